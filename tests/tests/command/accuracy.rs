//! Orders of convergence, benchmarks and units.

use crate::flows::{CHANNEL, tank};
use krook_tests::{KnownMiss, Trial, assert_near, example, mean_over_offsets, observed_order};

fn order(case: &str, cells: &[f64], settings: &[&str]) -> f64 {
    let error = |n: &f64| {
        Trial::new(example(case))
            .set(settings)
            .set(&[format!("constants.cells={n}")])
            .run()
            .velocity_error()
    };
    observed_order(cells, &cells.iter().map(error).collect::<Vec<_>>())
}

#[test]
fn the_taylor_green_vortex_converges_at_second_order() {
    for collision in ["trt", "bgk"] {
        let order = order(
            "taylor-green",
            &[32.0, 64.0, 128.0],
            &[&format!("scheme.lattice.collision={collision}")],
        );
        assert!(order >= 1.9, "{collision}: {order}");
    }
}

#[test]
fn walls_off_the_grid_converge_at_second_order_and_a_staircase_at_first() {
    let cells = [16.0, 32.0, 64.0];
    assert!(order("poiseuille", &cells, &[]) >= 1.9);
    assert_near(order("poiseuille", &cells, &["scheme.lattice.wall=halfway"]), 1.0, 0.1);
}

#[test]
fn a_round_pipe_converges_at_second_order() {
    let shifted = "geometry.box={min=[0, '-0.55 - dy*h', '-0.55 - dz*h'], max=['2*h', '0.55 + (1 - dy)*h', '0.55 + (1 - dz)*h']}";
    let cells = [12.0, 24.0, 48.0];
    let errors = cells.map(|n| {
        let pipe = || Trial::new(example("pipe")).set(&[shifted, &format!("constants.cells={n}")]);
        mean_over_offsets(|offset| pipe().set(offset).run().velocity_error())
    });
    assert!(observed_order(&cells, &errors) >= 1.9, "{errors:?}");
}

#[test]
fn a_forced_sine_profile_converges_under_every_scheme() {
    let order = |scheme: &str| {
        order("forced-sine", &[20.0, 40.0, 80.0], &[&format!("scheme.name={scheme}")])
    };
    assert!(order("lattice") >= 1.9);
    let right = 1.7..=f64::INFINITY;
    KnownMiss { name: "lsfe-sine-order", right: right.clone(), today: -2.08 }.assert(order("lsfe"));
    KnownMiss { name: "mlpg-sine-order", right, today: 0.9 }.assert(order("mlpg"));
}

#[test]
fn a_halfway_wall_is_exact_for_a_parabola() {
    let settings = [
        "geometry.periodic=['x']",
        "fluid.acceleration=[0.8, 0]",
        "run.end_time=30",
        "exact.velocity=['4*y*(1-y)', 0]",
    ];
    assert!(tank(2).set(&settings).run().velocity_error() < 1e-11);
}

#[test]
fn the_readme_cylinder_meets_schaefer_and_turek() {
    let run = Trial::new(example("cylinder")).run();
    assert_near(run.number("/monitors/drag/cd"), 5.58, 0.01);
    assert_near(run.number("/monitors/drag/cl"), 0.0107, 0.0003);
    assert_near(
        run.number("/monitors/taps/p/0") - run.number("/monitors/taps/p/1"),
        0.1174,
        0.0002,
    );
    assert!(
        run.stdout.contains("drag cd = 5.5") && run.stdout.contains("lift cl = 0.010"),
        "{}",
        run.stdout
    );
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
}

