//! The time series for ParaView, written on a thread of its own.

use crate::file::write_whole;
use crate::folder::{FRAMES, SERIES, WALL_FRAMES, WALL_SERIES};
use crate::{Error, Folder, Frame, Pieces, Result, Support, vtk};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;

/// A frame's time, and its file's name in the results folder.
pub type Entry = (f64, String);

/// Takes frames and writes them while the run goes on. The index is whole after each one.
pub struct Series {
    folder: PathBuf,
    support: Arc<Support>,
    pieces: Option<Pieces>,
    entries: Vec<Entry>,
    /// This rank's files that may not yet outlast a loss of power.
    fresh: Vec<PathBuf>,
    writer: Option<JoinHandle<Result<()>>>,
}

impl Series {
    /// Goes on after the frames of `entries`.
    pub fn start(
        folder: &Folder,
        support: Support,
        pieces: Option<Pieces>,
        entries: Vec<Entry>,
    ) -> Result<Self> {
        let series = Self {
            folder: folder.path().into(),
            support: support.into(),
            pieces,
            entries,
            fresh: Vec::new(),
            writer: None,
        };
        if !series.entries.is_empty() || series.index().exists() {
            series.list()?;
        }
        Ok(series)
    }

    /// The names of its index, and of the folder of its frames.
    fn names(&self) -> [&'static str; 2] {
        match *self.support {
            Support::Surface { .. } => [WALL_SERIES, WALL_FRAMES],
            _ => [SERIES, FRAMES],
        }
    }

    fn index(&self) -> PathBuf {
        self.folder.join(self.names()[0])
    }

    /// Hands over a frame; fails if an earlier one could not be written. A piece is not listed until [`list`](Self::list).
    pub fn push(&mut self, frame: Frame) -> Result<()> {
        // No queue: a slow disk holds up the run instead of filling the memory with frames.
        self.finish()?;
        let (number, extension) = (self.entries.len(), vtk::extension(&self.support));
        let [_, frames] = self.names();
        let mut name = format!("{frames}/{number:06}.{extension}");
        let mut path = self.folder.join(&name);
        if let Some(pieces) = &self.pieces {
            let source = |rank: usize| format!("{number:06}.{rank}.{extension}");
            (name, path) = (
                format!("{frames}/{number:06}.p{extension}"),
                path.with_file_name(source(pieces.rank)),
            );
            if pieces.rank == 0 {
                let parallel_header = vtk::parallel_header(&self.support, pieces, &frame, source);
                write_whole(&self.folder.join(&name), |file| {
                    file.write_all(parallel_header.as_bytes())
                })?;
                self.fresh.push(self.folder.join(&name));
            }
        }
        self.entries.push((frame.time, name));
        self.fresh.push(path.clone());
        let (support, index) = (
            self.support.clone(),
            self.pieces.is_none().then(|| (self.index(), self.entries.clone())),
        );
        self.writer = Some(std::thread::spawn(move || {
            write_whole(&path, |file| vtk::write(&support, frame, file))?;
            index.map_or(Ok(()), |(path, entries)| write_index(&path, &entries))
        }));
        Ok(())
    }

    /// Writes the index, unless that is another rank's task.
    pub fn list(&self) -> Result<()> {
        if self.pieces.as_ref().is_none_or(|pieces| pieces.rank == 0) {
            write_index(&self.index(), &self.entries)
        } else {
            Ok(())
        }
    }

    /// Waits until every frame is written.
    pub fn finish(&mut self) -> Result<()> {
        let Some(thread) = self.writer.take() else { return Ok(()) };
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Makes every frame outlast a loss of power, and lists them.
    pub fn secure(&mut self) -> Result<&[Entry]> {
        self.finish()?;
        for path in self.fresh.drain(..) {
            // The user may have taken it away.
            if let Ok(file) = std::fs::File::options().write(true).open(&path) {
                file.sync_data().map_err(Error::at(&path))?;
            }
        }
        Ok(&self.entries)
    }
}

impl Drop for Series {
    /// A run that fails keeps the frames that it had reached.
    fn drop(&mut self) {
        drop(self.finish());
    }
}

/// Writes one frame by itself, as `stem` with its kind's extension.
pub fn write_frame(stem: &Path, support: &Support, frame: Frame) -> Result<PathBuf> {
    let path = stem.with_extension(vtk::extension(support));
    write_whole(&path, |file| vtk::write(support, frame, file)).map(|()| path)
}

fn write_index(path: &Path, entries: &[Entry]) -> Result<()> {
    write_whole(path, |file| {
        writeln!(
            file,
            "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">\n  <Collection>"
        )?;
        for (time, name) in entries {
            writeln!(file, "    <DataSet timestep=\"{time:?}\" file=\"{name}\"/>")?;
        }
        writeln!(file, "  </Collection>\n</VTKFile>")
    })
}
