//! The cut links of one segment, in a step.
//!
//! A cut link is a direction in which a fluid cell's population would leave the fluid. Each link remembers what its cell
//! sent, and before the next collision overwrites the slot that would have come from outside. So a segment touches no
//! slots but its own, and the collision has no branches.

use super::bounce_back::{BounceBack, take_from_rest};
use super::fitted::{Fit, FittedLink, Surroundings};
use super::hydrostatic::{Correction, correct};
use super::neighbour_buffer::{NeighbourBuffer, Receiver, Sender};
use super::record::{Account, LinkRecord, PatchIndex};
use super::rule::Collided;
use super::samples::{Samples, Tap};
use crate::body_force::SegmentForce;
use crate::lattice::Lattice;
use crate::streaming::collided;
use krook_grid::{Place, Slots, prefetch_list};
use krook_kinetics::{Real, opposite};

/// With `a` out of the fluid and `b` its opposite, what returns is
/// `f_b = weights · (g_a, g_b, f_a) + source`. Here `g` is the cell's collided population of the
/// step before, and `f_a` what has just arrived from the cell behind.
#[derive(Clone, Copy)]
pub(crate) struct Link<T> {
    place: Place,
    /// `a`, `b`, and the direction that is read as `f_a`.
    directions: [u8; 3],
    weights: [T; 3],
    pub(super) source: T,
    /// What fits and the balance of flow rates add to that in this step.
    added: T,
    /// `g_a` and `g_b`.
    sent: [T; 2],
}

impl<T: Real> Link<T> {
    pub(super) fn new(place: Place, a: usize, weights: [f64; 3]) -> Self {
        // In a narrow gap the slot behind holds no fluid's value, and may not be a number.
        let (behind, zero) = (if weights[2] == 0.0 { 0 } else { a }, T::from_f64(0.0));
        Self {
            place,
            directions: [a, opposite(a), behind].map(|i| i as u8),
            weights: weights.map(T::from_f64),
            source: zero,
            added: zero,
            sent: [zero; 2],
        }
    }

    #[inline]
    fn returned(&self, f: &Slots<T>) -> T {
        f.get(self.place, self.directions[1].into())
    }
}

/// A part of a link's source that changes with time. In a corner a link may have one for each surface.
#[derive(Clone, Copy)]
pub(super) struct VaryingSource<T> {
    pub(super) link: u32,
    /// Among the block's varying sources.
    pub(super) place: u32,
    /// The parts that do not change.
    pub(super) steady: T,
}

/// What few segments have: links that read fits, and cells that fits read.
#[derive(Default)]
pub(super) struct Extras {
    pub(super) fitted: Vec<FittedLink>,
    pub(super) taps: Vec<Tap<u32>>,
    /// The `x` of each cell, and the number of its sample.
    pub(super) sampled: Vec<[u32; 2]>,
}

pub(crate) struct SegmentLinks<T> {
    /// Those of ghost cells come first, since the others may use what they bring.
    pub(super) general: Box<[Link<T>]>,
    pub(super) bounce_back: BounceBack<T>,
    pub(super) receivers: Box<[Receiver]>,
    pub(super) senders: Vec<Sender>,
    pub(super) extras: Option<Box<Extras>>,
    /// General links, each with its account and its factor of that one's correction.
    pub(crate) balanced: Box<[(u32, Account, f64)]>,
    pub(super) varying: Vec<VaryingSource<T>>,
    pub(super) corrections: Box<[Correction<T>]>,
    /// The general links whose mass is conserved.
    pub(super) conserving: Box<[u32]>,
    /// What returns from moving solids in this step, with its cell and direction. These are found anew for each step.
    pub(crate) from_bodies: Vec<(Place, usize, T)>,
    /// For the general links, and then those that bounce back.
    pub(crate) records: Box<[LinkRecord<T>]>,
    pub(crate) patches: PatchIndex,
}

