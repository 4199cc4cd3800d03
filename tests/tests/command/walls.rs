//! The lattice's wall rules.

use crate::flows::tank;
use krook_tests::{KnownMiss, Outcome, Trial, assert_near, example, observed_order};

pub(crate) const CURVED: [&str; 6] =
    ["bouzidi", "filippova-hanel", "mei", "bouzidi-quadratic", "yu", "yu-quadratic"];

/// Poiseuille flow between y = 0 and 1 on `cells` nodes, of which the outer are `fraction` from the walls.
fn channel(wall: &str, cells: f64, fraction: f64) -> Trial {
    let h = 1.0 / (cells - 1.0 + 2.0 * fraction);
    let margin = (1.5 - fraction) * h;
    tank(2).set(&[
        format!(
            "geometry={{box={{min=[0, {}], max=[{}, {}]}}, spacing={h}, periodic=['x']}}",
            -margin,
            2.0 * h,
            1.0 + margin
        ),
        "geometry.solid=[{name='sides', box={min=[-1, 0], max=[9, 1]}, invert=true}]".into(),
        format!("scheme={{mach={}, lattice={{wall='{wall}'}}}}", 1.2 * h),
        "fluid.acceleration=[0.8, 0]".into(),
        "exact.velocity=['4*y*(1 - y)', 0]".into(),
        "run.end_time=20".into(),
    ])
}

#[test]
fn every_wall_is_second_order_at_any_distance() {
    for (wall, fraction) in CURVED
        .into_iter()
        .flat_map(|wall| [(wall, 0.01), (wall, 0.5), (wall, 0.99)])
        .chain([("halfway", 0.5)])
    {
        let cells = [12.0, 24.0, 48.0];
        let errors = cells.map(|cells| channel(wall, cells, fraction).run().velocity_error());
        let widths = cells.map(|cells| cells - 1.0 + 2.0 * fraction);
        // Some are exact on every grid, but for what is left of the start.
        assert!(
            errors.iter().all(|&error| error < 1e-7) || observed_order(&widths, &errors) > 1.9,
            "{wall} at {fraction}: {errors:?}"
        );
    }
}

/// The channel at τ = 0.5001, 24 cells long, with a wave of 1% of its speed on top of the parabola. Its
/// Reynolds number on the half-width is below 5,772, up to which every small wave fades.
fn disturbed(wall: &str, fraction: f64, collision: &str) -> Outcome {
    // τ − ½ = √3 ν Mach / (U h).
    let h = 1.0 / (11.0 + 2.0 * fraction);
    let viscosity = 1e-4 * h / 3f64.sqrt() / 0.05;
    let run = channel(wall, 12.0, fraction)
        .set(&[
            format!("constants={{h={h}, k='2*pi/(24*h)'}}"),
            format!("geometry.box.max=['24*h', '1 + (1.5 - {fraction})*h']"),
            format!("fluid={{viscosity={viscosity}, acceleration=[{}, 0]}}", 8.0 * viscosity),
            format!("scheme={{mach=0.05, lattice={{wall='{wall}', collision='{collision}'}}}}"),
            "initial.velocity=['4*y*(1 - y) + 0.01*pi*sin(2*pi*y)*sin(k*x)', '-0.01*k*sin(pi*y)^2*cos(k*x)']".into(),
            "run.steps=100000".into(),
        ])
        .attempt();
    assert_near(run.number("/figures/tau"), 0.5001, 1e-5);
    run
}

#[test]
fn a_disturbed_channel_holds_at_a_tau_of_0_5001_only_under_mrt() {
    for wall in CURVED.into_iter().filter(|wall| wall.contains('u')) {
        let error = |fraction: f64| disturbed(wall, fraction, "mrt").exited(0).velocity_error();
        assert!(error(0.5) < 0.03 && error(0.99) < 0.03, "{wall}");
        KnownMiss { name: "near-wall-at-low-tau", right: 0.0..=0.03, today: 0.224 }
            .assert(error(0.01));
        KnownMiss { name: "trt-at-low-tau", right: 1e5..=1e5, today: 5900.0 }
            .assert(disturbed(wall, 0.5, "trt").number("/steps"));
    }
}

#[test]
fn every_wall_turns_with_its_torque_and_passes_a_narrow_gap() {
    for wall in CURVED {
        let option = format!("scheme.lattice.wall={wall}");
        let monitors = "monitor=[{name='a', force='inner'}]";
        let run = Trial::new(example("taylor-couette")).set(&[&option, monitors]).run();
        assert!(run.velocity_error() < 5e-3, "{wall}: {}", run.velocity_error());
        // −4 π μ Ω a² b² / (b² − a²)
        let torque = -4.0 * std::f64::consts::PI * 0.1 * 4.0 / 3.0;
        assert_near(run.number("/monitors/a/tz"), torque, -0.01 * torque);

        // A slanting slit from a half to three cells wide, whose walls move with the fluid.
        let slit = "geometry.solid=[{name='slit', polygon=[[-0.1, 0.2], [1.1, 0.6], [1.1, 0.79], [-0.1, 0.23]], invert=true}]";
        let stream = [
            "boundary.default={type='velocity', velocity=[1, 0.3]}",
            "initial.velocity=[1, 0.3]",
            "exact.velocity=[1, 0.3]",
            "run.end_time=2",
        ];
        let error = tank(2).set(&[&option, slit]).set(&stream).run().velocity_error();
        assert!(error < 1e-10, "{wall}: {error}");
    }
}
