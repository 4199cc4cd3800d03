//! A CSV file of numbers that grows during a run, by whole rows.

use crate::{Error, Result};
use std::fs::File;
use std::io::{Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

const BUFFER: usize = 1 << 16;

/// A CSV file with a header. Numbers are written so that they read back exactly.
///
/// The file is open only while it is written: a case may have more monitors than a process may
/// have open files.
pub struct Table {
    path: PathBuf,
    /// Where another rank writes it.
    is_silent: bool,
    /// The bytes that are in the file.
    length: u64,
    waiting: Vec<u8>,
}

impl Table {
    /// The names of the columns are our own, and need no quotes.
    pub(crate) fn create(path: PathBuf, columns: &[&str]) -> Result<Self> {
        File::create(&path).map_err(Error::at(&path))?;
        Ok(Self { path, is_silent: false, length: 0, waiting: (columns.join(",") + "\n").into() })
    }

    /// Goes on after the first `length` bytes, if the file has so many.
    pub(crate) fn reopen(path: PathBuf, length: u64) -> Result<Option<Self>> {
        if !path.metadata().is_ok_and(|metadata| metadata.len() >= length) {
            return Ok(None);
        }
        let file = File::options().write(true).open(&path).map_err(Error::at(&path))?;
        file.set_len(length).map_err(Error::at(&path))?;
        Ok(Some(Self { path, is_silent: false, length, waiting: Vec::new() }))
    }

    /// One that writes nothing.
    pub(crate) fn silent() -> Self {
        Self { path: PathBuf::new(), is_silent: true, length: 0, waiting: Vec::new() }
    }

    /// Adds a row.
    pub fn row(&mut self, values: &[f64]) -> Result<()> {
        for (value, left) in values.iter().zip((0..values.len()).rev()).filter(|_| !self.is_silent)
        {
            write!(self.waiting, "{value:?}{}", if left > 0 { ',' } else { '\n' })
                .map_err(Error::at(&self.path))?;
        }
        if self.waiting.len() > BUFFER { self.flush() } else { Ok(()) }
    }

    /// Makes the rows so far visible to readers.
    pub fn flush(&mut self) -> Result<()> {
        if self.waiting.is_empty() { Ok(()) } else { self.write().map(drop) }
    }

    fn write(&mut self) -> Result<File> {
        let mut file =
            File::options().write(true).open(&self.path).map_err(Error::at(&self.path))?;
        let written =
            file.seek(SeekFrom::Start(self.length)).and_then(|_| file.write_all(&self.waiting));
        written.inspect_err(|_| drop(file.set_len(self.length))).map_err(Error::at(&self.path))?;
        self.length += self.waiting.len() as u64;
        self.waiting.clear();
        Ok(file)
    }

    /// Makes them outlast a loss of power, and gives their bytes.
    pub fn secure(&mut self) -> Result<u64> {
        if !self.is_silent {
            self.write()?.sync_data().map_err(Error::at(&self.path))?;
        }
        Ok(self.length)
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }
}

impl Drop for Table {
    /// A run that fails keeps the rows that it had reached.
    fn drop(&mut self) {
        drop(self.flush());
    }
}

/// Some columns of each row of a table's file, without holding them all.
pub fn read_columns<const N: usize>(
    path: &Path,
    columns: [usize; N],
) -> impl Iterator<Item = [f64; N]> + use<N> {
    let rows = csv::Reader::from_path(path).into_iter().flat_map(csv::Reader::into_records);
    rows.map_while(|row| row.ok()).map(move |row| {
        columns.map(|column| row.get(column).and_then(|cell| cell.parse().ok()).unwrap_or(f64::NAN))
    })
}