impl<T: Real> SegmentLinks<T> {
    /// Whether a step has nothing to do here.
    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.records.is_empty()
            && self.senders.is_empty()
            && self.extras.is_none()
            && self.from_bodies.is_empty()
    }

    /// Starts to load what its step will need first.
    #[inline]
    pub(super) fn prefetch(&self) {
        self.bounce_back.prefetch();
        prefetch_list(&self.general);
        prefetch_list(&self.receivers);
        prefetch_list(&self.senders);
        if let Some(Extras { fitted, taps, .. }) = self.extras.as_deref() {
            prefetch_list(fitted);
            prefetch_list(taps);
        }
    }

    /// Takes its links' sources from the block's varying ones.
    #[inline]
    pub(super) fn set_sources(&mut self, sources: &[T]) {
        self.varying.iter().for_each(|part| self.general[part.link as usize].source = part.steady);
        for part in &self.varying {
            let source = &mut self.general[part.link as usize].source;
            *source = *source + sources[part.place as usize];
        }
    }

    /// Takes what other cells have sent in `step`.
    #[inline]
    pub(super) fn receive(
        &mut self,
        buffer: &NeighbourBuffer,
        step: u64,
        density_offset: f64,
        means: &mut [f64],
    ) {
        for receiver in &self.receivers {
            self.general[receiver.link as usize].sent[1] =
                T::from_f64(receiver.receive(buffer, step, density_offset, means));
        }
    }

    /// Gives the balanced links the `corrections` of their accounts.
    #[inline]
    pub(super) fn correct(&mut self, corrections: &[f64]) {
        for &(link, Account(account), factor) in &self.balanced {
            self.general[link as usize].added = T::from_f64(factor * corrections[account as usize]);
        }
    }

    /// Works out what fits and the `corrections` of the accounts add to the general links.
    #[inline(never)]
    pub(super) fn fit(
        &mut self,
        around: &Surroundings,
        (corrections, slips): (&[f64], &mut [f64]),
        force: SegmentForce<T>,
    ) {
        self.general.iter_mut().for_each(|link| link.added = T::from_f64(0.0));
        self.correct(corrections);
        let Some(Extras { fitted, taps, .. }) = self.extras.as_deref() else { return };
        for fit in fitted {
            let link = &mut self.general[fit.link as usize];
            let added =
                fit.added(taps, around, slips, || (link.source.into(), force.at(link.place.x())));
            link.added = link.added + T::from_f64(added);
        }
    }

    /// The `x` of each link that slips, and the place of what it remembers.
    pub(super) fn slipping(&self) -> Vec<[usize; 2]> {
        let entry = |fitted: &FittedLink| match fitted.fit {
            Fit::Slip(_, place) => {
                Some([self.records[fitted.link as usize].x as usize, place as usize])
            }
            _ => None,
        };
        self.extras.iter().flat_map(|extras| &extras.fitted).filter_map(entry).collect()
    }

    /// The records of the links that get the still walls' correction with their bounce-back.
    pub(crate) fn interpolated(&self) -> &[LinkRecord<T>] {
        &self.records[self.records.len() - self.bounce_back.interpolated_links()..]
    }

    /// Fills in what returns along every link, and adds the mass that leaves along them to `outflow`. Those that bounce back with
    /// interpolation get the still walls' `correction`.
    #[inline]
    pub(super) fn apply(
        &mut self,
        f: &mut Slots<T>,
        force: SegmentForce<T>,
        correction: T,
        mut outflow: T,
    ) -> T {
        self.from_bodies.drain(..).for_each(|(place, b, returned)| f.set(place, b, returned));
        for &Link { place, directions: [_, b, behind], weights, source, added, sent } in
            &self.general
        {
            let [b, behind] = f.of_cell(place, [b.into(), behind.into()]);
            let returned = weights[0] * sent[0]
                + weights[1] * sent[1]
                + (source + added)
                + weights[2] * behind.get();
            b.set(returned);
            outflow = outflow + (sent[0] - returned);
        }
        outflow = outflow + self.bounce_back.apply(f, correction);
        outflow - correct(&self.corrections, f, force)
    }

    #[inline]
    pub(super) fn conserves_mass(&self) -> bool {
        self.bounce_back.conserves_mass() || !self.conserving.is_empty()
    }

    /// Takes what the still walls have added out of their cells, and gives it.
    #[inline(never)]
    pub(super) fn take_back_mass(&mut self, f: &mut Slots<T>) -> T {
        let taken = self.bounce_back.take_back_mass(f);
        self.conserving.iter().map(|&link| &self.general[link as usize]).fold(
            taken,
            |taken, link| {
                let gained = link.returned(f) - link.sent[0];
                taken + take_from_rest(f, link.place, gained)
            },
        )
    }

    /// Notes what each link has exchanged in this step.
    #[inline(never)]
    pub(super) fn record(&mut self, f: &mut Slots<T>) {
        let mut records = self.records.iter_mut();
        let mut note =
            |exchanged| records.next().into_iter().for_each(|record| record.exchanged = exchanged);
        self.general.iter().for_each(|link| note([link.sent[0], link.returned(f)]));
        self.bounce_back.exchanged(f, note);
    }

    /// Notes what the links need of the populations that `step` has collided, and sends what other cells' links do.
    pub(super) fn note_sent(
        &mut self,
        lattice: &Lattice,
        g: &mut Slots<T>,
        step: u64,
        (buffer, samples): (&NeighbourBuffer, &Samples),
    ) {
        self.bounce_back.note_sent(g);
        for &[x, number] in self.extras.iter().flat_map(|extras| &extras.sampled) {
            samples.set(number, step, lattice, &collided(lattice, g, x as usize));
        }
        for link in &mut self.general {
            let [a, b, _] = link.directions.map(usize::from);
            link.sent = g.of_cell(link.place, [b, a]).map(|slot| slot.get());
        }
        for senders in self.senders.chunk_by(|a, b| a.x == b.x) {
            let cell = Collided::new(lattice, collided(lattice, g, senders[0].x as usize));
            senders.iter().for_each(|sender| buffer.set(sender.slot, step, sender.blend.of(&cell)));
        }
    }
}
