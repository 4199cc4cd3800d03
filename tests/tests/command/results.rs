//! The files and messages that users and their scripts rely on.

use crate::flows::{CHANNEL, MEDLEY, tank};
use krook_tests::{Frame, Trial, assert_near, python, root};
use serde_json::Value;
use std::process::{Command, Stdio};

fn header(bytes: Vec<u8>) -> String {
    String::from_utf8(bytes).unwrap().lines().next().unwrap().into()
}

#[test]
fn monitors_have_their_columns_and_the_exact_values() {
    let monitors = "monitor=[{name='wall', force='ymin'}, {name='a/b', points=[[1, 0]]}, {name='cut', line={from=[1, 0], to=[1, 1], count=11}}]";
    let run = Trial::new(CHANNEL).set(&[monitors, "fluid.density=2"]).run();
    assert_eq!(header(run.bytes("monitors/wall.csv")), "time,fx,fy,cd,cl,tz");
    assert_eq!(header(run.bytes("monitors/a%2Fb.csv")), "x,y,ux,uy,p");
    assert_eq!(header(run.bytes("monitors/cut.history.csv")), "time,x,y,ux,uy,p");
    assert_eq!(run.column("monitors/wall.csv", "time").last(), Some(&12.0));
    // The wall's shear is 4 μ, and the mean pressure 8 μ, over a length of 2.
    assert_near(run.number("/monitors/wall/fx"), 1.6, 0.03);
    assert_near(run.number("/monitors/wall/fy"), -3.2, 0.03);
    assert_eq!(run.number("/monitors/wall/cd"), run.number("/monitors/wall/fx"));
    for (y, u) in
        run.column("monitors/cut.csv", "y").into_iter().zip(run.column("monitors/cut.csv", "ux"))
    {
        assert_near(u, 4.0 * y * (1.0 - y), 2e-3);
    }
    run.column("monitors/cut.csv", "p").into_iter().for_each(|p| assert_near(p, 1.6, 5e-3));
}

#[test]
fn the_stress_the_wall_shear_and_the_means_are_those_of_an_exact_flow() {
    // Couette flow of unit shear, along an axis on which all of it speeds up: u = y + t.
    let couette = [
        "geometry.periodic=['x']",
        "fluid={viscosity=0.1, density=2, acceleration=[1, 0]}",
        "boundary.default.velocity=['y + t', 0]",
        "initial.velocity=['y', 0]",
        "run.end_time=4",
        "output={fields=['stress', 'wall_shear', 'mean_velocity'], average_from=2}",
    ];
    let frame = Frame::of(&tank(2).set(&couette).run());
    let [stress, shear, mean] =
        ["stress", "wall_shear", "mean_velocity"].map(|name| frame.field(name));
    for node in 0..16 * 16 {
        for (part, exact) in [0.0, 0.0, 0.0, 0.2, 0.0, 0.0].into_iter().enumerate() {
            assert_near(stress[6 * node + part], exact, 1e-3);
        }
        let on_wall = match node / 16 {
            0 => 0.2,
            15 => -0.2,
            _ => 0.0,
        };
        assert_near(shear[3 * node], on_wall, 1e-3);
        // Half of the time between two samples.
        assert_near(mean[3 * node], frame.position(node)[1] + 3.0, 0.05);
    }
}

#[test]
fn the_summary_has_the_promised_keys() {
    let run = Trial::new(CHANNEL).run();
    assert_eq!(
        (run.number("/format"), run.number("/nodes"), run.number("/time")),
        (1.0, 800.0, 12.0)
    );
    assert_eq!([&run.summary["status"], &run.summary["scheme"]], ["finished", "lattice"]);
    assert_near(run.number("/steps") * run.number("/dt"), 12.0, 1e-12);
    assert_near(
        run.number("/mlups") * run.number("/seconds") * 1e6,
        800.0 * run.number("/steps"),
        1.0,
    );
    assert_near(run.number("/mean_velocity/0"), 2.0 / 3.0, 2e-3);
    assert_near(run.number("/max_mach"), 0.1, 2e-3);
    assert!(run.number("/mass_drift") < 0.01);
    assert!(!run.stderr.contains(['\r', '\u{1b}']), "progress is drawn only on a terminal");
}

#[test]
fn the_resolved_case_repeats_the_run_and_earlier_results_are_kept() {
    let first = Trial::new(MEDLEY).set(&["run.steps=9"]).run();
    let resolved = String::from_utf8(first.bytes("case.resolved.toml")).unwrap();
    for default in
        ["density = 1.0", "stencil = \"D3Q19\"", "collision = \"trt\"", "mach = 0.1", "area = 0.25"]
    {
        assert!(resolved.contains(default), "no {default} in {resolved}");
    }
    let fields = first.bytes("fields/000000.vti");
    let second = first.trial.file("case.toml", resolved).run();
    assert!(
        second.bytes("fields/000000.vti") == fields
            && second.bytes("earlier/1/fields/000000.vti") == fields
    );
}

