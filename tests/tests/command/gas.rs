//! `thermal27` and `maccormack`.

use crate::flows::{CHANNEL, tank};
use krook_tests::{Outcome, Trial, assert_near, example};
use std::f64::consts::TAU;

const SCHEMES: [&str; 2] = ["scheme.name=thermal27", "scheme.name=maccormack"];

/// A wave 64 cells long in a gas with R = 1, T = 1/2 and ν = 0.1.
const WAVE: &str = r#"
constants = { U = 0, Pr = 1, wave = "1e-4*sin(2*pi*x/64)", c = "sqrt(5/6)" }
geometry = { box = { min = [0, 0], max = [64, 1] }, spacing = 1, periodic = ["x", "y"] }
fluid = { gas_constant = 1, viscosity = 0.1, thermal_diffusivity = "0.1/Pr" }
reference = { length = 64, velocity = 0.1 }
initial = { velocity = ["U", 0], temperature = 0.5 }
scheme.name = "thermal27"
run.end_time = 1000
monitor = [{ name = "wave", line = { from = [0.5, 0.5], to = [63.5, 0.5], count = 64 }, every = 20 }]
"#;

/// The rate at which a sum of columns fades, and its speed, once the start is over.
fn fading_and_speed(run: &Outcome, columns: &[(&str, f64)]) -> [f64; 2] {
    let column = |name: &str| run.column("monitors/wave.history.csv", name);
    let (times, mut sums) = (column("time"), vec![0.0; column("time").len()]);
    columns.iter().for_each(|&(name, weight)| {
        sums.iter_mut().zip(column(name)).for_each(|(sum, value)| *sum += weight * value)
    });
    let mode = |line: &[f64]| {
        [f64::cos, f64::sin].map(|part| {
            line.iter()
                .zip(0..)
                .map(|(value, x)| value * part(TAU * f64::from(x) / 64.0))
                .sum::<f64>()
        })
    };
    let modes: Vec<_> = sums.chunks(64).skip(5).map(mode).collect();
    let turns = modes.windows(2).map(|pair| {
        (pair[0][0] * pair[1][1] - pair[0][1] * pair[1][0])
            .atan2(pair[0][0] * pair[1][0] + pair[0][1] * pair[1][1])
    });
    let ([first, last], span, k) =
        ([modes[0], modes[modes.len() - 1]], times[times.len() - 1] - times[5 * 64], TAU / 64.0);
    [
        (first[0].hypot(first[1]) / last[0].hypot(last[1])).ln() / span / (k * k),
        turns.sum::<f64>() / span / k,
    ]
}

#[test]
fn waves_have_the_viscosity_the_diffusivity_and_the_speed_of_sound() {
    for (stream, prandtl, options) in [
        (0.0, 0.5, "{}"),
        (0.1, 0.5, "{courant=1}"),
        (0.0, 0.5, "{courant=0.8}"),
        (0.0, 2.0, "{}"),
        (0.1, 2.0, "{}"),
        (0.0, 1.0, "{velocities=21}"),
    ] {
        let settings = [
            format!("constants.U={stream}"),
            format!("constants.Pr={prandtl}"),
            format!("scheme.thermal27={options}"),
        ];
        let wave = |initial: &str, columns: &[(&str, f64)]| {
            fading_and_speed(&Trial::new(WAVE).set(&settings).set(&[initial]).run(), columns)
        };
        let [viscosity, _] = wave("initial.velocity=['U', 'wave']", &[("uy", 1.0)]);
        let [diffusivity, _] = wave(
            "initial={velocity=['U', 0], temperature='0.5 + wave', pressure=0.5}",
            &[("T", 2.5), ("p", -1.0)],
        );
        let sound = (5.0f64 / 6.0).sqrt();
        let [_, speed] = wave(
            "initial={velocity=['U + c*wave', 0], temperature='0.5 + wave/3', density='1 + wave'}",
            &[("ux", sound), ("p", 1.0)],
        );
        assert_near(viscosity / 0.1, 1.0, 0.003);
        assert_near(diffusivity * prandtl / 0.1, 1.0, 0.006);
        assert_near((speed - stream) / sound, 1.0, 0.004);
    }
}

#[test]
fn friction_heats_with_the_viscosity_at_any_prandtl_number() {
    let monitors = "monitor=[{name='heat', heat='ymin'}, {name='drag', force='ymin'}]";
    for (scheme, prandtl) in SCHEMES.into_iter().flat_map(|scheme| [(scheme, 0.5), (scheme, 2.0)]) {
        let run = Trial::new(example("couette-heating"))
            .set(&[scheme, monitors, &format!("constants.Pr={prandtl}")])
            .run();
        assert!(
            run.number("/errors/temperature_l2") < 0.02 && run.number("/mass_drift") < 1e-10,
            "{}",
            run.summary
        );
        // Each wall takes half of the work, μ U² / gap over an eighth of the gap.
        assert_near(run.number("/monitors/drag/fx") / (2e-5 * 100.0 / 8.0), 1.0, 0.01);
        assert_near(run.number("/monitors/heat/heat") / (2e-5 * 1e4 / 16.0), -1.0, 0.02);
    }
}

#[test]
fn walls_may_be_adiabatic_or_heated_and_lie_anywhere_on_any_axis() {
    let turned = [
        "geometry={box={min=[0, 0, 0], max=[1.03e-5, 6.25e-7, 6.25e-7]}, spacing='gap/32', periodic=['y', 'z']}",
        "constants.zeta='x/1.03e-5'",
        "boundary={xmin={type='wall', heat_flux=2e4}, xmax={type='wall', temperature=300, velocity=[0, 0, 'U']}}",
        "exact={velocity=[0, 0, 'U*zeta'], temperature='300 + Pr*U^2*(1 - zeta^2)/(5*R) + 2e4*1.03e-5*(1 - zeta)*Pr/(5e-5*R)'}",
        "monitor=[]",
    ];
    for scheme in SCHEMES {
        let run = Trial::new(example("couette-heating")).set(&turned).set(&[scheme]).run();
        assert!(
            run.number("/errors/temperature_l2") < 0.02 && run.velocity_error() < 1e-3,
            "{}",
            run.summary
        );
    }
}

