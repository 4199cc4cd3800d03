//! Temperature under `lattice`.

use crate::flows::{CHANNEL, MEDLEY, SHIFTED_SQUARE, tank};
use crate::hosted::assert_state_is_saved;
use krook_tests::{
    Frame, KnownMiss, Outcome, Trial, assert_near, example, mean_over_offsets, observed_order,
};

/// Turns [`MEDLEY`] into a flow with every kind of thermal boundary.
pub(crate) const WARM: [&str; 5] = [
    "fluid.thermal_diffusivity=0.01",
    "fluid.buoyancy={gravity=[0, -1, -1], expansion=0.5, temperature=0.3}",
    "boundary.xmin.temperature='sin(5*t + y)'",
    "boundary.ball.heat_flux='0.01*x'",
    "boundary.default.temperature=1",
];

fn assert_second_order(cells: &[f64], trial: impl Fn(f64) -> Trial) {
    let errors: Vec<_> =
        cells.iter().map(|&n| trial(n).run().number("/errors/temperature_l2")).collect();
    assert!(observed_order(cells, &errors) > 1.85, "{errors:?}");
}

/// What leaves through the ends whose monitors are `in` and `out`.
fn carried_off(run: &Outcome) -> f64 {
    -run.number("/monitors/in/heat") - run.number("/monitors/out/heat")
}

#[test]
fn curved_walls_converge_with_a_temperature_a_flux_or_neither() {
    let adiabatic = [
        "constants.T='x*(1 + 1/r^2)'",
        "boundary.inner={type='wall'}",
        "boundary.outer.temperature='T'",
        "exact.temperature='T'",
    ];
    let heated = [
        "boundary.inner={type='wall', heat_flux='6/log(2)'}",
        "fluid.density=2",
        "fluid.specific_heat=3",
    ];
    let order = |settings: &[&str]| {
        let cells = [14.0, 28.0, 56.0];
        let errors = cells.map(|n| {
            let annulus = || {
                Trial::new(example("annulus"))
                    .set(&SHIFTED_SQUARE)
                    .set(settings)
                    .set(&[format!("constants.h=4/{n}")])
            };
            mean_over_offsets(|offset| annulus().set(offset).run().number("/errors/temperature_l2"))
        });
        observed_order(&cells, &errors)
    };
    let orders = [order(&[]), order(&adiabatic)];
    assert!(orders.iter().all(|&order| order > 1.85), "{orders:?}");
    KnownMiss { name: "flux-wall-order", right: 1.85..=f64::INFINITY, today: 1.63 }
        .assert(order(&heated));
}

#[test]
fn a_sphere_gives_off_the_exact_heat() {
    let sphere = [
        "geometry.solid=[{name='ball', sphere={center=[0, 0, 0], radius=0.4}}]",
        "geometry.spacing=0.047",
        "fluid.thermal_diffusivity=0.1",
        "constants.T='0.4/sqrt(x^2 + y^2 + z^2)'",
        "boundary={default={type='wall', temperature='T'}, xmin.type='symmetry', ymin.type='symmetry', zmin.type='symmetry'}",
        "reference={length=0.8, temperature_difference=1}",
        "exact.temperature='T'",
        "monitor=[{name='ball', heat='ball'}]",
    ];
    let run = |wall: &str| tank(3).set(&sphere).set(&[wall]).run();
    let held = run("boundary.ball={type='wall', temperature=1}");
    assert_near(held.number("/monitors/ball/nusselt"), 2.0, 0.02);
    // A given flux comes back from the monitor as it was given; only the temperature shows its effect.
    for run in [held, run("boundary.ball={type='wall', heat_flux=0.25}")] {
        assert!(run.number("/errors/temperature_l2") < 5e-3, "{}", run.summary);
    }
}

#[test]
fn a_stream_carries_a_wave_at_second_order_also_through_finer_levels() {
    for refine in ["[]", "[{box={min=[0.25, 0.75], max=[0.5, 1.125]}, spacing='0.5/n'}]"] {
        assert_second_order(&[16.0, 32.0], |n| {
            tank(2).set(&[
                &format!("constants={{n={n}, T='300 + sin(2*pi*(x - t))*cos(2*pi*(y + t/2))*exp(-8*pi^2*0.01*t)'}}"),
                "geometry={box={min=[0, 0], max=[1, 1]}, spacing='1/n', periodic=['x', 'y']}",
                &format!("geometry.refine={refine}"),
                "fluid.thermal_diffusivity=0.01",
                "initial={velocity=[1, -0.5], temperature='T'}",
                "exact.temperature='T'",
                "run.end_time=1",
            ])
        });
    }
}

