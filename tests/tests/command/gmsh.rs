//! Scripts and shapes through Gmsh, and all that can go wrong with it.
#![cfg(unix)]

mod confinement;
mod scripts;

use crate::flows::tank;
use crate::meshes::info;
use krook_tests::{Outcome, Trial, assert_near, build_gmsh_helper, python, target};
use serde_json::Value;
use std::f64::consts::PI;

const SQUARE: &str = "Point(1) = {0, 0, 0, 0.3}; Point(2) = {1, 0, 0, 0.3}; Point(3) = {1, 1, 0, 0.3}; Point(4) = {0, 1, 0, 0.3};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1 : 4}; Plane Surface(1) = {1};
Physical Curve(\"floor\") = {1};
";

const INFO: [&str; 4] = ["mesh", "info", "g.geo", "--json"];

fn measure(info: &Value, pointer: &str) -> f64 {
    info.pointer(pointer)
        .and_then(Value::as_f64)
        .unwrap_or_else(|| panic!("no {pointer} in {info:#}"))
}

/// Makes a shell script the `gmsh` of the scratch folder.
fn install(trial: &Trial, mock: &str) {
    // Installed by another process: a child that another test forks here would hold it open.
    std::fs::write(trial.path("mock"), format!("#!/bin/sh\nPATH=/usr/bin:/bin\n{mock}\n")).unwrap();
    assert!(
        std::process::Command::new("install")
            .arg(trial.path("mock"))
            .arg(trial.path("gmsh"))
            .status()
            .unwrap()
            .success()
    );
}

/// Runs with a shell script in the place of Gmsh, or with no Gmsh at all.
fn with_mock(trial: Trial, mock: Option<&str>) -> Outcome {
    let trial = trial.alone();
    mock.inspect(|mock| install(&trial, mock));
    let mut command = trial.command(&INFO);
    command.env("PATH", trial.path(""));
    trial.finish(command)
}

#[test]
fn a_missing_crashing_or_hanging_gmsh_is_reported() {
    let trial = || Trial::new("").file("g.geo", SQUARE);
    with_mock(trial(), None).exited(2).said(&["needs Gmsh", "pip install gmsh"]);
    with_mock(trial(), Some("echo meshing; kill -SEGV $$"))
        .exited(2)
        .said(&["Gmsh crashed", "meshing"]);
    with_mock(trial(), Some("exit 0")).exited(2).said(&["without writing a mesh"]);
    with_mock(trial(), Some("echo 'Error   : no such curve'; exec sleep 100"))
        .exited(2)
        .said(&["Gmsh failed: no such curve"]);
    with_mock(trial().args(&["--gmsh-timeout", "1"]), Some("exec sleep 100"))
        .exited(2)
        .said(&["seems to hang", "--gmsh-timeout"]);
}

#[test]
fn a_script_that_reaches_outside_its_geometry_is_refused_before_gmsh_starts() {
    let call = "SystemCall \"echo hello\";";
    for (script, beside, expected) in [
        (call, ("none", ""), "g.geo:5: `SystemCall` runs a shell command"),
        ("/* \" */ System 'echo hello';", ("none", ""), "`System` runs"),
        ("Field[1] = ExternalProcess;", ("none", ""), "`ExternalProcess` runs"),
        ("Include \"part.inc\";", ("part.inc", call), "part.inc:1: `SystemCall`"),
        ("Merge \"part.msh\";", ("part.msh", call), "part.msh:1: `SystemCall`"),
        ("Merge 'part.Stp';", ("part.Stp", call), "part.Stp:1: `SystemCall`"),
        ("Include 'part';", ("part", "$MeshFormat;\nSystem 'echo';"), "part:2: `System`"),
        ("// a\0System 'echo';", ("none", ""), "g.geo:5: `System` runs"),
        ("a = 1.e2System 'echo';", ("none", ""), "`System` runs"),
        ("Error['a'] >> 'part.geo';", ("none", ""), "`Error` writes a file"),
        ("", ("g.geo.opt", call), "g.geo.opt:1: `SystemCall`"),
        ("Include StrCat(\"part\", \".geo\");", ("part.geo", ""), "cannot be checked"),
        ("Printf(\"a = 1;\") > \"part.geo\";", ("none", ""), "`Printf` writes a file"),
    ] {
        let trial =
            Trial::new("").file("g.geo", format!("{SQUARE}{script}")).file(beside.0, beside.1);
        let refusal = with_mock(trial, Some("touch started"))
            .exited(2)
            .said(&[expected, "--allow-geo-commands"]);
        assert!(!refusal.trial.path("started").exists());
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_scripts_are_meshed_cached_and_may_be_trusted() {
    build_gmsh_helper();
    let script =
        "// SystemCall in a comment\nInclude \"square.geo\";\nPhysical Curve(\"System\") = {3};\n";
    let first = Trial::new("").file("g.geo", script).file("square.geo", SQUARE).call(&INFO);
    assert_near(measure(&first.json(), "/patch_measures/System"), 1.0, 1e-12);
    let cached = with_mock(first.trial, None);
    assert_near(measure(&cached.json(), "/measure"), 1.0, 1e-12);
    with_mock(cached.trial.file("square.geo", SQUARE.replace("0.3", "0.2")), None)
        .exited(2)
        .said(&["needs Gmsh"]);

    let trusted = Trial::new("")
        .file("g.geo", format!("{SQUARE}SystemCall \"touch ran\";\n"))
        .args(&["--allow-geo-commands"])
        .call(&INFO);
    assert!(trusted.exited(0).trial.path("ran").exists());
    assert_near(
        measure(&info("g.geo", format!("\u{feff}{SQUARE}")).json(), "/measure"),
        1.0,
        1e-12,
    );
}

/// The helper on the system's library and on PyPI's, and PyPI's own program.
fn with_each_gmsh(trial: impl Fn() -> Trial, arguments: &[&str]) -> [Outcome; 3] {
    build_gmsh_helper();
    [0, 1, 2].map(|kind| {
        let trial = if kind == 2 { trial().alone() } else { trial() };
        let mut command = trial.command(arguments);
        if kind == 1 {
            command.env("LD_PRELOAD", target().join("venv/lib/libgmsh.so.4.15"));
        } else if kind == 2 {
            command.env("PATH", python().parent().unwrap());
        }
        trial.finish(command)
    })
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_bad_scripts_fail_promptly_under_every_gmsh() {
    let crossed = SQUARE
        .replace("{1, 1, 0, 0.3}", "{0, 1.1, 0, 0.3}")
        .replace("{0, 1, 0, 0.3}", "{1, 1, 0, 0.3}");
    for (script, expected) in [
        (crossed, "cross"),
        (format!("{SQUARE}Line(9) = {{1, 99}};\n"), "Gmsh failed"),
        (format!("{SQUARE}Exit;\n"), "Gmsh"),
    ] {
        for outcome in with_each_gmsh(|| Trial::new("").file("g.geo", &script), &INFO) {
            outcome.exited(2).said(&["g.geo", expected]);
        }
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_shapes_are_meshed_with_their_patches_spacings_and_periods() {
    let plane = [
        "geometry.box={min=[100, 0], max=[101, 1]}",
        "geometry.solid=[{name='rod\"; Exit; //', circle={center=[100.1, 0.5], radius=0.2}, spacing=0.01}, {name='step', box={min=[100.5, 0], max=[100.7, 0.1]}}, {name='wing', naca={code='0024', chord=0.3, leading_edge=[100.4, 0.8]}, spacing=0.01}]",
        "geometry.refine=[{box={min=[100.5, 0.4], max=[100.6, 0.5]}, spacing=0.02}]",
        "geometry.periodic=['x']",
    ];
    let space = [
        "geometry.solid=[{name='rod', cylinder={center=[0.3, 0.5, 0], axis='z', radius=0.15}, spacing=0.04}, {name='ball', sphere={center=[0.75, 0.5, 0.5], radius=0.15}, spacing=0.04}]",
        "geometry.periodic=['z']",
        "geometry.spacing=0.15",
    ];
    let generated = |dimension: usize, settings: &[&str]| {
        let outcomes = with_each_gmsh(
            || tank(dimension).set(settings),
            &["mesh", "generate", "case.toml", "-o", "m.msh"],
        );
        outcomes.map(|outcome| {
            info("m.msh", std::fs::read(outcome.exited(0).trial.path("m.msh")).unwrap()).json()
        })
    };
    for mesh in generated(2, &plane) {
        assert_near(
            measure(&mesh, "/measure"),
            1.0 - PI * 0.04 - 0.02 - 0.68088 * 0.24 * 0.09,
            5e-4,
        );
        assert_near(measure(&mesh, "/patch_measures/rod_; Exit; ~1~1"), 0.4 * PI, 2e-4);
        assert_near(measure(&mesh, "/patch_measures/step"), 0.4, 1e-9);
        assert_near(measure(&mesh, "/patch_measures/ymin"), 0.8, 1e-9);
        assert_eq!(mesh["periodic_links"][0], "x");
    }
    for mesh in generated(3, &space) {
        assert_near(measure(&mesh, "/patch_measures/rod") / (0.3 * PI), 1.0, 0.01);
        assert_near(measure(&mesh, "/patch_measures/ball") / (0.09 * PI), 1.0, 0.02);
        assert_eq!(mesh["periodic_links"][0], "z");
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_every_element_order_and_format_keeps_its_volume() {
    build_gmsh_helper();
    // Hexahedra and prisms on the square, then pyramids and tetrahedra above them.
    let script = format!(
        "{SQUARE}Delete Physicals; Mesh.RecombinationAlgorithm = 0; Recombine Surface{{1}};
         low() = Extrude {{0, 0, 0.5}} {{ Surface{{1}}; Layers{{2}}; Recombine; }};
         Extrude {{0, 0, 1}} {{ Surface{{low(0)}}; }}\n"
    );
    for (settings, types) in [
        ("", ["hexahedron8", "prism6", "pyramid5", "tetrahedron4"]),
        (
            "Mesh.ElementOrder = 2; Mesh.Binary = 1;",
            ["hexahedron27", "prism18", "pyramid14", "tetrahedron10"],
        ),
        (
            "Mesh.ElementOrder = 2; Mesh.SecondOrderIncomplete = 1; Mesh.SaveParametric = 1;",
            ["hexahedron20", "prism15", "pyramid13", "tetrahedron10"],
        ),
    ] {
        let mesh = info("g.geo", format!("{script}{settings}\n")).json();
        assert!(types.iter().all(|name| mesh["types"][name].is_u64()), "{mesh:#}");
        assert_near(measure(&mesh, "/measure"), 1.5, 1e-9);
        assert_near(measure(&mesh, "/patch_measures/xmin"), 1.5, 1e-9);
        assert_eq!(mesh["patches"].as_array().unwrap().len(), 6, "{mesh:#}");
    }
    let parted = Trial::new("").file("g.geo", format!("{SQUARE}Physical Surface(2) = {{1}}; Mesh 2; PartitionMesh 3; Save \"parts.msh\";\n")).call(&INFO);
    let parts = parted.exited(0).trial.call(&["mesh", "info", "parts.msh", "--json"]).json();
    assert_near(measure(&parts, "/measure"), 1.0, 1e-12);
    assert_near(measure(&parts, "/patch_measures/floor"), 1.0, 1e-12);
}
