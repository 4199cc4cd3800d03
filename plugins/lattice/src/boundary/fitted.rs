//! Rules that read a fit to the cells round their link, in a step.

use super::backflow::Backflow;
use super::mirror::MirrorGhost;
use super::samples::{Samples, Tap, Wanted};
use super::slanted::OpenGhost;
use super::wall::Slip;
use krook_sdk::Point;
use std::ops::Range;

#[derive(Clone)]
pub(super) enum Fit {
    Open(OpenGhost),
    Mirror(Box<MirrorGhost>),
    /// With the place of what it added in the step before, among its segment's.
    Slip(Box<Slip>, u32),
    Backflow(Box<Backflow>),
}

impl Fit {
    /// Adds what it reads of the cell of its tap number `k`.
    pub(super) fn want(&self, k: usize, wanted: &mut Wanted) {
        match self {
            Self::Open(ghost) if k < ghost.both.into() => wanted.directions |= 1 << ghost.direction,
            Self::Mirror(ghost) => {
                *wanted =
                    Wanted { directions: wanted.directions | 1 << ghost.direction, stress: true }
            }
            _ => {}
        }
    }
}

/// A fit, before its cells have their samples.
pub(super) type FitDraft = (Fit, Vec<Tap<[i32; 3]>>);

/// Adds a fit to what one of a segment's general links returns.
#[derive(Clone)]
pub(super) struct FittedLink {
    pub(super) link: u32,
    /// Among the segment's.
    pub(super) taps: Range<u32>,
    pub(super) fit: Fit,
}

/// What a fit may need beyond the samples.
pub(super) struct Surroundings<'a> {
    pub(super) samples: &'a Samples,
    /// The step whose collided state is read.
    pub(super) step: u64,
    /// Added to the density of every open boundary.
    pub(super) density_offset: f64,
}

impl FittedLink {
    /// `wall` gives the link's source and the acceleration of its cell.
    #[inline]
    pub(super) fn added(
        &self,
        taps: &[Tap<u32>],
        around: &Surroundings,
        slips: &mut [f64],
        wall: impl FnOnce() -> (f64, Point),
    ) -> f64 {
        let own = &taps[self.taps.start as usize..self.taps.end as usize];
        let mut taps = own
            .iter()
            .map(|tap| (tap.weights.map(f64::from), around.samples.get(tap.cell, around.step)));
        match &self.fit {
            Fit::Open(ghost) => {
                ghost.returned(own, around.samples, around.step, around.density_offset)
            }
            Fit::Mirror(ghost) => ghost.returned(taps),
            // A lattice keeps a momentum whose sign changes from cell to cell and from step to step. A slip that followed that
            // would feed it, so it is the mean of two steps.
            Fit::Slip(slip, place) => {
                let (source, force) = wall();
                let now = slip.added(taps, source, force);
                let before = std::mem::replace(&mut slips[*place as usize], now);
                if around.step == 0 { now } else { (before + now) / 2.0 }
            }
            Fit::Backflow(backflow) => taps
                .next()
                .map_or(0.0, |(_, cell)| backflow.added(cell, wall().0, around.density_offset)),
        }
    }
}
