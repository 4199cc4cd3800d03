//! The checkpoints in a results folder: `checkpoints/STEP.checkpoint`, and `STEP.rankN` of the other ranks.

use crate::folder::CHECKPOINTS;
use std::path::{Path, PathBuf};

const DIGITS: usize = 16;

/// The place of a run's checkpoints.
pub struct CheckpointFolder(PathBuf);

impl CheckpointFolder {
    /// That of a results folder.
    pub fn of(results: &Path) -> Self {
        Self(results.join(CHECKPOINTS))
    }

    /// One rank's file.
    pub fn path(&self, step: u64, rank: usize) -> PathBuf {
        let kind = if rank == 0 { "checkpoint".into() } else { format!("rank{rank}") };
        self.0.join(format!("{step:0DIGITS$}.{kind}"))
    }

    /// Our files, finished or not, with their steps.
    fn files(&self) -> impl Iterator<Item = (u64, PathBuf)> {
        std::fs::read_dir(&self.0).into_iter().flatten().flatten().filter_map(|entry| {
            let name = entry.file_name();
            let (step, kind) = name.to_str()?.trim_end_matches(".partial").split_once('.')?;
            let is_rank = kind.strip_prefix("rank").is_some_and(|rank| rank.parse::<u32>().is_ok());
            (step.len() == DIGITS && (is_rank || kind == "checkpoint"))
                .then_some((step.parse().ok()?, entry.path()))
        })
    }

    /// The steps that have one, newest first.
    pub fn steps(&self) -> Vec<u64> {
        let finished = self.files().filter(|(step, path)| *path == self.path(*step, 0));
        let mut steps: Vec<_> = finished.map(|(step, _)| step).collect();
        steps.sort_by(|a, b| b.cmp(a));
        steps
    }

    /// Removes those of all other steps. One that will not go does no harm.
    pub fn keep_only(&self, steps: &[u64]) {
        self.files()
            .filter(|(step, _)| !steps.contains(step))
            .for_each(|(_, path)| drop(std::fs::remove_file(path)));
    }
}
