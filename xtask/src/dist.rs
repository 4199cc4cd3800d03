//! `cargo xtask dist`: the archive for users with no Rust, and a trial of each way to install.

use crate::tools::run;
use anyhow::{Result, ensure};
use krook_tests::{cargo, root, target};
use std::env::consts::{ARCH, DLL_PREFIX, DLL_SUFFIX, EXE_SUFFIX, OS};
use std::path::Path;
use std::process::Command;
use std::time::Instant;

pub(crate) fn build(with_install: bool) -> Result<()> {
    let (name, built, scratch) = (
        format!("krook-{}-{ARCH}-{OS}", env!("CARGO_PKG_VERSION")),
        target().join("release"),
        tempfile::tempdir()?,
    );
    let (folder, command) =
        (scratch.path().join("packed").join(&name), format!("krook{EXE_SUFFIX}"));
    run(cargo().args(["build", "--release", "--locked", "--no-default-features"]))?;
    ["plugins", "include"]
        .into_iter()
        .try_for_each(|part| std::fs::create_dir_all(folder.join(part)))?;
    std::fs::copy(built.join(&command), folder.join(&command))?;
    std::fs::copy(root().join("crates/krook-abi/include/krook.h"), folder.join("include/krook.h"))?;
    let mut schemes = Vec::new();
    for plugin in std::fs::read_dir(root().join("plugins"))? {
        schemes.push(plugin?.file_name().display().to_string());
        let library =
            format!("{DLL_PREFIX}krook_plugin_{}{DLL_SUFFIX}", schemes[schemes.len() - 1]);
        std::fs::copy(built.join(&library), folder.join("plugins").join(library))?;
    }
    run(Command::new("cp")
        .arg("-R")
        .args(["README.md", "LICENSE-MIT", "LICENSE-APACHE", "docs", "cases", "meshes", "examples"])
        .arg(&folder)
        .current_dir(root()))?;
    let archive = target().join(format!("{name}.tar.gz"));
    run(Command::new("tar")
        .arg("-czf")
        .arg(&archive)
        .arg(&name)
        .current_dir(scratch.path().join("packed")))?;

    run(Command::new("tar").arg("-xzf").arg(&archive).current_dir(scratch.path()))?;
    try_out(&scratch.path().join(name).join(&command), &schemes, false)?;
    println!("The archive is {}", archive.display());
    if with_install {
        let (source, prefix) =
            (format!("file://{}", root().display()), scratch.path().join("installed"));
        run(cargo()
            .args(["install", "--git", &source, "krook", "--root"])
            .arg(&prefix)
            .current_dir(scratch.path())
            .env_remove("CARGO_TARGET_DIR"))?;
        try_out(&prefix.join("bin").join(command), &schemes, true)?;
    }
    Ok(())
}

/// A new user's first two commands, in an empty folder.
fn try_out(command: &Path, schemes: &[String], is_linked: bool) -> Result<()> {
    let (folder, started) = (tempfile::tempdir()?, Instant::now());
    let krook = |arguments: &[&str]| {
        let output = Command::new(command)
            .args(arguments)
            .current_dir(&folder)
            .env_remove("KROOK_PLUGIN_PATH")
            .output()?;
        ensure!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
        Ok(output.stdout)
    };
    krook(&["init", "cylinder", "demo"]).and_then(|_| krook(&["run", "demo/case.toml"]))?;
    let (seconds, results) = (started.elapsed().as_secs_f64(), folder.path().join("results/case"));
    let summary: serde_json::Value =
        serde_json::from_slice(&std::fs::read(results.join("summary.json"))?)?;
    let drag = summary["monitors"]["drag"]["cd"].as_f64().unwrap_or(f64::NAN);
    ensure!(
        (5.57..=5.59).contains(&drag) && results.join("report.html").exists(),
        "the drag is {drag}, or there is no report"
    );
    for scheme in schemes {
        let shown: serde_json::Value =
            serde_json::from_slice(&krook(&["schemes", scheme, "--json"])?)?;
        ensure!(
            (shown["origin"] == "linked") == is_linked,
            "`{scheme}` comes from {}",
            shown["origin"]
        );
    }
    println!("{}: a drag of {drag:.4} and a report in {seconds:.1} s", command.display());
    Ok(())
}
