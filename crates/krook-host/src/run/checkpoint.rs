//! Writes a run's checkpoints, and finds the one to go on from.

use super::record::Record;
use crate::setup::Restart;
use crate::{Failure, Result, Setup, Store, ranks};
use krook_case::Diagnostic;
use krook_geometry::Domain;
use krook_output::{CheckpointFolder, Packer, Unpacker};
use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

/// Whatever the case asks for, no more work than this is ever at risk.
const LONGEST_WAIT: Duration = Duration::from_secs(30 * 60);

/// The host's arrays are kept apart from the scheme's by this start of their names.
pub(super) const HOST: &str = "krook:";

/// A checkpoint that is whole.
pub struct Checkpoint {
    pub(super) record: Record,
    pub(super) arrays: Arrays,
}

/// The arrays in all ranks' files.
pub(super) struct Arrays {
    open: Vec<Unpacker<File>>,
    /// The last is the likeliest to have this rank's.
    closed: Vec<PathBuf>,
    /// That of the run which wrote them.
    row_cut: usize,
}

impl Store for Packer<'_> {
    fn write(&mut self, name: &str, part: u64, data: &[u8]) -> bool {
        self.append(name, part, data)
    }
}

impl Store for Arrays {
    fn read(&mut self, name: &str, part: u64, data: &mut [u8]) -> bool {
        loop {
            if let Some(file) = self.open.iter_mut().find(|file| file.has(name, part)) {
                return file.read(name, part, data).is_ok();
            }
            let Some(Ok(file)) = self.closed.pop().map(|path| Unpacker::new(File::open(path)?))
            else {
                return false;
            };
            self.open.push(file);
        }
    }
}

/// What is wrong with a checkpoint, and whether that is only that it is from a later Krook.
type Flaw = (String, bool);

