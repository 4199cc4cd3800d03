//! How a link learns of other cells, whose rows may be a step ahead or behind: each posts what the
//! link wants of it.

use crate::boundary::rule::Blend;
use crate::row::Row;
use std::ops::Range;
use std::sync::atomic::{AtomicU64, Ordering};

/// Posts a blend of a cell's collided state for a [`Relay`].
#[derive(Clone, Copy)]
pub(crate) struct Tap {
    pub(crate) x: u32,
    pub(crate) letter: u32,
    pub(crate) blend: Blend,
}

/// A link's wish for a tap.
#[derive(Clone, Copy)]
pub(crate) struct Request {
    pub(crate) node: usize,
    /// The link's own node.
    pub(crate) asker: usize,
    pub(crate) letter: u32,
    pub(crate) blend: Blend,
}

impl Request {
    /// Gives the taps to their rows, which are `count` cells long.
    pub(crate) fn grant<T>(mut requests: Vec<Self>, count: usize, rows: &mut [Row<T>]) {
        requests.sort_by_cached_key(|request| request.node);
        for Self { node, letter, blend, .. } in requests {
            rows[node / count].taps.push(Tap { x: (node % count) as u32, letter, blend });
        }
    }
}

/// Makes a link return what other cells posted, in place of its own `g_b`.
#[derive(Clone)]
pub(crate) struct Relay {
    pub(crate) link: u32,
    /// With a memory, the last is the density of the link's cell.
    pub(crate) letters: Range<u32>,
    /// How much of the boundary's density it adds.
    pub(crate) gain: f64,
    pub(crate) memory: Option<Memory>,
}

/// The running mean of a cell's density.
#[derive(Clone, Copy)]
pub(crate) struct Memory {
    weight: f64,
    rate: f64,
    pub(crate) mean: f64,
}

impl Memory {
    pub(crate) fn new(weight: f64, rate: f64) -> Self {
        Self { weight, rate: rate.min(0.1), mean: 0.0 }
    }
}

impl Relay {
    /// What was posted in `step`. `open_offset` is added to the boundary's density.
    #[inline]
    pub(crate) fn collect(&mut self, mail: &Mail, step: u64, open_offset: f64) -> f64 {
        let (mut letters, mut sum) = (
            self.letters.clone().map(|letter| mail.collect(letter, step)),
            self.gain * open_offset,
        );
        if let Some(memory) = &mut self.memory {
            let density = letters.next_back().unwrap_or(0.0);
            memory.mean += (density - memory.mean) * if step == 0 { 1.0 } else { memory.rate };
            sum += memory.weight * (memory.mean - density);
        }
        letters.fold(sum, |sum, letter| sum + letter)
    }
}

/// Values on their way from taps to relays, with a box for even and for odd steps.
pub(crate) struct Mail(Vec<[AtomicU64; 2]>);

impl Mail {
    pub(crate) fn new(letters: usize) -> Self {
        Self((0..letters).map(|_| Default::default()).collect())
    }

    // Relaxed: the sweep orders a row's step after its neighbours' step before.
    pub(crate) fn post(&self, letter: u32, step: u64, value: f64) {
        self.0[letter as usize][step as usize % 2].store(value.to_bits(), Ordering::Relaxed);
    }

    fn collect(&self, letter: u32, step: u64) -> f64 {
        f64::from_bits(self.0[letter as usize][step as usize % 2].load(Ordering::Relaxed))
    }
}
