//! Finished runs, kept under the target folder by a hash of all that decides their results.

use anyhow::Result;
use krook_tests::{Outcome, Trial, executable, root, target};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};

/// Written last, so that a run that was cut short is made again.
const ENDED: &str = "ended.json";

/// The exit statuses of a run that finished or diverged. Any other says nothing about the solver.
const RESULTS: [i32; 2] = [0, 3];

pub(super) struct Store {
    /// Of the command and the plugins beside it.
    programs: DefaultHasher,
    threads: Option<usize>,
}

impl Store {
    pub(super) fn open(threads: Option<usize>) -> Result<Self> {
        let mut files: Vec<PathBuf> = std::fs::read_dir(executable().with_file_name("."))?
            .map(|entry| Ok(entry?.path()))
            .collect::<Result<_>>()?;
        files.retain(|file| {
            file.extension().is_some_and(|it| it == std::env::consts::DLL_EXTENSION)
                && file.file_name().is_some_and(|it| it.to_string_lossy().contains("krook_"))
        });
        files.sort();
        let mut programs = DefaultHasher::new();
        for file in files.iter().map(PathBuf::as_path).chain([executable()]) {
            std::fs::read(file)?.hash(&mut programs);
        }
        Ok(Self { programs, threads })
    }

    fn folder(&self, case: &Path, settings: &[String]) -> Result<PathBuf> {
        // Parsed, so that a comment may change.
        let table: toml::Table = toml::from_str(&std::fs::read_to_string(case)?)?;
        let (inputs, mut hasher) = (format!("{table}{settings:?}"), self.programs.clone());
        inputs.hash(&mut hasher);
        for rest in inputs.split("../meshes/").skip(1) {
            let name = rest.split(['"', '\'']).next().unwrap_or_default();
            std::fs::read(root().join("meshes").join(name))?.hash(&mut hasher);
        }
        Ok(target().join(format!("validation/{:016x}", hasher.finish())))
    }

    /// The run, if it has been made.
    pub(super) fn find(&self, case: &Path, settings: &[String]) -> Result<Option<Outcome>> {
        let folder = self.folder(case, settings)?;
        let ended = std::fs::read(folder.join(ENDED)).unwrap_or_default();
        Ok(serde_json::from_slice(&ended).ok().map(|(status, stderr)| {
            Trial::kept_in(&folder, case).left(status, String::new(), stderr)
        }))
    }

    /// Makes the run, and keeps it.
    pub(super) fn make(&self, case: &Path, settings: &[String]) -> Result<Outcome> {
        let folder = self.folder(case, settings)?;
        if folder.exists() {
            std::fs::remove_dir_all(&folder)?;
        }
        std::fs::create_dir_all(&folder)?;
        let threads = self.threads.map(|threads| format!("--threads={threads}"));
        let run = Trial::kept_in(&folder, case).set(settings).args(threads.as_slice()).attempt();
        if run.status.is_some_and(|status| RESULTS.contains(&status)) {
            std::fs::write(folder.join(ENDED), serde_json::to_vec(&(run.status, &run.stderr))?)?;
        } else {
            eprintln!("{}", run.stderr);
        }
        Ok(run)
    }
}
