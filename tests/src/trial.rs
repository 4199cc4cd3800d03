//! One call of the command in a scratch folder, and what it left.

use crate::checkout::{executable, mpi_executable};
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use tempfile::TempDir;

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
