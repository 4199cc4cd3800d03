//! Writing a file so that a reader never sees half of it.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

/// The result of writing.
pub type Result<T> = std::result::Result<T, Error>;

/// A file or folder could not be written.
#[derive(Debug, thiserror::Error)]
#[error("cannot write {}: {source}", path.display())]
pub struct Error {
    path: PathBuf,
    source: io::Error,
}

impl Error {
    pub(crate) fn at<E: Into<io::Error>>(path: &Path) -> impl FnOnce(E) -> Self {
        move |source| Self { path: path.into(), source: source.into() }
    }
}

/// Writes beside `path`, and renames when all is there.
pub fn write_whole(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    replace(path, write, false)
}

/// The same for a file that must outlast a loss of power.
pub fn write_durably(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<()> {
    replace(path, write, true)
}

fn replace(
    path: &Path,
    write: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    is_durable: bool,
) -> Result<()> {
    let partial = path.with_added_extension("partial");
    let attempt = || {
        path.parent().map_or(Ok(()), fs::create_dir_all)?;
        let mut file = BufWriter::with_capacity(1 << 20, File::create(&partial)?);
        write(&mut file)?;
        file.flush()?;
        if is_durable {
            file.get_ref().sync_data()?;
        }
        fs::rename(&partial, path)?;
        // Not every system can do this for a folder.
        drop(path.parent().filter(|_| is_durable).map(|folder| File::open(folder)?.sync_all()));
        io::Result::Ok(())
    };
    attempt().inspect_err(|_| drop(fs::remove_file(&partial))).map_err(Error::at(path))
}
