//! What a row takes from other levels, and what it notes for them.
//!
//! The mean of a population before and after its collision, `(f + g)/2`, is the same on every level,
//! and `g − f` is in proportion to the time step. So a finer level's `g` is `(3g + f)/4` of this
//! one's, and a coarser level's is `(3g − f)/2`. Under BGK these are Eqs. 25 and 26 of Yu et al., but
//! they hold for any collision and force, and also at τ = 1.
#![allow(unsafe_code)]

use crate::populations::{Lines, Place};
use krook_kinetics::{Real, VelocitySet, opposite};
use std::cell::UnsafeCell;
use std::ops::Range;

/// The shares of `f` and `g`, for a finer level and for a coarser one.
const SHARES: [[f64; 2]; 2] = [[0.25, 0.75], [-0.5, 1.5]];

/// Fewer links in a line than this are fed one by one.
const LEAST_STRETCH: u32 = 8;

/// Populations are passed in bundles of as many as enter through a face.
pub(super) const fn width<V: VelocitySet>() -> usize {
    match V::Q {
        9 => 3,
        27 => 9,
        _ => 5,
    }
}

/// The directions of a bundle, of which [`width`] count.
pub(super) type Bundle = [u8; 9];

/// Those that enter through each face, in the order +x, −x, +y and so on; then all in turn.
pub(super) fn bundles<V: VelocitySet>() -> Vec<Bundle> {
    let face = |face: usize| {
        (0..V::Q).filter(|&i| V::C[i][face / 2] == V::C[face + 1][face / 2]).collect()
    };
    let part = |first: usize| (first..V::Q.min(first + width::<V>())).collect();
    let lists = (0..2 * V::D).map(face).chain((0..V::Q).step_by(width::<V>()).map(part));
    lists
        .map(|list: Vec<usize>| std::array::from_fn(|k| list.get(k).map_or(0, |&i| i as u8)))
        .collect()
}

/// A lattice's values on their way to and from other levels.
pub(crate) struct Port<T> {
    pub(super) bundles: Vec<Bundle>,
    /// The ghosts' collided populations, of the last even and the last odd step.
    pub(crate) inbox: [Vec<T>; 2],
    outbox: Vec<UnsafeCell<T>>,
}

// SAFETY: each value of the outbox is written by one row, and read only between sweeps.
unsafe impl<T: Send + Sync> Sync for Port<T> {}

impl<T: Real> Port<T> {
    pub(crate) fn new<V: VelocitySet>() -> Self {
        Self { bundles: bundles::<V>(), inbox: Default::default(), outbox: Vec::new() }
    }

    /// Makes room in the outbox.
    pub(super) fn reserve(&mut self, count: usize) -> Range<usize> {
        let first = self.outbox.len();
        self.outbox.resize_with(first + count, || UnsafeCell::new(T::from_f64(0.0)));
        first..first + count
    }

    pub(super) fn outbox(&mut self) -> &[T] {
        // SAFETY: a cell has its value's layout, and nobody writes while we hold the port.
        unsafe { std::slice::from_raw_parts(self.outbox.as_mut_ptr().cast(), self.outbox.len()) }
    }
}

/// Cells that follow each other in a run, and whose bundles follow each other in a box.
#[derive(Clone, Copy)]
struct Stretch {
    place: Place,
    cells: u32,
    /// A direction that is fed, or a bundle that is noted.
    what: u8,
    width: u8,
    /// The first cell's place in the box.
    start: u32,
}

impl Stretch {
    /// Adds a cell to one of the last `among` of a list, or else as a stretch of its own.
    fn add<V: VelocitySet>(
        list: &mut Vec<Self>,
        among: usize,
        place: Place,
        what: usize,
        start: usize,
    ) {
        let goes_on = |last: &&mut Self| {
            let cells = last.cells as usize;
            usize::from(last.what) == what
                && last.place.after(cells) == place
                && last.start as usize + width::<V>() * cells == start
        };
        match list.iter_mut().rev().take(among).find(goes_on) {
            Some(last) => last.cells += 1,
            None => list.push(Self {
                place,
                cells: 1,
                what: what as u8,
                width: width::<V>() as u8,
                start: start as u32,
            }),
        }
    }
}

