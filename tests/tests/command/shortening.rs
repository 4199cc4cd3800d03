//! A flow that outruns its time step.

use krook_tests::{Frame, Trial, assert_near};

/// Poiseuille flow that reaches 20 times the speed that the case expects, and carries heat from wall to wall.
const UNDERRATED: &str = r#"
geometry = { box = { min = [0, 0], max = [0.25, 1] }, spacing = "1/32", periodic = ["x"] }
fluid = { viscosity = 0.1, acceleration = [16, 0], thermal_diffusivity = 0.1 }
reference.velocity = 1
boundary.ymin = { type = "wall", temperature = 300 }
boundary.ymax = { type = "wall", temperature = 310 }
run.end_time = 12
exact = { velocity = ["80*y*(1 - y)", 0], temperature = "300 + 10*y" }
monitor = [{ name = "wall", force = "ymin" }]
"#;

#[test]
fn it_goes_on_with_a_shorter_one_and_has_the_exact_flow() {
    let refined = "geometry.refine=[{box={min=[0, 0], max=[0.25, 0.1]}, spacing='1/64'}]";
    for settings in [&[][..], &[refined]] {
        let run = Trial::new(UNDERRATED)
            .set(settings)
            .run()
            .said(&["1/2 of its time step", "[reference]"]);
        assert!(run.number("/figures/step_halvings") >= 2.0 && run.number("/max_mach") < 0.35);
        assert!(
            run.velocity_error() < 2e-3 && run.number("/errors/temperature_l2") < 1e-3,
            "{}",
            run.summary["errors"]
        );
        assert_near(run.number("/monitors/wall/fx"), 2.0, 0.01);
    }
}

/// The flow from rest is `20 Σ 32/(nπ)³ sin(nπy) (1 − exp(−n²π²νt))` over odd `n`.
#[test]
fn the_time_runs_on_as_before() {
    let run = Trial::new(UNDERRATED)
        .set(&["run.end_time=1", "monitor=[{name='p', points=[[0.1, 0.5]]}]"])
        .run();
    let term = |n: f64| {
        let k = n * std::f64::consts::PI;
        640.0 / k.powi(3) * (k / 2.0).sin() * -(-0.1 * k * k).exp_m1()
    };
    assert!(run.number("/figures/step_halvings") >= 2.0);
    assert_near(
        run.number("/monitors/p/ux/0"),
        (0..50).map(|n| term(f64::from(2 * n + 1))).sum(),
        0.03,
    );
}

#[test]
fn a_checkpoint_before_or_after_a_halving_changes_no_bit() {
    let stopped =
        |steps: u64| Trial::new(UNDERRATED).set(&[format!("run={{steps={steps}}}")]).run();
    let whole = stopped(700);
    assert_eq!(whole.number("/figures/step_halvings"), 2.0);
    for steps in [100, 144, 150, 192, 300, 370, 600] {
        let resumed = stopped(steps).trial.set(&["run={steps=700}"]).args(&["--resume"]).run();
        assert!(
            Frame::of(&resumed).field("velocity") == Frame::of(&whole).field("velocity"),
            "from step {steps}"
        );
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs MPI"]
fn needs_mpi_all_ranks_halve_together() {
    let trial = || {
        Trial::new(UNDERRATED)
            .set(&["run.end_time=1", "monitor=[{name='p', points=[[0.1, 0.1], [0.1, 0.5]]}]"])
    };
    let shared = trial();
    let command = shared.on_ranks(3);
    assert_eq!(
        shared.finish(command).exited(0).summary["monitors"],
        trial().run().summary["monitors"]
    );
}
