//! A stage's own value for each segment, such as its lists of cut links.

use super::fields::Fields;
use super::pages::{CACHE_LINE, prefetch};
use super::segment::Segment;
use super::stored::Storage;
use crate::access::{Key, Registered};
use std::cell::UnsafeCell;
use std::sync::Arc;

/// One value for each segment, which only the holder of that segment or of all fields touches.
pub(super) struct SegmentCells<S>(Box<[UnsafeCell<S>]>);

// SAFETY: a value is changed by one thread at a time, and shared only while none changes it.
unsafe impl<S: Send + Sync> Sync for SegmentCells<S> {}

impl<S> FromIterator<S> for SegmentCells<S> {
    fn from_iter<I: IntoIterator<Item = S>>(values: I) -> Self {
        Self(values.into_iter().map(UnsafeCell::new).collect())
    }
}

impl<S> SegmentCells<S> {
    #[inline(always)]
    pub(super) fn at(&self, segment: usize) -> Option<*mut S> {
        self.0.get(segment).map(UnsafeCell::get)
    }

    fn all(&self) -> *mut [S] {
        std::ptr::slice_from_raw_parts_mut(UnsafeCell::raw_get(self.0.as_ptr()), self.0.len())
    }
}

impl<S: Send + Sync> Storage for SegmentCells<S> {}

/// A value of any type for each segment. It is no part of the state: a stage renews it from the fields in
/// [`restore`](crate::Stage::restore).
pub struct PerSegment<S> {
    key: Key,
    values: Arc<SegmentCells<S>>,
}

impl<S> Clone for PerSegment<S> {
    fn clone(&self) -> Self {
        Self { key: self.key, values: self.values.clone() }
    }
}

impl<S> Registered for PerSegment<S> {
    fn key(&self) -> Key {
        self.key
    }
}

impl<S: Send + Sync + 'static> PerSegment<S> {
    /// Registers a value for each segment in turn.
    pub fn new(fields: &mut Fields, values: Vec<S>) -> Self {
        assert_eq!(values.len(), fields.block().segments());
        Self { key: fields.next_key(), values: fields.register(values.into_iter().collect()) }
    }

    /// That of a segment, for a stage that [updates](crate::Access::updates) it.
    #[inline]
    #[expect(clippy::mut_from_ref, reason = "the segment lends it once")]
    pub fn open<'s>(&'s self, segment: &'s Segment) -> &'s mut S {
        segment.open_to_write(self.key);
        // SAFETY: the segment is this worker's, and lends the value once.
        unsafe { &mut *self.values.0[segment.number].get() }
    }

    /// That of the segment which this worker takes next, if any, so that its lists can be prefetched.
    #[inline]
    pub fn next<'s>(&'s self, segment: &'s Segment) -> Option<&'s S> {
        segment.permit(self.key);
        let next = self.values.at(segment.number + 1).filter(|_| segment.holds_next)?;
        let after = next.wrapping_add(1).cast::<u8>();
        (0..size_of::<S>()).step_by(CACHE_LINE).for_each(|byte| prefetch(after.wrapping_add(byte)));
        // SAFETY: this worker holds that segment, and has not come to it.
        Some(unsafe { &*next })
    }

    /// All of them.
    pub fn all<'f>(&'f self, fields: &'f Fields) -> &'f [S] {
        fields.check(self.key);
        // SAFETY: nothing is written while the fields are borrowed.
        unsafe { &*self.values.all() }
    }

    /// The same, to change.
    pub fn all_mut<'f>(&'f self, fields: &'f mut Fields) -> &'f mut [S] {
        fields.check(self.key);
        // SAFETY: we hold all fields.
        unsafe { &mut *self.values.all() }
    }
}
