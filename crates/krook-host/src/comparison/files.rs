//! A comparison's table, chart and report.

use super::{Comparison, Row};
use crate::{Result, report};
use krook_output::{Chart, Curve, Item, Picture, Report};

impl Comparison {
    pub(super) fn write(&self) -> Result<()> {
        fn cell(value: Option<impl std::fmt::Debug>) -> String {
            value.map(|value| format!("{value:?}")).unwrap_or_default()
        }
        let names = self.monitor_names();
        let header = ["scheme", "spacing", "nodes", "steps", "seconds", "velocity_l2"]
            .iter()
            .chain(&names)
            .chain(&["order", "status"]);
        let line = |row: &Row| {
            let fixed = [
                row.scheme.clone(),
                cell(Some(row.spacing)),
                cell(row.nodes),
                cell(row.steps),
                cell(row.seconds),
                cell(row.error),
            ];
            fixed
                .into_iter()
                .chain(names.iter().map(|name| cell(row.monitor(name))))
                .chain([cell(row.order), row.ending()])
                .collect()
        };
        let table: Vec<Vec<_>> = [header.map(|name| name.to_string()).collect()]
            .into_iter()
            .chain(self.rows.iter().map(line))
            .collect();
        let curve = |same: &[Row]| {
            let mut rows: Vec<_> = same.iter().collect();
            rows.sort_by_key(|row| row.nodes);
            Curve {
                name: same[0].scheme.clone(),
                points: rows
                    .into_iter()
                    .filter_map(|row| Some((row.seconds?, row.error?)))
                    .collect(),
            }
        };
        let chart = Chart {
            labels: [
                "seconds".into(),
                if self.reference.is_some() {
                    "difference of the velocity from the finest run"
                } else {
                    "error of the velocity"
                }
                .into(),
            ],
            is_log: [true; 2],
            curves: self.rows.chunk_by(|a, b| a.scheme == b.scheme).map(curve).collect(),
        };
        self.folder.comparison(&table, &chart)?;
        Ok(self.folder.report(&self.report(table, chart))?)
    }

    fn report(&self, mut table: Vec<Vec<String>>, chart: Chart) -> Report {
        // The status is last in the file, and second here, where it shows without scrolling.
        table.iter_mut().for_each(|row| row[1..].rotate_right(1));
        let header = table.remove(0);
        let faults = self.rows.iter().filter_map(|row| {
            Some(Item::Text(format!(
                "{} at a spacing of {}: {}",
                row.scheme,
                krook_case::Short(row.spacing),
                row.fault.as_ref()?
            )))
        });
        for cell in
            table.iter_mut().flat_map(|row| &mut row[1..]).filter(|cell| cell.contains(['.', 'e']))
        {
            *cell = cell
                .parse::<f64>()
                .map_or(cell.clone(), |number| format!("{:.5}", krook_case::Short(number)));
        }
        let finest = |same: &[Row]| {
            let row = same.iter().filter(|row| row.is_complete()).max_by_key(|row| row.nodes)?;
            let picture = row.picture.clone()?;
            Some(Item::Picture(Picture {
                caption: format!("{} on {} nodes: {}", row.scheme, row.nodes?, picture.caption),
                ..picture
            }))
        };
        let pictures = self.rows.chunk_by(|a, b| a.scheme == b.scheme).filter_map(finest);
        let note = Item::Text(format!(
            "{} Each run has its own report, in its folder under compare/.",
            report::UNITS
        ));
        Report {
            title: format!(
                "Krook: schemes on {}",
                self.case.as_ref().map_or("a case", |case| &case.0)
            ),
            sections: vec![
                ("Runs", [Item::Table(header, table)].into_iter().chain(faults).collect()),
                ("Convergence", vec![Item::Chart("The error against the cost".into(), chart)]),
                ("Fields", pictures.chain([note]).collect()),
                (
                    "Settings of the first run",
                    self.case.iter().map(|case| Item::Listing(case.1.clone())).collect(),
                ),
            ],
        }
    }
}
