//! A value that follows a table of times from a CSV file, linearly between its rows.

use crate::expression::Function;
use crate::{Diagnostic, Point, Result, Short, suggest, text};
use std::path::Path;

const MAX_BYTES: u64 = 64 << 20;

/// In the order in which they are tried: with the first two, a comma may be a decimal mark.
const SEPARATORS: [u8; 4] = *b";\t, ";

const FORM: &str = "give a row for each time, as in `0.05,1.2e-6`";

/// Which column holds the values.
pub(crate) enum Column<'a> {
    /// The second, of two.
    Only,
    Named(&'a str),
    /// Counted from 1.
    Numbered(usize),
}

#[derive(Debug)]
pub(crate) struct TimeTable {
    /// Rising times, with their values.
    rows: Vec<[f64; 2]>,
    /// Whether the last time is the first of the next period.
    repeats: bool,
}

/// The cells of each line that has any, with its number.
fn lines(text: &str, separator: u8) -> Vec<(usize, Vec<String>)> {
    let mut reader = csv::ReaderBuilder::new();
    reader.delimiter(separator).has_headers(false).flexible(true).buffer_capacity(256);
    let cells = |line: &str| {
        let record = match line.contains('"') {
            true => {
                reader.from_reader(line.as_bytes()).records().flatten().next().unwrap_or_default()
            }
            false => line.split(char::from(separator)).collect(),
        };
        let is_padding = |c: char| c.is_whitespace() || "\0\x1a\"".contains(c);
        let mut cells: Vec<_> =
            record.iter().map(|cell| cell.trim_matches(is_padding).to_string()).collect();
        cells.retain(|cell| separator != b' ' || !cell.is_empty());
        cells.truncate(cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1));
        cells
    };
    (1..).zip(text.lines().map(cells)).filter(|(_, cells)| !cells.is_empty()).collect()
}

fn is_row(cells: &[String]) -> bool {
    cells.len() > 1 && cells[..2].iter().all(|cell| text::number(cell).is_some())
}

fn is_comment(cells: &[String]) -> bool {
    cells[0].starts_with(['#', '%'])
}

/// The place of a column among `count`, under the `header` if there is one.
fn place(column: Column, header: &[String], count: usize) -> Result<usize> {
    let names: Vec<_> =
        header.iter().map(|name| name.trim_start_matches(['#', '%', ' '])).collect();
    let by_number = format!("give `column` as a number from 2 to {count}; the first is the time");
    match column {
        Column::Only if count == 2 => Ok(1),
        Column::Only => {
            Err(Diagnostic::new(format!("it has {count} columns")).help(if names.len() == count {
                format!("choose a `column`: {}", names[1..].join(", "))
            } else {
                by_number
            }))
        }
        Column::Numbered(number) if (2..=count).contains(&number) => Ok(number - 1),
        Column::Numbered(number) => {
            Err(Diagnostic::new(format!("it has no values in column {number}")).help(by_number))
        }
        Column::Named(name) => names.iter().position(|own| *own == name).ok_or_else(|| {
            Diagnostic::new(format!("it has no column `{name}`")).help(if names.is_empty() {
                by_number
            } else {
                suggest(name, "It has", &names)
            })
        }),
    }
}

impl TimeTable {
    pub(crate) fn read(path: &Path, column: Column, repeats: bool) -> Result<Self> {
        let text = text::decode(&text::read_bytes(path, MAX_BYTES)?).into_owned();
        let rows = Self::parse(&text, column).map_err(|(line, fault)| {
            let line = line.map(|line| format!(":{line}")).unwrap_or_default();
            Diagnostic::new(format!("{}{line}: {}", path.display(), fault.message))
                .help(fault.help.clone())
        })?;
        Ok(Self { rows, repeats })
    }

    /// A fault comes with its line.
    fn parse(
        text: &str,
        column: Column,
    ) -> std::result::Result<Vec<[f64; 2]>, (Option<usize>, Diagnostic)> {
        let no_rows =
            || (None, Diagnostic::new("it has fewer than two rows of numbers").help(FORM));
        let split = SEPARATORS.into_iter().map(|separator| lines(text, separator));
        let (first, lines) = split
            .filter_map(|lines| Some((lines.iter().position(|(_, cells)| is_row(cells))?, lines)))
            .next()
            .ok_or_else(no_rows)?;
        // Above the numbers may be a title, the names and their units; but a row that starts with a time is data.
        let starts_with_time = |(_, cells): &(usize, Vec<String>)| {
            cells.len() > 1 && text::number(&cells[0]).is_some()
        };
        let first = lines[..first].iter().position(starts_with_time).unwrap_or(first);
        let count = lines[first].1.len();
        let mut headers = lines[..first].iter().map(|(_, cells)| &cells[..]);
        let header = headers.find(|cells| cells.len() == count).unwrap_or_default();
        let column = place(column, header, count).map_err(|fault| (None, fault))?;

        let mut rows: Vec<[f64; 2]> = Vec::new();
        for (line, cells) in lines[first..].iter().filter(|(_, cells)| !is_comment(cells)) {
            let number = |place: usize| {
                let cell = cells.get(place).map_or("", String::as_str);
                text::number(cell).ok_or_else(|| {
                    let message = format!("column {} is `{cell}`, not a finite number", place + 1);
                    (Some(*line), Diagnostic::new(message).help(FORM))
                })
            };
            let row = [number(0)?, number(column)?];
            if cells.len() > count {
                let message =
                    format!("this row has {} columns, and the first has {count}", cells.len());
                let help = "with a decimal comma, separate the columns by `;`";
                return Err((Some(*line), Diagnostic::new(message).help(help)));
            } else if let Some(last) = rows.last().filter(|last| last[0] > row[0]) {
                let message = format!("the time {} comes after {}", Short(row[0]), Short(last[0]));
                return Err((Some(*line), Diagnostic::new(message).help("sort the rows by time")));
            }
            rows.push(row);
        }
        if rows.first().map(|row| row[0]) == rows.last().map(|row| row[0]) {
            return Err(no_rows());
        }
        Ok(rows)
    }