#[test]
fn other_units_give_the_same_scaled_answer() {
    for (precision, tolerance) in [("f64", 1e-7), ("f32", 1e-4)] {
        let precision = format!("scheme.lattice.precision={precision}");
        let plain =
            Trial::new(example("cylinder")).set(&["geometry.spacing=0.01", &precision]).run();
        let water =
            Trial::new(example("microchannel")).set(&["geometry.spacing=D/10", &precision]).run();
        assert_eq!(plain.summary["steps"], water.summary["steps"]);
        for coefficient in ["/monitors/drag/cd", "/monitors/drag/cl"] {
            assert_near(water.number(coefficient), plain.number(coefficient), tolerance * 5.58);
        }
        let velocity = 20.0 * 1.004e-6 / (0.1e-3 / 0.41);
        let pascals = 998.2 * (velocity / 0.2f64).powi(2);
        let front = "/monitors/taps/p/0";
        assert_near(
            (water.number(front) - 101_325.0) / pascals,
            plain.number(front),
            10.0 * tolerance,
        );
    }
}

#[test]
fn a_creeping_flow_is_right_in_both_precisions() {
    for precision in ["f64", "f32"] {
        let settings = [
            "constants.nu=1000",
            "run={steady=1e-6}",
            &format!("scheme.lattice.precision={precision}"),
        ];
        let run = Trial::new(CHANNEL).set(&settings).run();
        assert_eq!(run.summary["status"], "steady");
        assert!(run.number("/figures/tau") <= 1.0);
        assert!(
            run.velocity_error() < 5e-3 && run.number("/errors/pressure_l2") < 5e-3,
            "{:#}",
            run.summary
        );
    }
}

#[test]
fn a_force_that_varies_in_space_and_time_drives_the_exact_flow() {
    // u = sin(t) sin(2πy) solves u_t = ν u_yy + g.
    let force = "fluid.acceleration=['(cos(t) + 0.4*pi^2*sin(t))*sin(2*pi*y)', 0]";
    let exact = "exact.velocity=['sin(t)*sin(2*pi*y)', 0]";
    let error = |cells: f64| {
        let spacing = format!("geometry.spacing={}", 1.0 / cells);
        tank(2)
            .set(&["geometry.periodic=['x', 'y']", force, exact, "run.end_time=1", &spacing])
            .run()
            .velocity_error()
    };
    assert!(observed_order(&[24.0, 48.0], &[error(24.0), error(48.0)]) > 1.9);
}

#[test]
fn a_uniform_force_accelerates_the_fluid_by_its_integral() {
    let settings = [
        "geometry.periodic=['x', 'y', 'z']",
        "fluid.acceleration=[0.5, 't', '-2*t']",
        "run.end_time=1",
    ];
    let run = tank(3).set(&settings).run();
    for (axis, expected) in [0.5, 0.5, -1.0].into_iter().enumerate() {
        assert_near(run.number(&format!("/mean_velocity/{axis}")), expected, 1e-12);
    }
}

#[test]
fn the_initial_pressure_follows_from_the_velocity() {
    let run = Trial::new(example("taylor-green")).set(&["run.steps=0", "constants.cells=64"]).run();
    assert!(
        run.velocity_error() < 1e-14 && run.number("/errors/pressure_l2") < 5e-3,
        "{:#}",
        run.summary
    );
    let run = Trial::new(CHANNEL).set(&["run.steps=0", "initial.velocity=['4*y*(1-y)', 0]"]).run();
    assert!(run.number("/errors/pressure_l2") < 1e-3, "{:#}", run.summary);
}

#[test]
fn a_periodic_array_has_the_drag_of_sangani_and_acrivos_wherever_it_is_cut() {
    // Sangani and Acrivos (1982): F / (μ U) = 51.53 for a square array at a solid fraction of 0.2.
    for center in ["[0.5, 0.5]", "[0, 0.97]"] {
        let solid = format!(
            "geometry.solid=[{{name='rod', circle={{center={center}, radius='sqrt(0.2/pi)'}}}}]"
        );
        let settings = [
            "geometry.periodic=['x', 'y']",
            "geometry.spacing=1/48",
            "fluid.acceleration=[0.01, 0]",
            "reference.velocity=0.002",
        ];
        let run = tank(2).set(&settings).set(&[&solid, "run.end_time=3"]).run();
        assert_near(0.01 / (0.1 * run.number("/mean_velocity/0")), 51.53, 0.5);
    }
}
