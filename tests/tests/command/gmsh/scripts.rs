//! The script alone decides its mesh, under every Gmsh.

use super::{INFO, SQUARE, measure, with_each_gmsh, with_mock};
use crate::meshes::info;
use crate::results::read_with_vtk;
use krook_tests::{Trial, assert_near, build_gmsh_helper, python, target};
use serde_json::{Value, json};

const CUBOID: &str = "SetFactory('OpenCASCADE'); Box(1) = {0, 0, 0, 2, 1, 1};\n";

fn meshes(script: &str) -> [Value; 3] {
    with_each_gmsh(|| Trial::new("").file("g.geo", script), &INFO).map(|run| run.exited(0).json())
}

/// Hexahedra and prisms on the square, then pyramids and tetrahedra above them.
fn mixed() -> String {
    format!(
        "{SQUARE}Delete Physicals; Mesh.RecombinationAlgorithm = 0; Recombine Surface{{1}};
         low() = Extrude {{0, 0, 0.5}} {{ Surface{{1}}; Layers{{1}}; Recombine; }};
         Extrude {{0, 0, 0.5}} {{ Surface{{low(0)}}; }}\n"
    )
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_harmless_scripts_keep_their_patches() {
    for more in [
        "If(FileExists('mine.geo'))\n  Include 'mine.geo';\nEndIf",
        "Printf('Errors are below %g', 1 > 0);",
        "Solver.AutoMesh = 1; System = 2; Print.Width = 100;",
        "Mesh.MshFileVersion = 2.2;",
        "Mesh.Format = 16; Mesh.SaveAll = 1; Physical Surface('water') = {1};",
    ] {
        for mesh in meshes(&format!("{SQUARE}{more}")) {
            assert_near(measure(&mesh, "/measure"), 1.0, 1e-12);
            assert_near(measure(&mesh, "/patch_measures/floor"), 1.0, 1e-12);
        }
    }
    for mesh in meshes(&format!("{CUBOID}Physical Surface('lid') = {{6}};")) {
        assert_eq!(mesh["dimension"], 3);
        assert_near(measure(&mesh, "/patch_measures/lid"), 2.0, 1e-12);
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_faults_name_the_users_own_files() {
    for (more, expected) in [
        ("If(1)\n  Include 'mine.geo';\nEndIf", "Unable to open file 'mine.geo'"),
        ("Merge 'part.step';", "g.geo:5: cannot read part.step"),
        ("/* two\nlines */ Include 'bad.geo';", "'bad.geo', line 2"),
    ] {
        let trial = || {
            Trial::new("").file("g.geo", format!("{SQUARE}{more}")).file("bad.geo", "// a\nb = ;\n")
        };
        for outcome in with_each_gmsh(trial, &INFO) {
            outcome.exited(2).said(&[expected]);
        }
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_what_a_script_does_to_its_mesh_is_kept() {
    let coarse = format!("{SQUARE}Transfinite Curve{{:}} = 2; Transfinite Surface{{1}}; Mesh 2;");
    for (more, types) in [
        ("SetOrder 2;", json!({ "triangle6": 2 })),
        ("RefineMesh; RefineMesh;", json!({ "triangle3": 32 })),
    ] {
        for mesh in meshes(&format!("{coarse}{more}")) {
            assert_eq!(mesh["types"], types);
        }
    }
    for (more, volume) in [("Mesh 2;", 2.0), ("Mesh 3; Box(2) = {3, 0, 0, 1, 1, 1};", 3.0)] {
        for mesh in meshes(&format!("{CUBOID}{more}")) {
            assert_near(measure(&mesh, "/measure"), volume, 1e-12);
        }
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_options_that_the_user_saved_do_not_count() {
    for variable in ["HOME", "GMSH_HOME"] {
        let trial = Trial::new("").file("g.geo", SQUARE).alone();
        let trial = trial.file(".gmsh-options", "Mesh.ScalingFactor = 10;\n");
        let mut command = trial.command(&INFO);
        command.env("PATH", python().parent().unwrap()).env(variable, trial.path(""));
        assert_near(measure(&trial.finish(command).json(), "/measure"), 1.0, 1e-12);
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_the_cache_follows_all_that_a_script_reads() {
    build_gmsh_helper();
    let plate = |width: &str| {
        format!("SetFactory('OpenCASCADE'); w = 1;\n{width}\nRectangle(1) = {{0, 0, 0, w, 1}};\n")
    };
    for (width, file, content) in [
        ("a() = ListFromFile('w.txt'); w = a(0);", "w.txt", "\u{feff}3\n"),
        ("a() = ListFromFile(StrCat('w', '.txt')); w = a(0);", "w.txt", "3\n"),
        ("If(FileExists('wide')) w = 3; EndIf", "wide", ""),
        ("If(FileExists('w.geo')) Include 'w.geo'; EndIf", "w.geo", "w = 3;"),
        ("Merge 'none.geo';", "none.geo.opt", "w = 3;"),
    ] {
        let trial = Trial::new("").file("g.geo", plate(width)).file("w.txt", "1\n");
        let first = trial.file("none.geo", "\n").call(&INFO);
        assert_near(measure(&first.json(), "/measure"), 1.0, 1e-12);
        assert_near(
            measure(&first.trial.file(file, content).call(&INFO).json(), "/measure"),
            3.0,
            1e-12,
        );
    }

    let mut trial = Trial::new("").file("g.geo", plate("w = StrLen(GetEnv('WIDTH'));"));
    for width in ["a", "aaa"] {
        let mut command = trial.command(&INFO);
        command.env("WIDTH", width);
        let outcome = trial.finish(command);
        assert_near(measure(&outcome.json(), "/measure"), width.len() as f64, 1e-12);
        trial = outcome.trial;
    }

    // The newest mesh is the one that serves with no Gmsh.
    let first =
        Trial::new("").file("g.geo", plate("w = GMSH_MINOR_VERSION;")).call(&INFO).exited(0);
    let mut command = first.trial.command(&INFO);
    command.env("LD_PRELOAD", target().join("venv/lib/libgmsh.so.4.15"));
    let second = first.trial.finish(command);
    assert_near(measure(&second.json(), "/measure"), 15.0, 1e-9);
    assert_near(measure(&with_mock(second.trial, None).json(), "/measure"), 15.0, 1e-9);
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_elements_of_any_order_keep_their_corners() {
    build_gmsh_helper();
    let script = mixed().replace("0.3", "0.4");
    for (order, is_incomplete) in [(3, 0), (3, 1), (4, 1), (5, 0), (6, 1)] {
        let settings =
            format!("Mesh.ElementOrder = {order}; Mesh.SecondOrderIncomplete = {is_incomplete};");
        let read =
            info("g.geo", format!("{script}{settings}")).said(&["only their corners"]).json();
        assert_eq!(read["types"].as_object().unwrap().len(), 4, "{read:#}");
        assert_near(measure(&read, "/measure"), 1.0, 1e-9);
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_prisms_are_written_so_that_every_vtk_finds_their_volume() {
    build_gmsh_helper();
    let settings = ["geometry={mesh='g.geo'}", "scheme.name=lsfe", "run.steps=1"];
    let run = crate::flows::tank(3).file("g.geo", mixed()).set(&settings).run();
    let series = run.trial.path("out/fields.pvd");
    assert_near(read_with_vtk(&series)[0]["area"].as_f64().unwrap(), 1.0, 1e-9);
    // Releases of VTK disagree on which way a wedge, its type 13, faces.
    let list_types = "import sys, pathlib, series
(_, grid), = series.frames(pathlib.Path(sys.argv[1]))
print(sorted({grid.GetCellType(cell) for cell in range(grid.GetNumberOfCells())}))";
    let mut command = std::process::Command::new(python());
    command
        .args(["-B", "-c", list_types])
        .arg(series)
        .current_dir(krook_tests::root().join("xtask/python"));
    assert_eq!(String::from_utf8_lossy(&command.output().unwrap().stdout).trim(), "[10, 12, 14]");
}
