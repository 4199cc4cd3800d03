//! Charts of a monitor, from its tables.

use crate::Setup;
use crate::setup::Target;
use krook_case::{Monitor, MonitorKind};
use krook_output::{Chart, Curve, Item, read_columns};
use std::path::Path;

/// A longer history is shown by the lowest and the highest of each of about so many stretches.
const STRETCHES: usize = 400;

/// The points of a monitor that are shown, at most.
const MOST_POINTS: usize = 6;

/// This share of a history is left out at its start, where a sudden start would set the scale.
const START: f64 = 0.05;

fn thinned(points: impl Iterator<Item = (f64, f64)>) -> Vec<(f64, f64)> {
    let extremes = |stretch: &[(f64, f64)]| {
        let [low, high] = [1.0, -1.0].map(|sign| {
            stretch
                .iter()
                .copied()
                .min_by(|a, b| (sign * a.1).total_cmp(&(sign * b.1)))
                .unwrap_or_default()
        });
        if low.0 <= high.0 { [low, high] } else { [high, low] }
    };
    let (mut kept, mut stretch, mut length) = (Vec::new(), Vec::new(), 2);
    for point in points {
        stretch.push(point);
        if stretch.len() == length {
            kept.extend(extremes(&std::mem::take(&mut stretch)));
        }
        if kept.len() == 4 * STRETCHES {
            (kept, length) = (kept.chunks(4).flat_map(extremes).collect(), 2 * length);
        }
    }
    kept.extend(stretch);
    kept
}

fn unit(column: &str) -> &'static str {
    match column {
        "ux" | "uy" | "uz" => ", m/s",
        "p" => ", Pa",
        "T" => ", K",
        "energy" => ", J/kg",
        "dissipation" => ", W/kg",
        _ => "",
    }
}

/// `history` is its table, up to `end`; `rows` are those of the end, if it has them.
pub(crate) fn charts(
    setup: &Setup,
    (monitor, target): (&Monitor, &Target),
    columns: &[String],
    history: &Path,
    end: f64,
    rows: &[Vec<f64>],
) -> Vec<Item> {
    let dimension = setup.case.geometry.dimension;
    let shown: Vec<_> = match target {
        Target::Force { .. } => vec!["cd", "cl"],
        Target::Heat { .. } => vec!["nusselt"],
        Target::Surface(_) if dimension == 2 => vec!["cp", "cf"],
        Target::Surface(_) => Vec::new(),
        Target::Points(_) => columns[dimension..].iter().map(String::as_str).collect(),
        _ => columns.iter().map(String::as_str).collect(),
    };
    let chart = |name: &str| {
        let column = columns.iter().position(|own| own == name)?;
        let (along, curves) = match (&monitor.kind, target) {
            (MonitorKind::Line(_) | MonitorKind::Surface(_), _) => {
                let span = |axis: usize| {
                    rows.iter().map(|row| (row[axis] - rows[0][axis]).abs()).fold(0.0, f64::max)
                };
                let axis = (0..dimension).rev().max_by(|&a, &b| span(a).total_cmp(&span(b)))?;
                let points = rows
                    .iter()
                    .step_by(1 + rows.len() / (4 * STRETCHES))
                    .map(|row| (row[axis], row[column]))
                    .collect();
                (
                    format!("{}, m", krook_case::AXES[axis]),
                    vec![Curve { name: String::new(), points }],
                )
            }
            _ => {
                let count = if let Target::Points(probes) = target { probes.len() } else { 1 };
                let curve = |point: usize| {
                    let samples = read_columns(history, [0, column + 1]).skip(point).step_by(count);
                    let name = if count > 1 { format!("point {point}") } else { String::new() };
                    Curve {
                        name,
                        points: thinned(
                            samples
                                .filter(|[time, _]| *time >= START * end)
                                .map(<(f64, f64)>::from),
                        ),
                    }
                };
                ("time, s".into(), (0..count.min(MOST_POINTS)).map(curve).collect())
            }
        };
        let unit =
            if name == "flow_rate" { [", m²/s", ", m³/s"][dimension - 2] } else { unit(name) };
        let is_empty = curves.iter().all(|curve: &Curve| curve.points.is_empty());
        (!is_empty).then(|| {
            Item::Chart(
                format!("{}: {name}", monitor.name),
                Chart { labels: [along, format!("{name}{unit}")], is_log: [false; 2], curves },
            )
        })
    };
    shown.into_iter().filter_map(chart).collect()
}