    fn span(&self) -> [f64; 2] {
        [self.rows[0][0], self.rows[self.rows.len() - 1][0]]
    }

    /// It moves with any number in the table.
    pub(crate) fn checksum(&self) -> u64 {
        let numbers = self.rows.as_flattened().iter().map(|number| number.to_bits());
        numbers
            .fold(0, |sum: u64, bits| (sum.rotate_left(23) ^ bits).wrapping_mul(0x0100_0000_01b3))
    }
}

impl Function for TimeTable {
    fn value(&self, _: Point, time: f64) -> f64 {
        let [start, end] = self.span();
        let time = if self.repeats { start + (time - start).rem_euclid(end - start) } else { time };
        // Two rows of one time make a jump.
        let next = self.rows.partition_point(|row| row[0] <= time);
        match (self.rows.get(next.wrapping_sub(1)), self.rows.get(next)) {
            (Some(a), Some(b)) => a[1] + (b[1] - a[1]) * (time - a[0]) / (b[0] - a[0]),
            (a, b) => a.or(b).map_or(f64::NAN, |row| row[1]),
        }
    }

    fn varies_in_time(&self) -> bool {
        true
    }

    fn known_times(&self) -> Option<[f64; 2]> {
        (!self.repeats).then(|| self.span())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ROWS: [[f64; 2]; 3] = [[0.0, 1.5], [0.5, -2.0], [2.0, 1e-6]];

    #[test]
    fn a_table_reads_alike_however_it_was_saved() {
        for text in [
            "0,1.5\n0.5,-2\n2,1e-6",
            "time,flow\r\n0, 1.5\r\n0.5, -2\r\n\r\n2, 1E-06\r\n,\r\n",
            "sep=;\nZeit;Fluss\ns;m³/s\n0;1,5\n0,5;−2\n2;1,0E-06\n",
            "# a pulse, measured\n# t q\n  0   1.5\n0.5  -2.0\n# the end\n2 1e-6\n",
            "\"t\",\"q, in\"\n\"0\",\"1,5\"\n\"0,5\",\"-2\"\n\"2\",\"1e-6\"\n",
            "t\tq\t\n0\t1,5\t\n0,5\t-2\t\n2\t1e-6\t\n",
        ] {
            assert_eq!(TimeTable::parse(text, Column::Only).unwrap(), ROWS, "{text}");
        }
        let wide = "t,p,q\n0,9,1.5\n0.5,9,-2\n2,9,1e-6";
        for column in [Column::Named("q"), Column::Numbered(3)] {
            assert_eq!(TimeTable::parse(wide, column).unwrap(), ROWS);
        }
    }

    #[test]
    fn faults_are_named_with_their_lines() {
        for (text, line, said) in [
            ("", None, "fewer than two"),
            ("t,q\n0,1", None, "fewer than two"),
            ("t,p,q\n0,1,2\n1,2,3", None, "p, q"),
            ("0,1\n1,n/a\n2,3", Some(2), "`n/a`"),
            ("t,q\n0,nan\n1,2\n2,3", Some(2), "`nan`"),
            ("0,1\n2,1\n1,1", Some(3), "sort"),
            ("0,1\n0,5,1,5\n1,1", Some(2), "decimal comma"),
        ] {
            let (at, fault) = TimeTable::parse(text, Column::Only).unwrap_err();
            assert!(
                at == line && format!("{} {}", fault.message, fault.help).contains(said),
                "{text}"
            );
        }
    }

    #[test]
    fn it_is_linear_between_rows_and_holds_or_repeats_beyond() {
        let table = |repeats| TimeTable {
            rows: vec![[1.0, 2.0], [2.0, 4.0], [2.0, 0.0], [4.0, 1.0]],
            repeats,
        };
        let values =
            |repeats| [0.0, 1.5, 2.0, 4.5].map(|time| table(repeats).value([0.0; 3], time));
        assert_eq!(values(false), [2.0, 3.0, 0.0, 1.0]);
        assert_eq!(values(true), [0.5, 3.0, 0.0, 3.0]);
    }
}
