//! Warnings of what a case allows, but can hardly mean.

use super::scales::sample_times;
use crate::{Result, global};
use krook_case::{Boundary, BoundaryKind, Case, Diagnostic, End, Expression, Short};
use krook_geometry::vector::{dot, norm};
use krook_geometry::{BoundaryPoint, Domain, Grid, Inventory};

/// A wall slides if the root mean square of its velocity along the normal is below this share of its speed's. A
/// spinning cylinder of 12 flat sides has 0.15.
const SLIDES: f64 = 0.2;

/// At most so many walls are warned of.
const MAX_WALLS: usize = 5;

pub(super) fn warn_of_short_tables(case: &Case, end_time: f64, warn: &mut dyn FnMut(Diagnostic)) {
    let on_patches = case.boundaries.iter().flat_map(|boundary| &boundary.values);
    let motions = case.geometry.solids.iter().flat_map(|solid| &solid.motion);
    // A run that only asks for a steady state ends when it has one.
    let end_time = if let End::Open = case.run.end { 0.0 } else { end_time };
    for field in on_patches.chain(motions).chain(&case.acceleration) {
        let mut spans = field.components.iter().flat_map(Expression::known_times);
        if let Some([first, last]) =
            spans.find(|span| span[0] > 0.0 || span[1] < end_time * (1.0 - 1e-9))
        {
            let message = format!(
                "this table has the times from {} to {}, and holds its end values beyond them",
                Short(first),
                Short(last)
            );
            warn(
                Diagnostic::at(&field.key, message)
                    .help("if it is one period, add `repeat = true`"),
            );
        }
    }
}

/// A wall stays in place, so a velocity along its normal pumps fluid through it.
pub(super) fn warn_of_walls_that_blow(
    domain: &Domain,
    boundaries: &[Boundary],
    surface: &[BoundaryPoint],
    end_time: f64,
    warn: &mut dyn FnMut(Diagnostic),
) -> Result<()> {
    let velocity = |patch: usize| {
        boundaries[patch].value("velocity").filter(|_| boundaries[patch].kind == BoundaryKind::Wall)
    };
    let times: Vec<_> = sample_times(end_time).into_iter().rev().step_by(40).collect();
    let mut squares = vec![[0.0; 2]; boundaries.len()];
    for place in surface {
        let Some(given) = velocity(place.patch) else { continue };
        for &time in &times[..if given.varies_in_time() { times.len() } else { 1 }] {
            let (mut u, [through, all]) = ([0.0; 3], &mut squares[place.patch]);
            given.evaluate(time, &[place.point], &mut u);
            *through += norm(place.area) * dot(u, place.normal).powi(2);
            *all += norm(place.area) * dot(u, u);
        }
    }
    global::add(domain, squares.as_flattened_mut())?;
    let shares = squares.iter().map(|[through, all]| (through / all).sqrt()).enumerate();
    for (patch, share) in shares.filter(|(_, share)| *share > SLIDES).take(MAX_WALLS) {
        let (name, key) = (&boundaries[patch].patch, velocity(patch).map_or("", |it| &it.key));
        let message = format!(
            "{:.0}% of this velocity points through the wall `{name}`, which stays in place: fluid passes through it",
            100.0 * share
        );
        let help = "a wall can only slide along itself. To move a solid give it a `motion`; to blow through the patch, set `type = \"velocity\"`";
        warn(Diagnostic::at(key, message).help(help));
    }
    Ok(())
}

pub(super) fn warn_of_idle_values(case: &Case, spacing: f64, warn: &mut dyn FnMut(Diagnostic)) {
    let on_patches = case.boundaries.iter().flat_map(|boundary| &boundary.values);
    for field in on_patches.chain(&case.initial).chain(&case.acceleration).chain(&case.exact) {
        if case.geometry.dimension == 2 && field.components.iter().any(Expression::uses_z) {
            warn(
                Diagnostic::at(&field.key, "this uses `z`, which is 0 in a 2-D case")
                    .help("the axes of the plane are `x` and `y`"),
            );
        }
    }
    for (index, refinement) in case.geometry.refinements.iter().enumerate() {
        if refinement.spacing > 1.001 * spacing {
            let message = format!(
                "this is coarser than the spacing of {}, so it has no effect",
                Short(spacing)
            );
            warn(
                Diagnostic::at(format!("geometry.refine.{index}.spacing"), message)
                    .help("give the coarsest spacing under [geometry], and finer ones in boxes"),
            );
        }
    }
}

pub(super) fn warn_of_lost_voxels(
    inventory: &Inventory,
    grid: &Grid,
    warn: &mut dyn FnMut(Diagnostic),
) {
    if let Some(sample) =
        inventory.sample.filter(|sample| grid.finest().spacing > 1.01 * sample.voxel)
    {
        let (spacing, voxel) = (Short(grid.finest().spacing), Short(sample.voxel));
        warn(
            Diagnostic::at("geometry.spacing", format!("a spacing of {spacing} is coarser than the scan's voxels of {voxel}, so narrow pores are lost"))
                .help("make it the size of a voxel, and `crop` the scan if that is too large"),
        );
    }
}

pub(super) fn warn_of_resolution(
    asked: f64,
    grid: &Grid,
    length: f64,
    warn: &mut dyn FnMut(Diagnostic),
) {
    let (spacing, cells) = (grid.blocks()[0].spacing, length / grid.finest().spacing);
    if spacing < 0.9 * asked {
        warn(
            Diagnostic::at(
                "geometry.spacing",
                format!(
                    "the spacing was lowered to {} to divide the periodic lengths",
                    Short(spacing)
                ),
            )
            .help("make each periodic length a multiple of the spacing"),
        );
    }
    if cells < 3.99 {
        warn(
            Diagnostic::at(
                "geometry.spacing",
                format!("only {:.2} cells span the reference length", Short(cells)),
            )
            .help(format!(
                "for a few percent of error, lower the spacing to {:.2}",
                Short(length / 10.0)
            )),
        );
    }
}
