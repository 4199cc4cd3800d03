//! `[boundary.NAME]`.

use super::Reader;
use super::keys::choose;
use crate::{
    Boundary, BoundaryKind, Diagnostic, Result, Table, Value, Windkessel, closest, schema,
};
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
        BoundaryKind::Velocity => &["velocity", "temperature", "flow_rate"],
        BoundaryKind::Pressure | BoundaryKind::Outflow => &["pressure", "temperature"],
        BoundaryKind::Farfield => &["velocity", "pressure", "temperature"],
        BoundaryKind::Symmetry => &[],
    };
    if kind.is_open() {
        table.values.entry("pressure").or_insert(0.0.into());
    }
    let has = |name: &str| table.values.contains_key(name);
    let is_fed = has("velocity") || kind == BoundaryKind::Velocity && has("flow_rate");
    if matches!(kind, BoundaryKind::Velocity | BoundaryKind::Farfield) && !is_fed {
        let slip =
            table.values.keys().find(|name| closest(name, &["velocity", "flow_rate"]).is_some());
        let or_rate = if kind == BoundaryKind::Velocity { ", or a `flow_rate`" } else { "" };
        return Err(Diagnostic::at(
            slip.map_or(key.clone(), |name| format!("{key}.{name}")),
            format!("`{key}` is of type `{type_name}`, but gives no velocity"),
        )
        .help(format!("add `velocity = [{}]`{or_rate}", ["0"; 3][..reader.dimension].join(", "))));
    }
    if let Some(name) = Boundary::VALUES.iter().find(|name| has(name) && !takes.contains(name)) {
        let fitting = match *name {
            "velocity" | "flow_rate" => "velocity",
            "pressure" => "pressure",
            _ => "wall",
        };
        return Err(Diagnostic::at(
            format!("{key}.{name}"),
            format!("a boundary of type `{type_name}` takes no `{name}`"),
        )
        .help(format!("remove it, or set `type = \"{fitting}\"`")));
    }
    for [first, second] in [["temperature", "heat_flux"], ["velocity", "flow_rate"]] {
        if has(first) && has(second) {
            let message = format!("`{key}` has both `{first}` and `{second}`");
            return Err(Diagnostic::at(format!("{key}.{second}"), message).help("remove one"));
        }
    }
    let mut values = table.values.clone();
    let turbulence = super::turbulence::take(reader, &key, &mut values)?;
    if turbulence.is_some() && kind != BoundaryKind::Velocity {
        let message = format!("a boundary of type `{type_name}` takes no `turbulence`");
        return Err(Diagnostic::at(format!("{key}.turbulence"), message)
            .help("remove it, or set `type = \"velocity\"`"));
    }
    let windkessel = values.remove("windkessel").map(|it| windkessel(reader, &key, kind, it));
    let (windkessel, values) = (windkessel.transpose()?, reader.fields(&key, &values)?);
    let is_one_number =
        |name: &str| name == "flow_rate" || name == "pressure" && windkessel.is_some();
    if let Some(field) = values.iter().find(|it| is_one_number(&it.name) && it.varies_in_space()) {
        return Err(Diagnostic::at(
            &field.key,
            format!("`{}` is one number for the whole patch", field.key),
        )
        .help("it may use `t`, but not `x`, `y` or `z`"));
    }
    Ok(Boundary { patch: patch.into(), kind, values, windkessel, turbulence })
}

fn windkessel(
    reader: &Reader,
    boundary: &str,
    kind: BoundaryKind,
    value: Value,
) -> Result<Windkessel> {
    let key = format!("{boundary}.windkessel");
    if kind != BoundaryKind::Pressure {
        return Err(Diagnostic::at(
            key,
            format!("a boundary of type `{}` takes no `windkessel`", kind.name()),
        )
        .help("remove it, or set `type = \"pressure\"`"));
    }
    let table: schema::Windkessel = schema::read(&key, value)?;
    let number = |name: &str, value: &Option<Value>| {
        value.as_ref().map(|value| reader.number(&format!("{key}.{name}"), value)).transpose()
    };
    let size = |name: &str, value: &Option<Value>| match number(name, value)?.unwrap_or(0.0) {
        size if size >= 0.0 => Ok(size),
        size => Err(Diagnostic::at(
            format!("{key}.{name}"),
            format!("`{name}` is {size:?}, which is negative"),
        )
        .help("give zero or more")),
    };
    let windkessel = Windkessel {
        proximal: size("proximal", &table.proximal)?,
        compliance: size("compliance", &table.compliance)?,
        distal: size("distal", &table.distal)?,
        initial: number("initial", &table.initial)?,
    };
    if windkessel.compliance > 0.0 && windkessel.distal == 0.0 {
        return Err(Diagnostic::at(
            key,
            "this Windkessel's compliance has no resistance to empty through",
        )
        .help("give `distal` a value above zero"));
    }
    Ok(windkessel)
}
