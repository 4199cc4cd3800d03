//! Large arrays that the workers of a sweep share, on large pages.

use krook_sdk::{Error, Result};
use memmap2::MmapMut;
use std::ptr::NonNull;
use std::sync::Arc;

pub(super) const CACHE_LINE: usize = 64;

/// Whoever writes through its pointer keeps the writers and readers of a value apart.
pub(super) struct Pages<T> {
    first: *mut T,
    count: usize,
    _pages: MmapMut,
}

// SAFETY: `first` points into the pages, which move with it.
unsafe impl<T: Send> Send for Pages<T> {}
// SAFETY: writing through `&self` is unsafe.
unsafe impl<T: Sync> Sync for Pages<T> {}

impl<T: bytemuck::Pod> Pages<T> {
    pub(super) fn zeros(count: usize) -> Result<Self> {
        let mut pages = allocate(count.saturating_mul(size_of::<T>()))?;
        Ok(Self { first: pages.as_mut_ptr().cast(), count, _pages: pages })
    }

    pub(super) fn len(&self) -> usize {
        self.count
    }

    #[inline(always)]
    pub(super) fn first(&self) -> *mut T {
        self.first
    }

    /// The first of `count` values from `start` on, which must be in the array.
    #[inline(always)]
    pub(super) fn at(&self, start: usize, count: usize) -> *mut T {
        assert!(start <= self.count && count <= self.count - start);
        self.first.wrapping_add(start)
    }

    pub(super) fn values_mut(&mut self) -> &mut [T] {
        // SAFETY: we hold the array.
        unsafe { std::slice::from_raw_parts_mut(self.first, self.count) }
    }
}

/// Starts to bring an address, which need not be valid, into the cache.
#[inline(always)]
pub fn prefetch<T>(_address: *const T) {
    // SAFETY: a prefetch reads nothing, and every x86-64 processor has the instruction.
    #[cfg(target_arch = "x86_64")]
    unsafe {
        std::arch::x86_64::_mm_prefetch::<{ std::arch::x86_64::_MM_HINT_T0 }>(_address.cast())
    };
}

/// The same for the start of a list. Further along, the processor has seen what is coming.
#[inline(always)]
pub fn prefetch_list<E>(list: &[E]) {
    let first = list.as_ptr().cast::<u8>();
    (0..size_of_val(list).min(12 * CACHE_LINE))
        .step_by(CACHE_LINE)
        .for_each(|byte| prefetch(first.wrapping_add(byte)));
}

/// The same for so many `bytes` from an address on.
#[inline(always)]
pub(super) fn prefetch_bytes<T>(first: *const T, bytes: usize) {
    let lead = first.addr() % CACHE_LINE;
    (0..lead + bytes).step_by(CACHE_LINE).for_each(|byte| prefetch(first.wrapping_byte_add(byte)));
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

/// A segment's list. Once they are [joined](Self::join), the next segment's follows it in memory, where it can be prefetched.
pub(super) struct List<E> {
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
    pub(super) fn join(lists: Vec<&mut Self>) -> Result<()> {
        const { assert!(align_of::<E>() <= CACHE_LINE) };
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
