//! Which walls have a turbulent boundary layer.
//!
//! On a small or slow body the layer stays laminar until it separates, and a turbulent law would hold it on for too long: a sphere
//! would have the low drag of one beyond its drag crisis. Those walls keep their no-slip rule.

use krook_sdk::{Problem, Result};

/// The boundary key of the height of the equivalent sand grains.
pub(crate) const ROUGHNESS: &str = "roughness";

/// On a body's size and the fastest stated speed. Spheres and cylinders have their drag crisis here (Achenbach 1972).
const TRANSITION_REYNOLDS: f64 = 2.5e5;

/// For each patch, whether it is a wall that is modelled. As in a wind tunnel, any roughness trips a laminar layer.
pub(crate) fn turbulent_walls(problem: &Problem) -> Result<Vec<bool>> {
    let (parameters, sizes) =
        (problem.parameters(), problem.parameters().numbers("body_sizes").unwrap_or_default());
    let least_size =
        TRANSITION_REYNOLDS * parameters.number("viscosity")? / parameters.number("peak_speed")?;
    let patches = problem.patches().iter().enumerate().map(|(place, patch)| {
        let is_laminar = sizes.get(place).is_some_and(|&size| size > 0.0 && size < least_size);
        patch.kind() == "wall"
            && patch.value("motion").is_none()
            && (!is_laminar || patch.value(ROUGHNESS).is_some())
    });
    Ok(patches.collect())
}
