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

pub(crate) const CACHE_LINE: usize = 64;
const PAGE: usize = 4096;

/// The arrangement of the slots.
#[derive(Clone, Copy)]
pub(crate) struct Layout {
    pub(crate) shape: [usize; 3],
    pub(crate) periodic: [bool; 3],
    /// The values that the kernel takes at once.
    pub(crate) lanes: usize,
    /// The cells of a row and the idle lanes that fill its last vector.
    padded: usize,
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
        let padded = shape[0].next_multiple_of(lanes);
        let pitch = padded + lanes.max(2);
        let bytes = pitch * (shape[1] + 2 * spare[1]) * (shape[2] + 2 * spare[2]) * value_bytes;
        // Each direction starts in another cache set, or the streams would evict each other.
        let stride = (bytes.next_multiple_of(PAGE) + 3 * CACHE_LINE) / value_bytes;
        Ok(Self {
            shape,
            periodic,
            lanes,
            padded,
            pitch,
            spare,
            stride,
            lead: CACHE_LINE / value_bytes,
        })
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

    /// The slot of direction 0 of a row's first cell, and the row's kind.
    #[inline]
    fn locate(&self, row: usize) -> (usize, usize) {
        let (y, z) = (row % self.shape[1], row / self.shape[1]);
        let ends = |axis: usize, index: usize| {
            usize::from(index == 0) + 2 * usize::from(index + 1 == self.shape[axis])
        };
        (
            self.lead + (y + self.spare[1]) * self.pitch + (z + self.spare[2]) * self.plane(),
            ends(1, y) + 4 * ends(2, z),
        )
    }

    fn plane(&self) -> usize {
        self.pitch * (self.shape[1] + 2 * self.spare[1])
    }

    /// From a row's own first slot to that of each direction in an odd step. Bits 0 and 1 of `kind`
    /// say that the row is first or last in y, and bits 2 and 3 in z.
    fn odd_offsets<V: VelocitySet>(&self, kind: usize) -> V::Array<isize> {
        let mut offsets = V::filled(0);
        for i in 0..V::Q {
            let back = |axis: usize| {
                let (c, ends) = (V::C[i][axis] as isize, kind >> (2 * axis - 2));
                let wraps = self.periodic[axis]
                    && ((c == 1 && ends & 1 != 0) || (c == -1 && ends & 2 != 0));
                if wraps { c * (self.shape[axis] as isize - 1) } else { -c }
            };
            offsets[i] = (opposite(i) * self.stride) as isize
                + back(2) * self.plane() as isize
                + back(1) * self.pitch as isize
                - V::C[i][0] as isize;
        }
        offsets
    }
}

/// The kinds of row; see [`Layout::odd_offsets`].
const KINDS: usize = 16;

/// The populations of every cell.
pub(crate) struct Populations<V: VelocitySet, T> {
    pub(crate) layout: Layout,
    base: *mut T,
    _memory: MmapMut,
    /// For odd steps by the kind of row, and last for even steps.
    offsets: [V::Array<isize>; KINDS + 1],
    /// On a periodic x, the directions whose slots wrap in odd steps: along +x, and along −x.
    wrapping: [Vec<usize>; 2],
}

// SAFETY: `base` points into `_memory`, which moves with it.
unsafe impl<V: VelocitySet, T: Send> Send for Populations<V, T> {}
// SAFETY: the only way to write through `&self` is `with_row`, whose callers keep rows apart.
unsafe impl<V: VelocitySet, T: Sync> Sync for Populations<V, T> {}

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
        let mut even = V::filled(0);
        (0..V::Q).for_each(|i| even[i] = (i * layout.stride) as isize);
        let offsets =
            std::array::from_fn(
                |kind| if kind < KINDS { layout.odd_offsets::<V>(kind) } else { even },
            );
        let wrapping =
            [1, -1].map(|c| (0..V::Q).filter(|&i| layout.periodic[0] && V::C[i][0] == c).collect());
        Ok(Self { layout, base: memory.as_mut_ptr().cast(), _memory: memory, offsets, wrapping })
    }

    /// A row's slots in a step.
    #[inline]
    fn lines(&self, row: usize, step: u64) -> Lines<'_, V, T> {
        assert!(row < self.layout.rows());
        let (slot, kind) = self.layout.locate(row);
        let offsets = &self.offsets[if step.is_multiple_of(2) { KINDS } else { kind }];
        Lines { own: self.base.wrapping_add(slot), offsets, count: self.layout.padded }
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
        let (mut lines, count) = (self.lines(row, step), self.layout.shape[0]);
        if step.is_multiple_of(2) || !self.layout.periodic[0] {
            return work(&mut lines);
        }
        // The slot that lies beyond one end of a line stands in for the one at its other end.
        let (own, offsets) = (lines.own, lines.offsets);
        let stand_ins = |copy: fn(*mut T, *mut T)| {
            let first = |i: &usize| own.wrapping_offset(offsets[*i]);
            self.wrapping[0]
                .iter()
                .map(first)
                .for_each(|line| copy(line, line.wrapping_add(count)));
            self.wrapping[1]
                .iter()
                .map(first)
                .for_each(|line| copy(line.wrapping_add(count - 1), line.wrapping_sub(1)));
        };
        // SAFETY: both slots are in a line that is this row's alone in this step.
        stand_ins(|spare, real| unsafe { *spare = *real });
        let result = work(&mut lines);
        // SAFETY: as above.
        stand_ins(|spare, real| unsafe { *real = *spare });
        result
    }

    /// Gives, by x, the collided populations that `step` left in a row.
    #[inline]
    pub(crate) fn read_row(&self, row: usize, step: u64) -> impl Fn(usize) -> V::Array<T> {
        let (lines, count) = (self.lines(row, step), self.layout.shape[0]);
        let wraps = self.layout.periodic[0] && !step.is_multiple_of(2);
        move |x| {
            assert!(x < count);
            let mut collided = V::filled(T::from_f64(0.0));
            for i in 0..V::Q {
                let place = match V::C[i][0] {
                    1 if wraps && x == 0 => count as isize,
                    -1 if wraps && x + 1 == count => -1,
                    _ => x as isize,
                };
                // SAFETY: the slot is in the array, and nobody writes during a read: see `with_row`.
                collided[opposite(i)] = unsafe { *lines.first(i).offset(place) };
            }
            collided
        }
    }
}

/// A row's slots in one step, and those of the idle lanes that fill its last vector.
pub(crate) struct Lines<'a, V: VelocitySet, T> {
    own: *mut T,
    offsets: &'a V::Array<isize>,
    count: usize,
}

impl<V: VelocitySet, T: Real> Lines<'_, V, T> {
    /// Slot `i` of the first cell; [`count`](Self::count) may be used from there.
    #[inline(always)]
    pub(crate) fn first(&self, i: usize) -> *mut T {
        self.own.wrapping_offset(self.offsets[i])
    }

    pub(crate) fn count(&self) -> usize {
        self.count
    }

    /// Slot `i` of the cell at `x`.
    #[inline(always)]
    pub(crate) fn slot(&mut self, i: usize, x: usize) -> &mut T {
        assert!(x < self.count);
        // SAFETY: the line has `count` slots, which are ours while `self` lives.
        unsafe { &mut *self.first(i).add(x) }
    }

    /// The populations of the cell at `x`, once it has collided.
    #[inline]
    pub(crate) fn collided(&mut self, x: usize) -> V::Array<T> {
        let mut collided = V::filled(T::from_f64(0.0));
        (0..V::Q).for_each(|i| collided[i] = *self.slot(opposite(i), x));
        collided
    }
}