#[test]
fn a_wall_whose_temperature_swings_sends_the_exact_wave_inwards() {
    assert_second_order(&[16.0, 32.0], |n| {
        let wave = "constants.T='exp(-5*y)*cos(5*t - 5*y)'";
        tank(2).set(&[
            wave,
            "fluid.thermal_diffusivity=0.1",
            "geometry.periodic=['x']",
            &format!("geometry.spacing=1/{n}"),
            "scheme.mach=0.9",
            "reference.velocity=0.01",
            "boundary.default.temperature='T'",
            "initial.temperature='T'",
            "exact.temperature='T'",
            "run.end_time=2",
        ])
    });
}

#[test]
fn a_heated_channel_has_its_nusselt_number_and_keeps_its_energy() {
    let monitors = "monitor=[{name='in', heat='xmin'}, {name='out', heat='xmax'}, {name='wall', heat='ymin'}, {name='cut', points=[[4, 0], [4, 0.5]]}]";
    let heated = [
        "geometry.box.max=[6, 1]",
        "fluid.thermal_diffusivity=0.05",
        "boundary.xmin.temperature=0",
        "boundary.default.heat_flux=0.05",
        "run.end_time=40",
        monitors,
    ];
    let run = Trial::new(CHANNEL).set(&heated).run();
    // In the developed flow the wall is 5/16 of q H / k above the middle.
    assert_near(
        run.number("/monitors/cut/T/0") - run.number("/monitors/cut/T/1"),
        5.0 / 16.0,
        2e-3,
    );
    assert_near(carried_off(&run), 0.6, 0.006);
    // Each wall's heat against what the stream takes: with a given flux, and where it follows from the slope.
    let held = Trial::new(CHANNEL)
        .set(&heated)
        .set(&["boundary.default={type='wall', temperature='1 - exp(-x^2)'}"])
        .run();
    for run in [run, held] {
        assert_near(2.0 * run.number("/monitors/wall/heat") / carried_off(&run), 1.0, 0.01);
    }
}

#[test]
fn a_warm_front_passes_obstacles_within_its_range() {
    let rod = |n: i32| {
        format!(
            "{{name='rods', circle={{center=[{}, {}], radius={}}}}}",
            0.4 + 1.3 * (0.618 * f64::from(n)).fract(),
            (0.414 * f64::from(n)).fract(),
            0.04 + 0.003 * f64::from(n)
        )
    };
    let rods = format!("geometry.solid=[{}]", (0..24).map(rod).collect::<Vec<_>>().join(", "));
    // How far the temperature goes outside 0 to 1.
    let overshoot = |diffusivity: f64| {
        let settings = [
            &rods,
            "geometry.spacing=0.025",
            &format!("fluid.thermal_diffusivity={diffusivity}"),
            "boundary.xmin={type='pressure', pressure=20, temperature=1}",
            "initial.temperature=0",
            "monitor=[{name='in', flow_rate='xmin'}]",
            "run.end_time=6",
        ];
        let run = Trial::new(CHANNEL).set(&settings).run();
        // Solids hold zeros.
        let temperatures = Frame::of(&run).field("temperature");
        let (held, fed) = (
            temperatures.iter().sum::<f64>() * 0.025 * 0.025,
            -6.0 * run.number("/monitors/in/flow_rate"),
        );
        // It holds the heat that the inflow has brought, and any more came by conduction.
        assert!(held > 0.95 * fed && (diffusivity == 1.0 || held < 1.05 * fed), "{held} of {fed}");
        temperatures.iter().map(|value| (value - 0.5).abs() - 0.5).fold(0.0, f64::max)
    };
    assert!(overshoot(1.0) <= 0.01 && overshoot(1e-3) <= 0.01);
    KnownMiss { name: "front-overshoot", right: 0.0..=0.01, today: 0.266 }.assert(overshoot(1e-5));
}

#[test]
fn the_heated_cavity_has_its_nusselt_number_in_any_units_and_on_any_level() {
    let air = [
        "geometry={box={min=[0, 0], max=[0.02, 0.02]}, spacing=5.1e-4}",
        "fluid={viscosity=1.5e-5, thermal_diffusivity='1.5e-5/0.71', density=1.2, specific_heat=1005, buoyancy={gravity=[0, -9.81], expansion='1e4*1.5e-5^2/0.71/9.81/10/0.02^3', temperature=273}}",
        "boundary.xmin.temperature=303",
        "boundary.xmax.temperature=293",
        "scheme.lattice.precision=f32",
        "run.end_time=20",
    ];
    let refined = [
        "constants.cells=32",
        "geometry.refine=[{box={min=[0, 0], max=[0.1, 0.5]}, spacing='1/64'}]",
    ];
    for settings in [&air[..], &refined] {
        let run =
            Trial::new(example("heated-cavity")).set(&["constants.Ra=1e4"]).set(settings).run();
        // Hortmann, Perić and Scheuerer (1990).
        assert_near(run.number("/monitors/hot/nusselt") / 2.245, 1.0, 0.01);
        assert_near(run.number("/monitors/cold/nusselt") / 2.245, -1.0, 0.01);
    }
}

