//! Watches the speed of the cells: for a flow that outruns its time step, and for one that has diverged.

use crate::lattice::Lattice;
use crate::streaming::collided;
use krook_grid::{Segment, Slots};
use krook_kinetics::{MAX_SPEED_SQUARED, Real};
use krook_numerics::vector::dot;
use std::sync::atomic::{AtomicBool, Ordering};

/// Whether the flow outruns its step is looked at only so often.
pub(crate) const WATCH_INTERVAL: u64 = 16;

pub(crate) struct SpeedLimit {
    /// The square of the speed at which the step is too long.
    outrun_squared: f64,
    is_outrun: AtomicBool,
}

impl SpeedLimit {
    /// With the lattice speed at which the step is to be shortened, if it may be.
    pub(crate) fn new(speed: Option<f64>) -> Self {
        let outrun_squared = speed.map_or(f64::INFINITY, |speed| speed * speed);
        Self { outrun_squared, is_outrun: AtomicBool::new(false) }
    }

    /// Whether one of the rank's own cells has passed that.
    pub(crate) fn is_outrun(&self) -> bool {
        self.is_outrun.load(Ordering::Relaxed)
    }

    /// The state is about to be replaced.
    pub(crate) fn forget(&self) {
        self.is_outrun.store(false, Ordering::Relaxed);
    }

    /// For a collided segment, whose `fastest` square of a speed may be an idle lane's. Gives the first cell that moves more than
    /// a cell in a step.
    #[inline]
    pub(crate) fn check<T: Real>(
        &self,
        lattice: &Lattice,
        segment: &Segment,
        g: &Slots<T>,
        fastest: f64,
    ) -> Option<usize> {
        if fastest > self.outrun_squared && segment.step().is_multiple_of(WATCH_INTERVAL) {
            let is_own = |x: usize| segment.block().is_own(segment.nodes().start + x);
            let is_outrun = faster_than(self.outrun_squared, lattice, segment, g).any(is_own);
            self.is_outrun.fetch_or(is_outrun, Ordering::Relaxed);
        }
        if fastest > MAX_SPEED_SQUARED {
            faster_than(MAX_SPEED_SQUARED, lattice, segment, g).next()
        } else {
            None
        }
    }
}

/// The active cells whose square of the speed is above a limit, or no number.
#[cold]
fn faster_than<T: Real>(
    limit: f64,
    lattice: &Lattice,
    segment: &Segment,
    g: &Slots<T>,
) -> impl Iterator<Item = usize> {
    let first = segment.nodes().start;
    segment.block().active_nodes(segment.number()).map(move |node| node - first).filter(move |&x| {
        let velocity = lattice.moments(&collided(lattice, g, x)).velocity;
        dot(velocity, velocity).is_nan() || dot(velocity, velocity) > limit
    })
}
