//! A segment's part of a level interface: the populations that it takes from other levels, and those that it sends.
//!
//! The mean of a population before and after its collision, `(f + g)/2`, is the same on every level,
//! and `g − f` is in proportion to the time step. So a finer level's `g` is `(3g + f)/4` of this
//! one's, and a coarser level's is `(3g − f)/2`. Under BGK these are Eqs. 25 and 26 of Yu, Mei, Luo and Shyy (2003),
//! but they hold for any collision and force, and also at τ = 1.

use super::place::{Addresses, Place};
use super::table::opposite;
use crate::format::{Format, MAX_LANES};
use crate::storage::pages::{Pages, prefetch_list};
use crate::storage::per_segment::SegmentCells;
use krook_numerics::Real;
use krook_sdk::Result;
use std::ops::Range;

/// The level that a cell's populations are sent to.
#[derive(Clone, Copy)]
pub(crate) enum Recipient {
    Finer,
    Coarser,
}

/// The shares of `f` and `g`, by recipient.
const SHARES: [[f64; 2]; 2] = [[0.25, 0.75], [-0.5, 1.5]];

/// Fewer links in a line than this are taken one by one.
const LEAST_STRETCH: u32 = 8;

/// The directions of populations that travel together, of which [`bundle_width`] count.
pub(super) type Bundle = [u8; 9];

/// As many populations as enter through a face.
pub(crate) fn bundle_width(velocities: &[[i32; 3]]) -> usize {
    velocities.iter().filter(|c| c[0] == 1).count()
}

/// Those that enter through each face, in the order +x, −x, +y and so on; then all in turn.
pub(crate) fn bundles(velocities: &[[i32; 3]], dimension: usize) -> Vec<Bundle> {
    let (count, width) = (velocities.len(), bundle_width(velocities));
    let face = |face: usize| {
        (0..count).filter(|&i| velocities[i][face / 2] == 1 - 2 * (face as i32 % 2)).collect()
    };
    let part = |first: usize| (first..count.min(first + width)).collect();
    let lists = (0..2 * dimension).map(face).chain((0..count).step_by(width).map(part));
    lists
        .map(|list: Vec<usize>| std::array::from_fn(|k| list.get(k).map_or(0, |&i| i as u8)))
        .collect()
}

/// A block's populations on their way to and from other levels.
pub(super) struct Buffers<T> {
    pub(super) bundles: Vec<Bundle>,
    pub(super) width: usize,
    /// The ghosts' collided populations, of the last even and the last odd step.
    pub(super) incoming: [Pages<T>; 2],
    /// The direction of each of those.
    pub(super) directions: Vec<u8>,
    /// The first of them as they are after the coarser level's latest step.
    pub(super) latest: Pages<T>,
    /// Each value is written by one segment, and read only between steps. A vector may overrun the last.
    pub(super) outgoing: Pages<T>,
}

/// The interface of each segment that has one, and their buffers.
pub(super) type Interfaces<T> = (SegmentCells<Option<Interface<T>>>, Buffers<T>);

/// Cells that follow each other in a run, and whose bundles follow each other in a buffer.
#[derive(Clone, Copy)]
struct Stretch {
    place: Place,
    cells: u32,
    /// A direction that is received, or a bundle that is sent.
    what: u8,
    /// The first cell's place in the buffer.
    start: u32,
}

impl Stretch {
    fn of_cell(place: Place, what: usize, start: usize) -> Self {
        Self {
            place,
            cells: 1,
            what: what as u8,
            start: start.try_into().expect("an interface has under 2^32 values"),
        }
    }

    /// Joins one of the last `among` of a list that it continues, or else adds itself.
    fn join(self, list: &mut Vec<Self>, among: usize, width: usize) {
        let is_continued = |last: &&mut Self| {
            last.what == self.what
                && last.place.after(last.cells as usize) == self.place
                && last.start + width as u32 * last.cells == self.start
        };
        match list.iter_mut().rev().take(among).find(is_continued) {
            Some(last) => last.cells += 1,
            None => list.push(self),
        }
    }
}

