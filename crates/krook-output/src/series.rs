//! The time series for ParaView, written on a thread of its own.

use crate::file::write_whole;
use crate::folder::{FRAMES, SERIES};
use crate::{Error, Folder, Frame, Result, Support, vtk};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::JoinHandle;

/// A frame's time, and its file's name in the results folder.
pub type Entry = (f64, String);

/// Takes frames and writes them while the run goes on. The index is whole after each one.
pub struct Series {
    folder: PathBuf,
    support: Arc<Support>,
    entries: Vec<Entry>,
    /// How many of them will outlast a loss of power.
    secured: usize,
    writer: Option<JoinHandle<Result<()>>>,
}

impl Series {
    /// Goes on after the frames of `entries`.
    pub fn start(folder: &Folder, support: Support, entries: Vec<Entry>) -> Result<Self> {
        if !entries.is_empty() || folder.path().join(SERIES).exists() {
            write_index(folder.path(), &entries)?;
        }
        Ok(Self {
            folder: folder.path().into(),
            support: support.into(),
            secured: entries.len(),
            entries,
            writer: None,
        })
    }

    /// Hands over a frame; fails if an earlier one could not be written.
    pub fn push(&mut self, frame: Frame) -> Result<()> {
        // No queue: a slow disk holds up the run instead of filling the memory with frames.
        self.finish()?;
        let name = format!("{FRAMES}/{:06}.{}", self.entries.len(), vtk::extension(&self.support));
        self.entries.push((frame.time, name.clone()));
        let (folder, support, entries) =
            (self.folder.clone(), self.support.clone(), self.entries.clone());
        self.writer = Some(std::thread::spawn(move || {
            write_whole(&folder.join(name), |file| vtk::write(&support, frame, file))?;
            write_index(&folder, &entries)
        }));
        Ok(())
    }

    /// Waits until every frame is written.
    pub fn finish(&mut self) -> Result<()> {
        let Some(thread) = self.writer.take() else { return Ok(()) };
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }

    /// Makes every frame outlast a loss of power, and lists them.
    pub fn secure(&mut self) -> Result<&[Entry]> {
        self.finish()?;
        for (_, name) in &self.entries[std::mem::replace(&mut self.secured, self.entries.len())..] {
            // The user may have taken it away.
            if let Ok(file) = std::fs::File::options().write(true).open(self.folder.join(name)) {
                file.sync_data().map_err(Error::at(&self.folder.join(name)))?;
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

fn write_index(folder: &Path, entries: &[Entry]) -> Result<()> {
    write_whole(&folder.join(SERIES), |file| {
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
