//! A segment's populations during one step.

use super::interface::{Buffers, Interface};
use super::place::{Addresses, Place, Run, Slot};
use super::table::{PeriodicImage, opposite};
use crate::access::Key;
use crate::format::Format;
use krook_numerics::Real;
use krook_numerics::pulp::Simd;
use std::ops::Range;

type OpenInterface<'s, T> = (&'s mut Interface<T>, &'s Buffers<T>);

/// The slots of a segment's cells and idle lanes. Before the collision, slot `i` holds `f_i`; after it, the collided
/// population of the opposite direction.
pub struct Slots<'s, F: Format> {
    pub(super) addresses: Addresses<'s, F::Stored>,
    /// The field and the segment.
    pub(super) identity: (Key, usize),
    pub(super) step: u64,
    images: &'s [PeriodicImage],
    interface: Option<OpenInterface<'s, F::Real>>,
}

impl<'s, F: Format> Slots<'s, F> {
    /// # Safety
    /// All are of one segment in this step, which the caller holds for `'s`.
    #[inline(always)]
    pub(super) unsafe fn new(
        addresses: Addresses<'s, F::Stored>,
        identity: (Key, usize),
        step: u64,
        images: &'s [PeriodicImage],
        interface: Option<OpenInterface<'s, F::Real>>,
    ) -> Self {
        // SAFETY: both slots are in a line that is this segment's alone in this step.
        images.iter().for_each(|&[image, real]| unsafe {
            *addresses.base.add(image) = *addresses.base.add(real)
        });
        Self { addresses, identity, step, images, interface }
    }

    /// The segment's runs.
    #[inline(always)]
    pub fn runs(&self) -> &'s [Range<usize>] {
        self.addresses.runs
    }

    /// The place of the cell at `x`.
    #[inline]
    pub fn place(&self, x: usize) -> Place {
        Place::new(self.runs(), x)
    }

    /// Some slots of one cell, which is checked once.
    #[inline(always)]
    pub fn of_cell<const N: usize>(
        &mut self,
        place: Place,
        directions: [usize; N],
    ) -> [Slot<'_, F>; N] {
        let (base, origins) = (self.addresses.base, self.addresses.origins_of(place));
        // SAFETY: the slots are this segment's.
        directions
            .map(|i| unsafe { Slot::new(base.wrapping_add(origins[i].wrapping_add(place.x()))) })
    }

    /// What slot `i` of a cell holds.
    #[inline(always)]
    pub fn get(&self, place: Place, i: usize) -> F::Real {
        // SAFETY: the slot is this segment's.
        F::decode(unsafe { *self.addresses.base.add(self.addresses.number(place, i)) })
    }

    /// Replaces it.
    #[inline(always)]
    pub fn set(&mut self, place: Place, i: usize, value: F::Real) {
        // SAFETY: the slot is this segment's.
        unsafe { *self.addresses.base.add(self.addresses.number(place, i)) = F::encode(value) };
    }

    /// The slots of the cell at `x`, by direction.
    #[inline(always)]
    fn cell(&self, x: usize) -> impl Fn(usize) -> *mut F::Stored + use<'s, F> {
        let (base, origins) = (self.addresses.base, self.addresses.origins_of(self.place(x)));
        move |i| base.wrapping_add(origins[i].wrapping_add(x))
    }

    /// Fills `g` with the populations of the cell at `x`, once it has collided.
    #[inline]
    pub fn collided(&self, x: usize, g: &mut [f64]) {
        let slot = self.cell(x);
        for (i, g) in g.iter_mut().enumerate() {
            // SAFETY: the slots are this segment's.
            *g = F::decode(unsafe { *slot(opposite(i)) }).into();
        }
    }

    /// Replaces them.
    #[inline]
    pub fn set_collided(&mut self, x: usize, g: &[f64]) {
        let slot = self.cell(x);
        // SAFETY: the slots are this segment's.
        g.iter()
            .enumerate()
            .for_each(|(i, &g)| unsafe { *slot(opposite(i)) = F::encode(F::Real::from_f64(g)) });
    }

    /// Replaces its populations before the collision.
    #[inline]
    pub fn set_arrived(&mut self, x: usize, f: &[f64]) {
        let slot = self.cell(x);
        // SAFETY: the slots are this segment's.
        f.iter()
            .enumerate()
            .for_each(|(i, &f)| unsafe { *slot(i) = F::encode(F::Real::from_f64(f)) });
    }

    /// One of the runs. The number of `directions` is given again, as a constant of the kernel.
    #[inline(always)]
    pub fn run<S: Simd>(&mut self, simd: S, directions: usize, run: usize) -> Run<'_, F, S> {
        // SAFETY: the slots are ours.
        unsafe { Run::new(simd, self.addresses, directions, run) }
    }

    /// Fills in the populations that stream in from other levels, and gives the net mass that has left for them.
    #[inline]
    pub fn receive_from_levels(&mut self) -> F::Real {
        let Some((interface, buffers)) = &self.interface else { return F::Real::from_f64(0.0) };
        // SAFETY: as `new` demands.
        unsafe { interface.receive::<F>(self.addresses, buffers, self.step) }
    }

    /// Lets `collide` work, and sends other levels what they need from before and after it.
    #[inline(always)]
    pub fn collide<R>(&mut self, collide: impl FnOnce(&mut Self) -> R) -> R {
        self.start_sending(false);
        let result = collide(self);
        self.finish_sending();
        result
    }

    /// Sends other levels the collided populations as if the collision had changed nothing.
    pub(super) fn send_as_they_are(&mut self) {
        self.start_sending(true);
        self.finish_sending();
    }

    #[inline(always)]
    fn start_sending(&mut self, is_collided: bool) {
        if let Some((interface, buffers)) = &self.interface {
            // SAFETY: as `new` demands.
            unsafe { interface.send_first::<F>(self.addresses, buffers, self.step, is_collided) };
        }
    }

    #[inline(always)]
    fn finish_sending(&mut self) {
        if let Some((interface, buffers)) = &self.interface {
            // SAFETY: as `new` demands.
            unsafe { interface.send_second::<F>(self.addresses, buffers, self.step) };
        }
    }
}

impl<F: Format> Drop for Slots<'_, F> {
    #[inline(always)]
    fn drop(&mut self) {
        let base = self.addresses.base;
        // SAFETY: as `new` demands.
        unsafe {
            if let Some((interface, _)) = &mut self.interface {
                interface.note_sent::<F>(self.addresses);
            }
            self.images.iter().for_each(|&[image, real]| *base.add(real) = *base.add(image));
        }
    }
}