/// A block's interfaces while they are laid out.
pub(crate) struct InterfaceDraft {
    width: usize,
    directions: usize,
    segments: Vec<SegmentDraft>,
    outgoing: usize,
}

#[derive(Default)]
struct SegmentDraft {
    received: Vec<Stretch>,
    closed: Vec<(Place, u8)>,
    /// By recipient.
    sent: [Vec<Stretch>; 2],
}

impl InterfaceDraft {
    pub(crate) fn new(velocities: &[[i32; 3]], segments: usize) -> Self {
        let segments = (0..segments).map(|_| SegmentDraft::default()).collect();
        Self {
            width: bundle_width(velocities),
            directions: velocities.len(),
            segments,
            outgoing: 0,
        }
    }

    /// Lets a population come `from` the incoming buffer, or bounce back if there is none for it.
    pub(crate) fn receive(
        &mut self,
        segment: usize,
        place: Place,
        direction: usize,
        from: Option<usize>,
    ) {
        let draft = &mut self.segments[segment];
        match from {
            Some(from) => Stretch::of_cell(place, direction, from).join(
                &mut draft.received,
                self.directions,
                self.width,
            ),
            None => draft.closed.push((place, direction as u8)),
        }
    }

    /// Sends a bundle of each of some cells, and gives where they start in the outgoing buffer.
    pub(crate) fn send(
        &mut self,
        cells: impl Iterator<Item = (usize, Place)>,
        bundle: usize,
        to: Recipient,
    ) -> usize {
        let first = self.outgoing;
        for (segment, place) in cells {
            Stretch::of_cell(place, bundle, self.outgoing).join(
                &mut self.segments[segment].sent[to as usize],
                1,
                self.width,
            );
            self.outgoing += self.width;
        }
        first
    }

    /// Checks all that the steps will not, and allocates the buffers. The incoming populations have these `directions`,
    /// and the first `from_coarser` of them come from the coarser level.
    pub(super) fn finish<'b, T: Real>(
        self,
        runs: impl Fn(usize) -> &'b [Range<usize>],
        bundles: Vec<Bundle>,
        directions: Vec<u8>,
        from_coarser: usize,
    ) -> Result<Interfaces<T>> {
        let Self { width, directions: count, segments, outgoing } = self;
        assert!(
            [1, 3, 5, 9].contains(&width)
                && bundles.as_flattened().iter().all(|&i| usize::from(i) < count)
        );
        let finish = |(segment, draft): (usize, &SegmentDraft)| {
            let fits = |it: &Stretch| it.place.fits(runs(segment), it.cells as usize);
            let is_buffered = |it: &Stretch| {
                it.start as usize + width * (it.cells as usize - 1) < directions.len()
            };
            assert!(
                draft
                    .received
                    .iter()
                    .all(|it| fits(it) && usize::from(it.what) < count && is_buffered(it))
            );
            assert!(
                draft
                    .sent
                    .iter()
                    .flatten()
                    .all(|it| fits(it) && usize::from(it.what) < bundles.len())
            );
            Interface::new(draft, width)
        };
        // The drafts are freed afterwards, so that the segments' lists follow each other in memory.
        let interfaces = segments.iter().enumerate().map(finish).collect();
        let incoming = [Pages::zeros(directions.len())?, Pages::zeros(directions.len())?];
        let (latest, outgoing) = (Pages::zeros(from_coarser)?, Pages::zeros(outgoing + MAX_LANES)?);
        Ok((interfaces, Buffers { bundles, width, incoming, directions, latest, outgoing }))
    }
}

/// The part of a segment that touches other levels. Its unsafe functions take that segment's slots, which the caller
/// holds, and the buffers that were laid out with it.
pub(super) struct Interface<T> {
    /// The ghost links, along which a population comes from another level, single ones first; then the cells that
    /// are sent to a finer level, and to a coarser one.
    stretches: Box<[Stretch]>,
    ends: [u32; 3],
    /// Links into a gap that the other level does not resolve, and what they sent, which bounces back.
    closed: Box<[(Place, u8, T)]>,
    /// The mass that went along the ghost links in the step before.
    sent: T,
}

