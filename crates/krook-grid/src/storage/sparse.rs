//! State that only some cells have, and sums over segments.

use super::fields::Fields;
use super::pages::Pages;
use super::per_segment::SegmentCells;
use super::segment::Segment;
use super::stored::{Extent, Purpose, Storage};
use crate::access::{Key, Registered};
use crate::block::{Block, RowCells};
use krook_numerics::Real;
use krook_sdk::Result;
use std::cell::UnsafeCell;
use std::sync::Arc;

/// A segment's part of a sparse field.
struct Part<T> {
    values: Box<[UnsafeCell<T>]>,
    /// The `x` of a cell and the place of one of its values, by rising `x`. Other places are padding.
    entries: Vec<[usize; 2]>,
}

struct Parts<T>(SegmentCells<Option<Box<Part<T>>>>);

// SAFETY: a part's values are touched only by the holder of its segment, or of all fields.
unsafe impl<T: Send + Sync> Sync for Part<T> {}

impl<T: Real> Parts<T> {
    /// # Safety
    /// Nobody lays that segment out meanwhile.
    #[inline]
    unsafe fn of(&self, segment: usize) -> Option<&Part<T>> {
        // SAFETY: as the caller vouches.
        unsafe { (*self.0.at(segment)?).as_deref() }
    }

    /// # Safety
    /// The same, and nobody else uses its values.
    #[inline]
    #[expect(clippy::mut_from_ref, reason = "the values are in cells")]
    unsafe fn values(&self, segment: usize) -> &mut [T] {
        // SAFETY: as the caller vouches.
        unsafe {
            self.of(segment).map_or(&mut [], |Part { values, .. }| {
                std::slice::from_raw_parts_mut(UnsafeCell::raw_get(values.as_ptr()), values.len())
            })
        }
    }
}

impl<T: Real> Storage for Parts<T> {
    unsafe fn extents(
        &self,
        block: &Block,
        cells: &RowCells,
        _: u64,
        _: Purpose,
        visit: &mut dyn FnMut(Extent),
    ) {
        let nodes = block.nodes_of(cells);
        for segment in block.locate(nodes.start).0..=block.locate(nodes.end - 1).0 {
            // SAFETY: as the caller vouches.
            let Some(part) = (unsafe { self.of(segment) }) else { continue };
            let first = block.nodes(segment).start;
            let within = part.entries.iter().filter(|[x, _]| nodes.contains(&(first + x)));
            within.for_each(|&[_, place]| visit(Extent::of::<T>(part.values[place].get(), 1)));
        }
    }
}

/// Values at some cells only, such as those of an absorbing layer.
#[derive(Clone)]
pub struct SparseField<T> {
    key: Key,
    parts: Arc<Parts<T>>,
}

impl<T> Registered for SparseField<T> {
    fn key(&self) -> Key {
        self.key
    }
}

impl<T: Real> SparseField<T> {
    /// Registers one that has no cells yet.
    pub fn new(fields: &mut Fields) -> Self {
        let parts = Parts((0..fields.block().segments()).map(|_| None).collect());
        Self { key: fields.next_key(), parts: fields.register(parts) }
    }

    /// Gives a segment `count` zeros. Each of the `entries` has the `x` of a cell and the place of one of its values,
    /// by rising `x`; other places are padding.
    pub fn lay_out(
        &self,
        fields: &mut Fields,
        segment: usize,
        count: usize,
        entries: Vec<[usize; 2]>,
    ) {
        fields.check(self.key);
        let values = (0..count).map(|_| UnsafeCell::new(T::from_f64(0.0))).collect();
        let part = self.parts.0.at(segment).expect("the block has that segment");
        // SAFETY: we hold all fields.
        unsafe { *part = (count > 0).then(|| Box::new(Part { values, entries })) };
    }

    /// A segment's values, between steps.
    pub fn of<'f>(&'f self, fields: &'f Fields, segment: usize) -> &'f [T] {
        fields.check(self.key);
        // SAFETY: nothing is laid out or written while the fields are borrowed.
        unsafe {
            self.parts.of(segment).map_or(&[], |Part { values, .. }| {
                std::slice::from_raw_parts(values.as_ptr().cast(), values.len())
            })
        }
    }

    /// A segment's values, for a stage that [updates](crate::Access::updates) them.
    #[inline]
    #[expect(clippy::mut_from_ref, reason = "the segment lends them once")]
    pub fn open<'s>(&'s self, segment: &'s Segment) -> &'s mut [T] {
        segment.open_to_write(self.key);
        // SAFETY: the segment is this worker's, and lends them once.
        unsafe { self.parts.values(segment.number) }
    }
}

struct Sums(Pages<f64>);

impl Storage for Sums {
    /// For several segments at once, that is the first one's.
    unsafe fn extents(
        &self,
        block: &Block,
        cells: &RowCells,
        _: u64,
        purpose: Purpose,
        visit: &mut dyn FnMut(Extent),
    ) {
        if purpose == Purpose::Whole {
            visit(Extent::of::<f64>(self.0.at(block.locate(block.nodes_of(cells).start).0, 1), 1));
        }
    }
}

/// A running sum for each segment. Their total does not depend on threads or ranks.
#[derive(Clone)]
pub struct SegmentSum {
    key: Key,
    sums: Arc<Sums>,
}

impl Registered for SegmentSum {
    fn key(&self) -> Key {
        self.key
    }
}

impl SegmentSum {
    /// Registers zeros.
    pub fn new(fields: &mut Fields) -> Result<Self> {
        let sums = Sums(Pages::zeros(fields.block().segments())?);
        Ok(Self { key: fields.next_key(), sums: fields.register(sums) })
    }

    /// That of a segment, for a stage that [updates](crate::Access::updates) it.
    #[inline]
    #[expect(clippy::mut_from_ref, reason = "the segment lends it once")]
    pub fn open<'s>(&'s self, segment: &'s Segment) -> &'s mut f64 {
        segment.open_to_write(self.key);
        // SAFETY: the segment is this worker's, and lends it once.
        unsafe { &mut *self.sums.0.at(segment.number, 1) }
    }

    /// All of them, those of the halo too.
    pub fn all<'f>(&'f self, fields: &'f Fields) -> &'f [f64] {
        fields.check(self.key);
        // SAFETY: nothing is written while the fields are borrowed.
        unsafe { std::slice::from_raw_parts(self.sums.0.first(), self.sums.0.len()) }
    }

    /// The same, to change.
    pub fn all_mut<'f>(&'f self, fields: &'f mut Fields) -> &'f mut [f64] {
        fields.check(self.key);
        // SAFETY: we hold all fields.
        unsafe { std::slice::from_raw_parts_mut(self.sums.0.first(), self.sums.0.len()) }
    }
}