/// A [`Seam`] while it is laid.
#[derive(Default)]
pub(crate) struct SeamDraft {
    feeds: Vec<Stretch>,
    shut: Vec<(Place, u8)>,
    /// For a finer level, and for a coarser one.
    notes: [Vec<Stretch>; 2],
}

impl SeamDraft {
    /// Lets a population come `from` the inbox, if there is one for it.
    ///
    /// # Safety
    /// The place is of the row that this is used with, the direction is one of its set, and `from` is
    /// within the inbox.
    pub(super) unsafe fn feed<V: VelocitySet>(
        &mut self,
        place: Place,
        direction: usize,
        from: Option<usize>,
    ) {
        match from {
            Some(from) => Stretch::add::<V>(&mut self.feeds, V::Q, place, direction, from),
            None => self.shut.push((place, direction as u8)),
        }
    }

    /// Sends a cell's bundle `to` the outbox.
    ///
    /// # Safety
    /// As for [`feed`](Self::feed); and that room has been reserved for this cell alone.
    pub(super) unsafe fn note<V: VelocitySet>(
        &mut self,
        is_for_coarser: bool,
        place: Place,
        bundle: usize,
        to: usize,
    ) {
        Stretch::add::<V>(&mut self.notes[usize::from(is_for_coarser)], 1, place, bundle, to);
    }

    pub(super) fn finish<T: Real>(&self) -> Option<Seam<T>> {
        let (Self { feeds, shut, notes: [finer, coarser] }, zero) = (self, T::from_f64(0.0));
        let sized = |is_long: bool| {
            feeds.iter().copied().filter(move |feed| (feed.cells >= LEAST_STRETCH) == is_long)
        };
        let single = |feed: Stretch| {
            (0..feed.cells).map(move |x| Stretch {
                place: feed.place.after(x as usize),
                cells: 1,
                start: feed.start + x * u32::from(feed.width),
                ..feed
            })
        };
        let (singles, longs) = (sized(false).flat_map(single), sized(true));
        let (first, second) = (singles.clone().count(), longs.clone().count());
        let mut stretches = Vec::with_capacity(first + second + finer.len() + coarser.len());
        stretches.extend(singles.chain(longs).chain(finer.iter().chain(coarser).copied()));
        let ends = [first, first + second, first + second + finer.len()].map(|end| end as u32);
        let seam = Seam {
            stretches: stretches.into(),
            ends,
            shut: shut.iter().map(|&(place, i)| (place, i, zero)).collect(),
            sent: zero,
        };
        (seam.stretches.len() + seam.shut.len() > 0).then_some(seam)
    }
}

/// The part of a row that touches other levels.
pub(crate) struct Seam<T> {
    /// The links along which a population comes from a ghost, single ones first; then the cells that
    /// are noted for a finer level, and for a coarser one.
    stretches: Box<[Stretch]>,
    ends: [u32; 3],
    /// Links into a gap that the other level does not resolve, and what they sent, which bounces back.
    shut: Box<[(Place, u8, T)]>,
    /// The mass that went to the ghosts in the step before.
    sent: T,
}

impl<T: Real> Seam<T> {
    /// Where its list starts, with its bytes.
    pub(crate) fn extent(&self) -> (*const u8, usize) {
        (self.stretches.as_ptr().cast(), size_of_val(&*self.stretches))
    }

    #[inline(always)]
    fn parts(&self) -> [&[Stretch]; 4] {
        let (all, [a, b, c]) = (&self.stretches, self.ends.map(|end| end as usize));
        [&all[..a], &all[a..b], &all[b..c], &all[c..]]
    }

