//! Where a collision finds its populations.

use crate::{Lanes, VelocitySet};
use std::ops::IndexMut;

/// The populations of one node, or of a vector of them: an array, or their very slots in a lattice.
///
/// They are read by opposite pairs, `i` and `i + 1` for an odd `i`. Once either has been written, the
/// pair must not be read again. A collision that takes one pair at a time needs few registers.
pub trait Node<L: Lanes> {
    /// Direction 0.
    fn rest(&self) -> L;
    /// Directions `i` and `i + 1`.
    fn pair(&self, i: usize) -> [L; 2];
    /// Replaces one direction.
    fn set(&mut self, i: usize, value: L);

    /// One direction, of a pair that has not been written.
    #[doc(hidden)]
    #[inline(always)]
    fn direction(&self, i: usize) -> L {
        if i == 0 { self.rest() } else { self.pair((i - 1) | 1)[(i - 1) % 2] }
    }

    /// Replaces directions `i` and `i + 1`.
    #[inline(always)]
    fn set_pair(&mut self, i: usize, values: [L; 2]) {
        self.set(i, values[0]);
        self.set(i + 1, values[1]);
    }

    /// All of them.
    #[inline(always)]
    fn all<V: VelocitySet>(&self) -> V::Array<L> {
        let mut f = V::filled(self.rest());
        for_each_pair!(V, |i| {
            [f[i], f[i + 1]] = self.pair(i);
        });
        f
    }

    /// Replaces all of them.
    #[inline(always)]
    fn set_all<V: VelocitySet>(&mut self, f: V::Array<L>) {
        self.set(0, f[0]);
        for_each_pair!(V, |i| {
            self.set_pair(i, [f[i], f[i + 1]]);
        });
    }
}

impl<L: Lanes, A: IndexMut<usize, Output = L>> Node<L> for A {
    #[inline(always)]
    fn rest(&self) -> L {
        self[0]
    }
    #[inline(always)]
    fn set(&mut self, i: usize, value: L) {
        self[i] = value;
    }
    #[inline(always)]
    fn pair(&self, i: usize) -> [L; 2] {
        [self[i], self[i + 1]]
    }
}
