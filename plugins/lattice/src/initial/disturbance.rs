//! A faint shear wave on the start of a large-eddy simulation: `u_a = ε U sin(1 + x_b / L)`, with `b` the axis after `a`.
//!
//! The arithmetic keeps a mirror symmetry to the last bit. Without this, the wake of a body in the middle of its box would never
//! swing. An initial velocity that varies in space is the user's own disturbance, and is left as it is.

use crate::automatic::is_unresolved;
use crate::level::Level;
use krook_kinetics::{flow_length, sound_speed};
use krook_sdk::{Point, Result};

/// `ε`.
const AMPLITUDE: f64 = 1e-4;

/// In lattice units, at some points.
pub(super) fn disturbances(
    level: Level,
    is_large_eddy: bool,
    points: &[Point],
) -> Result<Vec<Point>> {
    let (problem, dimension) = (level.problem, level.lattice.dimension);
    let is_uniform = problem.initial("velocity").is_none_or(|given| !given.varies_in_space());
    if !(is_large_eddy && is_uniform && is_unresolved(problem)?) {
        return Ok(vec![[0.0; 3]; points.len()]);
    }
    let (speed, length) = (AMPLITUDE * level.units.mach * sound_speed(), flow_length(problem)?);
    let wave = |point: &Point| {
        let part = |a: usize| speed * (1.0 + point[(a + 1) % dimension] / length).sin();
        std::array::from_fn(|a| if a < dimension { part(a) } else { 0.0 })
    };
    Ok(points.iter().map(wave).collect())
}
