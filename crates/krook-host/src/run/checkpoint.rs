//! Writes a run's checkpoints, and finds the one to go on from.

use super::{derived, monitors, steady};
use crate::setup::Past;
use crate::{Failure, Result, Setup, Store};
use krook_case::Diagnostic;
use krook_output::{Entry, Packer, Shelf, Unpacker};
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io;
use std::path::Path;
use std::time::{Duration, Instant};

/// Whatever the case asks for, no more work than this is ever at risk.
const LONGEST_WAIT: Duration = Duration::from_secs(30 * 60);

/// The host's arrays are kept apart from the scheme's by this start of their names.
pub(super) const HOST: &str = "krook:";

/// The host's part of a checkpoint. Users keep these, so a new member needs a default.
#[derive(Deserialize, Serialize)]
pub(super) struct Record {
    pub(super) past: Past,
    pub(super) seconds: f64,
    pub(super) monitors: Vec<monitors::Stored>,
    pub(super) frames: Vec<Entry>,
    pub(super) means: derived::Stored,
    pub(super) steady: Option<steady::Stored>,
}

/// A checkpoint that is whole.
pub struct Checkpoint {
    pub(super) record: Record,
    pub(super) arrays: Unpacker<File>,
}

impl Store for Packer<'_> {
    fn write(&mut self, name: &str, part: u64, data: &[u8]) -> bool {
        self.append(name, part, data)
    }
}

impl Store for Unpacker<File> {
    fn read(&mut self, name: &str, part: u64, data: &mut [u8]) -> bool {
        Unpacker::read(self, name, part, data).is_ok()
    }
}

impl Checkpoint {
    /// The newest in `out` that is whole; none if the run never came to write one.
    pub fn find(out: &Path, warn: &mut dyn FnMut(Diagnostic)) -> Result<Option<Self>> {
        let shelf = Shelf::of(out);
        let steps = shelf.steps();
        for &step in &steps {
            let path = shelf.path(step, 0);
            match Self::open(&shelf, step) {
                Ok(checkpoint) => return Ok(Some(checkpoint)),
                Err(error) if error.kind() == io::ErrorKind::Unsupported => {
                    return Err(Diagnostic::new(format!(
                        "cannot resume from {}: {error}",
                        path.display()
                    ))
                    .help("use a later Krook")
                    .into());
                }
                Err(error) => warn(
                    Diagnostic::new(format!(
                        "the checkpoint {} is damaged: {error}",
                        path.display()
                    ))
                    .help("the one before it is used, if there is one"),
                ),
            }
        }
        if !steps.is_empty() {
            return Err(Diagnostic::new(format!("no checkpoint in {} is whole", out.display()))
                .help("restore a copy, or leave out --resume to start again")
                .into());
        }
        warn(
            Diagnostic::new(format!(
                "there is no checkpoint in {}, so the run starts from time zero",
                out.display()
            ))
            .help("if the run wrote elsewhere, name that folder with --out"),
        );
        Ok(None)
    }

    pub(super) fn open(shelf: &Shelf, step: u64) -> io::Result<Self> {
        let mut file = File::open(shelf.path(step, 0))?;
        Unpacker::verify(&mut file)?;
        let arrays = Unpacker::new(file)?;
        Ok(Self { record: serde_json::from_slice(&arrays.record)?, arrays })
    }

    /// What the run was.
    pub fn past(&self) -> &Past {
        &self.record.past
    }
}

/// The checkpoints of a run.
pub(super) struct Checkpoints {
    pub(super) shelf: Shelf,
    /// The step of the newest that is whole.
    pub(super) newest: Option<u64>,
    next: Option<u64>,
    written: Instant,
    /// Off once the scheme has said that it saves nothing.
    pub(super) are_on: bool,
}

impl Checkpoints {
    pub(super) fn new(setup: &Setup, out: &Path, newest: Option<u64>) -> Self {
        let next = setup
            .case
            .output
            .checkpoint_every
            .map(|every| setup.clock.next_multiple(newest.unwrap_or(0), every));
        Self { shelf: Shelf::of(out), newest, next, written: Instant::now(), are_on: true }
    }

    pub(super) fn next_step(&self) -> Option<u64> {
        self.next.filter(|_| self.are_on)
    }

    pub(super) fn is_overdue(&self) -> bool {
        self.are_on && self.written.elapsed() > LONGEST_WAIT
    }

    /// `save` writes the arrays, and says whether the scheme has any.
    pub(super) fn write(
        &mut self,
        setup: &Setup,
        record: &Record,
        save: impl FnOnce(&mut dyn Store) -> Result<bool>,
    ) -> Result<()> {
        let (step, mut saved) = (record.past.step, Ok(true));
        let written = krook_output::write_durably(&self.shelf.path(step, 0), |file| {
            let mut packer = Packer::new(file);
            let outcome = save(&mut packer);
            // A full disk is the cause, and the scheme's failure only follows from it.
            packer.finish(&serde_json::to_vec(record)?)?;
            saved = outcome;
            if matches!(saved, Ok(true)) { Ok(()) } else { Err(io::ErrorKind::Unsupported.into()) }
        });
        self.are_on = saved?;
        if self.are_on {
            written.map_err(Failure::from)?;
            self.shelf.keep_only(&[step, self.newest.unwrap_or(step)]);
            self.next = setup
                .case
                .output
                .checkpoint_every
                .map(|every| setup.clock.next_multiple(step, every));
            (self.newest, self.written) = (Some(step), Instant::now());
        }
        Ok(())
    }
}

/// Saves an array that has `components` values for each node.
pub(super) fn save_array(
    setup: &Setup,
    store: &mut dyn Store,
    name: &str,
    components: usize,
    value: impl Fn(usize) -> f64,
) {
    let name = format!("{HOST}{name}");
    for (first, places) in lines(setup, components) {
        // A failure shows when the file is ended.
        store.write(
            &name,
            first,
            &places.flat_map(|place| value(place).to_le_bytes()).collect::<Vec<_>>(),
        );
    }
}

/// Loads such an array, and says whether it was there.
pub(super) fn load_array(
    setup: &Setup,
    store: &mut dyn Store,
    name: &str,
    components: usize,
    mut set: impl FnMut(usize, f64),
) -> bool {
    let name = format!("{HOST}{name}");
    lines(setup, components).all(|(first, places)| {
        let mut bytes = vec![[0; 8]; places.len()];
        let is_there = store.read(&name, first, bytes.as_flattened_mut());
        places
            .zip(bytes)
            .filter(|_| is_there)
            .for_each(|(place, bytes)| set(place, f64::from_le_bytes(bytes)));
        is_there
    })
}

/// The parts of an array, which are the rows of a uniform grid: the first node of each, and its places.
fn lines(setup: &Setup, components: usize) -> impl Iterator<Item = (u64, std::ops::Range<usize>)> {
    let length = match &setup.domain {
        krook_geometry::Domain::Grid(grid) if let [block] = grid.blocks() => block.shape[0],
        other => other.nodes(),
    };
    (0..setup.domain.nodes())
        .step_by(length)
        .map(move |first| (first as u64, components * first..components * (first + length)))
}
