//! Every fault in a case is refused before the first step, with its place and a remedy.

use crate::flows::{CHANNEL, diverging, tank};
use krook_tests::Trial;

#[test]
fn faults_in_the_file_name_their_line() {
    let monitor = |text: &str| format!("[[monitor]]\nname = 'm'\n{text}\n[exact]");
    let solid = |text: &str| format!("[[geometry.solid]]\nname = 'ball'\n{text}\n[fluid]");
    for (old, new, expected) in [
        ("viscosity = \"nu\"", "viscosity = -1", &["case.toml:10:1", "is -1", "positive"][..]),
        ("viscosity = \"nu\"", "viscosity = nan", &["case.toml:10:1", "not a finite number"]),
        ("viscosity = \"nu\"", "viscosity = 0,1", &["case.toml:10:", "0.5 or 1e-3"]),
        ("viscosity = \"nu\"", "viscosty = 1", &["case.toml:10:1", "did you mean `viscosity`"]),
        ("viscosity = \"nu\"", "", &["case.toml:9:", "has no `viscosity`"]),
        ("viscosity = \"nu\"", "viscosity = 'mu'", &["case.toml:10:1", "did you mean `nu`"]),
        ("nu = 0.1", "nu = 'mu'\nmu = '2*nu'", &["case.toml:3:1", "circular"]),
        ("spacing = 0.05", "spacing = 1e-9", &["case.toml:7:1", "memory"]),
        ("spacing = 0.05", "spacing = 5", &["case.toml:7:1", "extent"]),
        ("spacing = 0.05", "spacing = 0.05\nperiodic = ['x']", &["periodic axis has no faces"]),
        ("max = [2, 1]", "max = [2, 1, 1]", &["case.toml:6:", "needs 2 components"]),
        ("max = [2, 1]", "max = [2, 0]", &["case.toml:6:", "from 0 to 0 in y"]),
        ("[boundary.xmin]", "[boundary.xmn]", &["case.toml:16:11", "did you mean `xmin`", "ymax"]),
        ("\"wall\"", "\"wal\"", &["case.toml:25:1", "did you mean `wall`"]),
        ("[boundary.default]\ntype = \"wall\"", "", &["`ymin` has no boundary condition"]),
        ("\"pressure\"\npressure = 0", "\"wall\"", &["case.toml:18:1", "no way out"]),
        ("\"pressure\"\n", "\"wall\"\n", &["case.toml:22:1", "takes no `pressure`"]),
        (
            "\"4*y*(1-y)\", 0]\n\n",
            "\"sqrt(y-0.5)\", 0]\n\n",
            &["case.toml:18:1", "NaN at (0, 0.025)"],
        ),
        ("pressure = 0\n", "pressure = 'log(5-t)'\n", &["case.toml:22:1", "t = 5"]),
        ("end_time = 12", "end_time = 12\nsteps = 5", &["case.toml:29:1", "both"]),
        (
            "[exact]",
            &monitor("points = [[1, 0.5], [1, 1.2]]"),
            &["case.toml:32:21", "(1, 1.2) is outside the fluid"],
        ),
        ("[exact]", &monitor("force = 'wall'"), &["case.toml:32:1", "xmin, xmax, ymin, ymax"]),
        (
            "[exact]",
            "[output]\nfields = ['presure']\n[exact]",
            &["case.toml:31:11", "did you mean `pressure`"],
        ),
        (
            "[exact]",
            "[scheme.lattice]\ncollision = 'btr'\n[exact]",
            &["case.toml:31:1", "auto, trt"],
        ),
        ("[exact]", "[scheme.lattice]\nstencil = 'D3Q19'\n[exact]", &["case.toml:31:1", "2-D"]),
        (
            "[exact]",
            "[scheme]\nname = 'latice'\n[exact]",
            &["case.toml:31:1", "did you mean `lattice`"],
        ),
        ("[fluid]", &solid("circle = { center = [1, 0], radius = 9 }"), &["no fluid"]),
        (
            "[fluid]",
            &solid("sphere = { center = [1, 0, 0], radius = 1 }"),
            &["case.toml:11:1", "use `circle`"],
        ),
    ] {
        assert!(CHANNEL.contains(old), "{old}");
        let refusal = Trial::new(CHANNEL.replacen(old, new, 1))
            .attempt()
            .exited(2)
            .said(expected)
            .said(&["help: "]);
        assert!(!refusal.trial.path("out").exists());
    }
}

#[test]
fn faults_on_the_command_line_name_the_setting() {
    let refused = |setting: &str| Trial::new(CHANNEL).set(&[setting]).attempt().exited(2);
    refused("fluid.viscosity=-2").said(&["from `--set fluid.viscosity=-2`"]);
    refused("run.end=3").said(&["from `--set run.end=3`", "end_time"]);
    refused("viscosity").said(&["KEY=VALUE"]);
    Trial::at("absent.toml".as_ref()).attempt().exited(2).said(&["cannot read absent.toml"]);
}

#[test]
fn what_the_lattice_cannot_represent_is_refused() {
    let incommensurate = ["geometry.periodic=['x', 'y']", "geometry.box.max=[1, 'pi/2']"];
    tank(2).set(&incommensurate).attempt().exited(2).said(&["make the box 1.5625 long in y"]);
    tank(2).set(&["reference={length=1}"]).attempt().exited(2).said(&["states no speed"]);
}

#[test]
fn a_case_gives_the_same_result_however_it_was_saved() {
    let drag = |bytes: Vec<u8>| Trial::new(bytes).set(&["run.steps=20"]).run().velocity_error();
    let wide = format!("\u{feff}{CHANNEL}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let legacy_comment = [b"# d\xe9bit\n", CHANNEL.as_bytes()].concat();
    for bytes in
        [wide, legacy_comment, format!("\u{feff}{}", CHANNEL.replace('\n', "\r\n")).into_bytes()]
    {
        assert_eq!(drag(bytes), drag(CHANNEL.into()));
    }
    let legacy_name =
        [CHANNEL.as_bytes(), b"[[monitor]]\nname = 'd\xe9bit'\nflow_rate = 'xmax'"].concat();
    Trial::new(legacy_name).attempt().exited(2).said(&["save the file as UTF-8"]);
}

#[test]
fn unsafe_settings_warn_and_divergence_says_when_and_where() {
    let run = diverging().attempt().exited(3);
    let run = run.said(&[
        "warning: at Mach 0.6",
        "may diverge under the collision `trt`",
        "diverged at step",
        "near (",
        "leave out `collision`",
    ]);
    assert_eq!(run.summary["status"], "diverged");
    assert!(
        run.number("/time") < 500.0 && (0.0..1.0).contains(&run.number("/divergence/position/1"))
    );
}

#[test]
fn a_patch_in_two_letter_cases_is_not_guessed_at() {
    let trial = Trial::new("").file("a.csv", "x,y,patch\n0,0,inlet\n0,1,Inlet\n1,0,\n1,1,\n2,1,\n");
    trial.call(&["mesh", "info", "a.csv"]).exited(2).said(&["`inlet` and `Inlet`"]);
}
