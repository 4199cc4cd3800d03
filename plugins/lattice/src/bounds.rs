//! Checks on the accesses through raw pointers, in builds with debug assertions, such as that of
//! `cargo xtask sanitize`. There `get_unchecked` checks itself too. In other builds they cost nothing.
#![allow(unsafe_code)]

/// The addresses of an array.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    #[cfg(debug_assertions)]
    addresses: [usize; 2],
}

#[cfg_attr(not(debug_assertions), allow(unused_variables))]
impl Bounds {
    #[inline(always)]
    pub(crate) fn of<T>(first: *const T, count: usize) -> Self {
        Self {
            #[cfg(debug_assertions)]
            addresses: [first.addr(), first.addr() + count * size_of::<T>()],
        }
    }

    /// Asserts that `count` values from `first` on are in the array.
    #[inline(always)]
    pub(crate) fn check<T>(self, first: *const T, count: usize) {
        #[cfg(debug_assertions)]
        {
            let [start, end] = self.addresses;
            assert!(
                (start..=end).contains(&first.addr())
                    && count * size_of::<T>() <= end - first.addr(),
                "{count} values at {first:p} are not within {start:#x}..{end:#x}"
            );
        }
    }

    /// The same before a vector is loaded or stored. ThreadSanitizer does not see accesses of more than 16
    /// bytes, so each lane is also touched by itself.
    ///
    /// # Safety
    /// The array is alive, and the caller may make that access if it is within it.
    #[cfg_attr(debug_assertions, inline(never))]
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) unsafe fn check_vector<T>(self, first: *const T, lanes: usize, is_store: bool) {
        self.check(first, lanes);
        #[cfg(debug_assertions)]
        for lane in (0..lanes).map(|lane| first.wrapping_add(lane)) {
            // SAFETY: it is within the array, and its value stays.
            unsafe {
                let value = lane.read_volatile();
                if is_store {
                    lane.cast_mut().write_volatile(value);
                }
            }
        }
    }
}
