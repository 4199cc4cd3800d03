//! Runs the built `krook` command in a scratch folder and reads what it leaves.

mod convergence;
pub mod drops;
mod frame;
mod miss;
pub mod pins;
pub mod reference;
pub mod strip;
pub mod surfaces;

pub use convergence::{extrapolated, grid_offsets, mean_over_offsets, observed_order};
pub use frame::Frame;
pub use miss::KnownMiss;

use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::OnceLock;
use tempfile::TempDir;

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

/// A scratch folder with a `case.toml`, and the arguments to run it with.
pub struct Trial {
    folder: PathBuf,
    /// Removes the folder, unless it is kept.
    _scratch: Option<TempDir>,
    case: PathBuf,
    program: PathBuf,
    arguments: Vec<String>,
}

impl Trial {
    /// A case with this text.
    pub fn new(case: impl AsRef<[u8]>) -> Self {
        Self::at(Path::new("case.toml")).file("case.toml", case)
    }

    /// A case that stays where it is.
    pub fn at(case: &Path) -> Self {
        let scratch = tempfile::tempdir().expect("a scratch folder can be made");
        let trial = Self::kept_in(scratch.path(), case);
        Self { _scratch: Some(scratch), ..trial }
    }

    /// The same in a folder that outlives the trial.
    pub fn kept_in(folder: &Path, case: &Path) -> Self {
        let (folder, case, program) = (folder.into(), case.into(), executable().into());
        Self { folder, _scratch: None, case, program, arguments: Vec::new() }
    }

    /// Puts a file beside the case.
    #[must_use]
    pub fn file(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        std::fs::write(self.path(name), content).expect("the scratch folder is writable");
        self
    }

    /// Adds arguments.
    #[must_use]
    pub fn args(mut self, arguments: &[impl AsRef<str>]) -> Self {
        self.arguments.extend(arguments.iter().map(|argument| argument.as_ref().into()));
        self
    }

    /// Adds `--set` before each of `settings`.
    #[must_use]
    pub fn set(self, settings: &[impl AsRef<str>]) -> Self {
        settings.iter().fold(self, |trial, setting| trial.args(&["--set", setting.as_ref()]))
    }

    /// Uses the command with nothing beside it, as `cargo install` leaves it.
    #[must_use]
    pub fn alone(mut self) -> Self {
        let alone = self.path("krook").with_extension(std::env::consts::EXE_EXTENSION);
        // Copied by another process: a child that another test forks here would hold it open.
        let copied = Command::new("cp").arg(executable()).arg(&alone).status();
        assert!(copied.expect("cp runs").success());
        self.program = alone;
        self
    }

    /// A path in the scratch folder.
    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// `krook` with these first arguments, in the scratch folder.
    pub fn command(&self, first: &[&str]) -> Command {
        let mut command = Command::new(&self.program);
        command
            .args(first)
            .args(&self.arguments)
            .current_dir(&self.folder)
            .env_remove("KROOK_PLUGIN_PATH")
            .env("KROOK_CACHE", self.path("cache"));
        command
    }

    /// `krook run` on the case, with results in `out`.
    pub fn run_command(&self) -> Command {
        self.command(&["run", &self.case.to_string_lossy(), "--out", "out"])
    }

    /// The same on several ranks of this machine, which talk through its memory alone.
    pub fn on_ranks(&self, ranks: usize) -> Command {
        let (mut command, run) = (Command::new("mpirun"), self.run_command());
        command
            .args([
                "--oversubscribe",
                "--bind-to",
                "none",
                "--timeout",
                "300",
                "-n",
                &ranks.to_string(),
            ])
            .arg(mpi_executable())
            .args(run.get_args())
            .current_dir(&self.folder)
            .env_remove("KROOK_PLUGIN_PATH")
            .env("KROOK_CACHE", self.path("cache"))
            .envs([
                ("OMPI_MCA_btl", "self,vader"),
                ("OMPI_MCA_pml", "ob1"),
                ("OMPI_MCA_oob_tcp_if_include", "lo"),
            ])
            .envs([("OMPI_ALLOW_RUN_AS_ROOT", "1"), ("OMPI_ALLOW_RUN_AS_ROOT_CONFIRM", "1")]);
        command
    }

