//! Sharp convex edges. A boundary layer leaves the wall there, where a fluid that slips would turn the corner as potential flow does.
//! So near such an edge the fluid slips only along it, and near a corner not at all.

use crate::boundary::tangents;
use crate::level::Level;
use krook_numerics::vector::{along, cross, dot, norm, scaled, unit};
use krook_sdk::{Point, Result};
use std::f64::consts::TAU;

/// An edge is sharp if the wall turns by more than 30° within `REACH` cells. That is the angle at which a turbulent layer leaves a
/// slant (Ahmed, Ramm and Faltin 1984).
const REACH: f64 = 2.0;
const SHARP_COSINE: f64 = 0.866;

/// The probes start so many cells above the wall.
const HEIGHT: f64 = 0.5;

/// The unit vector along a sharp edge near the `foot` of a node, or zero at a corner. `normal` is out of the fluid.
pub(super) fn edge_direction(
    level: Level,
    node: usize,
    foot: Point,
    normal: Point,
) -> Result<Option<Point>> {
    let above = along(foot, normal, -HEIGHT);
    let trace = |ends: [Point; 2]| {
        level.problem.host().trace(&[ends.map(|end| level.point(node, end))]).map(|hits| hits[0])
    };
    let falls_away = |step: Point| -> Result<bool> {
        let start = along(above, step, 1.0);
        let is_turned = trace([start, along(start, normal, HEIGHT + REACH)])?.is_none_or(|hit| {
            dot(hit.normal, normal) < SHARP_COSINE && dot(hit.normal, step) < 0.0
        });
        // In a concave corner the probe starts beyond another surface.
        Ok(is_turned && trace([above, start])?.is_none())
    };
    let ([first, second], is_plane) = (tangents(normal), level.lattice.dimension == 2);
    let (count, mut sum, mut last) = (if is_plane { 2 } else { 8 }, [0.0; 3], None);
    for k in 0..count {
        let (sin, cos) = (TAU * f64::from(k) / f64::from(count)).sin_cos();
        let direction = along(scaled(first, cos), second, sin);
        if falls_away(scaled(direction, REACH))? {
            (sum, last) = (along(sum, direction, 1.0), Some(direction));
        }
    }
    let Some(last) = last else { return Ok(None) };
    // The two sides of a narrow ridge cancel.
    let edge = cross(normal, if norm(sum) > 0.5 { unit(sum) } else { last });
    let is_corner = is_plane
        || falls_away(scaled(edge, 2.0 * REACH))?
        || falls_away(scaled(edge, -2.0 * REACH))?;
    Ok(Some(if is_corner { [0.0; 3] } else { edge }))
}
