//! The porosity and the permeability of a medium that fills a box.

use crate::{Result, Setup, global};
use krook_case::{Boundary, BoundaryKind, Container, FACES, Point};
use krook_geometry::Domain;
use rayon::prelude::*;

fn volume(setup: &Setup, [min, max]: [Point; 2]) -> f64 {
    (0..setup.case.geometry.dimension).map(|axis| max[axis] - min[axis]).product()
}

/// The share of a scan's voxels that are pores, or else of the box that is fluid; and the same
/// without the sealed pores, if any were left out.
pub(super) fn porosity(setup: &Setup) -> Result<[Option<f64>; 2]> {
    let (domain, geometry) = (&*setup.domain, &setup.case.geometry);
    if !matches!(geometry.container, Container::Box(_))
        || geometry.solids.is_empty()
        || geometry.solids.iter().any(|solid| solid.motion.is_some())
    {
        return Ok([None; 2]);
    }
    let sealed = if let Domain::Grid(grid) = domain { grid.sealed.volume } else { 0.0 };
    let (porosity, whole) = match setup.inventory.sample {
        Some(sample) => (sample.porosity, volume(setup, sample.corners)),
        None => {
            let pieces: Vec<_> = domain.pieces(1 << 16).collect();
            let volumes: Vec<f64> = pieces
                .into_par_iter()
                .map(|nodes| nodes.map(|node| domain.volume(node)).sum())
                .collect();
            let ([fluid], whole) = (
                global::sum(domain, [volumes.iter().sum::<f64>() + setup.volume_beyond_cells])?,
                volume(setup, domain.space().corners),
            );
            ((fluid + sealed) / whole, whole)
        }
    };
    Ok([
        Some(porosity),
        (sealed > 0.0 || setup.inventory.sample.is_some())
            .then(|| (porosity - sealed / whole).max(0.0)),
    ])
}

/// Darcy's permeability, from the velocity averaged over the box.
pub(super) fn permeability(setup: &Setup, mean_velocity: &[f64]) -> Option<f64> {
    between_pressures(setup, mean_velocity).or_else(|| under_force(setup, mean_velocity))
}

/// `ν u / g` along a constant force that drives a periodic medium, with no moving boundary.
fn under_force(setup: &Setup, mean_velocity: &[f64]) -> Option<f64> {
    let (force, periods) = (setup.case.acceleration.as_ref()?, setup.domain.space().periods);
    let parts = force
        .components
        .iter()
        .zip(periods)
        .map(|(part, period)| Some(part.as_constant()? * f64::from(period.is_some())));
    let force = parts.collect::<Option<Vec<_>>>()?;
    let inner = |a: &[f64]| a.iter().zip(&force).map(|(a, g)| a * g).sum::<f64>();
    let is_still = !setup.boundaries.is_empty()
        && setup.boundaries.iter().all(|boundary| boundary.values.is_empty());
    (is_still && inner(&force) > 0.0)
        .then(|| setup.case.viscosity * inner(mean_velocity) / inner(&force))
}

/// `μ u L / Δp`, where two opposite faces have constant pressures and all else is still. `L` is the
/// length of a scan, which may have clear fluid before and behind it, and otherwise of the box.
fn between_pressures(setup: &Setup, mean_velocity: &[f64]) -> Option<f64> {
    let is_still = |boundary: &&Boundary| {
        matches!(boundary.kind, BoundaryKind::Wall | BoundaryKind::Symmetry)
            && boundary.value("velocity").is_none()
            && boundary.value("motion").is_none()
    };
    let ends: Vec<_> = setup.boundaries.iter().filter(|boundary| !is_still(boundary)).collect();
    let pressure = |face: usize| {
        let end = ends
            .iter()
            .find(|end| end.patch == FACES[face] && end.kind == BoundaryKind::Pressure)?;
        end.value("pressure").map_or(Some(0.0), |value| value.components[0].as_constant())
    };
    let (axis, drop) =
        (0..3).find_map(|axis| Some((axis, pressure(2 * axis)? - pressure(2 * axis + 1)?)))?;
    let (case, corners) = (&setup.case, setup.domain.space().corners);
    let length = |[min, max]: [Point; 2]| max[axis] - min[axis];
    let force = case
        .acceleration
        .as_ref()
        .map_or(Some(0.0), |force| force.components[axis].as_constant())?;
    let drop = drop + case.density * force * length(corners);
    let sample = length(setup.inventory.sample.map_or(corners, |sample| sample.corners));
    let is_plain = ends.len() == 2
        && drop != 0.0
        && case.heat.is_none_or(|heat| heat.buoyancy.is_none() && heat.gas_constant.is_none());
    is_plain.then(|| case.density * case.viscosity * mean_velocity[axis] * sample / drop)
}
