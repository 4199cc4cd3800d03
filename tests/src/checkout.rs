//! The files of the checkout, and the programs built from it.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::OnceLock;

/// The root of the checkout.
pub fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR")).parent().expect("this crate is in the workspace")
}

/// Cargo's target folder.
pub fn target() -> PathBuf {
    root().join(std::env::var_os("CARGO_TARGET_DIR").unwrap_or("target".into()))
}

/// Cargo, at the root of the checkout.
pub fn cargo() -> Command {
    let mut cargo = Command::new(env!("CARGO"));
    // Build scripts that watch these would run again, since Cargo set them for this process.
    for (name, _) in std::env::vars()
        .filter(|(name, _)| name.starts_with("CARGO_PKG_") || name.starts_with("CARGO_MANIFEST_"))
    {
        cargo.env_remove(name);
    }
    cargo.current_dir(root());
    cargo
}

/// The Python that `cargo xtask test` sets up.
pub fn python() -> PathBuf {
    target().join("venv").join(if cfg!(windows) { "Scripts/python.exe" } else { "bin/python" })
}

/// The command, freshly built with its plugins beside it: `cargo test` builds no shared library.
/// `KROOK_UNDER_TEST` names another, such as an installed one.
pub fn executable() -> &'static Path {
    static BUILT: OnceLock<PathBuf> = OnceLock::new();
    BUILT.get_or_init(|| {
        if let Some(other) = std::env::var_os("KROOK_UNDER_TEST") {
            return other.into();
        }
        let status = cargo().args(["build", "--release", "--quiet", "--locked"]).status();
        assert!(status.expect("cargo runs").success(), "the build failed");
        target().join("release/krook").with_extension(std::env::consts::EXE_EXTENSION)
    })
}

/// The command with MPI, which `cargo xtask test` puts beside the other.
pub fn mpi_executable() -> PathBuf {
    executable().with_file_name("krook-mpi")
}

/// Builds the Gmsh helper beside the command, once.
pub fn build_gmsh_helper() {
    static BUILT: OnceLock<bool> = OnceLock::new();
    let build =
        || cargo().args(["build", "--release", "--quiet", "--locked", "-p", "krook-gmsh"]).status();
    assert!(
        *BUILT.get_or_init(|| build().is_ok_and(|status| status.success())),
        "krook-gmsh needs libgmsh-dev"
    );
}

/// The text of a case in `cases/`.
pub fn example(name: &str) -> String {
    std::fs::read_to_string(root().join("cases").join(name).with_extension("toml"))
        .expect("the example exists")
}
