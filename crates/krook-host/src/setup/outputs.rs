//! The fields that a case may write, and the memory that writing them takes.

use crate::{Declaration, Scheme};
use krook_case::Case;
use krook_geometry::Domain;

pub(crate) const WALL_SHEAR: &str = "wall_shear";

pub(crate) const Q_CRITERION: &str = "q_criterion";

pub(crate) const REYNOLDS_STRESS: &str = "reynolds_stress";

pub(crate) const MEAN: &str = "mean_";

/// The fields that the host can derive from a scheme's.
pub(super) fn derived_names(scheme: &Declaration) -> Vec<String> {
    let means = scheme.fields.iter().map(|field| format!("{MEAN}{field}"));
    ["vorticity", "stress", WALL_SHEAR, Q_CRITERION, REYNOLDS_STRESS]
        .map(String::from)
        .into_iter()
        .chain(means)
        .collect()
}

/// The `fields` of the whole domain, and any others of its regions.
pub(super) fn all(case: &Case, fields: &[String]) -> Vec<String> {
    let mut all = fields.to_vec();
    for field in case.output.regions.iter().flat_map(|region| &region.fields) {
        all.extend((!all.contains(field)).then(|| field.clone()));
    }
    all
}

/// A pressure or a temperature may be a small change on a large level, which a 32-bit float would lose.
pub(crate) fn is_single(field: &str, single_precision: bool) -> bool {
    single_precision && !matches!(field, "pressure" | "temperature")
}

/// The bytes that the host needs beside the scheme's.
pub(super) fn memory(
    case: &Case,
    fields: &[String],
    scheme: &Scheme,
    domain: &Domain,
    single_precision: bool,
) -> u64 {
    let bytes = |field: &str| {
        let derived = match field {
            Q_CRITERION => 1,
            "vorticity" => 3,
            _ => 6,
        };
        scheme.declaration.components(field).unwrap_or(derived)
            * if is_single(field, single_precision) { 4 } else { 8 }
    };
    // While a frame is made and written there are its arrays, up to three working copies, and perhaps the next frame.
    let copies = if case.output.every.is_some() { 5 } else { 4 };
    let frame: usize = fields.iter().map(|field| bytes(field)).sum();
    // A refined grid is written with its points and cells.
    let is_refined = matches!(domain, Domain::Grid(grid) if grid.blocks().len() > 1);
    let cells = if is_refined && frame > 0 { 33 + (8 << case.geometry.dimension) } else { 0 };
    // A region's derived fields are made for the whole domain, and their sums are kept.
    let for_regions = all(case, fields).split_off(fields.len());
    let for_regions =
        for_regions.iter().filter(|field| scheme.declaration.components(field).is_none());
    let derived: usize = for_regions.map(|field| 3 * bytes(field)).sum();
    (domain.held_nodes()
        * (1 + derived
            + copies * (frame + cells)
            + case.run.steady.map_or(0, |_| bytes("velocity")))) as u64
}
