//! How a link learns of other cells, whose segments may be a step ahead or behind. After its collision, each such
//! cell's sender puts what the link wants into a slot of the buffer, where the link's receiver finds it in the next step.

use super::rule::Blend;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

/// Sends a blend of a cell's collided state.
#[derive(Clone, Copy)]
pub(super) struct Sender {
    pub(super) x: u32,
    pub(super) slot: u32,
    pub(super) blend: Blend,
}

/// A link's need of a sender.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub(super) node: usize,
    /// The link's own node.
    pub(super) asker: usize,
    pub(super) slot: u32,
    pub(super) blend: Blend,
}

/// Makes a link return what other cells have sent, in place of its own `g_b`.
#[derive(Clone)]
pub(super) struct Receiver {
    pub(super) link: u32,
    /// With a running mean, the last has the density of the link's cell.
    pub(super) slots: Range<u32>,
    /// How much of the boundary's density it adds.
    pub(super) gain: f64,
    pub(super) running_mean: Option<RunningMean>,
}

/// Adds `weight (ρ̄ − ρ)`, where `ρ̄` follows the cell's density `ρ` at a `rate`.
#[derive(Clone, Copy)]
pub(super) struct RunningMean {
    pub(super) weight: f64,
    pub(super) rate: f64,
    /// Of `ρ̄` among its segment's.
    pub(super) place: u32,
}

impl Receiver {
    /// What was sent in `step`. `density_offset` is added to the boundary's density.
    #[inline]
    pub(super) fn receive(
        &self,
        buffer: &NeighbourBuffer,
        step: u64,
        density_offset: f64,
        means: &mut [f64],
    ) -> f64 {
        let mut sent = self.slots.clone().map(|slot| buffer.get(slot, step));
        let mut sum = self.gain * density_offset;
        if let Some(RunningMean { weight, rate, place }) = self.running_mean {
            let (density, mean) = (sent.next_back().unwrap_or(0.0), &mut means[place as usize]);
            *mean += (density - *mean) * if step == 0 { 1.0 } else { rate };
            sum += weight * (*mean - density);
        }
        sent.fold(sum, |sum, value| sum + value)
    }
}

/// Each slot has a value for even and for odd steps.
pub(super) struct NeighbourBuffer(Vec<[AtomicU64; 2]>);

impl NeighbourBuffer {
    pub(super) fn new(slots: usize) -> Self {
        Self((0..slots).map(|_| Default::default()).collect())
    }

    // Relaxed: the sweep orders a segment's step after its neighbours' step before.
    #[inline]
    pub(super) fn set(&self, slot: u32, step: u64, value: f64) {
        self.0[slot as usize][step as usize % 2].store(value.to_bits(), Ordering::Relaxed);
    }

    #[inline]
    fn get(&self, slot: u32, step: u64) -> f64 {
        f64::from_bits(self.0[slot as usize][step as usize % 2].load(Ordering::Relaxed))
    }
}
