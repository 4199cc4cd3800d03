//! `[boundary.NAME]`.

use super::Reader;
use super::keys::choose;
use crate::{Boundary, BoundaryKind, Diagnostic, Result, Table, Value, closest, schema};
use std::collections::BTreeMap;

/// Points at what stands in the place of a boundary's `type`. Its other keys are open, so nothing
/// else would.
pub(crate) fn refuse_untyped(case: &Table) -> Result<()> {
    for (patch, value) in case.get("boundary").and_then(Value::as_table).into_iter().flatten() {
        let key = format!("boundary.{patch}");
        let is_type = |name: &&String| {
            closest(name, &["type"]).is_some()
                || ["kind", "bc", "condition"].contains(&name.as_str())
        };
        match value {
            Value::Table(table) if !table.contains_key("type") => {
                if let Some(name) = table.keys().find(is_type) {
                    let key = format!("{key}.{name}");
                    return Err(Diagnostic::at(&key, format!("unknown key `{key}`"))
                        .help("did you mean `type`?"));
                }
            }
            Value::String(_) if patch == "type" => {
                return Err(Diagnostic::at(key, "this boundary names no patch")
                    .help("start it with [boundary.PATCH], or [boundary.default] for all"));
            }
            Value::String(_) => {
                return Err(Diagnostic::at(&key, format!("`{key}` is text, not a table"))
                    .help(format!("write `{patch} = {{ type = {} }}`", super::shown(value))));
            }
            _ => {}
        }
    }
    Ok(())
}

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
        BoundaryKind::Wall => &["velocity", "temperature", "heat_flux"],
        BoundaryKind::Velocity => &["velocity", "temperature"],
        BoundaryKind::Pressure | BoundaryKind::Outflow => &["pressure", "temperature"],
        BoundaryKind::Farfield => &["velocity", "pressure", "temperature"],
        BoundaryKind::Symmetry => &[],
    };
    if kind.is_open() {
        table.values.entry("pressure").or_insert(0.0.into());
    }
    let has = |name: &str| table.values.contains_key(name);
    if matches!(kind, BoundaryKind::Velocity | BoundaryKind::Farfield) && !has("velocity") {
        let slip = table.values.keys().find(|name| closest(name, &["velocity"]).is_some());
        return Err(Diagnostic::at(
            slip.map_or(key.clone(), |name| format!("{key}.{name}")),
            format!("`{key}` is of type `{type_name}`, but gives no velocity"),
        )
        .help(format!("add `velocity = [{}]`", ["0"; 3][..reader.dimension].join(", "))));
    }
    if let Some(name) = Boundary::VALUES.iter().find(|name| has(name) && !takes.contains(name)) {
        let fitting = if matches!(*name, "velocity" | "pressure") { name } else { "wall" };
        return Err(Diagnostic::at(
            format!("{key}.{name}"),
            format!("a boundary of type `{type_name}` takes no `{name}`"),
        )
        .help(format!("remove it, or set `type = \"{fitting}\"`")));
    }
    if has("temperature") && has("heat_flux") {
        return Err(Diagnostic::at(
            format!("{key}.heat_flux"),
            format!("`{key}` has both `temperature` and `heat_flux`"),
        )
        .help("remove one"));
    }
    Ok(Boundary { patch: patch.into(), kind, values: reader.fields(&key, &table.values)? })
}
