//! Plugins that were written for the first release, against this tree.

use crate::kit::{assert_bingham_flow, assert_poiseuille_flow, succeed};
use krook_tests::{Trial, cargo, executable, root};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::Command;

fn frozen(path: &str) -> PathBuf {
    root().join("tests/fixtures/release-1").join(path)
}

/// The libraries that the command was built from. Linking to them compiles no kernel a second time.
fn todays(crates: &[&'static str]) -> Vec<(&'static str, PathBuf)> {
    executable();
    let arguments = ["build", "--release", "--locked", "--message-format=json"];
    let messages = String::from_utf8(cargo().args(arguments).output().unwrap().stdout).unwrap();
    let library = |name| {
        let mut messages =
            messages.lines().map(|line| serde_json::from_str::<Value>(line).unwrap());
        let built =
            messages.find(|it| it["reason"] == "compiler-artifact" && it["target"]["name"] == name);
        (name, built.expect(name)["filenames"][0].as_str().unwrap().into())
    };
    crates.iter().copied().map(library).collect()
}

/// Compiles a crate. Warnings pass: an old item may be deprecated, but must work.
fn compile(source: &str, name: &str, output: &Path, libraries: &[(&str, PathBuf)]) {
    let kind = if output.extension().is_some_and(|it| it == "rlib") { "rlib" } else { "cdylib" };
    let mut rustc = Command::new(Path::new(env!("CARGO")).with_file_name("rustc"));
    rustc
        .args(["--edition=2024", "--cap-lints=allow", "--crate-name", name, "--crate-type", kind])
        .arg(frozen(source))
        .arg("-o")
        .arg(output)
        .env("CARGO_PKG_VERSION", "0.1.0");
    for (name, library) in libraries {
        let folder = library.parent().unwrap();
        rustc.arg(format!("--extern={name}={}", library.display()));
        rustc.args(
            [folder, &folder.join("deps")].map(|it| format!("-Ldependency={}", it.display())),
        );
    }
    succeed(&mut rustc);
}

fn assert_scaffold_works(sdk: impl FnOnce(&Trial) -> Vec<(&'static str, PathBuf)>) {
    let trial = Trial::at(&frozen("scaffold/case.toml"));
    compile("scaffold/src/lib.rs", "mine", &trial.path("mine.so"), &sdk(&trial));
    assert_poiseuille_flow(trial.call(&["plugin", "verify", "mine.so"]).exited(0).trial, "mine.so");
}

#[test]
fn the_first_scaffold_runs_with_its_own_copy_of_the_sdk() {
    assert_scaffold_works(|trial| {
        let [abi, sdk] = ["libkrook_abi.rlib", "libkrook_sdk.rlib"].map(|name| trial.path(name));
        compile("scaffold/sdk/krook-abi/src/lib.rs", "krook_abi", &abi, &[]);
        compile("scaffold/sdk/krook-sdk/src/lib.rs", "krook_sdk", &sdk, &[("krook_abi", abi)]);
        vec![("krook_sdk", sdk)]
    });
}

#[test]
fn the_first_scaffold_builds_and_runs_with_todays_sdk() {
    assert_scaffold_works(|_| todays(&["krook_sdk"]));
}

#[test]
fn the_first_collision_example_builds_and_gives_bingham_flow() {
    let trial = Trial::at(&frozen("cases/poiseuille.toml"));
    let libraries = todays(&["krook_kinetics", "krook_lattice", "krook_sdk"]);
    compile("bingham/lib.rs", "bingham", &trial.path("bingham.so"), &libraries);
    assert_bingham_flow(trial, "bingham.so");
}
