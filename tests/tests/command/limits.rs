//! Absurd sizes are refused before they cost anything, and long runs do not grow.

use crate::flows::{CHANNEL, tank};
use krook_tests::{Outcome, Trial};
use std::process::Command;

/// A run, and the most bytes that it held.
fn measured(trial: Trial) -> (Outcome, u64) {
    let (run, mut measuring) =
        (trial.run_command(), Command::new(env!("CARGO_BIN_EXE_peak-memory")));
    measuring.arg(run.get_program()).args(run.get_args()).current_dir(trial.path(""));
    let outcome = trial.finish(measuring);
    let bytes = outcome.stdout.trim().parse().unwrap();
    (outcome, bytes)
}

#[test]
fn absurd_input_is_refused_within_200_mb() {
    let nested =
        |open: &str, close: &str| format!("{}1{}", open.repeat(100_000), close.repeat(100_000));
    let with_viscosity = |value: String| Trial::new(CHANNEL.replace("\"nu\"", &value));
    let mesh = |text: &str| {
        Trial::new(CHANNEL)
            .file("a.msh", format!("$MeshFormat\n{text}\n$EndNodes\n"))
            .set(&["geometry.mesh=a.msh"])
    };
    let tiny = |scheme: &str| Trial::new(CHANNEL).set(&["geometry.spacing=1e-9", scheme]);
    for (trial, reason) in [
        (tiny("scheme.name=lattice"), "memory"),
        (tiny("scheme.name=lsfe"), "memory"),
        (tiny("scheme.name=mlpg"), "memory"),
        (
            Trial::new(CHANNEL)
                .set(&["geometry.refine=[{box={min=[0, 0], max=[1, 1]}, spacing=1e-9}]"]),
            "geometry.refine",
        ),
        (mesh("2.2 0 8\n$EndMeshFormat\n$Nodes\n1000000000000\n1 0 0 0"), "1000000000000"),
        (
            mesh(
                "4.1 0 8\n$EndMeshFormat\n$Nodes\n1 1000000000000 1 1000000000000\n2 1 0 1000000000000\n1",
            ),
            "1000000000000",
        ),
        (with_viscosity(format!("'{}'", nested("(", ")"))), "case.toml:10"),
        (with_viscosity(nested("[", "]")), "case.toml:10"),
        (
            Trial::new(CHANNEL)
                .set(&["monitor=[{name='a', line={from=[0, 0], to=[1, 1], count=1e12}}]"]),
            "count",
        ),
    ] {
        let (run, bytes) = measured(trial);
        assert!(
            run.exited(2).said(&[reason, "help: "]).stderr.len() < 5000 && bytes < 200 << 20,
            "{reason}"
        );
    }
}

#[test]
fn memory_stays_flat_over_a_million_steps() {
    let monitors = "monitor=[{name='f', force='ymax', every=1e-9}, {name='e', energy=true, every=1}, {name='p', points=[[0.5, 0.5]]}]";
    let [short, long] = [50_000, 1_000_000].map(|steps| {
        let settings = [
            monitors,
            "geometry.spacing=0.25",
            "boundary.ymax={type='wall', velocity=['sin(t)', 0]}",
            &format!("run.steps={steps}"),
        ];
        let (run, bytes) = measured(tank(2).set(&settings).args(&["--threads", "1"]));
        run.exited(0);
        bytes
    });
    assert!(long < short + (2 << 20), "{short} bytes, then {long}");
}

#[test]
#[cfg(unix)]
fn there_may_be_more_monitors_than_open_files() {
    let monitors: Vec<_> =
        (0..100).map(|n| format!("{{name='p{n}', points=[[1, 0.5]]}}")).collect();
    let settings = [&format!("monitor=[{}]", monitors.join(",")), "run.steps=32"];
    let trial = Trial::new(CHANNEL).set(&settings);
    let (run, mut limited) = (trial.run_command(), std::process::Command::new("sh"));
    limited.args(["-c", "ulimit -n 40; exec \"$0\" \"$@\""]).arg(run.get_program());
    limited.args(run.get_args()).current_dir(trial.path(""));
    let run = trial.finish(limited).exited(0);
    assert_eq!(run.column("monitors/p99.history.csv", "time").len(), 3);
    assert_eq!(run.bytes("monitors/p99.history.csv"), run.bytes("monitors/p0.history.csv"));
}
