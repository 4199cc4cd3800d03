//! The folder of a run's results.

use crate::file::write_whole;
use crate::{Chart, Error, Report, Result, Table};
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};

pub(crate) const SERIES: &str = "fields.pvd";
pub(crate) const FRAMES: &str = "fields";
pub(crate) const WALL_SERIES: &str = "walls.pvd";
pub(crate) const WALL_FRAMES: &str = "walls";
pub(crate) const CHECKPOINTS: &str = "checkpoints";
const REGIONS: &str = "regions";
const MONITORS: &str = "monitors";
const SUMMARY: &str = "summary.json";
const REPORT: &str = "report.html";
const RESOLVED: &str = "case.resolved.toml";
const COMPARED: &str = "compare";
const COMPARISON: &str = "compare.csv";
const COMPARISON_CHART: &str = "compare.svg";
/// Where a run has [`REPORT`].
const COMPARISON_REPORT: &str = "compare.html";
const EARLIER: &str = "earlier";

/// A results folder that this process has to itself.
pub struct Folder {
    path: PathBuf,
    earlier: Option<PathBuf>,
    report: &'static str,
    /// None where another rank has it, and writes all but this rank's pieces.
    lock: Option<File>,
}

impl Folder {
    /// Takes the folder, and records the resolved case. An earlier run's results are moved aside, unless this one `resumes` it.
    pub fn open(path: &Path, resolved_case: &str, resumes: bool) -> Result<Self> {
        let mut folder = Self::take(path)?;
        if path.join(COMPARISON).exists()
            && !path.join(RESOLVED).exists()
            && !path.join(COMPARISON_REPORT).exists()
        {
            // Should this fail, the comparison's report is moved aside with the rest.
            _ = fs::rename(path.join(REPORT), path.join(COMPARISON_REPORT));
        }
        if !resumes {
            // The checkpoints go first: they are no use without the rest.
            folder.move_all_aside(&[
                CHECKPOINTS,
                SUMMARY,
                SERIES,
                FRAMES,
                WALL_SERIES,
                WALL_FRAMES,
                REGIONS,
                MONITORS,
                RESOLVED,
                REPORT,
            ])?;
        }
        write_whole(&path.join(RESOLVED), |file| file.write_all(resolved_case.as_bytes()))?;
        Ok(folder)
    }

    /// A folder that another rank has taken.
    pub fn join(path: &Path) -> Self {
        Self { path: path.into(), earlier: None, report: REPORT, lock: None }
    }

    /// Takes the folder, and moves an earlier comparison aside.
    pub fn open_comparison(path: &Path) -> Result<Self> {
        let mut folder = Self::take(path)?;
        if path.join(RESOLVED).exists() {
            folder.report = COMPARISON_REPORT;
        }
        folder
            .move_all_aside(&[COMPARISON, COMPARISON_CHART, COMPARED, folder.report])
            .map(|()| folder)
    }

    /// The folder within it for the series of a slice or a box.
    pub fn region(&self, name: &str) -> Self {
        Self::join(&self.path.join(REGIONS).join(file_name(name)))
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

    fn take(path: &Path) -> Result<Self> {
        fs::create_dir_all(path).map_err(Error::at(path))?;
        let lock = File::options()
            .append(true)
            .create(true)
            .open(path.join(".lock"))
            .map_err(Error::at(path))?;
        // Some network file systems have no locks; that is no reason to refuse a run.
        if let Err(TryLockError::WouldBlock) = lock.try_lock() {
            return Err(Error::at(path)(io::Error::other("another run is writing there")));
        }
        Ok(Self { lock: Some(lock), ..Self::join(path) })
    }

    fn move_all_aside(&mut self, names: &[&str]) -> Result<()> {
        names.iter().try_for_each(|name| self.move_aside(name.as_ref()))
    }

    /// Moves a file or a folder to the same place under a new `earlier/N`, if it is there.
    fn move_aside(&mut self, name: &Path) -> Result<()> {
        let (source, mut numbered) = (
            self.path.join(name),
            (1..).map(|number| self.path.join(EARLIER).join(number.to_string())),
        );
        if self.lock.is_none() || !source.exists() {
            return Ok(());
        }
        let target = self
            .earlier
            .get_or_insert_with(|| numbered.find(|path| !path.exists()).unwrap_or_default())
            .join(name);
        target
            .parent()
            .map_or(Ok(()), fs::create_dir_all)
            .and_then(|()| fs::rename(&source, &target))
            .map_err(Error::at(&target))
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
        if self.lock.is_none() {
            return Ok(Table::silent());
        }
        let folder = self.path.join(MONITORS);
        fs::create_dir_all(&folder).map_err(Error::at(&folder))?;
        Table::create(self.path.join(monitor_file(name, suffix)), columns)
    }

    /// Goes on with one after its first `length` bytes, if it has so many.
    pub fn reopen_monitor(&self, name: &str, suffix: &str, length: u64) -> Result<Option<Table>> {
        if self.lock.is_none() {
            return Ok(Some(Table::silent()));
        }
        Table::reopen(self.path.join(monitor_file(name, suffix)), length)
    }

    /// Moves any tables of a monitor aside.
    pub fn set_monitor_aside(&mut self, name: &str) -> Result<()> {
        ["", ".history"]
            .into_iter()
            .try_for_each(|suffix| self.move_aside(&monitor_file(name, suffix)))
    }

    /// The name of the report's file.
    pub fn report_name(&self) -> &str {
        self.report
    }

    /// Writes the report.
    pub fn report(&self, report: &Report) -> Result<()> {
        self.lock
            .iter()
            .try_for_each(|_| write_whole(&self.path.join(self.report), |file| report.write(file)))
    }

    /// Writes the summary.
    pub fn summary(&self, summary: &impl serde::Serialize) -> Result<()> {
        if self.lock.is_none() {
            return Ok(());
        }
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

fn monitor_file(name: &str, suffix: &str) -> PathBuf {
    Path::new(MONITORS).join(format!("{}{suffix}.csv", file_name(name)))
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
        let first = Folder::open(scratch.path(), "first", false).unwrap();
        let refusal = Folder::open(scratch.path(), "second", false).err().unwrap();
        assert!(refusal.to_string().contains("another run"));
        drop(first);
        let second = Folder::open(scratch.path(), "second", false).unwrap();
        assert_eq!(fs::read_to_string(second.earlier().unwrap().join(RESOLVED)).unwrap(), "first");
        assert_eq!(fs::read_to_string(scratch.path().join(RESOLVED)).unwrap(), "second");
    }
}
