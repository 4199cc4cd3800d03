//! The length over which a flow varies, from its geometry alone. Numerical choices follow it, so that `reference.length`
//! only scales what is reported.

use super::patches::Names;
use crate::{Result, global};
use krook_case::{Boundary, BoundaryKind, Case, FACES};
use krook_geometry::vector::dot;
use krook_geometry::{BoundaryPoint, Domain, Space};
use std::collections::BTreeSet;

/// Fluid that fills less than this share of its box is in a passage, which is narrower than the box.
const PASSAGE_FILL: f64 = 0.75;

/// A wall that reaches over this share of the box along an axis has no size along it.
const SPANS: f64 = 0.9;

/// A body of fewer cells than this does not set the scale of the whole flow.
const LEAST_CELLS: f64 = 8.0;

/// The narrowest side of the box that is not periodic, or else of any.
pub(super) fn narrowest_side(space: &Space) -> f64 {
    let ([min, max], axes) = (space.corners, 0..space.dimension);
    let closed = axes.clone().filter(|&axis| space.periods[axis].is_none());
    let side = |axis: usize| max[axis] - min[axis];
    closed.map(side).reduce(f64::min).or(axes.map(side).reduce(f64::min)).unwrap_or(1.0)
}

/// For each wall, its highest coordinates and the opposite of its lowest.
fn wall_ends(
    domain: &Domain,
    boundaries: &[Boundary],
    surface: &[BoundaryPoint],
) -> Result<Vec<[f64; 6]>> {
    let mut ends = vec![[f64::NEG_INFINITY; 6]; boundaries.len()];
    for place in surface.iter().filter(|place| boundaries[place.patch].kind == BoundaryKind::Wall) {
        for (end, sense) in ends[place.patch].chunks_mut(3).zip([1.0, -1.0]) {
            (0..3).for_each(|axis| end[axis] = end[axis].max(sense * place.point[axis]));
        }
    }
    global::reduce(domain, ends.as_flattened_mut(), f64::max).map(|()| ends)
}

/// For each patch of a body that the fluid passes round, the largest size of that body; zero for the walls of a passage.
pub(super) fn body_sizes(
    case: &Case,
    (domain, names): (&Domain, &Names),
    boundaries: &[Boundary],
    surface: &[BoundaryPoint],
) -> Result<Vec<f64>> {
    let (ends, mut sizes, [min, max]) = (
        wall_ends(domain, boundaries, surface)?,
        vec![0.0; boundaries.len()],
        domain.space().corners,
    );
    let solids: BTreeSet<_> = case
        .geometry
        .solids
        .iter()
        .filter(|solid| !solid.invert)
        .map(|solid| &solid.name)
        .collect();
    for patches in solids.into_iter().filter_map(|name| names.find("", "patch", name).ok()) {
        let end = |k: usize| {
            patches.iter().map(|&patch| ends[patch][k]).fold(f64::NEG_INFINITY, f64::max)
        };
        let along = (0..domain.space().dimension)
            .map(|axis| (end(axis) + end(3 + axis), max[axis] - min[axis]));
        let bounded: Vec<_> =
            along.filter(|(size, side)| *size < SPANS * side).map(|(size, _)| size).collect();
        if bounded.len() >= 2 {
            let size = bounded.into_iter().fold(0.0, f64::max);
            patches.iter().for_each(|&patch| sizes[patch] = two_digits(size));
        }
    }
    Ok(sizes)
}

/// The least of the narrowest side, the size of the largest body, and the hydraulic diameter of a passage.
pub(super) fn of(
    domain: &Domain,
    boundaries: &[Boundary],
    surface: &[BoundaryPoint],
) -> Result<f64> {
    let space = domain.space();
    let ([min, max], axes) = (space.corners, 0..space.dimension);
    let is_wall = |place: &&BoundaryPoint| boundaries[place.patch].kind == BoundaryKind::Wall;

    let ends = wall_ends(domain, boundaries, surface)?;
    let bodies = ends.iter().zip(boundaries).filter(|(_, it)| !FACES.contains(&it.patch.as_str()));
    let sizes =
        bodies.flat_map(|(ends, _)| axes.clone().map(|axis| (axis, ends[axis] + ends[3 + axis])));
    let moving = (0..boundaries.len()).filter_map(|patch| domain.moving_solid(patch));
    let moving = moving
        .flat_map(|(_, [low, high])| axes.clone().map(move |axis| (axis, high[axis] - low[axis])));
    let sizes = sizes.chain(moving).filter(|&(axis, size)| size < SPANS * (max[axis] - min[axis]));
    let finest = if let Domain::Grid(grid) = domain { grid.finest().spacing } else { 0.0 };
    let body = sizes.map(|(_, size)| size).reduce(f64::max).filter(|&size| size > 0.0);
    let body = body.map(|size| size.max(LEAST_CELLS * finest));

    // By Gauss's theorem the volume is the sum of `x_a dA_a`, along any axis `a` that does not repeat.
    let closed = axes.clone().find(|&axis| space.periods[axis].is_none());
    let volume =
        closed.map_or(0.0, |a| surface.iter().map(|it| (it.point[a] - min[a]) * it.area[a]).sum());
    let walls = surface.iter().filter(is_wall).map(|place| dot(place.area, place.normal)).sum();
    let [volume, walls] = global::sum(domain, [volume, walls])?;
    let has_ends =
        boundaries.iter().any(|it| it.kind.is_open() || it.kind == BoundaryKind::Velocity);
    let is_passage =
        volume < PASSAGE_FILL * axes.map(|axis| max[axis] - min[axis]).product::<f64>();
    // A pipe's diameter, or a plane channel's width.
    let diameter = 2.0 * (space.dimension - 1) as f64 * volume / walls;
    let passage =
        (has_ends && is_passage && diameter > 0.0 && diameter.is_finite()).then_some(diameter);

    // Measured on the nodes, a size is rounded so that it is the same on most grids.
    Ok(body.into_iter().chain(passage).map(two_digits).fold(narrowest_side(space), f64::min))
}

fn two_digits(length: f64) -> f64 {
    format!("{length:.1e}").parse().unwrap_or(length)
}
