//! `type = "outflow"`: the ghost cell copies the facing one, `f_b = g_b + w_b r (ρ_w − ρ)`. Its density relaxes towards
//! the boundary's `ρ_w` over `1/r` cells. With `outlet = "extrapolated"`, all but the density keeps its gradient.

use super::ghost_cell::GhostCell;
use super::rule::Rule;

/// `rate` is `r`.
pub(super) fn rule(ghost: &GhostCell, rate: f64, extrapolates: bool) -> Rule {
    match ghost.deeper {
        Some(_) if extrapolates => {
            ghost.rule(ghost.blend(2.0, -1.0 - rate), Some(ghost.blend(-1.0, 1.0)), rate)
        }
        _ => ghost.shifted(rate),
    }
}
