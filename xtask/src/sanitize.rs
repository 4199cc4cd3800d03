//! `cargo xtask sanitize`: the grid engine's unsafe core under ThreadSanitizer, with debug assertions.

use crate::tools;
use anyhow::{Context, Result};
use krook_tests::{cargo, root, target};
use std::process::Command;

/// The tests that put threads, tiles, levels, heat, moving solids and saved states to work on small grids.
const TESTS: [&str; 4] = [
    "reference::",
    "sweeps::",
    "threads_sweeps_and_a_saved_state_change_no_bit",
    "motion::a_solid_that_drifts",
];

/// The standard library is not rebuilt, since that takes its source; so the sanitizer does not see into it.
const FLAGS: &str = "-Zsanitizer=thread -Cunsafe-allow-abi-mismatch=sanitizer";

pub(crate) fn run() -> Result<()> {
    let rustc = Command::new("rustc").args(["--print", "host-tuple"]).output()?;
    let (host, folder) =
        (String::from_utf8(rustc.stdout)?.trim().to_string(), target().join("sanitize"));
    let build = |what: &[&str], last: &[&str]| {
        // With `--target`, build scripts and macros are spared the flags.
        let mut build = cargo();
        build
            .args(what)
            .args(["--locked", "--no-default-features", "--target", &host, "--target-dir"])
            .arg(&folder)
            .args(last)
            // A stable compiler ships the sanitizer, and takes its flag only with this.
            .envs([("RUSTC_BOOTSTRAP", "1"), ("RUSTFLAGS", FLAGS)])
            .envs([("CARGO_PROFILE_DEV_DEBUG", "line-tables-only"), ("CARGO_INCREMENTAL", "0")]);
        tools::run(&mut build).context("it needs a toolchain that has ThreadSanitizer")
    };
    build(&["build", "-p", "krook", "-p", "krook-plugin-lattice"], &[])?;
    // The plugin finds the sanitizer's runtime in the command, which must export it.
    build(&["rustc", "-p", "krook"], &["--", "-Clink-arg=-rdynamic"])?;

    // A report ends the run, with a status that no test expects.
    let suppressions = root().join("xtask/sanitizer-suppressions.txt");
    let mut tests = cargo();
    tests
        .args(["test", "--locked", "--release", "--workspace", "--test", "command", "--"])
        .args(TESTS)
        .env("KROOK_UNDER_TEST", folder.join(host).join("debug/krook"))
        .env("TSAN_OPTIONS", format!("halt_on_error=1 suppressions='{}'", suppressions.display()));
    tools::run(&mut tests)
}