    /// Waits for a command, however it ends.
    pub fn finish(self, mut command: Command) -> Outcome {
        let output = command.output().expect("the command starts");
        self.ended(&output)
    }

    /// The outcome of a command that has ended.
    pub fn ended(self, output: &Output) -> Outcome {
        let [stdout, stderr] = [&output.stdout, &output.stderr]
            .map(|bytes| String::from_utf8_lossy(bytes).into_owned());
        self.left(output.status.code(), stdout, stderr)
    }

    /// The same, from its exit status and what it printed.
    pub fn left(self, status: Option<i32>, stdout: String, stderr: String) -> Outcome {
        let summary = std::fs::read(self.path("out/summary.json"))
            .map(|bytes| serde_json::from_slice(&bytes));
        let summary = summary.unwrap_or(Ok(Value::Null)).expect("the summary is JSON");
        Outcome { status, stdout, stderr, summary, trial: self }
    }

    /// Runs `krook` with these first arguments, however it ends.
    pub fn call(self, first: &[&str]) -> Outcome {
        let command = self.command(first);
        self.finish(command)
    }

    /// Runs the case, however it ends.
    pub fn attempt(self) -> Outcome {
        let command = self.run_command();
        self.finish(command)
    }

    /// Runs the case, which must succeed.
    #[track_caller]
    pub fn run(self) -> Outcome {
        self.attempt().exited(0)
    }
}

/// What a command left.
pub struct Outcome {
    /// Its exit status, unless a signal ended it.
    pub status: Option<i32>,
    /// What it printed.
    pub stdout: String,
    /// Its messages.
    pub stderr: String,
    /// `summary.json`, or null.
    pub summary: Value,
    /// The scratch folder, to read or to run in again.
    pub trial: Trial,
}

impl Outcome {
    /// Asserts the exit status.
    #[track_caller]
    pub fn exited(self, status: i32) -> Self {
        assert_eq!(self.status, Some(status), "{}{}", self.stderr, self.stdout);
        self
    }

    /// Asserts that the messages hold each of `parts`.
    #[track_caller]
    pub fn said(self, parts: &[&str]) -> Self {
        for part in parts {
            assert!(self.stderr.contains(part), "no `{part}` in:\n{}", self.stderr);
        }
        self
    }

    /// The number at a JSON pointer in the summary.
    #[track_caller]
    pub fn number(&self, pointer: &str) -> f64 {
        let number = self.summary.pointer(pointer).and_then(Value::as_f64);
        number.unwrap_or_else(|| panic!("no number at {pointer} in {:#}", self.summary))
    }

    /// What it printed, as JSON.
    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|_| panic!("no JSON: {}{}", self.stdout, self.stderr))
    }

    /// The relative error of the velocity.
    #[track_caller]
    pub fn velocity_error(&self) -> f64 {
        self.number("/errors/velocity_l2")
    }

    /// A file among the results.
    #[track_caller]
    pub fn bytes(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.trial.path("out").join(name)).expect("the result file exists")
    }

    /// A column of a CSV file among the results.
    #[track_caller]
    pub fn column(&self, file: &str, name: &str) -> Vec<f64> {
        let bytes = self.bytes(file);
        let mut reader = csv::Reader::from_reader(&bytes[..]);
        let place = reader
            .headers()
            .expect("a header")
            .iter()
            .position(|column| column == name)
            .expect("the column exists");
        reader
            .records()
            .map(|row| row.expect("a whole row")[place].parse().expect("a number"))
            .collect()
    }
}

/// Asserts that `actual` is within `tolerance` of `expected`.
#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance:e} of {expected}"
    );
}
