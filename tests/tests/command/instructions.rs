//! Each set of SIMD instructions that `KROOK_SIMD` can ask for, and `krook bench`.

use crate::flows::{CHANNEL, MEDLEY};
use krook_tests::{Frame, Outcome, Trial, assert_near, example};

fn capped(trial: Trial, cap: &str) -> Outcome {
    let mut command = trial.run_command();
    command.env("KROOK_SIMD", cap);
    trial.finish(command)
}

/// Without fused operations the last digits differ.
#[test]
fn every_set_gives_the_same_flow() {
    let air = ["fluid.viscosity=1e-6", "scheme.lattice.precision=f64", "run.steps=20"];
    let refined =
        "geometry.refine=[{box={min=[0.3, 0.7, 0.7], max=[0.7, 1.1, 1.1]}, spacing=0.025}]";
    let short = "run={steps=20}";
    let flows: [(&str, &[&str]); 9] = [
        (MEDLEY, &["run.steps=40", refined]),
        (MEDLEY, &["run.steps=40", "scheme.lattice.collision=mrt"]),
        (MEDLEY, &air),
        (CHANNEL, &[short, "scheme.name=lsfe"]),
        (CHANNEL, &[short, "scheme.name=mlpg"]),
        (&example("heated-cavity"), &[short]),
        (&example("compressible-convection"), &[short, "scheme.name=thermal27"]),
        (&example("compressible-convection"), &[short, "scheme.name=maccormack"]),
        (&example("drop"), &[short]),
    ];
    for (case, settings) in flows {
        let run = |cap| capped(Trial::new(case).set(settings), cap).exited(0);
        let widest = Frame::fastest(&run(""));
        assert!(widest > 0.0);
        for cap in ["avx2", "sse"] {
            assert_near(Frame::fastest(&run(cap)), widest, 1e-6 * widest);
        }
    }
}

#[test]
fn the_run_names_its_set_and_an_unknown_one_is_refused() {
    let trial = || Trial::new(CHANNEL).set(&["run={steps=1}"]);
    let narrowest = if cfg!(target_arch = "x86_64") { "SIMD: sse" } else { "SIMD: " };
    capped(trial(), " SSE").exited(0).said(&[narrowest]);
    capped(trial(), "avx3").exited(2).said(&["`KROOK_SIMD` cannot be `avx3`", "avx2"]);
}

#[test]
fn bench_gives_a_rate_for_each_flow_and_writes_no_file() {
    let run = Trial::new("").call(&["bench", "--cells", "32", "--seconds", "1"]).exited(0);
    let rates = run.stdout.lines().filter(|line| line.contains(", f"));
    let rates: Vec<f64> =
        rates.map(|line| line.rsplit(' ').next().unwrap().parse().unwrap()).collect();
    assert!(rates.len() == 6 && rates.iter().all(|rate| rate.is_finite()), "{}", run.stdout);
    assert!(run.stderr.is_empty() && !run.trial.path("results").exists(), "{}", run.stderr);
}
