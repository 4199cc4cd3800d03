//! Finds the slots of a cell, or of a vector of cells.

use crate::format::Format;
use crate::storage::pages::{CACHE_LINE, prefetch};
use krook_numerics::Pack;
use krook_numerics::pulp::Simd;
use std::marker::PhantomData;
use std::ops::Range;

/// The bytes by which loading runs ahead in each direction. A whole row ahead would push the present one out of the first cache.
const AHEAD: usize = 4 * CACHE_LINE;

/// A cell of one of a segment's runs.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Place {
    x: u32,
    run: u32,
}

impl Place {
    /// For a segment with these runs, one of which must hold `x`.
    #[inline]
    pub fn new(runs: &[Range<usize>], x: usize) -> Self {
        let run = runs.partition_point(|run| run.end <= x);
        assert!(runs[run].contains(&x));
        Self { x: x as u32, run: run as u32 }
    }

    /// That of a later cell, if it is in the same run.
    pub(super) fn after(self, cells: usize) -> Self {
        Self { x: self.x + cells as u32, ..self }
    }

    /// Its place in the segment.
    #[inline]
    pub fn x(self) -> usize {
        self.x as usize
    }

    pub(super) fn run(self) -> usize {
        self.run as usize
    }

    /// Whether one of these runs holds it, and so many `cells` from it on.
    #[inline(always)]
    pub(super) fn fits(self, runs: &[Range<usize>], cells: usize) -> bool {
        runs.get(self.run as usize)
            .is_some_and(|run| run.start <= self.x() && self.x() + cells <= run.end)
    }
}

/// Where a segment's slots are in one step.
#[derive(Clone, Copy)]
pub(super) struct Addresses<'s, S> {
    pub(super) base: *mut S,
    pub(super) runs: &'s [Range<usize>],
    pub(super) origins: &'s [usize],
    pub(super) directions: usize,
}

impl<'s, S> Addresses<'s, S> {
    /// For each direction, what gives the number of a cell's slot when its `x` is added.
    #[inline(always)]
    pub(super) fn origins_of(&self, place: Place) -> &'s [usize] {
        assert!(place.fits(self.runs, 1), "the segment has no such cell");
        &self.origins[place.run as usize * self.directions..][..self.directions]
    }

    /// The number of slot `i` of a cell in the array.
    #[inline(always)]
    pub(super) fn number(&self, place: Place, i: usize) -> usize {
        assert!(i < self.directions && place.fits(self.runs, 1), "the segment has no such slot");
        // SAFETY: that has been checked.
        unsafe { self.number_unchecked(place, i) }
    }

    /// # Safety
    /// The place is of these runs, and `i` is a direction.
    #[inline(always)]
    pub(super) unsafe fn number_unchecked(&self, place: Place, i: usize) -> usize {
        // SAFETY: a run has an origin for each direction.
        unsafe { self.origins.get_unchecked(place.run as usize * self.directions + i) }
            .wrapping_add(place.x())
    }
}

/// One slot of a cell.
pub struct Slot<'s, F: Format>(*mut F::Stored, PhantomData<&'s mut F::Stored>);

impl<F: Format> Slot<'_, F> {
    /// # Safety
    /// The slot is the caller's while this lives.
    #[inline(always)]
    pub(super) unsafe fn new(slot: *mut F::Stored) -> Self {
        Self(slot, PhantomData)
    }

    /// What it holds.
    #[inline(always)]
    pub fn get(&self) -> F::Real {
        // SAFETY: as `new` demands.
        F::decode(unsafe { *self.0 })
    }

    /// Replaces that.
    #[inline(always)]
    pub fn set(&self, value: F::Real) {
        // SAFETY: as above.
        unsafe { *self.0 = F::encode(value) };
    }
}

/// The slots of one run, as vectors.
pub struct Run<'s, F: Format, S> {
    simd: S,
    /// Moved on to the first cell.
    base: *mut F::Stored,
    origins: &'s [usize],
    vectors: usize,
}

impl<'s, F: Format, S: Simd> Run<'s, F, S> {
    /// # Safety
    /// The slots are the caller's for `'s`.
    #[inline(always)]
    pub(super) unsafe fn new(
        simd: S,
        slots: Addresses<'s, F::Stored>,
        directions: usize,
        run: usize,
    ) -> Self {
        let (cells, width) = (&slots.runs[run], Pack::<F::Real, S>::WIDTH);
        assert!(directions == slots.directions && cells.len().is_multiple_of(width));
        let origins = &slots.origins[run * directions..][..directions];
        Self {
            simd,
            base: slots.base.wrapping_add(cells.start),
            origins,
            vectors: cells.len() / width,
        }
    }

    /// How many it has.
    #[inline(always)]
    pub fn vectors(&self) -> usize {
        self.vectors
    }

    /// One of them.
    #[inline(always)]
    pub fn vector(&mut self, number: usize) -> Vector<'_, F, S> {
        assert!(number < self.vectors);
        Vector {
            simd: self.simd,
            base: opaque(self.base.wrapping_add(number * Pack::<F::Real, S>::WIDTH)),
            origins: self.origins,
        }
    }
}

/// The slots of a vector of cells within a run.
pub struct Vector<'s, F: Format, S> {
    simd: S,
    /// Moved on to the first cell.
    base: *mut F::Stored,
    origins: &'s [usize],
}

impl<F: Format, S: Simd> Vector<'_, F, S> {
    const WIDTH: usize = Pack::<F::Real, S>::WIDTH;

    /// Slot `i` of each cell.
    #[inline(always)]
    pub fn load(&self, i: usize) -> Pack<F::Real, S> {
        // SAFETY: the vector is within its run, whose slots are this segment's.
        F::load(self.simd, unsafe {
            std::slice::from_raw_parts(self.base.wrapping_add(self.origins[i]), Self::WIDTH)
        })
    }

    /// Replaces it.
    #[inline(always)]
    pub fn store(&mut self, i: usize, vector: Pack<F::Real, S>) {
        // SAFETY: as for `load`.
        F::store(vector, unsafe {
            std::slice::from_raw_parts_mut(self.base.wrapping_add(self.origins[i]), Self::WIDTH)
        });
    }

    /// The same as [`load`](Self::load), and starts to load the slots some way on; those of the next segment follow this one's.
    #[inline(always)]
    pub fn load_and_prefetch(&self, i: usize) -> Pack<F::Real, S> {
        if Self::WIDTH > 1 {
            prefetch(self.base.wrapping_add(self.origins[i]).wrapping_byte_add(AHEAD));
        }
        self.load(i)
    }
}

/// Hides where a pointer comes from. Otherwise the compiler adds the cell's place last, which costs an
/// instruction for every load and store.
#[inline(always)]
fn opaque<T>(pointer: *mut T) -> *mut T {
    #[allow(unused_mut)]
    let mut address = pointer.expose_provenance();
    // SAFETY: there is no instruction.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) address, options(pure, nomem, nostack, preserves_flags))
    };
    std::ptr::with_exposed_provenance_mut(address)
}
