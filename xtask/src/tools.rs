//! Other programs: running them, and installing them.

use anyhow::{Context, Result, ensure};
use krook_tests::{python, root, target};
use std::process::{Command, Stdio};

/// Runs a command with its output shown; it must succeed.
pub(crate) fn run(command: &mut Command) -> Result<()> {
    let status = command
        .status()
        .with_context(|| format!("cannot start {}", command.get_program().display()))?;
    ensure!(
        status.success(),
        "{} {:?} failed",
        command.get_program().display(),
        command.get_args().collect::<Vec<_>>()
    );
    Ok(())
}

/// Whether a command starts and succeeds.
pub(crate) fn works(command: &mut Command) -> bool {
    command
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .status()
        .is_ok_and(|status| status.success())
}

/// Installs Debian packages, if this user may do so without a password.
pub(crate) fn install_debian(packages: &[&str]) -> Result<()> {
    let is_root = works(Command::new("sh").args(["-c", "test $(id -u) = 0"]));
    let as_root: &[&str] = if is_root { &["env"] } else { &["sudo", "-n", "env"] };
    let apt = |arguments: &[&str]| {
        let mut command = Command::new(as_root[0]);
        run(command
            .args(&as_root[1..])
            .args(["DEBIAN_FRONTEND=noninteractive", "apt-get", "-qq"])
            .args(arguments)
            .stdout(Stdio::null()))
    };
    let install = [&["install", "--yes", "--no-install-recommends"], packages].concat();
    apt(&["update"])
        .and_then(|()| apt(&install))
        .with_context(|| format!("cannot install {}", packages.join(" ")))
}

/// Builds the Gmsh helper, installing the library first if it is missing.
pub(crate) fn install_gmsh() -> Result<()> {
    let build = || {
        let mut cargo = krook_tests::cargo();
        cargo.args(["build", "--release", "--quiet", "--locked", "-p", "krook-gmsh"]);
        cargo
    };
    // An old build would pass without the library, so it is also started.
    let starts = || {
        Command::new(target().join("release/krook-gmsh"))
            .output()
            .is_ok_and(|output| output.stderr.starts_with(b"Error"))
    };
    if !(works(&mut build()) && starts()) {
        // The others are for PyPI's build of Gmsh, which the tests also run.
        install_debian(&[
            "libgmsh-dev",
            "libglu1-mesa",
            "libgomp1",
            "libxcursor1",
            "libxft2",
            "libxinerama1",
        ])?;
    }
    run(&mut build())
}

/// Builds the command with MPI as `krook-mpi`, installing the library first if it is missing.
pub(crate) fn install_mpi() -> Result<()> {
    let build = || {
        let mut cargo = krook_tests::cargo();
        cargo.args(["build", "--release", "--quiet", "--locked", "--features", "mpi"]);
        cargo
    };
    if !(works(Command::new("mpirun").arg("--version")) && works(&mut build())) {
        install_debian(&["libopenmpi-dev", "openmpi-bin", "libclang-dev"])?;
    }
    run(&mut build())?;
    std::fs::copy(target().join("release/krook"), target().join("release/krook-mpi"))?;
    Ok(())
}

/// The project's Python, in the folder of its scripts.
pub(crate) fn python_command() -> Command {
    let mut command = Command::new(python());
    command.current_dir(root().join("xtask/python")).env("PYTHONDONTWRITEBYTECODE", "1");
    command
}

/// Makes a Python environment under the target folder, and installs a requirements file in it.
pub(crate) fn install_python(requirements: &str) -> Result<()> {
    if !works(python_command().args(["-m", "pip", "--version"])) {
        let create = || {
            run(Command::new("python3").args(["-m", "venv", "--clear"]).arg(target().join("venv")))
        };
        create().or_else(|_| install_debian(&["python3-venv"]).and_then(|()| create()))?;
    }
    run(python_command().args([
        "-m",
        "pip",
        "install",
        "--quiet",
        "--disable-pip-version-check",
        "-r",
        requirements,
    ]))
}
