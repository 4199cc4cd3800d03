//! The folder of a run's results.

use crate::file::write_whole;
use crate::{Chart, Error, Result, Table};
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

pub(crate) const SERIES: &str = "fields.pvd";
pub(crate) const FRAMES: &str = "fields";
const MONITORS: &str = "monitors";
const SUMMARY: &str = "summary.json";
const RESOLVED: &str = "case.resolved.toml";
const COMPARED: &str = "compare";
const COMPARISON: &str = "compare.csv";
const COMPARISON_CHART: &str = "compare.svg";
const EARLIER: &str = "earlier";

/// A results folder that this process has to itself.
pub struct Folder {
    path: PathBuf,
    earlier: Option<PathBuf>,
    _lock: File,
}

impl Folder {
    /// Takes the folder, moves an earlier run's results aside, and records the resolved case.
    pub fn open(path: &Path, resolved_case: &str) -> Result<Self> {
        let folder = Self::take(path, &[SUMMARY, SERIES, FRAMES, MONITORS, RESOLVED])?;
        write_whole(&path.join(RESOLVED), |file| file.write_all(resolved_case.as_bytes()))?;
        Ok(folder)
    }

    /// Takes the folder, and moves an earlier comparison aside.
    pub fn open_comparison(path: &Path) -> Result<Self> {
        Self::take(path, &[COMPARISON, COMPARISON_CHART, COMPARED])
    }

    /// The folder for one run of a comparison.
    pub fn member(&self, name: &str) -> PathBuf {
        self.path.join(COMPARED).join(file_name(name))
    }

    /// Writes a comparison's table, with its header first, and its chart.
    pub fn comparison(&self, table: &[Vec<String>], chart: &Chart) -> Result<()> {
        write_whole(&self.path.join(COMPARISON), |file| {
            let mut writer = csv::Writer::from_writer(file);
            table
                .iter()
                .try_for_each(|row| writer.write_record(row.iter().map(|cell| as_text(cell))))?;
            writer.flush()
        })?;
        write_whole(&self.path.join(COMPARISON_CHART), |file| {
            file.write_all(chart.svg()?.as_bytes())
        })
    }

    fn take(path: &Path, written: &[&str]) -> Result<Self> {
        fs::create_dir_all(path).map_err(Error::at(path))?;
        let lock = File::create(path.join(".lock")).map_err(Error::at(path))?;
        // Some network file systems have no locks; that is no reason to refuse a run.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::at(path)(io::Error::other("another run is writing there")));
        }
        let earlier = move_aside(path, written).map_err(Error::at(path))?;
        Ok(Self { path: path.into(), earlier, _lock: lock })
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Where an earlier run's results went, if there were any.
    pub fn earlier(&self) -> Option<&Path> {
        self.earlier.as_deref()
    }

    /// Starts a monitor's table; `suffix` tells its files apart.
    pub fn monitor(&self, name: &str, suffix: &str, columns: &[&str]) -> Result<Table> {
        let folder = self.path.join(MONITORS);
        fs::create_dir_all(&folder).map_err(Error::at(&folder))?;
        Table::create(folder.join(format!("{}{suffix}.csv", file_name(name))), columns)
    }

    /// Writes the summary.
    pub fn summary(&self, summary: &impl serde::Serialize) -> Result<()> {
        write_whole(&self.path.join(SUMMARY), |file| {
            serde_json::to_writer_pretty(&mut *file, summary)?;
            writeln!(file)
        })
    }
}

/// A spreadsheet would run a name that starts like a formula.
fn as_text(cell: &str) -> String {
    let is_formula =
        cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err();
    if is_formula { format!("'{cell}") } else { cell.into() }
}

fn move_aside(folder: &Path, written: &[&str]) -> io::Result<Option<PathBuf>> {
    let mut present = written.to_vec();
    present.retain(|name| folder.join(name).exists());
    if present.is_empty() {
        return Ok(None);
    }
    let numbered = (1..).map(|number| folder.join(EARLIER).join(number.to_string()));
    let target = { numbered }.find(|path| !path.exists()).unwrap_or_default();
    fs::create_dir_all(&target)?;
    present.iter().try_for_each(|name| fs::rename(folder.join(name), target.join(name)))?;
    Ok(Some(target))
}

/// A user's name as a file's, with `%XX` for what a file system or our suffixes would misread.
fn file_name(name: &str) -> String {
    let escape = |(place, letter): (usize, char)| {
        let misread_dot =
            letter == '.' && (place == 0 || name[place..].eq_ignore_ascii_case(".history"));
        if misread_dot || letter.is_ascii_control() || r#"/\:*?"<>|%"#.contains(letter) {
            format!("%{:02X}", letter as u32)
        } else {
            letter.to_string()
        }
    };
    name.char_indices().map(escape).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_inside_the_folder_and_apart() {
        assert_eq!(file_name("débit x=0.5"), "débit x=0.5");
        assert_eq!(file_name("../a/b"), "%2E.%2Fa%2Fb");
        assert_eq!(file_name("a.history"), "a%2Ehistory");
    }

    #[test]
    fn earlier_results_are_kept_and_a_busy_folder_is_refused() {
        let scratch = tempfile::tempdir().unwrap();
        let first = Folder::open(scratch.path(), "first").unwrap();
        let refusal = Folder::open(scratch.path(), "second").err().unwrap();
        assert!(refusal.to_string().contains("another run"));
        drop(first);
        let second = Folder::open(scratch.path(), "second").unwrap();
        assert_eq!(fs::read_to_string(second.earlier().unwrap().join(RESOLVED)).unwrap(), "first");
        assert_eq!(fs::read_to_string(scratch.path().join(RESOLVED)).unwrap(), "second");
    }
}
