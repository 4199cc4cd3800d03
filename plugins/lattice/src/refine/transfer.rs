//! Carries populations from one lattice to the ghosts of another.

use super::interpolation::Interpolation;
use super::seam::{Bundle, Port, width};
use krook_kinetics::{Real, VelocitySet};
use krook_sdk::Host;
use std::ops::Range;

/// With fewer sums than this, a second thread costs more than it saves.
const LEAST_SHARED: usize = 4000;

/// One bundle's way.
pub(super) struct Strand<T> {
    pub(super) interpolation: Interpolation<T>,
    pub(super) bundle: Bundle,
    pub(super) outbox: Range<usize>,
    /// The results of the source's latest step.
    pub(super) latest: Vec<T>,
}

/// All that one lattice gets from another.
pub(crate) struct Transfer<T> {
    pub(super) strands: Vec<Strand<T>>,
    /// Where the first strand's results start in the inbox; the others' follow.
    pub(super) inbox: usize,
}

impl<T: Real> Transfer<T> {
    /// Gives a finer lattice its ghosts for the two steps that the coarser one has just taken as one,
    /// its `step`. Halfway they are on the parabola through the last three times.
    pub(crate) fn refine<V: VelocitySet>(
        &mut self,
        host: Host,
        coarse: &mut Port<T>,
        fine: &mut Port<T>,
        step: u64,
    ) {
        let [before, now, next] =
            if step > 1 { [-0.125, 0.75, 0.375] } else { [0.0, 0.5, 0.5] }.map(T::from_f64);
        self.carry::<V>(host, coarse, fine, |fresh, latest, [even, odd]| {
            for (((&fresh, latest), even), odd) in fresh.iter().zip(latest).zip(even).zip(odd) {
                *odd = before * *even + now * *latest + next * fresh;
                (*even, *latest) = (*latest, fresh);
            }
        });
    }

    /// Gives a coarser lattice its ghosts of its `step`, which the finer one has caught up with.
    pub(crate) fn coarsen<V: VelocitySet>(
        &mut self,
        host: Host,
        fine: &mut Port<T>,
        coarse: &mut Port<T>,
        step: u64,
    ) {
        self.carry::<V>(host, fine, coarse, |fresh, _, inbox| {
            inbox[step as usize % 2].copy_from_slice(fresh)
        });
    }

    fn carry<V: VelocitySet>(
        &mut self,
        host: Host,
        from: &mut Port<T>,
        to: &mut Port<T>,
        deliver: impl Fn(&[T], &mut [T], [&mut [T]; 2]) + Sync,
    ) {
        let is_shared =
            self.strands.iter().map(|strand| strand.interpolation.cost()).sum::<usize>()
                >= LEAST_SHARED;
        let (outbox, parts) = (from.outbox(), self.parts(to));
        let carry = |(strand, inbox): (&mut Strand<T>, [&mut [T]; 2])| {
            deliver(
                strand.interpolation.apply(width::<V>(), &outbox[strand.outbox.clone()]),
                &mut strand.latest,
                inbox,
            );
        };
        if is_shared { drop(host.parallel_map(parts, carry)) } else { parts.for_each(carry) }
    }

    /// Each strand with its part of the inboxes.
    fn parts<'a>(
        &'a mut self,
        port: &'a mut Port<T>,
    ) -> impl Iterator<Item = (&'a mut Strand<T>, [&'a mut [T]; 2])> {
        let mut rests = port.inbox.each_mut().map(|inbox| &mut inbox[self.inbox..]);
        self.strands.iter_mut().map(move |strand| {
            let inbox = rests
                .each_mut()
                .map(|rest| rest.split_off_mut(..strand.latest.len()).unwrap_or_default());
            (strand, inbox)
        })
    }

    /// Takes a uniform density off all that is on its way to a port.
    pub(crate) fn lower<V: VelocitySet>(&mut self, port: &mut Port<T>, density: f64) {
        for (strand, [even, odd]) in self.parts(port) {
            for values in [&mut strand.latest[..], even, odd] {
                for (value, &i) in
                    values.iter_mut().zip(strand.bundle[..width::<V>()].iter().cycle())
                {
                    *value = *value - T::from_f64(V::W[usize::from(i)] * density);
                }
            }
        }
    }

    /// What it remembers.
    pub(crate) fn memory(&self) -> impl Iterator<Item = &[T]> {
        self.strands.iter().map(|strand| &strand.latest[..])
    }

    pub(crate) fn memory_mut(&mut self) -> impl Iterator<Item = &mut [T]> {
        self.strands.iter_mut().map(|strand| &mut strand.latest[..])
    }
}
