//! `type = "pressure"`: the ghost cell is the facing one with another density, `f_b = g_b + w_b (ρ_ghost − ρ)`.
//!
//! The density is extrapolated linearly through the boundary's value `ρ_w`, which lies `q` cells beyond the facing cell.
//! From that cell the line would magnify errors, so it starts one deeper: `ρ_ghost = [2 ρ_w − (1 − q) ρ_deeper] / (1 + q)`.

use super::ghost_cell::GhostCell;
use super::rule::Rule;

pub(super) fn rule(ghost: &GhostCell) -> Rule {
    let q = ghost.face.hit.fraction;
    match ghost.deeper {
        Some(_) => ghost.rule(
            ghost.blend(1.0, -1.0),
            Some(ghost.blend(0.0, (q - 1.0) / (1.0 + q))),
            2.0 / (1.0 + q),
        ),
        None => ghost.shifted(1.0 / q.max(0.5)),
    }
}
