//! Where the populations are kept: one array, streamed in place by the AA pattern (Bailey, Myre,
//! Walsh, Lilja and Saar 2009).
//!
//! In every step a cell reads `f_i` from its slot `i`, and writes the collided `g_i` to its slot
//! `opposite(i)`. In even steps its slots are its own; in odd steps slot `i` is `opposite(i)` of
//! the cell at `x − c_i`. No two cells share a slot in one step, so rows may be updated in any order.
//!
//! Slots lie in lines along x, as `[direction][z][y][x]`, with a spare line beyond each closed face
//! and spare slots between lines.
#![allow(unsafe_code)]

use krook_kinetics::{Real, VelocitySet, opposite};
use krook_sdk::{Error, Problem, Result};
use memmap2::MmapMut;
use std::marker::PhantomData;

const CACHE_LINE: usize = 64;
const PAGE: usize = 4096;

/// The arrangement of the slots.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) shape: [usize; 3],
    pub(crate) periodic: [bool; 3],
    /// The values that the kernel takes at once.
    pub(crate) lanes: usize,
    /// From one line to the next.
    pub(crate) pitch: usize,
    spare: [usize; 3],
    /// From one direction to the next.
    stride: usize,
    /// Spare slots before the first line.
    lead: usize,
}

impl Layout {
    pub(crate) fn new(problem: &Problem, value_bytes: usize) -> Result<Self> {
        let shape = problem.grid()?.shape();
        let periodic = std::array::from_fn(|axis| problem.period(axis).is_some());
        let spare: [usize; 3] =
            std::array::from_fn(|axis| usize::from(axis < problem.dimension() && !periodic[axis]));
        let lanes = crate::kernel::lanes(value_bytes);
        let pitch = shape[0].next_multiple_of(lanes) + lanes.max(2);
        let bytes = pitch * (shape[1] + 2 * spare[1]) * (shape[2] + 2 * spare[2]) * value_bytes;
        // Each direction starts in another cache set, or the streams would evict each other.
        let stride = (bytes.next_multiple_of(PAGE) + 3 * CACHE_LINE) / value_bytes;
        Ok(Self { shape, periodic, lanes, pitch, spare, stride, lead: CACHE_LINE / value_bytes })
    }

    pub(crate) fn rows(&self) -> usize {
        self.shape[1] * self.shape[2]
    }

    pub(crate) fn slots<V: VelocitySet>(&self) -> usize {
        self.lead + V::Q * self.stride
    }

    /// The indices of the cell one `step` from `cell`, if the grid has it.
    pub(crate) fn neighbour(&self, cell: [usize; 3], step: [i32; 3]) -> Option<[usize; 3]> {
        let along = |axis: usize| {
            let (index, count) = (
                (cell[axis] + self.shape[axis]).wrapping_add_signed(step[axis] as isize),
                self.shape[axis],
            );
            (self.periodic[axis] || (count..2 * count).contains(&index)).then_some(index % count)
        };
        Some([along(0)?, along(1)?, along(2)?])
    }

    /// For each direction, the slot of the row's first cell in the given step.
    #[inline]
    fn starts<V: VelocitySet>(&self, row: usize, step: u64) -> V::Array<usize> {
        // The line's place on an axis, for a velocity of 1, 0 and −1.
        let places = |axis: usize, index: usize| {
            let (last, place) = (self.shape[axis] - 1, index + self.spare[axis]);
            match self.spare[axis] {
                0 => [
                    if index == 0 { last } else { index - 1 },
                    index,
                    if index == last { 0 } else { index + 1 },
                ],
                _ => [place - 1, place, place + 1],
            }
        };
        let plane = self.pitch * (self.shape[1] + 2 * self.spare[1]);
        let ys = places(1, row % self.shape[1]).map(|y| self.lead + y * self.pitch);
        let zs = places(2, row / self.shape[1]).map(|z| z * plane);
        let mut starts = V::filled(0);
        for i in 0..V::Q {
            let (array, c) =
                if step.is_multiple_of(2) { (i, [0; 3]) } else { (opposite(i), V::C[i]) };
            let line = array * self.stride + ys[(1 - c[1]) as usize] + zs[(1 - c[2]) as usize];
            starts[i] = line.wrapping_add_signed(-c[0] as isize);
        }
        starts
    }
}

/// The populations of every cell.
pub(crate) struct Populations<V, T> {
    pub(crate) layout: Layout,
    base: *mut T,
    _memory: MmapMut,
    set: PhantomData<V>,
}

