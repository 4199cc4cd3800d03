//! No script starts a program or writes a file, whether or not the kernel can confine Gmsh.
#![cfg(target_os = "linux")]

use super::{INFO, SQUARE, install, measure, with_each_gmsh};
use krook_tests::{Outcome, Trial, assert_near, build_gmsh_helper, python};
use seccompiler::{BpfProgram, SeccompAction, SeccompFilter};

const FLAG: &str = "--allow-geo-commands";
const CALL: &str = "SystemCall \"echo > ran\";\n";
const DISGUISED: &str = "S2N[StrCat('Sys', 'tem')] 'echo > ran';\n";

fn square(more: &str) -> Trial {
    Trial::new("").file("g.geo", format!("{SQUARE}{more}\n"))
}

/// Runs `work` as on an old kernel: whatever it starts finds no Landlock.
fn without_landlock<R: Send>(work: impl FnOnce() -> R + Send) -> R {
    const CREATE_RULESET: i64 = 444;
    const NO_SUCH_CALL: SeccompAction = SeccompAction::Errno(38);
    let (calls, machine) = ([(CREATE_RULESET, Vec::new())], std::env::consts::ARCH.try_into());
    let filter =
        SeccompFilter::new(calls.into(), SeccompAction::Allow, NO_SUCH_CALL, machine.unwrap());
    let filter = BpfProgram::try_from(filter.unwrap()).unwrap();
    let filtered = || seccompiler::apply_filter(&filter).map(|()| work()).unwrap();
    std::thread::scope(|scope| scope.spawn(filtered).join().unwrap())
}

