//! The array of populations, and a row's view of it in one step.
#![allow(unsafe_code)]

use crate::block::Block;
use crate::bounds::Bounds;
use crate::layout::{Slots, StandIn};
use crate::pages::Memory;
use krook_kinetics::{Real, VelocitySet, opposite};
use krook_numerics::prefetch;
use krook_sdk::Result;
use std::marker::PhantomData;
use std::ops::Range;

/// The slots that a block needs.
pub(crate) fn slots<V: VelocitySet>(block: &Block) -> Slots {
    let layout = &block.layout;
    let plane = |z: usize| {
        (z * layout.shape[1]..(z + 1) * layout.shape[1])
            .map(|row| layout.runs(|node| block.is_active(node), row))
            .collect::<Vec<_>>()
    };
    Slots::new::<V>(layout, block.problem.host().parallel_map(0..layout.shape[2], plane).concat())
}

/// The populations of every cell.
pub(crate) struct Populations<V, T> {
    slots: Slots,
    memory: Memory<T>,
    set: PhantomData<V>,
}

impl<V: VelocitySet, T: Real> Populations<V, T> {
    /// A fluid at rest.
    pub(crate) fn new(slots: Slots) -> Result<Self> {
        Ok(Self { memory: Memory::zeros(slots.count)?, slots, set: PhantomData })
    }

    /// The cells of a row that the kernel updates.
    pub(crate) fn runs(&self, row: usize) -> &[Range<usize>] {
        &self.slots.runs[self.slots.firsts[row][0]..self.slots.firsts[row + 1][0]]
    }

    /// Where slot `i` of a row's cell is in even and in odd steps, if that fits in 32 bits.
    pub(crate) fn number(&self, row: usize, place: Place, i: usize) -> Option<[u32; 2]> {
        let entry = self.slots.firsts[row][0] * V::Q + place.table as usize + i;
        let [even, odd] = self
            .slots
            .origins
            .each_ref()
            .map(|origins| u32::try_from(origins[entry].wrapping_add(place.x())).ok());
        Some([even?, odd?])
    }

    /// The bytes of the array.
    pub(crate) fn bytes(&self) -> usize {
        self.slots.count * size_of::<T>()
    }

    #[inline(always)]
    fn lines(&self, row: usize, step: u64) -> (Lines<'_, V, T>, &[StandIn]) {
        let Slots { runs, firsts, origins, stand_ins, .. } = &self.slots;
        let ([run, stand_in], [last_run, last_stand_in], parity) =
            (firsts[row], firsts[row + 1], step as usize % 2);
        let origins = &origins[parity][run * V::Q..last_run * V::Q];
        (
            Lines {
                base: self.memory.first(),
                bounds: self.memory.bounds(),
                runs: &runs[run..last_run],
                origins,
                set: PhantomData,
            },
            &stand_ins[stand_in..if parity == 0 { stand_in } else { last_stand_in }],
        )
    }

    /// Starts to load the table of a row's slots.
    #[inline]
    pub(crate) fn prefetch(&self, row: usize, step: u64) {
        let first = self.slots.origins[step as usize % 2]
            .as_ptr()
            .wrapping_add(self.slots.firsts[row][0] * V::Q);
        (0..V::Q).step_by(8).for_each(|i| prefetch(first.wrapping_add(i)));
        prefetch(self.slots.runs.as_ptr().wrapping_add(self.slots.firsts[row][0] + 2));
        prefetch(self.slots.firsts.as_ptr().wrapping_add(row + 4));
    }

    /// Lends a row's slots for one step.
    ///
    /// # Safety
    /// Meanwhile nobody else reads the populations, updates this row, or updates a row beside it
    /// in another step.
    #[inline]
    pub(crate) unsafe fn with_row<R>(
        &self,
        row: usize,
        step: u64,
        work: impl FnOnce(&mut Lines<V, T>) -> R,
    ) -> R {
        let (mut lines, stand_ins) = self.lines(row, step);
        debug_assert!(stand_ins.as_flattened().iter().all(|&slot| slot < self.slots.count));
        // SAFETY: both slots are in a line that is this row's alone in this step.
        stand_ins.iter().for_each(|&[spare, real]| unsafe {
            *self.memory.first().add(spare) = *self.memory.first().add(real)
        });
        let result = work(&mut lines);
        // SAFETY: as above.
        stand_ins.iter().for_each(|&[spare, real]| unsafe {
            *self.memory.first().add(real) = *self.memory.first().add(spare)
        });
        result
    }

