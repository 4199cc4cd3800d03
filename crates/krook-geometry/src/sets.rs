//! Disjoint sets of numbers (union–find), which threads may join at once.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

/// A set's root is its smallest member, so it does not depend on the order of joining.
pub(crate) struct Sets(Vec<AtomicUsize>);

impl Sets {
    pub(crate) fn new(count: usize) -> Self {
        Self((0..count).map(AtomicUsize::new).collect())
    }

    pub(crate) fn root(&self, mut member: usize) -> usize {
        loop {
            let parent = self.0[member].load(Relaxed);
            let above = self.0[parent].load(Relaxed);
            if above == parent {
                return parent;
            }
            // Any ancestor is a right parent, so a race here does no harm.
            self.0[member].store(above, Relaxed);
            member = above;
        }
    }

    pub(crate) fn join(&self, a: usize, b: usize) {
        loop {
            let [a, b] = [a, b].map(|member| self.root(member));
            let (low, high) = (a.min(b), a.max(b));
            if low == high || self.0[high].compare_exchange(high, low, Relaxed, Relaxed).is_ok() {
                return;
            }
        }
    }
}
