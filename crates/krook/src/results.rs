//! The closing summary.

use crate::console::aligned;
use krook_case::{Diagnostic, Short};
use krook_host::{Status, Summary};
use serde_json::{Map, Value};
use std::path::Path;

/// A monitor of more points than this is left to its file.
const MAX_SHOWN_POINTS: usize = 4;

pub(crate) fn divergence(summary: &Summary) -> Option<Diagnostic> {
    let divergence = summary.divergence.as_ref()?;
    let place =
        divergence.position.as_ref().map(|position| format!(", near {}", Short(&position[..])));
    let mut fault = divergence.reason.clone();
    let (step, time) = (summary.steps, Short(summary.time));
    fault.message = format!(
        "the run diverged at step {step}, t = {time}{}: {fault}",
        place.unwrap_or_default()
    );
    Some(fault)
}

fn figures(values: &Map<String, Value>) -> String {
    let figure = |(name, value): (&String, &Value)| {
        let label = match name.as_str() {
            "cd" => "drag cd",
            "cl" => "lift cl",
            other => other,
        };
        format!("{label} = {:.5}", Short(value.as_f64().unwrap_or(f64::NAN)))
    };
    // Means and peaks say something only of a force that swings.
    let number = |name: &str| values.get(name).and_then(Value::as_f64).unwrap_or(0.0);
    let swings = values.get("strouhal").is_none_or(|number| !number.is_null())
        || number("cd_interval") > 1e-3 * number("cd_mean").abs();
    let is_shown = |(name, _): &(&String, &Value)| {
        swings || !["_mean", "_peak", "_interval", "strouhal"].iter().any(|end| name.ends_with(end))
    };
    values.iter().filter(is_shown).map(figure).collect::<Vec<_>>().join(", ")
}

/// A monitor's lines: its figures, or those of each of its points.
fn monitor(values: &Map<String, Value>) -> Vec<String> {
    match values.values().next().and_then(Value::as_array).map(Vec::len) {
        None => vec![figures(values)],
        Some(count) if count > MAX_SHOWN_POINTS => vec![format!("{count} points")],
        Some(count) => {
            let point = |index| {
                figures(
                    &values
                        .iter()
                        .map(|(name, column)| (name.clone(), column[index].clone()))
                        .collect(),
                )
            };
            (0..count).map(point).collect()
        }
    }
}

pub(crate) fn describe(summary: &Summary, out: &Path) -> String {
    let status = match summary.status {
        Status::Finished => "Finished",
        Status::Steady => "Steady",
        Status::Converged => "Converged",
        Status::Diverged => "Diverged",
        Status::Interrupted => "Interrupted",
    };
    let mut rows = Vec::new();
    for (name, values) in &summary.monitors {
        let lines = values.as_object().map(monitor).unwrap_or_default();
        rows.extend(lines.into_iter().map(|line| (name.as_str(), line)));
    }
    rows.extend(summary.medium());
    let figure =
        |name: &str| summary.figures.get(name).and_then(|value| value.as_float()).map(Short);
    if let Some((mean, most)) = figure("y_plus_mean").zip(figure("y_plus_max")) {
        rows.push((
            "y+",
            format!("{mean:.3} on average, and at most {most:.3}, at half a cell from the walls"),
        ));
    }
    rows.extend(
        figure("driving_acceleration").map(|mean| ("driving acceleration", format!("{mean:.5}"))),
    );
    if !summary.errors.is_empty() {
        rows.push(("errors", figures(&summary.errors)));
    }
    if let Some(time) = summary.divergence.as_ref().and_then(|divergence| divergence.last_good_time)
    {
        rows.push(("last good fields", format!("the last frame, at t = {}", Short(time))));
    }
    if summary.status == Status::Interrupted
        && !krook_output::CheckpointFolder::of(out).steps().is_empty()
    {
        rows.push(("to go on", "run the same command with --resume".into()));
    }
    let series = out.join("fields.pvd");
    let hint = if series.exists() { ", and fields.pvd in ParaView" } else { "" };
    format!(
        "{status} at t = {} after {} steps in {:.3} s ({:.0} MLUPS)\n{}Results are in {}; open report.html in a browser{hint}",
        Short(summary.time),
        summary.steps,
        Short(summary.seconds),
        summary.mlups,
        aligned(&rows),
        out.display()
    )
}
