//! `type = "symmetry"`: specular reflection. The ghost cell has the populations of its mirror image, with their
//! velocities reflected.
//!
//! With the facing cell `q` from the plane, that image lies `1 − q` from it. Its population is interpolated from those at
//! `q`, at `1 + q` and, reflected, at `−q`. A condition on a gradient needs the parabola: a line would be first order.

use super::ghost_cell::GhostCell;
use super::rule::{Blend, Rule};
use krook_grid::{Block, cut_links};
use krook_kinetics::{Condition, D3Q19, VelocitySet, opposite};
use krook_sdk::{Error, Result};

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

/// Populations can only be reflected in a plane of the lattice.
pub(crate) fn check_planes(block: &Block) -> Result<()> {
    let (problem, patches) = (block.problem(), block.problem().patches());
    let is_symmetry = |patch: usize| Condition::of(&patches[patch]) == Condition::Symmetry;
    if !(0..patches.len()).any(is_symmetry) {
        return Ok(());
    }
    let check = |segment: usize| {
        let mut hits = cut_links(block, segment, &D3Q19::C[..=2 * problem.dimension()])?
            .into_iter()
            .map(|link| link.hit);
        let Some(hit) =
            hits.find(|hit| is_symmetry(hit.patch) && hit.normal.iter().all(|n| n.abs() < 0.999))
        else {
            return Ok(());
        };
        let name = patches[hit.patch].name();
        Err(Error::bad_input(format!("boundary.{name}.type"), format!("the symmetry boundary `{name}` is curved or slanted"))
            .help("on a lattice a symmetry plane must be normal to x, y or z; turn the geometry, or make it a wall"))
    };
    problem.host().parallel_map(0..block.segments(), check).into_iter().collect()
}
