//! The load of the ambient pressure, on the true surface.
//!
//! Nodes see a patch's area only to within their spacing. On a body that stands on a floor, an atmosphere on that error
//! can be a thousand times the force of the flow. So the load gains `p (A − A′)`, where `p` is the pressure at rest in the
//! middle of the patch, `A` the load of a unit pressure on the true surface, and `A′` that on the nodes'.

use crate::plugin::Solver;
use crate::setup::Outline;
use crate::{Result, Setup};
use krook_case::Point;
use krook_geometry::Domain;
use krook_geometry::vector::{along, scale};

/// What is to be added to the force on some patches, and to its torque about the origin. Those are `from_stress`, or
/// else the scheme's.
pub(crate) fn correction(
    setup: &Setup,
    solver: &Solver,
    (patches, outline): (&[usize], &Outline),
    from_stress: bool,
) -> Result<[Point; 2]> {
    let (rest, level) = (setup.rest_pressure(Some(outline.centre)), solver.pressure_level());
    if rest == 0.0 && level == 0.0
        || patches.iter().any(|&it| setup.domain.moving_solid(it).is_some())
    {
        return Ok([[0.0; 3]; 2]);
    }
    let seen = match *setup.domain {
        Domain::Grid(_) if !from_stress => match setup.scheme.declaration.has("unit-load") {
            true => {
                let [x, y, z, torque @ ..] = solver.read_patches::<6>("unit_load", patches)?;
                Some([[x, y, z], torque])
            }
            false => None,
        },
        _ => Some(outline.unit_load),
    };
    let exact = outline.exact_load.get_or_init(|| setup.domain.unit_load(patches));
    let exact = exact.or(seen).unwrap_or(outline.unit_load);
    // The fields have the level already, but the scheme does not know of it.
    let held = rest + if from_stress { level } else { 0.0 };
    Ok([0, 1].map(|k| along(scale(exact[k], rest + level), seen.unwrap_or(exact)[k], -held)))
}