impl<T: Real> Interface<T> {
    fn new(
        SegmentDraft { received, closed, sent: [finer, coarser] }: &SegmentDraft,
        width: usize,
    ) -> Option<Self> {
        let sized = |is_long: bool| {
            received.iter().copied().filter(move |it| (it.cells >= LEAST_STRETCH) == is_long)
        };
        let single = |it: Stretch| {
            (0..it.cells as usize).map(move |x| {
                Stretch::of_cell(it.place.after(x), it.what.into(), it.start as usize + x * width)
            })
        };
        let (singles, longs, zero) = (sized(false).flat_map(single), sized(true), T::from_f64(0.0));
        let (first, second) = (singles.clone().count(), longs.clone().count());
        let mut stretches = Vec::with_capacity(first + second + finer.len() + coarser.len());
        stretches.extend(singles.chain(longs).chain(finer.iter().chain(coarser).copied()));
        (stretches.len() + closed.len() > 0).then(|| Self {
            stretches: stretches.into(),
            ends: [first, first + second, first + second + finer.len()].map(|end| end as u32),
            closed: closed.iter().map(|&(place, i)| (place, i, zero)).collect(),
            sent: zero,
        })
    }

    #[inline]
    pub(super) fn prefetch(&self) {
        prefetch_list(&self.stretches);
    }

    #[inline(always)]
    fn parts(&self) -> [&[Stretch]; 4] {
        let (all, [a, b, c]) = (&self.stretches, self.ends.map(|end| end as usize));
        [&all[..a], &all[a..b], &all[b..c], &all[c..]]
    }

    /// Fills in what arrives in `step`, and gives the net mass that has left.
    #[inline]
    pub(super) unsafe fn receive<F: Format<Real = T>>(
        &self,
        slots: Addresses<F::Stored>,
        buffers: &Buffers<T>,
        step: u64,
    ) -> T {
        let (incoming, [single, long, ..]) =
            (buffers.incoming[(step + 1) as usize % 2].first(), self.parts());
        let mut left = self.sent;
        // SAFETY: `finish` has checked the stretches, and nobody writes the incoming buffers during a step.
        unsafe {
            for link in single {
                let value = *incoming.add(link.start as usize);
                (*first_slot(slots, link), left) = (F::encode(value), left - value);
            }
            for links in long {
                let targets =
                    std::slice::from_raw_parts_mut(first_slot(slots, links), links.cells as usize);
                for (x, slot) in targets.iter_mut().enumerate() {
                    *slot = F::encode(*incoming.add(links.start as usize + buffers.width * x));
                }
                left = left - sum::<F>(targets);
            }
            for &(place, direction, sent) in &self.closed {
                *slots.base.add(slots.number(place, direction.into())) = F::encode(sent);
            }
        }
        left
    }

    /// Notes what the collision has sent along the ghost links.
    #[inline]
    pub(super) unsafe fn note_sent<F: Format<Real = T>>(&mut self, slots: Addresses<F::Stored>) {
        let [single, long, ..] = self.parts();
        // SAFETY: `finish` has checked the stretches.
        unsafe {
            let singles = single
                .iter()
                .fold(T::from_f64(0.0), |total, link| total + F::decode(*first_slot(slots, link)));
            self.sent = long.iter().fold(singles, |total, links| {
                total
                    + sum::<F>(std::slice::from_raw_parts(
                        first_slot(slots, links),
                        links.cells as usize,
                    ))
            });
            for (place, direction, sent) in &mut self.closed {
                *sent = F::decode(*slots.base.add(slots.number(*place, (*direction).into())));
            }
        }
    }