#[track_caller]
fn assert_stopped(outcome: Outcome, message: &str) {
    let refusal = outcome.exited(2).said(&[message, FLAG]);
    assert!(!refusal.trial.path("ran").exists());
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_the_kernel_stops_commands_and_writing_however_they_are_disguised() {
    let stopped = "tried to start a program";
    for (script, expected) in [
        (DISGUISED, stopped),
        ("S2N['NonBlockingSystemCall'] 'echo > ran';", stopped),
        ("S2N['Merge'] StrCat('mo', 're.txt');", stopped),
        ("Mesh 2; Mesh.Format = 1; S2N['Save'] 'ran';", "Unable to open file"),
    ] {
        for outcome in with_each_gmsh(|| square(script).file("more.txt", CALL), &INFO) {
            assert_stopped(outcome, expected);
        }
    }
    for outcome in with_each_gmsh(|| square("S2N['CreateDir'] 'ran';"), &INFO) {
        assert!(!outcome.exited(0).trial.path("ran").exists());
    }
    for outcome in with_each_gmsh(|| square(DISGUISED).args(&[FLAG]), &INFO) {
        assert!(outcome.exited(0).trial.path("ran").exists());
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_a_confined_script_may_use_threads_and_the_whole_language() {
    let script = "SetFactory('OpenCASCADE'); General.NumThreads = 2; Mesh.Algorithm3D = 10;
        S2N['depth'] = 2; sides() = ListFromFile(StrCat(CurrentDir, 'sides.txt'));
        Box(1) = {0, 0, 0, sides(0), sides(1), depth};\n";
    let trial = || Trial::new("").file("g.geo", script).file("sides.txt", "3 0.5\n");
    for outcome in with_each_gmsh(trial, &INFO) {
        assert_near(measure(&outcome.json(), "/measure"), 3.0, 1e-12);
        assert!(!outcome.trial.path("cache").exists());
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_is_confined_behind_a_shim_and_runs_with_no_python_on_the_path() {
    let folder = python().parent().unwrap().to_owned();
    let call = |trial: Trial, is_shim: bool| {
        let trial = trial.alone();
        if is_shim {
            let shim =
                format!("folder=$(echo {folder:?})\n\"$folder/python\" \"$folder/gmsh\" \"$@\"");
            install(&trial, &shim);
        } else {
            std::os::unix::fs::symlink(folder.join("gmsh"), trial.path("gmsh")).unwrap();
        }
        let mut command = trial.command(&INFO);
        command.env("PATH", trial.path(""));
        trial.finish(command)
    };
    for is_shim in [true, false] {
        assert_near(
            measure(&call(square("S2N['a'] = 1;"), is_shim).json(), "/measure"),
            1.0,
            1e-12,
        );
        assert_stopped(call(square(DISGUISED), is_shim), "tried to start a program");
    }
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_with_no_sandbox_only_what_is_known_to_be_harmless_runs() {
    build_gmsh_helper();
    let attempt = |trial: Trial| without_landlock(|| trial.call(&INFO));
    for (script, expected) in [
        (DISGUISED, "g.geo:5: `S2N`"),
        ("Launch 'ran';", "g.geo:5: `Launch`"),
        ("\nLaunch('ran');", "g.geo:6: `Launch`"),
        ("Plugin(NewView).Run;", "`Plugin"),
        ("Solver.Extension0 = '.stl';", "`Solver.Extension0`"),
        ("General.ErrorFileName = Str(name);", "`General.ErrorFileName`"),
        ("Field[1] = Structured;", "the field `Structured`"),
        ("a() = ListFromFile(StrCat('a', '.txt'));", "a computed name"),
        ("If(0) a = 'EndIf b = 1;'; EndIf", "`EndIf` within"),
        ("For i In {1 : 2} a = '\nb = 1;'; EndFor", "several lines"),
        ("For i In {1 : 2}\nEndFor System\n= 1;", "g.geo:6: a statement that goes on"),
        ("Save 'a.msh'; Merge 'a.msh';", "saving and reading"),
    ] {
        assert_stopped(attempt(square(script)).said(&["cannot be confined"]), expected);
    }
    assert!(attempt(square(DISGUISED).args(&[FLAG])).exited(0).trial.path("ran").exists());

    // Gmsh takes a loop up again at the start of a line, even if that is within a comment.
    let commented = attempt(square(&format!("For i In {{1 : 2}} /*\n{CALL}// */\nEndFor")));
    assert!(!commented.exited(0).trial.path("ran").exists());

    let script = "SetFactory('OpenCASCADE'); // System of units: SI
        DefineConstant[count = {2, Min 1, Max 9, Step 1, Name 'Plates'}];
        Include 'plate.inc';
        Widths() = ListFromFile('widths.dat');
        For i In {0 : count - 1}
          Call Plate;
        EndFor
        Field[1] = MathEval; Field[1].F = '0.3'; Background Field = 1;
        Transfinite Curve{1} = count + 2 Using Progression 1.1;
        Solver.AutoMesh = 0; Mesh 2; Save 'plates.msh';";
    let plate = "Macro Plate\n  Rectangle(news) = {0, 2 * i, 0, Widths(i), 1};\nReturn";
    let trial = Trial::new("").file("g.geo", script).file("plate.inc", plate);
    let plates = attempt(trial.file("widths.dat", "1.5 2\n"));
    assert_near(measure(&plates.json(), "/measure"), 3.5, 1e-12);
    assert!(plates.trial.path("plates.msh").exists());
}

#[test]
#[ignore = "run by `cargo xtask test`, which installs Gmsh"]
fn needs_gmsh_a_script_may_add_a_mesh_to_its_folder_but_replace_none() {
    let saves = "Mesh 2; Save 'new.msh'; Save 'old.msh'; Save '../above.msh';";
    for (more, writes_new) in [("", true), ("S2N['a'] = 1;", false)] {
        let trial = || {
            let trial = Trial::new("");
            std::fs::create_dir(trial.path("in")).unwrap();
            trial.file("in/g.geo", format!("{SQUARE}{more}{saves}\n")).file("in/old.msh", "mine")
        };
        for outcome in with_each_gmsh(trial, &["mesh", "info", "in/g.geo", "--json"]) {
            let outcome = outcome.exited(0).said(&["did not write in/old.msh", "above.msh", FLAG]);
            assert_near(measure(&outcome.json(), "/patch_measures/floor"), 1.0, 1e-12);
            assert_eq!(std::fs::read(outcome.trial.path("in/old.msh")).unwrap(), b"mine");
            assert_eq!(outcome.trial.path("in/new.msh").exists(), writes_new);
            assert!(!outcome.trial.path("above.msh").exists());
        }
    }
    let trusted = square("Mesh 2; Save 'old.msh';").file("old.msh", "mine").args(&[FLAG]);
    let replaced = std::fs::read(trusted.call(&INFO).exited(0).trial.path("old.msh")).unwrap();
    assert!(replaced.starts_with(b"$MeshFormat"));
}
