//! `[[monitor]]`.

use super::Reader;
use super::keys::{check_file_name, choose, group, only_one};
use crate::{Diagnostic, Monitor, MonitorKind, Point, Result, schema};

const MAX_POINTS: u64 = 1_000_000;

pub(super) fn read(reader: &Reader, tables: &[schema::Monitor]) -> Result<Vec<Monitor>> {
    let mut names = std::collections::HashSet::new();
    let mut monitors = Vec::new();
    for (index, table) in tables.iter().enumerate() {
        let key = format!("monitor.{index}");
        check_file_name(&key, "monitor", &table.name, &mut names)?;
        monitors.push(monitor(reader, &key, table)?);
    }
    Ok(monitors)
}

fn monitor(reader: &Reader, key: &str, table: &schema::Monitor) -> Result<Monitor> {
    let method = table.method.as_ref().map(|method| {
        choose(&format!("{key}.method"), "a method for forces", method, &["scheme", "stress"])
    });
    let from_stress = method.transpose()? == Some(1);
    let about = table
        .about
        .as_ref()
        .map(|value| reader.point(&format!("{key}.about"), value))
        .transpose()?;
    let stray = [("method", table.method.is_some()), ("about", about.is_some())]
        .into_iter()
        .find(|(_, is_given)| *is_given && table.force.is_none());
    if let Some((name, _)) = stray {
        return Err(Diagnostic::at(
            format!("{key}.{name}"),
            format!("only a `force` monitor takes `{name}`"),
        )
        .help("remove it"));
    }
    let choices = [
        ("energy", table.energy.filter(|&wanted| wanted).map(|_| Ok(MonitorKind::Energy))),
        (
            "force",
            table.force.as_ref().map(|value| {
                group(value).map(|patch| MonitorKind::Force { patch, from_stress, about })
            }),
        ),
        (
            "flow_rate",
            table.flow_rate.as_ref().map(|value| group(value).map(MonitorKind::FlowRate)),
        ),
        ("heat", table.heat.as_ref().map(|value| group(value).map(MonitorKind::Heat))),
        ("surface", table.surface.as_ref().map(|value| group(value).map(MonitorKind::Surface))),
        (
            "points",
            table.points.as_ref().map(|value| {
                reader
                    .points(&format!("{key}.points"), value, reader.dimension)
                    .map(MonitorKind::Points)
            }),
        ),
        (
            "line",
            table
                .line
                .as_ref()
                .map(|table| line(reader, &format!("{key}.line"), table).map(MonitorKind::Line)),
        ),
    ];
    let (what, kind) =
        only_one(key, choices.map(|(name, kind)| (name, kind.map(|kind| (name, kind)))))?;
    let what = format!("{key}.{what}");
    Ok(Monitor {
        name: table.name.clone(),
        kind: kind
            .map_err(|fault| if fault.key.is_empty() { fault.under(&what) } else { fault })?,
        key: what,
        every: reader.optional(&format!("{key}.every"), &table.every)?,
    })
}

fn line(reader: &Reader, key: &str, table: &schema::Line) -> Result<Vec<Point>> {
    let from = reader.point(&format!("{key}.from"), &table.from)?;
    let to = reader.point(&format!("{key}.to"), &table.to)?;
    let last = reader.whole(&format!("{key}.count"), &table.count, 2, MAX_POINTS)? - 1;
    let along =
        |i: u64| std::array::from_fn(|a| from[a] + (to[a] - from[a]) * i as f64 / last as f64);
    Ok((0..last).map(along).chain([to]).collect())
}
