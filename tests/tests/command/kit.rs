//! Writing a plugin: the new projects, `verify`, the frozen header and the example.

use krook_tests::{Outcome, Trial, assert_near, cargo, executable, root};
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::process::Command;
use std::sync::Once;

const SHEAR: &str = r#"
geometry = { box = { min = [0, 0], max = [0.25, 1] }, spacing = "1/32", periodic = ["x", "y"] }
fluid.viscosity = 0.1
initial.velocity = ["sin(2*pi*y)", 0]
scheme.name = "frozen"
run.end_time = 0.25
exact.velocity = ["sin(2*pi*y)*exp(-0.4*pi^2*t)", 0]
"#;

#[track_caller]
pub(crate) fn succeed(command: &mut Command) {
    let output = command.output().unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&[output.stdout, output.stderr].concat())
    );
}

/// A new project in a language, or on the `grid` engine, with a slip in its source, built. Gives its library.
fn project(language: &str, [right, wrong]: [&str; 2]) -> (Trial, String) {
    let trial = Trial::at("case.toml".as_ref());
    let kind = if language == "grid" { "--grid".into() } else { format!("--lang={language}") };
    let trial = trial.call(&["plugin", "new", "my-lbm", &kind, "."]).exited(0).trial;
    let source = trial.path(if language == "c" { "scheme.c" } else { "src/lib.rs" });
    let text = std::fs::read_to_string(&source).unwrap();
    assert!(text.contains(right), "{right}");
    std::fs::write(source, text.replacen(right, wrong, 1)).unwrap();
    if language == "c" {
        succeed(
            Command::new("make")
                .arg("CFLAGS=-O2 -Wall -Wextra -Werror")
                .current_dir(trial.path(".")),
        );
        return (trial, format!("{DLL_PREFIX}my-lbm{DLL_SUFFIX}"));
    }
    let in_project = |arguments: &[&str]| {
        succeed(cargo().args(arguments).current_dir(trial.path(".")).env_remove("CARGO_TARGET_DIR"))
    };
    in_project(&["build", "--release", "--offline"]);
    if right.is_empty() {
        in_project(&["fmt", "-p", "my-lbm", "--check"]);
        in_project(&["clippy", "--offline", "--", "-D", "warnings"]);
    }
    (trial, format!("target/release/{DLL_PREFIX}my_lbm{DLL_SUFFIX}"))
}

/// For the case of a new project.
pub(crate) fn assert_poiseuille_flow(trial: Trial, library: &str) {
    let run = trial.args(&["--plugin", library]).run();
    assert!(run.velocity_error() < 0.01);
    // Each wall bears half of the force on the fluid.
    assert_near(run.number("/monitors/friction/fx"), 0.1, 1e-4);
    let couette = [
        "fluid.acceleration=[0, 0]",
        "boundary.ymax={type='wall', velocity=[1, 0]}",
        "exact.velocity=['y', 0]",
    ];
    assert!(run.trial.set(&couette).run().velocity_error() < 1e-4);
}

#[test]
fn a_new_project_builds_verifies_and_gives_poiseuille_flow() {
    for language in ["rust", "c", "grid"] {
        let (trial, library) = project(language, ["", ""]);
        assert!(std::fs::read_to_string(trial.path("README.md")).unwrap().contains(&library));
        let verified = trial.call(&["plugin", "verify", &library]).exited(0);
        assert!(!verified.stdout.contains("skipped"), "{}", verified.stdout);
        let again = verified.trial.call(&["plugin", "new", "other", "."]);
        assert_poiseuille_flow(again.exited(2).said(&["is there already"]).trial, &library);
    }
    Trial::new("")
        .call(&["plugin", "new", "a\"b", "--lang", "c"])
        .exited(2)
        .said(&["cannot be the name"]);
}

#[test]
fn verify_says_what_is_wrong() {
    let step = "l->step++;";
    for (language, slip, check, reason) in [
        ("c", ["= collided[i];", "= collided[i] * (1 - 1e-8);"], "conservation", "mass leaks"),
        ("c", ["- drag(l, link);", "- drag(l, link) - 1e-7;"], "conservation", "mass leaks"),
        ("c", ["0.5 + 3 *", "0.5 + 3.15 *"], "viscosity", "the viscosity is wrong"),
        ("c", ["density * push", "density * push * 1.5"], "channel", "the force"),
        ("c", [step, "*(volatile int *)(uintptr_t)l->step = 0;"], "rest", "crashed (signal: 11"),
        ("c", [step, "exit(0);"], "rest", "crashed"),
        (
            "c",
            [step, "l->step++, l->tau *= 1 + 1e-15 * (rand() % 9);"],
            "determinism",
            "is repeated",
        ),
        (
            "c",
            ["update_force(l);\n    return from", "l->step = 0;\n    return from"],
            "save and load",
            "differently",
        ),
        (
            "rust",
            ["self.take_step()?;", "self.take_step()?; assert!(taken < 3, \"on purpose\");"],
            "rest",
            "panicked: on purpose",
        ),
    ] {
        let (trial, library) = project(language, slip);
        let Outcome { stdout, .. } = trial.call(&["plugin", "verify", &library]).exited(1);
        let line = stdout.lines().find(|line| line.starts_with(&format!("FAILED  {check}")));
        assert!(line.is_some_and(|line| line.contains(reason)), "{slip:?}\n{stdout}");
    }
    let (trial, library) = project(
        "c",
        ["(void)host, (void)figures;", "(void)figures; for (volatile int on = !!host; on;) {}"],
    );
    let hung = trial.call(&["plugin", "verify", &library, "--timeout", "1"]).exited(1);
    assert!(hung.stdout.contains("no answer in 1 s"), "{}", hung.stdout);
}

