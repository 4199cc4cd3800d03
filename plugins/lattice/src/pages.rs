//! A large array that the rows of a sweep share.
#![allow(unsafe_code)]

use krook_kinetics::Real;
use krook_sdk::{Error, Result};
use memmap2::MmapMut;

/// Whoever writes through its pointers keeps the writers and readers of a value apart.
pub(crate) struct Memory<T> {
    first: *mut T,
    count: usize,
    _pages: MmapMut,
}

// SAFETY: `first` points into the pages, which move with it.
unsafe impl<T: Send> Send for Memory<T> {}
// SAFETY: writing through `&self` is unsafe.
unsafe impl<T: Sync> Sync for Memory<T> {}

impl<T: Real> Memory<T> {
    pub(crate) fn zeros(count: usize) -> Result<Self> {
        let bytes = count * size_of::<T>();
        let mut pages = MmapMut::map_anon(bytes).map_err(|error| {
            Error::failed(format!("cannot allocate {} MB: {error}", bytes / 1_000_000))
                .help("raise the spacing")
        })?;
        // Only a hint: with small pages, many streams at once overrun the TLB.
        #[cfg(target_os = "linux")]
        drop(pages.advise(memmap2::Advice::HugePage));
        Ok(Self { first: pages.as_mut_ptr().cast(), count, _pages: pages })
    }

    #[inline(always)]
    pub(crate) fn first(&self) -> *mut T {
        self.first
    }

    #[inline]
    pub(crate) fn at(&self, place: usize) -> *mut T {
        assert!(place < self.count);
        self.first.wrapping_add(place)
    }

    pub(crate) fn set(&mut self, place: usize, value: T) {
        // SAFETY: it is in the array, which we hold.
        unsafe { *self.at(place) = value };
    }
}