#[test]
fn a_gas_with_a_small_difference_of_temperature_convects_as_boussinesq_has_it() {
    let gas = [
        "constants={Ra=1e3, Pr=0.71, cells=24, g=0.02}",
        "fluid={gas_constant=1, viscosity='sqrt(0.2*g*Pr/Ra)', thermal_diffusivity='sqrt(0.2*g/Pr/Ra)', acceleration=[0, '-g']}",
        "boundary.xmin.temperature=1.1",
        "boundary.xmax.temperature=0.9",
        "run={end_time=300}",
    ];
    for scheme in SCHEMES {
        let run = Trial::new(example("heated-cavity")).set(&gas).set(&[scheme]).run();
        // de Vahl Davis (1983).
        assert_near(run.number("/monitors/hot/nusselt") / 1.118, 1.0, 0.02);
        assert_near(run.number("/monitors/cold/nusselt") / 1.118, -1.0, 0.02);
        assert!(run.number("/mass_drift") < 1e-10);
    }
}

fn convection() -> Trial {
    Trial::new(example("compressible-convection"))
        .set(&["constants.cells=50", "constants.ratio=1.5"])
}

#[test]
fn the_two_schemes_agree_on_convection() {
    let compared = convection()
        .call(&["compare", "case.toml", "--out", "out", "--schemes", "thermal27,maccormack"])
        .exited(0);
    let table = String::from_utf8(compared.bytes("compare.csv")).unwrap();
    let difference: f64 = table.lines().nth(1).unwrap().split(',').nth(5).unwrap().parse().unwrap();
    assert!(difference < 0.015, "{table}");
}

#[test]
fn a_shorter_step_steadies_what_plain_streaming_cannot() {
    let strong = ["constants.Ra=16000", "run.end_time=300"];
    // A spectral solution gives 0.1127.
    assert_near(convection().set(&strong).run().number("/max_mach") / 0.1127, 1.0, 0.025);
    let run = convection().set(&strong).set(&["scheme.thermal27.courant=1"]).attempt().exited(3);
    assert_eq!(
        run.said(&["do not fit the stable window", "diverged at step", "lower `courant`"]).summary
            ["status"],
        "diverged"
    );
}

#[test]
fn threads_change_no_bit() {
    for scheme in SCHEMES {
        let [one, three] = ["1", "3"].map(|threads| {
            convection()
                .set(&[scheme, "constants.cells=70", "run={steps=31}"])
                .args(&["--threads", threads])
                .run()
        });
        assert!(one.bytes("fields/000000.vti") == three.bytes("fields/000000.vti"));
    }
}

#[test]
fn a_scheme_refuses_physics_that_it_lacks_and_names_those_that_have_it() {
    let refused = |trial: Trial, settings: &[&str], said: &[&str]| {
        drop(trial.set(settings).attempt().exited(2).said(said))
    };
    refused(
        convection(),
        &["scheme.name=lattice"],
        &["compressible gas", "thermal27", "maccormack"],
    );
    refused(tank(2), &[SCHEMES[0]], &["no `gas_constant`", "lattice"]);
    refused(
        Trial::new(example("heated-cavity")),
        &["scheme.name=mlpg"],
        &["does not compute temperature", "these schemes can: lattice"],
    );
    refused(
        convection(),
        &["geometry.solid=[{name='rod', circle={center=[0.5, 0.5], radius=0.1}}]"],
        &["plain box"],
    );
    refused(convection(), &["boundary.ymax.temperature=0"], &["must be above zero"]);
    refused(convection(), &["initial.pressure=0"], &["pressure of a gas cannot be 0"]);
    refused(convection(), &["fluid.specific_heat=1"], &["a gas has its own specific heat"]);
    for setting in [
        "boundary.default.temperature=1",
        "initial.temperature=1",
        "output.fields=['temperature']",
        "monitor=[{name='q', heat='ymin'}]",
        "fluid.gas_constant=1",
    ] {
        refused(Trial::new(CHANNEL), &[setting], &["add `thermal_diffusivity`"]);
    }
    refused(
        Trial::new(CHANNEL),
        &["boundary.default.temprature=1"],
        &["unknown key", "did you mean `temperature`"],
    );
}

#[test]
fn noise_fades_in_three_dimensions_at_a_low_viscosity() {
    let noise = "'1e-3*sin(917*x*y + 533*z*z + 71*x*z)'";
    for viscosity in [0.03, 0.06, 0.12] {
        let run = Trial::new(WAVE)
            .set(&["geometry={box={min=[0, 0, 0], max=[8, 8, 8]}, spacing=1, periodic=['x', 'z']}", "monitor=[]", "run.steps=600"])
            .set(&["boundary={ymin={type='wall', temperature=0.54}, ymax={type='wall', temperature=0.46}}"])
            .set(&[format!("fluid={{gas_constant=1, viscosity={viscosity}, thermal_diffusivity={viscosity}}}")])
            .set(&[format!("initial={{temperature='0.54 - y/100', velocity=[{noise}, 0, {noise}]}}")])
            .run();
        // It starts at Mach 1.6e-3, and the slowest wave keeps exp(−ν (π/8)² t) of itself, 6% at most.
        assert!(run.number("/max_mach") < 1e-4, "{viscosity}: {}", run.number("/max_mach"));
    }
}
