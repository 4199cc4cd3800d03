//! What `plots.py` draws: a picture for each section, with a panel for each figure that asks for one.

use super::check::{Section, Wanted};
use super::judge::Evidence;
use super::measure::numbers;
use crate::tools::{self, python_command};
use anyhow::Result;
use krook_tests::{Outcome, root, target};
use serde_json::{Value, json};

/// From `docs/`.
pub(super) fn picture(section: Section) -> String {
    format!("images/validation-{}.png", section.names()[1])
}

pub(super) fn panel(evidence: &Evidence, is_met: bool) -> Value {
    let Evidence { check, figure, grids } = evidence;
    let mut panel = match &figure.wanted {
        Wanted::Order { order } => {
            json!({ "kind": "order", "errors": evidence.values(), "order": order })
        }
        Wanted::Curve(curve) => {
            let along = figure.along.as_deref().unwrap_or("time");
            let (own, column) = figure.at.rsplit_once('/').unwrap_or_default();
            let line = figure.line.as_deref().unwrap_or(own);
            let places = |run, monitor| numbers(run, &format!("{monitor}/{along}"));
            let drawn = |run: &Outcome| match curve.times {
                Some(_) => figure.history(run),
                None => [
                    numbers(run, &format!("{line}/{along}")),
                    figure.profile(run, &format!("{line}/{column}")),
                ],
            };
            json!({
                "kind": "curve",
                "along": along,
                "reference": [curve.times.clone().unwrap_or_else(|| places(&grids[0][0], own)), curve.values],
                "curves": grids.iter().map(|runs| drawn(&runs[0])).collect::<Vec<_>>(),
            })
        }
        wanted => {
            let values = evidence.values();
            json!({
                "kind": "limit",
                "limit": evidence.limit(&values),
                "values": values,
                "band": wanted.band(),
                "order": check.formal_order,
            })
        }
    };
    panel["title"] = json!(check.title.replace('`', ""));
    panel["figure"] = json!(figure.name);
    panel["source"] = json!(check.source);
    panel["cells"] = json!(check.cells);
    panel["met"] = json!(is_met);
    panel
}

pub(super) fn draw(section: Section, panels: &[Value]) -> Result<()> {
    let file = target().join("validation/panels.json");
    std::fs::write(&file, serde_json::to_vec(panels)?)?;
    let picture = root().join("docs").join(picture(section));
    tools::run(python_command().arg("plots.py").arg(file).arg(picture))
}