    /// Starts the outgoing values with their shares of what the slots hold: `f`, or else `g` if they are `collided`.
    #[inline]
    pub(super) unsafe fn send_first<F: Format<Real = T>>(
        &self,
        slots: Addresses<F::Stored>,
        buffers: &Buffers<T>,
        step: u64,
        is_collided: bool,
    ) {
        // SAFETY: as the caller vouches.
        unsafe { self.send::<F>(slots, buffers, step, is_collided, |_, f, [share, _]| f * share) }
    }

    /// Adds their shares of `g`.
    #[inline]
    pub(super) unsafe fn send_second<F: Format<Real = T>>(
        &self,
        slots: Addresses<F::Stored>,
        buffers: &Buffers<T>,
        step: u64,
    ) {
        // SAFETY: as the caller vouches.
        unsafe { self.send::<F>(slots, buffers, step, true, |sum, g, [_, share]| sum + g * share) }
    }

    #[inline(always)]
    unsafe fn send<F: Format<Real = T>>(
        &self,
        slots: Addresses<F::Stored>,
        buffers: &Buffers<T>,
        step: u64,
        is_collided: bool,
        join: impl Fn(T, T, [T; 2]) -> T,
    ) {
        // A coarser level has only the even steps.
        for (stretches, shares) in self.parts()[2..].iter().zip(SHARES).take(2 - step as usize % 2)
        {
            let join = |sent: T, value: T| join(sent, value, shares.map(T::from_f64));
            // SAFETY: as the caller vouches, and `finish` allows no other width.
            unsafe {
                match buffers.width {
                    1 => send_bundles::<F, 1>(stretches, slots, buffers, is_collided, join),
                    3 => send_bundles::<F, 3>(stretches, slots, buffers, is_collided, join),
                    5 => send_bundles::<F, 5>(stretches, slots, buffers, is_collided, join),
                    _ => send_bundles::<F, 9>(stretches, slots, buffers, is_collided, join),
                }
            }
        }
    }
}

/// # Safety
/// The stretch has been checked against the runs of these slots, and holds a direction.
#[inline(always)]
unsafe fn first_slot<S>(slots: Addresses<S>, stretch: &Stretch) -> *mut S {
    // SAFETY: as the caller vouches.
    unsafe { slots.base.add(slots.number_unchecked(stretch.place, stretch.what.into())) }
}

/// # Safety
/// The stretches have been checked against the runs of these slots, and given their room in these buffers.
#[inline(always)]
unsafe fn send_bundles<F: Format, const WIDTH: usize>(
    stretches: &[Stretch],
    slots: Addresses<F::Stored>,
    buffers: &Buffers<F::Real>,
    is_collided: bool,
    join: impl Fn(F::Real, F::Real) -> F::Real,
) {
    for &Stretch { place, cells, what, start } in stretches {
        let bundle = &buffers.bundles[usize::from(what)];
        // SAFETY: as the caller vouches; no other segment has that room.
        unsafe {
            let mut sources = [slots.base; WIDTH];
            for (k, source) in sources.iter_mut().enumerate() {
                let i = usize::from(bundle[k]);
                *source = slots
                    .base
                    .add(slots.number_unchecked(place, if is_collided { opposite(i) } else { i }));
            }
            let outgoing = buffers.outgoing.first().add(start as usize);
            for x in 0..cells as usize {
                for (k, source) in sources.iter().enumerate() {
                    let sent = outgoing.add(WIDTH * x + k);
                    *sent = join(*sent, F::decode(*source.add(x)));
                }
            }
        }
    }
}

/// In four parts, which need not wait for each other.
#[inline(always)]
fn sum<F: Format>(values: &[F::Stored]) -> F::Real {
    let (fours, rest) = values.as_chunks::<4>();
    let [a, b, c, d] = fours.iter().fold([F::Real::from_f64(0.0); 4], |sums, four| {
        std::array::from_fn(|k| sums[k] + F::decode(four[k]))
    });
    rest.iter().fold((a + c) + (b + d), |sum, &value| sum + F::decode(value))
}