#[test]
fn check_prints_the_numbers_and_runs_nothing() {
    let check = Trial::new(CHANNEL).call(&["check", "case.toml"]).exited(0);
    assert!(check.trial.path("results/case/geometry.vti").exists());
    for part in ["Re = 10", "Mach = 0.1", "tau = 0.846", "dt = 0.002887", "800 fluid nodes", "MB"] {
        assert!(check.stdout.contains(part), "no {part} in {}", check.stdout);
    }
    assert!(!check.trial.path("results/case/summary.json").exists());
}

#[test]
fn an_unwritable_folder_fails_clearly() {
    Trial::new(CHANNEL)
        .file("out", "a file")
        .attempt()
        .exited(1)
        .said(&["cannot write out", "--out"]);
}

#[cfg(unix)]
#[test]
fn an_interrupted_run_leaves_its_results() {
    let trial = Trial::new(CHANNEL).set(&["run.end_time=1e5"]);
    let child = trial.run_command().stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    while !trial.path("out/case.resolved.toml").exists() {
        std::thread::yield_now();
    }
    Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap();
    let run = trial.ended(&child.wait_with_output().unwrap()).exited(130);
    assert_eq!(run.summary["status"], "interrupted");
    assert!(run.trial.path("out/fields.pvd").exists());
}

/// The frames of a run as the real VTK library reads them.
pub(crate) fn read_with_vtk(series: &std::path::Path) -> Vec<Value> {
    let output = Command::new(python())
        .arg(root().join("xtask/python/series.py"))
        .arg(series)
        .output()
        .unwrap();
    assert!(
        output.status.success() && output.stderr.is_empty(),
        "{}",
        String::from_utf8_lossy(&output.stderr)
    );
    serde_json::from_slice(&output.stdout).unwrap()
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs VTK"]
fn needs_python_vtk_reads_values_positions_and_times() {
    // A shear flow in a millimetre box, a kilometre from the origin.
    for (dimension, precision) in [(2, "f64"), (3, "f32")] {
        let vector = |parts: [&str; 3]| format!("[{}]", parts[..dimension].join(", "));
        let shear = vector(["'1000*(y + 2000)'", "0", "0"]);
        let run = tank(dimension)
            .set(&[
                format!(
                    "geometry.box={{min={}, max={}}}",
                    vector(["1000", "-2000", "5"]),
                    vector(["1000.001", "-1999.999", "5.0005"])
                ),
                format!(
                    "geometry.solid=[{{name='floor', box={{min={}, max={}}}}}]",
                    vector(["0", "-3000", "0"]),
                    vector(["2000", "-1999.9998", "9"])
                ),
                format!("boundary.default={{type='wall', velocity={shear}}}"),
                format!("initial={{velocity={shear}, pressure=101325.125}}"),
                format!("scheme.lattice.precision={precision}"),
                format!("geometry.periodic={:?}", &["x", "z"][..dimension - 1]),
            ])
            .set(&["geometry.spacing=1e-4", "fluid.viscosity=1e-4", "reference.length=1e-3"])
            .set(&["run.end_time=0.01", "output.every=0.004"])
            .run();
        let frames = read_with_vtk(&run.trial.path("out/fields.pvd"));
        assert_eq!(frames.len(), 4);
        for (frame, time) in frames.iter().zip([0.0, 0.004, 0.008, 0.01]) {
            let number = |name: &str, node: usize, component: usize| {
                frame[name][node][component].as_f64().unwrap()
            };
            assert_near(frame["time"].as_f64().unwrap(), time, 1e-15);
            let nodes = frame["points"].as_array().unwrap().len();
            assert_eq!(nodes, if dimension == 2 { 100 } else { 500 });
            for node in 0..nodes {
                let height = (node / 10 % 10) as f64 * 0.1 + 0.05;
                assert_near(
                    number("points", node, 0),
                    1000.0 + ((node % 10) as f64 + 0.5) * 1e-4,
                    1e-11,
                );
                assert_near(number("points", node, 1), -2000.0 + height * 1e-3, 1e-11);
                assert_eq!(frame["visible"][node], height > 0.2);
                if height > 0.2 {
                    assert_near(number("velocity", node, 0), height, 1e-3);
                    assert_near(number("pressure", node, 0), 101_325.125, 1e-2);
                    assert_near(number("vorticity", node, 2), -1000.0, 10.0);
                }
            }
        }
    }
}
