//! `turbulence = { intensity, length }`, at an inlet or under `[initial]`.

use super::Reader;
use crate::{Diagnostic, Result, Table, Turbulence, schema};

/// Takes it out of the `table` at `key`, if it is there. A number or a vector of that name is a plugin's own value.
pub(super) fn take(reader: &Reader, key: &str, table: &mut Table) -> Result<Option<Turbulence>> {
    let is_ours = table
        .get("turbulence")
        .is_some_and(|value| value.is_table() && value.get("file").is_none());
    let Some(value) = is_ours.then(|| table.remove("turbulence")).flatten() else {
        return Ok(None);
    };
    let key = format!("{key}.turbulence");
    let given: schema::Turbulence = schema::read(&key, value)?;
    let intensity = reader.number(&format!("{key}.intensity"), &given.intensity)?;
    if !(0.0..=0.5).contains(&intensity) {
        let message = format!("`intensity` is {intensity:?}, but must be from 0 to 0.5");
        return Err(Diagnostic::at(format!("{key}.intensity"), message)
            .help("it is a share of the speed: write 5% as 0.05"));
    }
    let length = reader.positive(&format!("{key}.length"), &given.length)?;
    Ok((intensity > 0.0).then_some(Turbulence { intensity, length }))
}
