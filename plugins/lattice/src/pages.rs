//! Large arrays that the rows of a sweep share, on large pages.
#![allow(unsafe_code)]

use crate::bounds::Bounds;
use krook_kinetics::Real;
use krook_sdk::{Error, Result};
use memmap2::MmapMut;
use std::ptr::NonNull;
use std::sync::Arc;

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
        let mut pages = allocate(count * size_of::<T>())?;
        Ok(Self { first: pages.as_mut_ptr().cast(), count, _pages: pages })
    }

    #[inline(always)]
    pub(crate) fn first(&self) -> *mut T {
        self.first
    }

    #[inline(always)]
    pub(crate) fn bounds(&self) -> Bounds {
        Bounds::of(self.first, self.count)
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

fn allocate(bytes: usize) -> Result<MmapMut> {
    let pages = MmapMut::map_anon(bytes).map_err(|error| {
        Error::failed(format!("cannot allocate {} MB: {error}", bytes / 1_000_000))
            .help("raise the spacing")
    })?;
    // Only a hint: with small pages, many streams at once overrun the TLB.
    #[cfg(target_os = "linux")]
    drop(pages.advise(memmap2::Advice::HugePage));
    Ok(pages)
}

/// A row's list. Once they are [joined](Self::join), the next row's follows it in memory, where it can be prefetched.
pub(crate) struct List<E> {
    items: NonNull<[E]>,
    /// Without them, it is a box.
    pages: Option<Arc<MmapMut>>,
}

// SAFETY: it owns its items, as a box does.
unsafe impl<E: Send> Send for List<E> {}
// SAFETY: as above.
unsafe impl<E: Sync> Sync for List<E> {}

impl<E: Copy> List<E> {
    /// Moves the lists into one array, in order.
    pub(crate) fn join(lists: Vec<&mut Self>) -> Result<()> {
        let mut pages = allocate(lists.iter().map(|list| size_of_val(&list[..])).sum())?;
        let (mut next, pages) = (NonNull::from(&mut pages[..]).cast::<E>(), Arc::new(pages));
        for list in lists.into_iter().filter(|list| !list.is_empty()) {
            let items = NonNull::slice_from_raw_parts(next, list.len());
            // SAFETY: the pages are aligned, and have room for each list once.
            unsafe {
                next.copy_from_nonoverlapping(list.items.cast(), list.len());
                next = next.add(list.len());
            }
            *list = Self { items, pages: Some(pages.clone()) };
        }
        Ok(())
    }
}

impl<E> FromIterator<E> for List<E> {
    fn from_iter<I: IntoIterator<Item = E>>(items: I) -> Self {
        Self { items: Box::leak(Box::<[E]>::from_iter(items)).into(), pages: None }
    }
}

impl<E> std::ops::Deref for List<E> {
    type Target = [E];

    #[inline(always)]
    fn deref(&self) -> &[E] {
        // SAFETY: the items are ours.
        unsafe { self.items.as_ref() }
    }
}

impl<E> std::ops::DerefMut for List<E> {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [E] {
        // SAFETY: the items are ours.
        unsafe { self.items.as_mut() }
    }
}

impl<E> Drop for List<E> {
    fn drop(&mut self) {
        if self.pages.is_none() {
            // SAFETY: `from_iter` has leaked that box.
            drop(unsafe { Box::from_raw(self.items.as_ptr()) });
        }
    }
}

/// Where a list starts, with its bytes.
#[inline(always)]
pub(crate) fn extent<E>(list: &[E]) -> (*const u8, usize) {
    (list.as_ptr().cast(), size_of_val(list))
}
