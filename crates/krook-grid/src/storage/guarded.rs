//! A value behind a shared handle that is borrowed along with its block's fields.

use super::fields::Fields;
use crate::access::Key;
use std::cell::UnsafeCell;

/// It changes only while the [`Fields`] of its key are borrowed mutably, and no segment of theirs exists.
pub(super) struct Guarded<T> {
    key: Key,
    value: UnsafeCell<T>,
}

// SAFETY: access follows the borrows of the fields.
unsafe impl<T: Send + Sync> Sync for Guarded<T> {}

impl<T> Guarded<T> {
    pub(super) fn new(key: Key, value: T) -> Self {
        Self { key, value: UnsafeCell::new(value) }
    }

    #[inline]
    pub(super) fn get<'f>(&'f self, fields: &'f Fields) -> &'f T {
        fields.check(self.key);
        // SAFETY: the fields are borrowed.
        unsafe { self.unchecked() }
    }

    #[inline]
    pub(super) fn get_mut<'f>(&'f self, fields: &'f mut Fields) -> &'f mut T {
        fields.check(self.key);
        // SAFETY: the fields are borrowed mutably.
        unsafe { &mut *self.value.get() }
    }

    /// # Safety
    /// The fields of its key, or a segment of theirs, stay borrowed as long as the result.
    #[inline(always)]
    pub(super) unsafe fn unchecked(&self) -> &T {
        // SAFETY: so nobody can call `get_mut`.
        unsafe { &*self.value.get() }
    }
}
