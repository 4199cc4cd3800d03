//! What goes into a run's report.

mod convergence;
mod curves;
mod patches;
mod pictures;
mod splats;

pub(crate) use convergence::Convergence;
pub(crate) use curves::charts;
pub(crate) use patches::page as of_patches;
pub(crate) use pictures::pictures;

use crate::{Setup, Summary};
use krook_case::Short;
use krook_output::{Item, Report};
use serde_json::Value;

/// A longer case is shown in part.
const MOST_SETTINGS: usize = 50_000;

pub(crate) const UNITS: &str = "Quantities are in the case's own units, which are named here as if they were SI. Grey is not fluid. \
    The colours leave out the most extreme 0.2% at each end.";

/// The single numbers of a table, as one line.
fn listed<'a>(figures: impl IntoIterator<Item = (&'a String, &'a Value)>) -> String {
    let figure = |(name, value): (&String, &Value)| match value {
        Value::String(text) => Some(format!("{name} = {text}")),
        other => Some(format!("{name} = {:.5}", Short(other.as_f64()?))),
    };
    figures.into_iter().filter_map(figure).collect::<Vec<_>>().join(", ")
}

fn figures(setup: &Setup, summary: &Summary) -> Item {
    let mut rows = vec![
        [
            "status".into(),
            format!(
                "{} at t = {}, after {} steps of {}",
                summary.status.name(),
                Short(summary.time),
                summary.steps,
                Short(summary.dt)
            ),
        ],
        ["scheme".into(), format!("{} {}", summary.scheme, setup.scheme.declaration.version)],
        [
            "flow".into(),
            format!(
                "Re = {}, on {} nodes at a spacing of {}",
                Short(summary.reynolds),
                summary.nodes,
                Short(summary.spacing)
            ),
        ],
        [
            "cost".into(),
            format!("{:.3} s, at {:.3} MLUPS", Short(summary.seconds), Short(summary.mlups)),
        ],
    ];
    rows.extend(summary.divergence.iter().map(|divergence| {
        let place =
            divergence.position.as_ref().map(|position| format!(", near {}", Short(&position[..])));
        [
            "divergence".into(),
            format!(
                "{}{}; {}",
                divergence.reason,
                place.unwrap_or_default(),
                divergence.reason.help
            ),
        ]
    }));
    rows.extend(
        summary.monitors.iter().map(|(name, figures)| {
            [name.clone(), listed(figures.as_object().into_iter().flatten())]
        }),
    );
    rows.extend(summary.medium().into_iter().map(|(name, text)| [name.into(), text]));
    rows.push(["errors".into(), listed(&summary.errors)]);
    let mut numerics = serde_json::json!(summary.figures);
    (numerics["max_mach"], numerics["mass_drift"]) =
        (summary.max_mach.into(), summary.mass_drift.into());
    rows.push(["numerics".into(), listed(numerics.as_object().into_iter().flatten())]);
    Item::Table(
        Vec::new(),
        rows.into_iter().filter(|[_, text]| !text.is_empty()).map(Vec::from).collect(),
    )
}

pub(crate) fn settings(setup: &Setup) -> String {
    let mut text = setup.resolved();
    if text.len() > MOST_SETTINGS {
        text.replace_range(
            text.floor_char_boundary(MOST_SETTINGS)..,
            "\n# The rest is in case.resolved.toml.",
        );
    }
    text
}

pub(crate) fn of_run(
    setup: &Setup,
    summary: &Summary,
    monitors: Vec<Item>,
    convergence: &Convergence,
) -> Report {
    let mut fields: Vec<_> = summary.pictures.iter().cloned().map(Item::Picture).collect();
    fields.extend((!fields.is_empty()).then(|| Item::Text(UNITS.into())));
    Report {
        title: format!("Krook: {}", setup.case.name),
        sections: vec![
            ("Result", vec![figures(setup, summary)]),
            (if summary.divergence.is_some() { "The last good fields" } else { "Fields" }, fields),
            ("Monitors", monitors),
            ("Convergence", convergence.chart().into_iter().collect()),
            ("Settings", vec![Item::Listing(settings(setup))]),
        ],
    }
}