impl Checkpoint {
    /// The newest in `out` that is whole; none if the run never came to write one.
    pub fn find(out: &Path, warn: &mut dyn FnMut(Diagnostic)) -> Result<Option<Self>> {
        let folder = CheckpointFolder::of(out);
        let steps = ranks::share(folder.steps())?.swap_remove(0);
        for &step in &steps {
            let path = folder.path(step, 0);
            match Self::open(&folder, step)? {
                Ok(checkpoint) => return Ok(Some(checkpoint)),
                Err((error, true)) => {
                    return Err(Diagnostic::new(format!(
                        "cannot resume from {}: {error}",
                        path.display()
                    ))
                    .help("use a later Krook")
                    .into());
                }
                Err((error, false)) => warn(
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

    pub(super) fn open(
        folder: &CheckpointFolder,
        step: u64,
    ) -> Result<std::result::Result<Self, Flaw>> {
        let mine = Self::read(folder, step)
            .map_err(|error| (error.to_string(), error.kind() == io::ErrorKind::Unsupported));
        let flaws = ranks::share(mine.as_ref().err().cloned())?;
        Ok(flaws.into_iter().flatten().next().map_or(mine, Err))
    }

    /// Each rank verifies some of the files.
    fn read(folder: &CheckpointFolder, step: u64) -> io::Result<Self> {
        let open = |writer: usize| {
            let mut file = File::open(folder.path(step, writer))?;
            if writer % ranks::count() == ranks::rank() {
                Unpacker::verify(&mut file)?;
            }
            Unpacker::new(file)
        };
        let first = open(0)?;
        let record: Record = serde_json::from_slice(&first.record)?;
        for (writer, &sum) in
            (1..).zip(&record.sums).filter(|(writer, _)| writer % ranks::count() == ranks::rank())
        {
            if open(writer)
                .map_err(|error| io::Error::other(format!("the file of rank {writer}: {error}")))?
                .sum
                != sum
            {
                return Err(io::Error::other(format!(
                    "the file of rank {writer} is from another run"
                )));
            }
        }
        let mut writers: Vec<_> = (1..=record.sums.len()).collect();
        writers.sort_by_key(|writer| {
            std::cmp::Reverse(
                writer.abs_diff(ranks::rank() * (record.sums.len() + 1) / ranks::count()),
            )
        });
        Ok(Self {
            arrays: Arrays {
                row_cut: record.restart.row_cut,
                open: vec![first],
                closed: writers.into_iter().map(|writer| folder.path(step, writer)).collect(),
            },
            record,
        })
    }

    /// What the run was.
    pub fn restart(&self) -> &Restart {
        &self.record.restart
    }
}

/// The checkpoints of a run.
pub(super) struct Checkpoints {
    pub(super) folder: CheckpointFolder,
    /// The step of the newest that is whole.
    pub(super) newest: Option<u64>,
    next: Option<u64>,
    written: Instant,
    /// Off once the scheme has said that it saves nothing.
    pub(super) are_on: bool,
}

impl Checkpoints {
    pub(super) fn new(setup: &Setup, out: &Path, newest: Option<u64>) -> Self {
        let next = Self::due_after(setup, newest.unwrap_or(0));
        Self {
            folder: CheckpointFolder::of(out),
            newest,
            next,
            written: Instant::now(),
            are_on: true,
        }
    }

    fn due_after(setup: &Setup, step: u64) -> Option<u64> {
        setup.case.output.checkpoint_every.map(|every| setup.clock.next_multiple(step, every))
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
        mut record: Record,
        save: impl FnOnce(&mut dyn Store) -> Result<bool>,
    ) -> Result<()> {
        let (step, mut saved, mut sum) = (record.restart.step, Ok(true), 0);
        // The first rank's file comes last, and vouches for the others.
        let written = krook_output::write_durably(&self.folder.path(step, ranks::rank()), |file| {
            let mut packer = Packer::new(file);
            let mut outcome = save(&mut packer);
            if ranks::rank() == 0 && matches!(outcome, Ok(true)) {
                outcome = ranks::share(0).map(|sums| record.sums = sums[1..].into()).map(|()| true);
            }
            // A full disk is the cause, and the scheme's failure only follows from it.
            sum = packer.finish(&if ranks::rank() == 0 {
                serde_json::to_vec(&record)?
            } else {
                Vec::new()
            })?;
            saved = outcome;
            if matches!(saved, Ok(true)) { Ok(()) } else { Err(io::ErrorKind::Unsupported.into()) }
        });
        self.are_on = saved?;
        if self.are_on {
            written.map_err(Failure::from)?;
            if ranks::rank() == 0 {
                self.folder.keep_only(&[step, self.newest.unwrap_or(step)]);
            } else {
                ranks::share(sum)?;
            }
            ranks::meet()?;
            self.next = Self::due_after(setup, step);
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
    for (first, places) in segments(setup, components, setup.scheme.declaration.row_cut)
        .filter(|_| ranks::rank() == 0 || setup.domain.partition().is_some())
    {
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
    store: &mut Arrays,
    name: &str,
    components: usize,
    mut set: impl FnMut(usize, f64),
) -> bool {
    let name = format!("{HOST}{name}");
    segments(setup, components, store.row_cut).all(|(first, places)| {
        let mut bytes = vec![[0; 8]; places.len()];
        let is_there = store.read(&name, first, bytes.as_flattened_mut());
        places
            .zip(bytes)
            .filter(|_| is_there)
            .for_each(|(place, bytes)| set(place, f64::from_le_bytes(bytes)));
        is_there
    })
}

/// The parts of an array: the first node of each, and its places. On a uniform grid they are the rows, in
/// segments of `row_cut` cells unless that is zero, so any partition holds each part whole.
fn segments(
    setup: &Setup,
    components: usize,
    row_cut: usize,
) -> impl Iterator<Item = (u64, Range<usize>)> {
    let (row, length) = match &*setup.domain {
        Domain::Grid(grid) if let [block] = grid.blocks() => {
            (block.shape[0], if row_cut == 0 { block.shape[0] } else { row_cut })
        }
        other => (other.nodes(), other.nodes()),
    };
    let segments = setup.domain.pieces(row).flat_map(move |row| {
        row.clone().step_by(length).map(move |first| first..row.end.min(first + length))
    });
    segments.scan(0, move |end, nodes| {
        let start = std::mem::replace(end, *end + components * nodes.len());
        Some((nodes.start as u64, start..*end))
    })
}