    /// Gives, by the x of a fluid cell, the collided populations that `step` left in a row.
    #[inline]
    pub(crate) fn read_row(&self, row: usize, step: u64) -> impl Fn(usize) -> V::Array<T> {
        let (lines, stand_ins) = self.lines(row, step);
        move |x| {
            let (origins, mut collided) = (
                &lines.origins[lines.place(x).table as usize..][..V::Q],
                V::filled(T::from_f64(0.0)),
            );
            // Only the first and the last cell of a row have stand-ins.
            let is_edge = !stand_ins.is_empty()
                && (x == 0 || lines.runs.last().is_some_and(|run| x + MAX_LANES >= run.end));
            for i in 0..V::Q {
                let slot = origins[i].wrapping_add(x);
                let real = stand_ins
                    .iter()
                    .take_while(|_| is_edge)
                    .find(|[spare, _]| *spare == slot)
                    .map_or(slot, |&[_, real]| real);
                debug_assert!(real < self.slots.count);
                // SAFETY: the slot is in the array, and nobody writes during a read: see `with_row`.
                collided[opposite(i)] = unsafe { *lines.base.add(real) };
            }
            collided
        }
    }
}

/// The most values in a vector.
pub(crate) const MAX_LANES: usize = 16;

/// A cell of one of a row's runs, as the row's [`Lines`] find it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Place {
    x: u32,
    /// Where its run's origins start.
    table: u32,
}

impl Place {
    /// For a row with these runs, one of which must hold `x`.
    pub(crate) fn new<V: VelocitySet>(runs: &[Range<usize>], x: usize) -> Self {
        let run = runs.partition_point(|run| run.end <= x);
        assert!(runs[run].contains(&x));
        Self { x: x as u32, table: (run * V::Q) as u32 }
    }

    /// That of a later cell, if it is in the same run.
    pub(crate) fn after(self, cells: usize) -> Self {
        Self { x: self.x + cells as u32, ..self }
    }

    pub(crate) fn x(self) -> usize {
        self.x as usize
    }
}

/// A row's slots in one step, those of idle lanes included.
pub(crate) struct Lines<'a, V, T> {
    base: *mut T,
    pub(crate) bounds: Bounds,
    runs: &'a [Range<usize>],
    origins: &'a [usize],
    set: PhantomData<V>,
}

impl<'a, V: VelocitySet, T: Real> Lines<'a, V, T> {
    pub(crate) fn runs(&self) -> &'a [Range<usize>] {
        self.runs
    }

    pub(crate) fn place(&self, x: usize) -> Place {
        Place::new::<V>(self.runs, x)
    }

    /// The array, and for each direction the slot that x = 0 would have. Those of the run's cells may
    /// be used from there.
    #[inline(always)]
    pub(crate) fn origins(&self, run: usize) -> (*mut T, &'a [usize]) {
        (self.base, &self.origins[run * V::Q..][..V::Q])
    }

    /// A slot by its [`number`](Populations::number).
    ///
    /// # Safety
    /// The number is of this row, in this step.
    #[inline(always)]
    pub(crate) unsafe fn numbered(&mut self, number: u32) -> &mut T {
        self.bounds.check(self.base.wrapping_add(number as usize), 1);
        // SAFETY: the row's slots are ours while `self` lives.
        unsafe { &mut *self.base.add(number as usize) }
    }

    /// Slot `i` of a cell.
    ///
    /// # Safety
    /// The place is of this row, and `i` is a direction.
    #[inline(always)]
    pub(crate) unsafe fn slot_unchecked(&mut self, place: Place, i: usize) -> &mut T {
        // SAFETY: the row's slots are ours while `self` lives.
        unsafe { &mut *self.slots(place, i, 1) }
    }

    /// The same for so many `cells` from there on.
    ///
    /// # Safety
    /// As for [`slot_unchecked`](Self::slot_unchecked), and the cells are of one run.
    #[inline(always)]
    pub(crate) unsafe fn slots(&self, place: Place, i: usize, cells: usize) -> *mut T {
        debug_assert!(
            i < V::Q && {
                let run = &self.runs[place.table as usize / V::Q];
                run.start <= place.x() && place.x() + cells <= run.end
            }
        );
        // SAFETY: a run has an origin for each direction.
        let origin = unsafe { self.origins.get_unchecked(place.table as usize + i) };
        let slot = origin.wrapping_add(place.x());
        self.bounds.check(self.base.wrapping_add(slot), cells);
        // SAFETY: the slots of a run's cells are in the array.
        unsafe { self.base.add(slot) }
    }

    /// The populations of the cell at `x`, once it has collided.
    #[inline]
    pub(crate) fn collided(&mut self, x: usize) -> V::Array<T> {
        let (place, mut collided) = (self.place(x), V::filled(T::from_f64(0.0)));
        // SAFETY: the place is this row's.
        (0..V::Q).for_each(|i| collided[i] = unsafe { *self.slot_unchecked(place, opposite(i)) });
        collided
    }

    /// Sets the populations of the cell at `x`, as they are before its collision.
    pub(crate) fn set(&mut self, x: usize, f: impl Fn(usize) -> T) {
        let place = self.place(x);
        // SAFETY: the place is this row's.
        (0..V::Q).for_each(|i| unsafe { *self.slot_unchecked(place, i) = f(i) });
    }

    /// Sets the populations of the cell at `x`, as they are after its collision.
    pub(crate) fn set_collided(&mut self, x: usize, g: impl Fn(usize) -> T) {
        self.set(x, |i| g(opposite(i)));
    }
}
