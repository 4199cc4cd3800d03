//! `type = "farfield"`: a characteristic boundary. The ghost cell is the facing one, less the incoming sound wave
//! `u·n − c δρ` by which that differs from the free stream. Where the stream enters, it also gets the stream's velocity
//! along the boundary.

use super::ghost_cell::GhostCell;
use super::rule::{Blend, Rule};
use crate::level::Level;
use krook_kinetics::{Condition, boundary_values, sound_speed};
use krook_numerics::vector::{along, dot, norm, scaled};
use krook_sdk::{Hit, Point, Result};

pub(super) fn rule(ghost: &GhostCell, is_inflow: bool) -> Rule {
    let (c, w) = (ghost.reflected.map(f64::from), ghost.lattice.w[ghost.direction]);
    let (momentum, gain) = incoming_wave(ghost.face.hit.normal, c, w, is_inflow);
    let mut rule = ghost.rule(Blend { momentum, ..ghost.blend(1.0, -gain) }, None, gain);
    rule.factors[..3].copy_from_slice(&scaled(momentum, -1.0));
    rule
}

/// For the population with the velocity `c` and the weight `w`, on a boundary with the normal `n`: the factors of how far the
/// momentum is above the free stream's and, over `w`, of how far the density is below it.
pub(super) fn incoming_wave(n: Point, c: Point, w: f64, is_inflow: bool) -> (Point, f64) {
    let wave = 0.5 / sound_speed() - 1.5 * dot(c, n);
    let sideways = if is_inflow { -3.0 * w } else { 0.0 };
    (along(scaled(n, w * wave), along(c, n, -dot(c, n)), sideways), wave * sound_speed())
}

/// Whether the free stream enters at a point: at first or, if it starts from rest, once it blows.
pub(super) fn is_inflow(
    Level { problem, units, .. }: Level,
    hit: Hit,
    point: Point,
) -> Result<bool> {
    for crossings in [0.0, 10.0] {
        let (time, patch) =
            (crossings * units.crossing_steps * units.time, &problem.patches()[hit.patch]);
        let [u, v, w, _] = boundary_values(problem, units, patch, time, &[point])?[0];
        if norm([u, v, w]) > 0.0 {
            return Ok(dot([u, v, w], hit.normal) < -Condition::LEAST_INFLOW * norm([u, v, w]));
        }
    }
    Ok(false)
}
