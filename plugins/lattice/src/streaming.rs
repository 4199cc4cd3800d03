//! Streaming, `f_i(x + c_i, t + 1) = g_i(x, t)`, where `g` are the collided populations.
//!
//! It takes no pass of its own. The engine's [`Populations`] are held once, in the AA pattern: a cell finds `f_i` in its
//! slot `i`, and leaves `g_i` in its slot `opposite(i)`, which is where the neighbour at `x + c_i` looks in the next step.

use crate::lattice::{Distribution, Lattice};
use krook_grid::pulp::Simd;
use krook_grid::{Fields, Populations, Slots, Vector};
use krook_kinetics::{Node, Pack, Real, opposite};

/// A vector of cells as a collision sees them: it reads what has streamed in, and writes what will stream out.
pub(crate) struct Streamed<'s, T: Real, S>(pub(crate) Vector<'s, T, S>);

impl<T: Real, S: Simd> Node<Pack<T, S>> for Streamed<'_, T, S> {
    #[inline(always)]
    fn rest(&self) -> Pack<T, S> {
        self.0.load(0)
    }

    #[inline(always)]
    fn pair(&self, i: usize) -> [Pack<T, S>; 2] {
        [self.0.load(i), self.0.load(i + 1)]
    }

    #[inline(always)]
    fn set(&mut self, i: usize, value: Pack<T, S>) {
        self.0.store(opposite(i), value);
    }
}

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
