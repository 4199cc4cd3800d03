//! Checkpoints, and all that may stop a run.

use crate::flows::{CHANNEL, MEDLEY, diverging};
use krook_tests::{Outcome, Trial, example, pins, root};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// The files under a folder of the results.
fn files(trial: &Trial, folder: &str) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(trial.path("out").join(folder)).into_iter().flatten();
    let mut files: Vec<_> = entries.map(|entry| entry.unwrap().path()).collect();
    files.retain(|file| file.extension().is_some_and(|extension| extension != "partial"));
    files.sort();
    files
}

/// The frames that the series lists, each of which must be whole.
fn frames(trial: &Trial) -> Vec<Vec<u8>> {
    let Ok(index) = std::fs::read_to_string(trial.path("out/fields.pvd")) else {
        return Vec::new();
    };
    assert!(index.ends_with("</VTKFile>\n"));
    let names = index.split("file=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    let frames: Vec<_> =
        names.map(|name| std::fs::read(trial.path("out").join(name)).unwrap()).collect();
    assert!(frames.iter().all(|frame| frame.trim_ascii_end().ends_with(b"</VTKFile>")));
    frames
}

/// All that a run leaves but its timing.
fn results(run: &Outcome) -> BTreeMap<String, Vec<u8>> {
    let mut summary = run.summary.clone();
    ["seconds", "mlups"].into_iter().for_each(|key| summary[key] = 0.into());
    let tables = files(&run.trial, "monitors").into_iter();
    let tables = tables.map(|file| {
        (file.file_name().unwrap().display().to_string(), std::fs::read(file).unwrap())
    });
    let others = [
        ("summary", summary.to_string().into()),
        ("series", run.bytes("fields.pvd")),
        ("frames", frames(&run.trial).concat()),
    ];
    tables.chain(others.map(|(name, bytes)| (name.into(), bytes))).collect()
}

#[track_caller]
fn assert_same(resumed: &Outcome, alone: &Outcome) {
    let (resumed, alone) = (results(resumed), results(alone));
    let differing: Vec<_> =
        alone.keys().filter(|name| resumed.get(*name) != alone.get(*name)).collect();
    assert!(differing.is_empty(), "{differing:?}");
}

fn resume(trial: Trial) -> Outcome {
    let mut command = trial.run_command();
    command.arg("--resume");
    trial.finish(command)
}

const MONITORS: &str = "{name='energy', energy=true}, {name='taps', points=[[0.7, 0.3]]}";

#[test]
fn every_scheme_goes_on_bit_for_bit() {
    let channel = |scheme: &str| {
        let monitors = format!(
            "monitor=[{MONITORS}, {{name='wall', force='ymin'}}, {{name='out', flow_rate='xmax'}}, {{name='skin', surface='ymin'}}]"
        );
        Trial::new(CHANNEL).set(&[
            &format!("scheme.name={scheme}"),
            &monitors,
            "boundary.xmin.velocity=['4*y*(1-y)*(1 + t)', 0]",
            "run.steady=1e-9",
        ])
    };
    let gas = |scheme: &str| {
        Trial::new(example("compressible-convection")).set(&[
            "constants.cells=20",
            "constants.Ra=2000",
            &format!("scheme.name={scheme}"),
        ])
    };
    let trials: [&dyn Fn() -> Trial; 12] = [
        &|| channel("lattice"),
        &|| {
            channel("lattice").set(&[
                "geometry.refine=[{box={min=[0.8, 0], max=[1.2, 0.3]}, spacing=0.025}]",
                "scheme.lattice.absorber=0.3",
            ])
        },
        &|| {
            channel("lattice").set(&["geometry.solid=[{name='rod', circle={center=[1, 0.5], radius=0.2}, motion=[0, 't/2']}]", "monitor=[{name='rod', force='rod'}]"])
        },
        &|| channel("lsfe"),
        &|| channel("lsfe").set(&["scheme.lsfe.solver=cg"]),
        &|| channel("mlpg"),
        &|| {
            Trial::new(MEDLEY).set(&[
                "geometry.spacing=0.1",
                "scheme.lattice.precision=f32",
                "boundary.xmax.pressure=0",
            ])
        },
        &|| Trial::new(example("heated-cavity")),
        &|| gas("thermal27"),
        &|| gas("maccormack"),
        &|| Trial::new(example("drop")).set(&[format!("monitor=[{MONITORS}]")]),
        &|| Trial::new(example("drop")).set(&["scheme.multiphase.components=2"]),
    ];
    for trial in trials {
        // The units follow from the values up to the end, so both runs are told of the same speed.
        let trial = || {
            trial().set(&["reference.velocity=3", "output={fields=['velocity', 'pressure', 'vorticity', 'mean_velocity'], average_from=0}"])
        };
        let dt = trial().set(&["run.steps=0"]).run().number("/dt");
        let trial = || trial().set(&[format!("output.every={}", 37.0 * dt)]);
        let first = trial().set(&["run.steps=74"]).run();
        let resumed = resume(first.trial.set(&["run.steps=150"]).args(&["--threads", "1"]))
            .exited(0)
            .said(&["Resuming"]);
        let alone = trial().set(&["run.steps=150"]).args(&["--threads", "1"]).run();
        assert_same(&resumed, &alone);
        assert_same(&resume(resumed.trial).exited(0), &alone);
    }
}

fn long_run() -> Trial {
    let monitors = format!("monitor=[{MONITORS}, {{name='wall', force='ymin', every=0.01}}]");
    Trial::new(CHANNEL).args(&["--threads", "1"]).set(&[
        &monitors,
        "output={every=1, checkpoint_every=0.7, fields=['velocity', 'mean_pressure']}",
    ])
}

#[cfg(unix)]
#[test]
fn a_signal_writes_a_checkpoint() {
    let settings = ["output={every=20}", "run.end_time=200"];
    let alone = long_run().set(&settings).run();
    for signal in ["INT", "TERM"] {
        let trial = long_run().set(&settings);
        let child =
            trial.run_command().stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        while !trial.path("out/fields/000001.vti").exists() {
            std::thread::yield_now();
        }
        Command::new("sh")
            .args(["-c", &format!("kill -{signal} {}", child.id())])
            .status()
            .unwrap();
        let stopped = trial.ended(&child.wait_with_output().unwrap()).exited(130);
        assert!(stopped.summary["status"] == "interrupted" && stopped.stdout.contains("--resume"));
        assert_same(&resume(stopped.trial).exited(0).said(&["Resuming"]), &alone);
    }
}

#[test]
fn fifty_runs_that_are_killed_all_resume() {
    let started = Instant::now();
    let alone = long_run().run();
    let (span, mut killed) = (started.elapsed(), 0);
    for number in 1..2000 {
        let trial = long_run();
        let mut child =
            trial.run_command().stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap();
        std::thread::sleep(
            Duration::from_millis(2) + span.mul_f64((f64::from(number) * 0.618_034).fract()),
        );
        child.kill().unwrap();
        killed += usize::from(!child.wait().unwrap().success());
        frames(&trial);
        assert_same(&resume(trial).exited(0), &alone);
        if killed == 50 {
            return;
        }
    }
    panic!("only {killed} runs were caught");
}

#[test]
fn a_damaged_checkpoint_falls_back_to_the_one_before() {
    let (first, alone) = (long_run().run(), long_run().run());
    let damage = |file: &Path| {
        let mut bytes = std::fs::read(file).unwrap();
        bytes[5000] ^= 1;
        std::fs::write(file, bytes).unwrap();
    };
    let trial = first.trial.file("out/checkpoints/mine.checkpoint", "the user's");
    assert_eq!(files(&trial, "checkpoints").len(), 3);
    damage(&files(&trial, "checkpoints")[1]);
    let resumed = resume(trial).exited(0).said(&[
        "warning: the checkpoint",
        "is damaged",
        "Resuming from t = 11.9",
    ]);
    assert_same(&resumed, &alone);
    assert_eq!(resumed.bytes("checkpoints/mine.checkpoint"), b"the user's");
    files(&resumed.trial, "checkpoints")[..2].iter().for_each(|file| damage(file));
    assert_eq!(
        frames(&resume(resumed.trial).exited(2).said(&["no checkpoint in out is whole"]).trial),
        frames(&alone.trial)
    );
}

#[test]
fn an_option_that_differs_by_rounding_is_no_change() {
    let run = long_run().set(&["run.end_time=1", "scheme.lattice.magic=0.2"]).run();
    let rounded = ["run.end_time=2", "scheme.lattice.magic=0.2000000000001"];
    let run = resume(run.trial.set(&rounded)).exited(0);
    assert_eq!(run.number("/time"), 2.0);
    resume(run.trial.set(&["run.end_time=3", "scheme.lattice.magic=0.200001"]))
        .exited(2)
        .said(&["`scheme.lattice.magic` was 0.2000000000001, and is 0.200001"]);
}

#[test]
fn only_the_end_and_the_output_may_change() {
    let mut trial = long_run().set(&["run.end_time=2"]).run().trial;
    for (setting, difference) in [
        ("constants.nu=0.2", "`fluid.viscosity` was 0.1, and is 0.2"),
        ("geometry.spacing=0.04", "`geometry.spacing` was 0.05, and is 0.04"),
        ("boundary.xmin.velocity=['y', 0]", "`boundary.xmin.velocity.0` was 4*y*(1-y), and is y"),
        ("fluid.acceleration=[1, 0]", "`fluid.acceleration.0` was not given"),
        ("scheme.lattice.collision=bgk", "`scheme.lattice.collision` was trt, and is bgk"),
        ("scheme.name=mlpg", "`scheme.name` was lattice"),
        ("reference.velocity=2", "`reference.velocity` was 1.0"),
        ("run.end_time=1", "past the end"),
    ] {
        let mut command = trial.run_command();
        command.args(["--resume", "--set", setting]);
        trial = trial.finish(command).exited(2).said(&[difference, "--resume"]).trial;
    }
    let allowed = [
        "run.end_time=4",
        "output={every=0.5, fields=['pressure']}",
        "fluid.density='2/2'",
        "monitor=[{name='wall', force='ymax'}]",
    ];
    let run = resume(trial.set(&allowed)).exited(0).said(&["the monitor `wall` has changed"]);
    assert_eq!((run.number("/time"), frames(&run.trial).len()), (4.0, 7));
    assert_eq!(run.column("earlier/1/monitors/wall.csv", "time").last(), Some(&2.0));
    resume(run.trial.set(&["run.end_time=4.0123"])).exited(0).said(&["keeps its time step"]);

    let cloud = Trial::new(CHANNEL)
        .call(&["mesh", "generate", "case.toml", "-o", "points.csv"])
        .exited(0)
        .trial;
    let run = cloud.set(&["geometry.cloud=points.csv", "scheme.name=mlpg", "run.steps=2"]).run();
    let points = std::fs::read_to_string(run.trial.path("points.csv")).unwrap();
    let run = resume(run.trial.file("points.csv", points.replace('\n', "\r\n"))).exited(0);
    let fewer = points.trim_end().rsplit_once('\n').unwrap().0;
    resume(run.trial.file("points.csv", fewer))
        .exited(2)
        .said(&["`geometry.cloud` gives has changed"]);
}

/// Each folder has a case, and the checkpoint that the first format left at its step 40. It goes on with the numerical choices
/// that it began with, to the figures that release 0.1.0 gave with no break. Those are Krook's own: a pin.
#[test]
fn the_checkpoints_of_format_1_still_open() {
    let unbroken = std::fs::read(root().join("tests/pins/unbroken.json")).unwrap();
    let unbroken: serde_json::Map<_, _> = serde_json::from_slice(&unbroken).unwrap();
    let folders = ["checkpoints-1", "release-1/checkpoints"]
        .map(|name| std::fs::read_dir(root().join("tests/fixtures").join(name)).unwrap().count());
    assert_eq!(unbroken.len(), folders.iter().sum::<usize>());
    for (folder, figures) in unbroken {
        let (folder, figures) =
            (root().join("tests/fixtures").join(folder), figures.as_object().unwrap());
        let (trial, name) = (Trial::at(&folder.join("case.toml")), "0000000000000040.checkpoint");
        std::fs::create_dir_all(trial.path("out/checkpoints")).unwrap();
        let trial = trial
            .file(&format!("out/checkpoints/{name}"), std::fs::read(folder.join(name)).unwrap());
        let resumed = resume(trial).exited(0).said(&["Resuming"]);
        // Processors differ in the last digits.
        let tolerance = if folder.ends_with("single-precision") { 1e-4 } else { 1e-7 };
        for figure in ["/mean_velocity/0", "/monitors/taps/ux/0", "/monitors/taps/p/0"] {
            let share = resumed.number(figure) / figures[figure].as_f64().unwrap();
            assert!((share - 1.0).abs() < tolerance, "{folder:?}: {figure}");
        }
        let moved = pins::moved(&resumed, figures, tolerance);
        assert!(moved.is_empty(), "{folder:?}: {moved:?}");
    }
}

#[test]
fn a_finished_run_answers_a_new_monitor_with_no_further_step() {
    let monitors = "monitor=[{name='wall', force='ymin'}, {name='out', flow_rate='xmax'}]";
    let run = resume(Trial::new(CHANNEL).run().trial.set(&[monitors])).exited(0);
    // The shear 4ν along a length of 2, and two thirds of the peak speed.
    krook_tests::assert_near(run.number("/monitors/wall/fx"), 0.8, 0.02);
    krook_tests::assert_near(run.number("/monitors/out/flow_rate"), 2.0 / 3.0, 0.005);
}

#[test]
fn a_divergence_keeps_the_last_good_fields() {
    let [plain, saved] = ["output={}", "output.checkpoint_every=0.3"]
        .map(|output| diverging().set(&[output]).attempt().exited(3));
    let (good, end) = (plain.number("/divergence/last_good_time"), plain.number("/time"));
    assert!(0.9 * end < good && good < end && plain.stdout.contains("last good fields"));
    assert!(frames(&plain.trial).len() == 1 && frames(&saved.trial).len() == 1);
    let before = diverging().set(&["output.every=1e9"]).attempt().exited(3);
    assert_eq!(frames(&before.trial).len(), 2);
    let often = diverging().set(&["output.every=1e-9"]).attempt().exited(3);
    assert!(String::from_utf8_lossy(&often.bytes("report.html")).contains("<img"));
}

#[cfg(unix)]
#[test]
fn a_full_disk_fails_clearly_and_leaves_all_whole() {
    let (trial, alone) = (
        long_run().set(&["monitor.wall.every=0.001"]),
        long_run().set(&["monitor.wall.every=0.001"]).run(),
    );
    let (mut limited, command) = (Command::new("sh"), trial.run_command());
    // No file may pass 100 kB, which a monitor's does after some checkpoints.
    limited
        .args(["-c", "trap '' XFSZ; ulimit -f 200; exec \"$0\" \"$@\""])
        .arg(command.get_program())
        .args(command.get_args())
        .current_dir(trial.path("."));
    let full = trial
        .finish(limited)
        .exited(1)
        .said(&["cannot write out/monitors/wall.csv", "free some space"]);
    assert!(full.bytes("monitors/wall.csv").ends_with(b"\n") && !frames(&full.trial).is_empty());
    assert_same(&resume(full.trial).exited(0).said(&["Resuming"]), &alone);
}
