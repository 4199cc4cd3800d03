//! `cargo xtask test`.

use crate::tools::{self, install_python, python_command};
use anyhow::{Result, ensure};
use krook_tests::{cargo, target};

pub(crate) fn run() -> Result<()> {
    // Each suite's tests have its prefix, and are ignored by a plain `cargo test`.
    let mut skipped = Vec::new();
    let mut prepare = |prefix: &'static str, what: &str, prepared: Result<()>| {
        prepared.map_err(|reason| skipped.push((prefix, format!("{what}: {reason:#}")))).is_ok()
    };
    let has_python = prepare(
        "needs_python",
        "the VTK read-back and the Python lints",
        install_python("requirements.txt"),
    );

    prepare(
        "needs_gmsh",
        "the Gmsh tests",
        tools::install_gmsh().and_then(|()| install_python("requirements.txt")),
    );

    let has_mpi = prepare(
        "needs_mpi",
        "the tests on several ranks",
        tools::install_mpi().and_then(|()| install_python("requirements.txt")),
    );

    tools::run(cargo().args(["fmt", "--all", "--check"]))?;
    tools::run(cargo().args([
        "clippy",
        "--locked",
        "--workspace",
        "--all-targets",
        "--",
        "-D",
        "warnings",
    ]))?;
    if has_mpi {
        tools::run(cargo().args([
            "clippy",
            "--locked",
            "-p",
            "krook-host",
            "--features",
            "mpi",
            "--",
            "-D",
            "warnings",
        ]))?;
    }
    if has_python {
        tools::run(python_command().args(["-m", "ruff", "format", "--no-cache", "--check", "."]))?;
        tools::run(python_command().args(["-m", "ruff", "check", "--no-cache", "."]))?;
        tools::run(
            python_command().args(["-m", "mypy", ".", "--cache-dir"]).arg(target().join("mypy")),
        )?;
    }
    let mut tests = cargo();
    tests.args(["test", "--locked", "--release", "--workspace", "--", "--include-ignored"]);
    tools::run(tests.args(skipped.iter().flat_map(|(prefix, _)| ["--skip", prefix])))?;

    skipped.iter().for_each(|(_, reason)| eprintln!("skipped {reason}"));
    ensure!(skipped.is_empty() || std::env::var_os("CI").is_none(), "CI may not skip a suite");
    Ok(())
}
