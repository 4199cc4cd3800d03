//! Walls that slip, and an isothermal gas.

use krook_tests::{Trial, assert_near, example};

/// Couette flow, and Poiseuille flow with slip of first and of second order.
const FLOWS: [&[&str]; 3] = [&["constants.G=0", "constants.U=1"], &[], &["constants.A2=0.9756"]];

#[test]
fn channels_have_their_exact_flows_up_to_a_knudsen_number_of_a_tenth() {
    let aligned = [
        "geometry={box={min=[0, 0.0131], max=[0.25, 1.0131]}, spacing=0.0625, periodic=['x']}",
        "boundary={ymin={type='wall', slip_length='Kn', second_order_slip='A2*Kn^2'}, ymax={type='wall', velocity=['U', 0], slip_length='Kn', second_order_slip='A2*Kn^2'}}",
        "constants.c=1",
        "constants.s=0",
    ];
    for geometry in [&aligned[..], &["constants.run=3"], &["constants.run=1"]] {
        for (flow, knudsen) in FLOWS.into_iter().flat_map(|flow| [(flow, 0.01), (flow, 0.1)]) {
            let trial = Trial::new(example("slip-channel")).set(geometry).set(flow);
            let run =
                trial.set(&[format!("constants.Kn={knudsen}"), "output.fields=[]".into()]).run();
            assert!(
                run.velocity_error() < 0.01,
                "{geometry:?}, {flow:?} at {knudsen}: {}",
                run.velocity_error()
            );
        }
    }
}

/// `ω = A + B/r²`, whose shear rate is `−2B/r²`. A slip that followed `∂u/∂n` alone would be 20% off.
#[test]
fn slip_on_a_curve_follows_the_shear_stress() {
    let case = "
        constants = { B = '1/((1 + 2*0.1/0.4)/0.16 - (1 - 2*0.2))', w = 'B*(1/(x^2 + y^2) - (1 - 2*0.2))' }
        fluid.viscosity = 0.1
        boundary.rim = { type = 'wall', slip_length = 0.2 }
        boundary.hub = { type = 'wall', velocity = ['-y', 'x'], slip_length = 0.1 }
        exact.velocity = ['-y*w', 'x*w']
        run.steady = 1e-4
        output.fields = []
        [geometry]
        box = { min = [-1.113, -1.107], max = [1.1, 1.1] }
        spacing = 0.05
        solid = [
            { name = 'rim', circle = { center = [0, 0], radius = 1 }, invert = true },
            { name = 'hub', circle = { center = [0, 0], radius = 0.4 } },
        ]";
    let error = Trial::new(case).run().velocity_error();
    assert!(error < 0.01, "{error}");
}

#[test]
fn a_pipe_that_slips_carries_more() {
    let settings = [
        "boundary.wall.slip_length=0.1",
        "constants.L=1.5",
        "constants.Re=3",
        "reference.velocity=3",
    ];
    let run = crate::slanted::pipe().set(&settings).run();
    // By a factor of 1 + 8 ℓ/D.
    assert_near(crate::slanted::rate(&run, "out") / (std::f64::consts::FRAC_PI_4 * 1.8), 1.0, 0.01);
}

/// A third as long as the example, which changes Arkilic's curve only at the ends.
#[test]
fn a_gas_channel_has_arkilics_pressure() {
    let run = Trial::new(example("gas-channel"))
        .set(&["constants.L=33*H", "reference.velocity=20", "output.fields=[]"])
        .run();
    for (k, pressure) in run.column("monitors/axis.csv", "p").into_iter().enumerate() {
        let share = (k + 1) as f64 / 10.0;
        let (line, exact) = (2.0 - share, (2.3f64.powi(2) - 3.6 * share).sqrt() - 0.3);
        assert_near((pressure / 101325.0 - line) / (exact - line), 1.0, 0.05);
    }
}

#[test]
fn faults_of_slip_and_of_a_gas_are_named() {
    for (settings, said) in [
        (&["boundary.default.slip_length=-1e-8"][..], "negative"),
        (&["boundary.default.slip_length=1e-8*t"], "cannot change with time"),
        (&["boundary.xmin.slip_length=1e-8"], "takes no `slip_length`"),
        (&["boundary.xmax={type='pressure'}"], "absolute"),
        (&["fluid.thermal_diffusivity=1e-5"], "no temperature"),
        (&["scheme.name=mlpg"], "cannot compute an isothermal gas"),
    ] {
        Trial::new(example("gas-channel")).set(settings).attempt().exited(2).said(&[said]);
    }
    Trial::new(example("slip-channel"))
        .set(&["scheme.name=lsfe"])
        .attempt()
        .exited(2)
        .said(&["`lsfe` takes no", "can: lattice"]);
}
