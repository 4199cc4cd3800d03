//! `[boundary.NAME]`.

use super::{Reader, choose};
use crate::{Boundary, BoundaryKind, Diagnostic, Result, schema};
use std::collections::BTreeMap;

pub(super) fn read(
    reader: &Reader,
    tables: &mut BTreeMap<String, schema::Boundary>,
) -> Result<Vec<Boundary>> {
    tables.iter_mut().map(|(patch, table)| boundary(reader, patch, table)).collect()
}

fn boundary(reader: &Reader, patch: &str, table: &mut schema::Boundary) -> Result<Boundary> {
    let key = format!("boundary.{patch}");
    let names = BoundaryKind::ALL.map(BoundaryKind::name);
    let kind = BoundaryKind::ALL
        [choose(&format!("{key}.type"), "a boundary type", &table.r#type, &names)?];
    let type_name = kind.name();
    let takes: &[_] = match kind {
        BoundaryKind::Wall | BoundaryKind::Velocity => &["velocity"],
        BoundaryKind::Pressure | BoundaryKind::Outflow => &["pressure"],
        BoundaryKind::Farfield => &["velocity", "pressure"],
        BoundaryKind::Symmetry => &[],
    };
    if kind.is_open() {
        table.pressure.get_or_insert(0.0.into());
    }
    if matches!(kind, BoundaryKind::Velocity | BoundaryKind::Farfield) && table.velocity.is_none() {
        return Err(Diagnostic::at(
            &key,
            format!("`{key}` is of type `{type_name}`, but gives no velocity"),
        )
        .help(format!("add `velocity = [{}]`", ["0"; 3][..reader.dimension].join(", "))));
    }
    let mut values = Vec::new();
    for (name, value) in [("velocity", &table.velocity), ("pressure", &table.pressure)] {
        let Some(value) = value else { continue };
        if !takes.contains(&name) {
            return Err(Diagnostic::at(
                format!("{key}.{name}"),
                format!("a boundary of type `{type_name}` takes no `{name}`"),
            )
            .help(format!("remove it, or set `type = \"{name}\"`")));
        }
        values.push(reader.field(&key, name, value)?);
    }
    Ok(Boundary { patch: patch.into(), kind, values })
}
