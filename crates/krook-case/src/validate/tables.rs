//! `{ file = "pulse.csv" }` in the place of a number: a value that follows a table of times.

use super::keys::locate;
use super::keys::shown;
use crate::time_table::{Column, TimeTable};
use crate::{Diagnostic, Result, Value, schema};
use std::path::Path;

pub(crate) fn is_table(value: &Value) -> bool {
    value.get("file").is_some()
}

/// Makes the names of the tables' files absolute, wherever a value may vary in time.
pub(super) fn locate_all(file: &mut schema::File, folder: &Path) {
    fn locate_in(value: &mut Value, folder: &Path) {
        if let Some(Value::String(name)) = value.get_mut("file") {
            locate(folder, name);
        } else if let Some(items) = value.as_array_mut() {
            items.iter_mut().for_each(|item| locate_in(item, folder));
        }
    }
    let tables = file.boundary.values_mut().map(|boundary| &mut boundary.values);
    let tables = tables.chain([&mut file.constants, &mut file.initial, &mut file.exact]);
    let motions = file.geometry.solid.iter_mut().flat_map(|solid| &mut solid.motion);
    let values = tables.flat_map(|table| table.iter_mut().map(|(_, value)| value));
    values
        .chain(motions)
        .chain(&mut file.fluid.acceleration)
        .for_each(|value| locate_in(value, folder));
}

/// The table that a value names, and the factor of its values.
pub(crate) fn read(key: &str, value: &Value) -> Result<(TimeTable, Option<Value>)> {
    let table: schema::TimeTable = schema::read(key, value.clone())?;
    let column = match &table.column {
        None => Column::Only,
        Some(Value::String(name)) => Column::Named(name),
        Some(Value::Integer(number)) => Column::Numbered(*number.max(&0) as usize),
        Some(other) => {
            return Err(Diagnostic::at(
                format!("{key}.column"),
                format!("{} is no column", shown(other)),
            )
            .help("give its heading in quotes, or its number"));
        }
    };
    let read = TimeTable::read(table.file.as_ref(), column, table.repeat.unwrap_or(false));
    Ok((read.map_err(|fault| fault.under(format!("{key}.file")))?, table.scale))
}