pub(crate) fn built(name: &str) -> String {
    static EXAMPLES: Once = Once::new();
    if ["bingham", "dye"].contains(&name) {
        // Beside the command, their dependencies keep the features that they were built with.
        let packages = ["-p", "bingham", "-p", "dye", "-p", "krook", "-p", "krook-features"];
        EXAMPLES.call_once(|| {
            succeed(cargo().args(["build", "--release", "--locked", "--lib"]).args(packages))
        });
    }
    executable().with_file_name(format!("{DLL_PREFIX}{name}{DLL_SUFFIX}")).display().to_string()
}

#[test]
fn every_first_party_plugin_passes() {
    let plugins = std::fs::read_dir(root().join("plugins")).unwrap();
    let names =
        plugins.map(|plugin| format!("krook_plugin_{}", plugin.unwrap().file_name().display()));
    for name in names.chain(["bingham".into(), "dye".into()]) {
        let verified = Trial::new("").call(&["plugin", "verify", &built(&name)]).exited(0);
        assert!(!verified.stdout.contains("skipped"), "{}", verified.stdout);
    }
}

fn with_frozen(trial: Trial, library: &str, flags: &[&str]) -> Trial {
    let source = root().join("tests/fixtures/abi-1/plugin.c");
    succeed(
        Command::new("cc")
            .args(["-shared", "-fPIC", "-o"])
            .arg(trial.path(library))
            .arg(source)
            .args(flags),
    );
    trial
}

#[test]
fn a_plugin_of_the_first_header_still_runs() {
    let run =
        with_frozen(Trial::new(SHEAR), "frozen.so", &[]).args(&["--plugin", "frozen.so"]).run();
    assert!(run.velocity_error() < 1e-4);
    assert_eq!(run.number("/figures/height"), 1.0);
    assert_near(run.number("/figures/number"), 1.0 / 6.0, 2e-3);
    let walled = ["geometry.periodic=['x']", "boundary.default.type=wall"];
    run.trial.set(&walled).attempt().exited(2).said(&["y is not periodic", "make it so"]);
}

#[test]
fn a_library_that_cannot_be_used_says_why() {
    for (flag, reason) in [
        ("-DVERSION=2", "built for plugin ABI 2, and this Krook has ABI 1"),
        ("-Dkrook_plugin=other", "no entry point `krook_plugin`"),
    ] {
        let verified = with_frozen(Trial::new(SHEAR), "a.so", &[flag])
            .call(&["plugin", "verify", "a.so"])
            .exited(1);
        assert!(verified.stdout.contains(reason), "{}", verified.stdout);
        verified.trial.args(&["--plugin", "a.so"]).attempt().exited(1).said(&["a.so", reason]);
    }
    let twins = with_frozen(with_frozen(Trial::new(SHEAR), "a.so", &[]), "b.so", &[]);
    twins
        .args(&["--plugin", "a.so", "--plugin", "b.so"])
        .run()
        .said(&["two plugins are named `frozen`", "a.so is used"]);
}

/// For `poiseuille.toml`: a plug of half-width τ₀/ρg in the middle, and parabolas beside it.
pub(crate) fn assert_bingham_flow(trial: Trial, library: &str) -> Outcome {
    let run = trial
        .args(&["--plugin", library, "--scheme", "bingham"])
        .set(&[
            "scheme.bingham.yield_stress=0.16",
            "exact.velocity=['4*(0.3^2 - max(abs(y - 0.5) - 0.2, 0)^2)', 0]",
        ])
        .run();
    assert!(run.velocity_error() < 0.02, "{}", run.velocity_error());
    run
}

#[test]
fn a_collision_in_an_outside_crate_gives_bingham_flow() {
    let source = std::fs::read_to_string(root().join("examples/bingham/src/lib.rs")).unwrap();
    assert!(source.lines().count() < 100);
    let run =
        assert_bingham_flow(Trial::new(krook_tests::example("poiseuille")), &built("bingham"));
    run.trial
        .set(&["scheme.bingham.smagorinsky=0.1"])
        .attempt()
        .exited(2)
        .said(&["takes no `smagorinsky`"]);
}

#[test]
fn the_tutorial_quotes_code_that_is_tested() {
    let squeezed = |text: &str| text.split_whitespace().collect::<String>();
    let read = |path: &str| std::fs::read_to_string(root().join(path)).unwrap();
    let sources = [
        "crates/krook/templates/rust/lib.rs",
        "crates/krook/templates/grid/lib.rs",
        "examples/bingham/src/lib.rs",
        "examples/dye/src/lib.rs",
    ]
    .map(read)
    .concat();
    let page = read("docs/plugins.md");
    let blocks: Vec<_> =
        page.split("```rust\n").skip(1).map(|rest| rest.split("```").next().unwrap()).collect();
    assert!(blocks.len() >= 3);
    for block in blocks {
        assert!(
            squeezed(&sources.replace("SCHEME_NAME", "mine")).contains(&squeezed(block)),
            "{block}"
        );
    }
}
