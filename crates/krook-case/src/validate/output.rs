//! `[output]`.

use super::Reader;
use super::keys::{check_file_name, choose};
use super::values::corners;
use crate::{AXES, Diagnostic, Output, OutputRegion, Result, schema};
use std::collections::HashSet;

fn distinct(fields: &Option<Vec<String>>) -> Option<Vec<String>> {
    let mut seen = HashSet::new();
    fields
        .as_ref()
        .map(|fields| fields.iter().filter(|&field| seen.insert(field)).cloned().collect())
}

pub(super) fn read(reader: &Reader, table: &schema::Output) -> Result<Output> {
    let average_from =
        table.average_from.as_ref().map(|value| reader.number("output.average_from", value));
    let (every, mut names, mut regions) =
        (reader.optional("output.every", &table.every)?, HashSet::new(), Vec::new());
    for (index, given) in table.region.iter().enumerate() {
        let key = format!("output.region.{index}");
        check_file_name(&key, "region", &given.name, &mut names)?;
        regions.push(region(reader, key, given, every)?);
    }
    Ok(Output {
        average_from: average_from.transpose()?,
        checkpoint_every: reader.optional("output.checkpoint_every", &table.checkpoint_every)?,
        every,
        fields: distinct(&table.fields),
        regions,
    })
}

fn region(
    reader: &Reader,
    key: String,
    table: &schema::Region,
    every: Option<f64>,
) -> Result<OutputRegion> {
    let places =
        table.slice.iter().flat_map(|slice| AXES.iter().zip([&slice.x, &slice.y, &slice.z]));
    let places: Vec<_> = places.filter_map(|(axis, place)| Some((axis, place.as_ref()?))).collect();
    if table.r#box.is_none() && places.is_empty() {
        return Err(Diagnostic::at(&key, format!("the region `{}` has no place", table.name))
            .help("add `slice = { y = 0 }`, or a `box`, or both"));
    }
    let given = table.r#box.as_ref().map(|given| corners(reader, &format!("{key}.box"), given));
    let mut corners = given.transpose()?.unwrap_or([[f64::MIN; 3], [f64::MAX; 3]]);
    for (axis, place) in places {
        let key = format!("{key}.slice.{axis}");
        let (axis, place) = (
            choose(&key, "an axis", axis, &AXES[..reader.dimension])?,
            reader.number(&key, place)?,
        );
        corners.iter_mut().for_each(|corner| corner[axis] = place);
    }
    Ok(OutputRegion {
        name: table.name.clone(),
        corners,
        spacing: reader.optional(&format!("{key}.spacing"), &table.spacing)?,
        every: reader.optional(&format!("{key}.every"), &table.every)?.or(every),
        fields: distinct(&table.fields)
            .unwrap_or(["velocity", "pressure"].map(String::from).into()),
        key,
    })
}