#[test]
fn threads_sweeps_and_a_saved_state_change_no_bit() {
    for refine in [
        "geometry.refine=[]",
        "geometry.refine=[{box={min=[0.2, 0, 0], max=[0.4, 0.4, 0.2]}, spacing=0.025}]",
    ] {
        let run = |extra: &str, threads: &str| {
            Trial::new(MEDLEY).set(&WARM).set(&[refine, extra, "run.steps=37", "monitor=[{name='line', line={from=[0.9, 0, 0], to=[0, 1.7, 1.8], count=99}}, {name='heat', heat='zmin'}]"]).args(&["--threads", threads]).run()
        };
        assert_eq!(
            run("scheme.lattice.sweep=plain", "1").summary["monitors"],
            run("scheme.lattice.cache=300", "3").summary["monitors"]
        );
        assert_state_is_saved(krook_lattice::plugin(), MEDLEY, &[&WARM[..], &[refine]].concat());
    }
}

#[test]
fn a_fast_stream_carries_off_the_heat_that_a_wall_gives() {
    // The Péclet number of a cell is a tenth of the wire's.
    let [slow, fast] = [140, 1400].map(|peclet| {
        Trial::new(example("heated-wire")).set(&[format!("constants.Pe={peclet}")]).run()
    });
    for (name, run, today) in [("wire-heat-at-14", &slow, 0.967), ("wire-heat-at-140", &fast, 1.85)]
    {
        KnownMiss { name, right: 0.99..=1.01, today }
            .assert(carried_off(run) / std::f64::consts::FRAC_PI_2);
    }
    assert!(!slow.stderr.contains("warning"));
    fast.said(&["Péclet number of 140"]);
}

#[test]
fn heat_balances_where_a_finer_level_meets_the_outlet() {
    let carried = |inlet: f64| {
        let run = Trial::new(CHANNEL)
            .set(&[
                "geometry.refine=[{box={min=[1.5, 0], max=[2, 0.4]}, spacing=0.025}]",
                "fluid.thermal_diffusivity=0.05",
                &format!("boundary.xmin.temperature={inlet}"),
                "boundary.default.heat_flux=0.25",
                "run.end_time=30",
                "monitor=[{name='in', heat='xmin'}, {name='out', heat='xmax'}]",
            ])
            .run();
        carried_off(&run)
    };
    assert_near(carried(0.0), 1.0, 0.01);
    // What the interfaces leak takes its 300 K with it.
    KnownMiss { name: "refined-heat-in-kelvin", right: 0.99..=1.01, today: 0.92 }
        .assert(carried(300.0));
}

/// A wall that took the weight's pressure for a flow would let through up to a tenth of g β ΔT dt.
#[test]
fn a_layered_fluid_stays_at_rest_between_walls_off_the_grid() {
    let layered = [
        "geometry={box={min=[0, 0], max=[1, 0.9]}, spacing=0.025, solid=[{name='pipe', circle={center=[0.46, 0.31], radius=0.17}}]}",
        "run.end_time=20",
        "monitor=[{name='all', energy=true}]",
    ];
    let warmed = [
        "fluid.thermal_diffusivity=0.1",
        "fluid.buoyancy={gravity=[0, -1], expansion=1, temperature=0.5}",
        "boundary.default.temperature='y'",
        "initial.temperature='y'",
    ];
    for force in [&warmed[..], &["fluid.acceleration=[0, 'y - 0.5']"]] {
        // Over g β ΔT dt.
        let speed = |wall: &str| {
            let option = format!("scheme.lattice.wall={wall}");
            let run = tank(2).set(&layered).set(force).set(&[option]).run();
            (2.0 * run.number("/monitors/all/energy")).sqrt() / run.number("/dt")
        };
        assert!(speed("bouzidi") < 1e-9 && speed("yu") < 1e-9);
        // Rules that read further cells miss a part of the acceleration's change over a cell.
        for (wall, today) in [
            ("bouzidi-quadratic", 7.7e-4),
            ("yu-quadratic", 4.4e-3),
            ("filippova-hanel", 8.3e-4),
            ("mei", 8.3e-4),
        ] {
            KnownMiss { name: "layered-fluid-seeps", right: 0.0..=1e-9, today }.assert(speed(wall));
        }
    }
}
