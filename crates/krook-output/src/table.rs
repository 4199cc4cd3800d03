//! A CSV file of numbers that grows during a run.

use crate::{Error, Result};
use std::fs::File;
use std::path::PathBuf;

/// A CSV file with a header. Numbers are written so that they read back exactly.
pub struct Table {
    path: PathBuf,
    writer: csv::Writer<File>,
}

impl Table {
    pub(crate) fn create(path: PathBuf, columns: &[&str]) -> Result<Self> {
        let mut writer = csv::Writer::from_path(&path).map_err(Error::at(&path))?;
        writer.write_record(columns).map_err(Error::at(&path))?;
        Ok(Self { path, writer })
    }

    /// Adds a row.
    pub fn row(&mut self, values: &[f64]) -> Result<()> {
        self.writer.serialize(values).map_err(Error::at(&self.path))
    }

    /// Makes the rows so far visible to readers.
    pub fn flush(&mut self) -> Result<()> {
        self.writer.flush().map_err(Error::at(&self.path))
    }
}
