//! Streaming, `f_i(x + c_i, t + 1) = g_i(x, t)`, where `g` are the collided populations.
//!
//! It takes no pass of its own. The engine's [`Populations`] are held once, in the AA pattern: a cell finds `f_i` in its
//! slot `i`, and leaves `g_i` in its slot `opposite(i)`, which is where the neighbour at `x + c_i` looks in the next step.

use crate::lattice::{Distribution, Lattice};
use krook_grid::{Fields, Populations, Slots};
use krook_kinetics::Real;

pub(crate) use krook_lattice_kernels::Streamed;

/// The collided populations of an open segment's cell.
#[inline]
pub(crate) fn collided<T: Real>(lattice: &Lattice, slots: &Slots<T>, x: usize) -> Distribution {
    let mut g = Distribution::default();
    slots.collided(x, &mut g[..lattice.q()]);
    g
}

/// The same at an active node, between steps.
pub(crate) fn collided_at<T: Real>(
    lattice: &Lattice,
    populations: &Populations<T>,
    fields: &Fields,
    node: usize,
) -> Distribution {
    let mut g = Distribution::default();
    populations.reader(fields).collided(node, &mut g[..lattice.q()]);
    g
}
