//! `type = "symmetry"`: specular reflection. The ghost cell has the populations of its mirror image, with their
//! velocities reflected.
//!
//! With the facing cell `q` from the plane, that image lies `1 − q` from it. Its population is interpolated from those at
//! `q`, at `1 + q` and, reflected, at `−q`. A condition on a gradient needs the parabola: a line would be first order.

use super::ghost_cell::GhostCell;
use super::rule::{Blend, Rule};
use krook_kinetics::opposite;

pub(super) fn rule(ghost: &GhostCell) -> Rule {
    let (q, axis, mut inward) = (ghost.face.hit.fraction, ghost.face.axis, ghost.reflected);
    if q == 0.5 || ghost.deeper.is_none() {
        return ghost.shifted(0.0);
    }
    let share = (1.0 - 2.0 * q) / (1.0 + 2.0 * q);
    inward[axis] = ghost.lattice.c[opposite(ghost.direction)][axis];
    let mut rule = ghost.rule(ghost.blend(1.0, 0.0), Some(ghost.blend(share, 0.0)), 0.0);
    rule.terms.push((ghost.facing, Blend::population(ghost.direction_of(inward), -share)));
    rule
}
