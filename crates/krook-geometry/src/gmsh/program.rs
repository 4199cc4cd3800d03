//! Runs Gmsh in a process of its own: on bad input it may abort, hang, or claim success.

use super::inputs::TRUST;
use super::sandbox;
use krook_case::{Diagnostic, Result};
use std::ffi::OsString;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};
use tempfile::TempDir;

const POLL: Duration = Duration::from_millis(10);

/// However much it prints, Gmsh gets this many times the limit on its silence.
const TOTAL_TIMEOUTS: u32 = 30;
const MAX_LOG_BYTES: usize = 1 << 25;

/// How Gmsh starts these lines of its log. What a script prints has no such label.
const ERROR: &str = "Error   : ";
const WARNING: &str = "Warning : ";
const UNOPENED: &str = "Unable to open file";

/// How to start Gmsh's program, or the helper, which takes the same arguments.
#[derive(Clone)]
pub(super) struct Program {
    pub(super) file: PathBuf,
    /// What it is told that it is called. Python finds its packages by that.
    #[cfg_attr(not(unix), expect(dead_code))]
    pub(super) name: Option<OsString>,
    pub(super) arguments: Vec<OsString>,
    pub(super) variables: Vec<(OsString, OsString)>,
}

/// One run of Gmsh.
pub(super) struct Job<'a> {
    pub(super) script: &'a Path,
    /// Commands of Krook's own to follow the script.
    pub(super) ending: &'a str,
    /// Files that the script may try in vain to write.
    pub(super) unwritten: &'a [PathBuf],
    pub(super) is_confined: bool,
    /// How long Gmsh may be silent.
    pub(super) timeout: Duration,
}

pub(super) fn io_fault(error: std::io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot use a temporary folder for Gmsh: {error}"))
        .help("set TMPDIR to a folder with free space")
}

pub(super) fn scratch_folder() -> Result<TempDir> {
    let parent = std::path::absolute(std::env::temp_dir());
    parent.and_then(tempfile::tempdir_in).map_err(io_fault)
}

impl Program {
    pub(super) fn new(file: PathBuf) -> Self {
        Self { file, name: None, arguments: Vec::new(), variables: Vec::new() }
    }

    pub(super) fn shown(&self) -> String {
        let words = [self.file.as_os_str()].into_iter().chain(self.arguments.iter().map(|a| &**a));
        format!("`{}`", words.map(|word| word.to_string_lossy()).collect::<Vec<_>>().join(" "))
    }

    /// Names in the job's ending are relative to `folder`, the one place where a confined Gmsh may
    /// write. Gives the files that the script did try in vain to write.
    pub(super) fn run<'j>(&self, job: &Job<'j>, folder: &Path) -> Result<Vec<&'j PathBuf>> {
        let (ending, log) = (folder.join("ending.geo"), folder.join("log"));
        std::fs::write(&ending, job.ending).map_err(io_fault)?;
        let output = File::create(&log).map_err(io_fault)?;
        let mut command = Command::new(&self.file);
        #[cfg(unix)]
        if let Some(name) = &self.name {
            std::os::unix::process::CommandExt::arg0(&mut command, name);
        }
        command
            .args(&self.arguments)
            .args([job.script, &ending])
            .arg("-parse_and_exit")
            .envs(self.variables.iter().cloned())
            // Gmsh looks here for the options that its user saved, which must not shape the mesh.
            .env("GMSH_HOME", folder)
            .stdin(Stdio::null())
            .stdout(output.try_clone().map_err(io_fault)?)
            .stderr(output);
        let child =
            if job.is_confined { sandbox::spawn(&mut command, folder) } else { command.spawn() };
        let mut child = child.map_err(|error| {
            Diagnostic::new(format!("cannot run {}: {error}", self.shown()))
                .help("check that it is installed properly")
        })?;
        let result = job.watch(&mut child, &log);
        drop(child.kill().and_then(|()| child.wait()));
        result
    }
}

impl<'a> Job<'a> {
    /// The file that a line of the log is about, if the script was not expected to write it.
    fn excuse(&self, line: &str) -> Option<&'a PathBuf> {
        let file = line.strip_prefix(ERROR)?.strip_prefix(UNOPENED)?.trim().trim_matches('\'');
        let is_same =
            |known: &&PathBuf| std::path::absolute(known).is_ok_and(|k| k == Path::new(file));
        self.unwritten.iter().find(is_same)
    }

    /// The first thing in the log that rules out a sound mesh.
    fn complaint(&self, log: &str) -> Option<Diagnostic> {
        let lines = log.split_inclusive('\n').filter(|line| line.ends_with('\n')).map(str::trim);
        // Gmsh only warns of this, and then tries for ever.
        let mut crossings =
            lines.clone().filter(|line| line.contains("intersections in the 1D mesh"));
        if let Some(line) = crossings.nth(3) {
            return Some(
                Diagnostic::new(format!("the outline crosses itself; Gmsh says: {line}"))
                    .help("check the order of the points in its curve loops"),
            );
        }
        let reason = lines.filter(|line| self.excuse(line).is_none()).find_map(|line| {
            // Old releases go on without a file that a script includes.
            let missing = || line.strip_prefix(WARNING).filter(|rest| rest.starts_with(UNOPENED));
            line.strip_prefix(ERROR).or_else(missing)
        })?;
        let help = match reason.contains(" open file") {
            true if self.is_confined => {
                "check the path; a script may write a file only with --allow-geo-commands"
            }
            true => "check the path; one inside a script is relative to that script",
            false if reason.contains("', line ") => "correct that line of the script",
            false => "open the geometry in Gmsh; look for outlines that cross or do not close",
        };
        Some(Diagnostic::new(format!("Gmsh failed: {reason}")).help(help))
    }

    fn watch(&self, child: &mut Child, log: &Path) -> Result<Vec<&'a PathBuf>> {
        let (started, mut heard, mut bytes) = (Instant::now(), Instant::now(), Vec::new());
        let mut log = File::open(log).map_err(io_fault)?;
        loop {
            let status = child.try_wait().ok().flatten();
            let is_news = log.read_to_end(&mut bytes).map_err(io_fault)? > 0;
            let text = || String::from_utf8_lossy(&bytes);
            if self.is_confined && status.is_some_and(sandbox::was_stopped) {
                return Err(Diagnostic::new(
                    "Gmsh was stopped: the script tried to start a program",
                )
                .help(TRUST));
            } else if is_news {
                heard = Instant::now();
                self.complaint(&text()).map_or(Ok(()), Err)?;
            }
            let last = || {
                let line = text().lines().next_back().map(|line| line.trim().to_owned());
                line.map(|line| format!("; its last words were: {line}")).unwrap_or_default()
            };
            if let Some(status) = status {
                let mut unwritten: Vec<_> = text().lines().filter_map(|l| self.excuse(l)).collect();
                unwritten.dedup();
                if status.success() || (status.code() == Some(1) && !unwritten.is_empty()) {
                    return Ok(unwritten);
                }
                return Err(Diagnostic::new(format!("Gmsh crashed ({status}){}", last()))
                    .help("open the geometry in Gmsh to see why"));
            } else if heard.elapsed() > self.timeout
                || started.elapsed() > TOTAL_TIMEOUTS * self.timeout
                || bytes.len() > MAX_LOG_BYTES
            {
                return Err(Diagnostic::new(format!(
                    "Gmsh seems to hang, and was stopped after {:.0} s{}",
                    started.elapsed().as_secs_f64(),
                    last()
                ))
                .help("if the mesh is only large, raise --gmsh-timeout"));
            }
            std::thread::sleep(POLL);
        }
    }
}