// SAFETY: `base` points into `_memory`, which moves with it.
unsafe impl<V: Send, T: Send> Send for Populations<V, T> {}
// SAFETY: the only way to write through `&self` is `with_row`, whose callers keep rows apart.
unsafe impl<V: Sync, T: Sync> Sync for Populations<V, T> {}

impl<V: VelocitySet, T: Real> Populations<V, T> {
    /// A fluid at rest. Pages are not touched until they are used.
    pub(crate) fn new(layout: Layout) -> Result<Self> {
        let bytes = layout.slots::<V>() * size_of::<T>();
        let mut memory = MmapMut::map_anon(bytes).map_err(|error| {
            Error::failed(format!(
                "cannot allocate {} MB for the populations: {error}",
                bytes / 1_000_000
            ))
            .help("raise the spacing")
        })?;
        // Only a hint: with small pages, many streams at once overrun the TLB.
        #[cfg(target_os = "linux")]
        drop(memory.advise(memmap2::Advice::HugePage));
        Ok(Self { layout, base: memory.as_mut_ptr().cast(), _memory: memory, set: PhantomData })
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
        assert!(row < self.layout.rows());
        let (starts, count) = (self.layout.starts::<V>(row, step), self.layout.shape[0]);
        let mut lines = Lines::<V, T> {
            first: V::filled(self.base),
            count: count.next_multiple_of(self.layout.lanes),
        };
        (0..V::Q).for_each(|i| lines.first[i] = self.base.wrapping_add(starts[i]));
        // On a periodic x, the slot that lies beyond one end of a line stands in for its other end.
        let wraps = self.layout.periodic[0] && !step.is_multiple_of(2);
        let first = lines.first;
        let stand_ins = || {
            (1..if wraps { V::Q } else { 0 }).filter_map(move |i| match V::C[i][0] {
                1 => Some((first[i], first[i].wrapping_add(count))),
                -1 => Some((first[i].wrapping_add(count - 1), first[i].wrapping_sub(1))),
                _ => None,
            })
        };
        // SAFETY: both slots are in a line that is this row's alone in this step.
        stand_ins().for_each(|(spare, real)| unsafe { *spare = *real });
        let result = work(&mut lines);
        // SAFETY: as above.
        stand_ins().for_each(|(spare, real)| unsafe { *real = *spare });
        result
    }

    /// Gives, by x, the collided populations that `step` left in a row.
    #[inline]
    pub(crate) fn read_row(&self, row: usize, step: u64) -> impl Fn(usize) -> V::Array<T> {
        assert!(row < self.layout.rows());
        let (starts, count) = (self.layout.starts::<V>(row, step), self.layout.shape[0]);
        let wraps = self.layout.periodic[0] && !step.is_multiple_of(2);
        move |x| {
            assert!(x < count);
            let mut collided = V::filled(T::from_f64(0.0));
            for i in 0..V::Q {
                let slot = match V::C[i][0] {
                    1 if wraps && x == 0 => starts[i] + count,
                    -1 if wraps && x + 1 == count => starts[i] - 1,
                    _ => starts[i] + x,
                };
                // SAFETY: the slot is in the array, and nobody writes during a read: see `with_row`.
                collided[opposite(i)] = unsafe { *self.base.add(slot) };
            }
            collided
        }
    }
}

/// A row's slots in one step, and those of the idle lanes that fill its last vector.
pub(crate) struct Lines<V: VelocitySet, T: Copy> {
    first: V::Array<*mut T>,
    count: usize,
}

impl<V: VelocitySet, T: Real> Lines<V, T> {
    /// Slot `i` of the cell at `x`.
    #[inline(always)]
    pub(crate) fn slot(&mut self, i: usize, x: usize) -> &mut T {
        assert!(x < self.count);
        // SAFETY: the line has `count` slots, which are ours while `self` lives.
        unsafe { &mut *self.first[i].add(x) }
    }

    /// The first slot of each line; [`count`](Self::count) may be used from each.
    pub(crate) fn pointers(&mut self) -> V::Array<*mut T> {
        self.first
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// The populations of the cell at `x`, once it has collided.
    #[inline]
    pub(crate) fn collided(&mut self, x: usize) -> V::Array<T> {
        let mut collided = V::filled(T::from_f64(0.0));
        (0..V::Q).for_each(|i| collided[i] = *self.slot(opposite(i), x));
        collided
    }
}