    /// Fills in what arrives in `step`, and gives the mass that has left.
    #[inline]
    pub(crate) fn receive<V: VelocitySet>(
        &self,
        lines: &mut Lines<V, T>,
        port: &Port<T>,
        step: u64,
    ) -> T {
        let (inbox, [single, long, ..], mut left) =
            (&port.inbox[(step + 1) as usize % 2], self.parts(), self.sent);
        // SAFETY: as `feed` demands.
        unsafe {
            for feed in single {
                let value = *inbox.get_unchecked(feed.start as usize);
                (*lines.slots(feed.place, feed.what.into(), 1), left) = (value, left - value);
            }
            for &Stretch { place, cells, what, start, .. } in long {
                let first = lines.slots(place, what.into(), cells as usize);
                let slots = std::slice::from_raw_parts_mut(first, cells as usize);
                slots.iter_mut().enumerate().for_each(|(x, slot)| {
                    *slot = *inbox.get_unchecked(start as usize + width::<V>() * x)
                });
                left = left - sum(slots);
            }
            for &(place, direction, sent) in &self.shut {
                *lines.slot_unchecked(place, direction.into()) = sent;
            }
        }
        left
    }

    /// Notes what the collision has sent along the links.
    #[inline]
    pub(crate) fn send<V: VelocitySet>(&mut self, lines: &mut Lines<V, T>) {
        // SAFETY: as `feed` demands.
        let sent = |place, direction: u8, cells: u32| unsafe {
            let cells = cells as usize;
            std::slice::from_raw_parts(lines.slots(place, direction.into(), cells), cells)
        };
        let [single, long, ..] = self.parts();
        let singles = single
            .iter()
            .fold(T::from_f64(0.0), |total, feed| total + sent(feed.place, feed.what, 1)[0]);
        self.sent = long
            .iter()
            .fold(singles, |total, feed| total + sum(sent(feed.place, feed.what, feed.cells)));
        self.shut.iter_mut().for_each(|link| link.2 = sent(link.0, link.1, 1)[0]);
    }

    /// Before the collision of `step`.
    #[inline]
    pub(crate) fn note_arrived<V: VelocitySet>(
        &self,
        lines: &mut Lines<V, T>,
        port: &Port<T>,
        step: u64,
    ) {
        self.take_notes(lines, port, step, |i| i, |_, f, [share, _]| f * share);
    }

    /// After it.
    #[inline]
    pub(crate) fn note_collided<V: VelocitySet>(
        &self,
        lines: &mut Lines<V, T>,
        port: &Port<T>,
        step: u64,
    ) {
        self.take_notes(lines, port, step, opposite, |sum, g, [_, share]| sum + g * share);
    }

    #[inline(always)]
    fn take_notes<V: VelocitySet>(
        &self,
        lines: &mut Lines<V, T>,
        port: &Port<T>,
        step: u64,
        slot: impl Fn(usize) -> usize,
        join: impl Fn(T, T, [T; 2]) -> T,
    ) {
        // A coarser level has only the even steps.
        for (notes, shares) in self.parts()[2..].iter().zip(SHARES).take(2 - step as usize % 2) {
            let shares = shares.map(T::from_f64);
            for &Stretch { place, cells, what, start, .. } in *notes {
                let (bundle, mut slots) =
                    (&port.bundles[usize::from(what)], [std::ptr::null_mut(); size_of::<Bundle>()]);
                debug_assert!(start as usize + width::<V>() * cells as usize <= port.outbox.len());
                // SAFETY: as `note` demands.
                unsafe {
                    (0..width::<V>()).for_each(|k| {
                        slots[k] = lines.slots(place, slot(bundle[k].into()), cells as usize)
                    });
                    let outbox = UnsafeCell::raw_get(port.outbox.as_ptr().add(start as usize));
                    for x in 0..cells as usize {
                        for k in 0..width::<V>() {
                            let value = outbox.add(width::<V>() * x + k);
                            *value = join(*value, *slots[k].add(x), shares);
                        }
                    }
                }
            }
        }
    }
}

/// In four parts, which need not wait for each other.
#[inline(always)]
fn sum<T: Real>(values: &[T]) -> T {
    let (fours, rest) = values.as_chunks::<4>();
    let [a, b, c, d] = fours
        .iter()
        .fold([T::from_f64(0.0); 4], |sums, four| std::array::from_fn(|k| sums[k] + four[k]));
    rest.iter().fold((a + c) + (b + d), |sum, &value| sum + value)
}
