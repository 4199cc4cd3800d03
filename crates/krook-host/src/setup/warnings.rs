//! Warnings of what a case allows, but can hardly mean.

use krook_case::{Case, Diagnostic, Expression, Reference, Short};
use krook_geometry::{Grid, Inventory};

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
    reference: Reference<f64>,
    warn: &mut dyn FnMut(Diagnostic),
) {
    let (spacing, cells) = (grid.blocks()[0].spacing, reference.length / grid.finest().spacing);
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
                Short(reference.length / 10.0)
            )),
        );
    }
}
