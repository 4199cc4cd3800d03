//! The time series for ParaView, written on a thread of its own.

use crate::file::write_whole;
use crate::folder::{FRAMES, SERIES};
use crate::{Folder, Frame, Result, Support, vtk};
use std::path::Path;
use std::sync::mpsc::{Receiver, SyncSender, sync_channel};
use std::thread::JoinHandle;

/// Takes frames and writes them while the run goes on. The index is whole after each one.
pub struct Series {
    writer: Option<(SyncSender<Frame>, JoinHandle<Result<()>>)>,
}

impl Series {
    /// Starts an empty series.
    pub fn start(folder: &Folder, support: Support) -> Self {
        // No queue: a slow disk holds up the run instead of filling the memory with frames.
        let (sender, receiver) = sync_channel(0);
        let path = folder.path().to_owned();
        Self {
            writer: Some((
                sender,
                std::thread::spawn(move || write_all(&path, &support, receiver)),
            )),
        }
    }

    /// Hands over a frame; fails if an earlier one could not be written.
    pub fn push(&mut self, frame: Frame) -> Result<()> {
        let taken = self.writer.as_ref().is_some_and(|(sender, _)| sender.send(frame).is_ok());
        if taken { Ok(()) } else { self.finish() }
    }

    /// Waits until every frame is on disk.
    pub fn finish(&mut self) -> Result<()> {
        let Some((sender, thread)) = self.writer.take() else { return Ok(()) };
        drop(sender);
        thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    }
}

impl Drop for Series {
    /// A run that fails keeps the frames that it had reached.
    fn drop(&mut self) {
        drop(self.finish());
    }
}

/// Writes one frame by itself, as `stem` with its kind's extension.
pub fn write_frame(stem: &Path, support: &Support, frame: Frame) -> Result<std::path::PathBuf> {
    let path = stem.with_extension(vtk::extension(support));
    write_whole(&path, |file| vtk::write(support, frame, file)).map(|()| path)
}

fn write_all(folder: &Path, support: &Support, frames: Receiver<Frame>) -> Result<()> {
    let mut entries = String::new();
    for (number, frame) in frames.into_iter().enumerate() {
        let name = format!("{FRAMES}/{number:06}.{}", vtk::extension(support));
        entries += &format!("    <DataSet timestep=\"{:?}\" file=\"{name}\"/>\n", frame.time);
        write_whole(&folder.join(name), |file| vtk::write(support, frame, file))?;
        write_whole(&folder.join(SERIES), |file| {
            writeln!(
                file,
                "<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"0.1\">"
            )?;
            writeln!(file, "  <Collection>\n{entries}  </Collection>\n</VTKFile>")
        })?;
    }
    Ok(())
}
