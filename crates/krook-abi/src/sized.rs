//! Reading structs, lists and strings that the other side may have built with another header.

use crate::*;
use std::ffi::{CStr, c_char};
use std::mem::MaybeUninit;

/// A struct of this crate that starts with its own size.
///
/// # Safety
/// The first member is `size: usize`, and all-zero bytes are a valid value.
pub unsafe trait Growable: Copy {
    /// The struct with its size set and every other member absent.
    fn empty() -> Self {
        let mut value = MaybeUninit::<Self>::zeroed();
        // SAFETY: the trait promises a leading `usize` and that zeros are valid.
        unsafe {
            value.as_mut_ptr().cast::<usize>().write(size_of::<Self>());
            value.assume_init()
        }
    }
}

macro_rules! growable {
    ($($name:ty),*) => {$(
        // SAFETY: `size` comes first; the rest are numbers, raw pointers and optional functions.
        unsafe impl Growable for $name {}
    )*};
}
growable!(KrookPlugin, KrookOption, KrookField, KrookPlan, KrookOutcome, KrookSink, KrookArchive);
growable!(KrookHost, KrookProblem, KrookValue, KrookExpression, KrookPatch);
growable!(KrookGrid, KrookElements, KrookMesh, KrookCloud);

/// Copies a struct that may be shorter or longer than this version's.
///
/// # Safety
/// `source` points to as many readable bytes as its `size` says.
pub unsafe fn read_sized<T: Growable>(source: *const T) -> T {
    let mut value = T::empty();
    // SAFETY: no more is read than the writer declared, nor written than `T` holds.
    unsafe {
        let bytes = source.cast::<usize>().read().min(size_of::<T>());
        std::ptr::copy_nonoverlapping(source.cast::<u8>(), (&raw mut value).cast(), bytes);
    }
    value
}

/// Fills in the members of a caller's struct that both sides know, and leaves its `size` alone.
///
/// # Safety
/// `target` points to as many writable bytes as its `size` says.
pub unsafe fn write_sized<T: Growable>(target: *mut T, mut value: T) {
    // SAFETY: no more is written than the caller declared, nor read than `T` holds.
    unsafe {
        let size = target.cast::<usize>().read();
        (&raw mut value).cast::<usize>().write(size);
        let bytes = size.min(size_of::<T>());
        std::ptr::copy_nonoverlapping((&raw const value).cast::<u8>(), target.cast(), bytes);
    }
}

/// Copies the structs of a list.
///
/// # Safety
/// `list` is null, or ends with a null pointer after pointers fit for [`read_sized`].
pub unsafe fn read_list<T: Growable>(list: *const *const T) -> Vec<T> {
    if list.is_null() {
        return Vec::new();
    }
    // SAFETY: the walk stops at the null pointer that the caller vouches for.
    unsafe {
        (0..)
            .map(|index| list.add(index).read())
            .take_while(|item| !item.is_null())
            .map(|item| read_sized(item))
            .collect()
    }
}

/// Copies a string; null reads as empty.
///
/// # Safety
/// `text` is null or ends with a zero byte.
pub unsafe fn read_text(text: *const c_char) -> String {
    if text.is_null() {
        return String::new();
    }
    // SAFETY: not null, and terminated as the caller vouches.
    unsafe { CStr::from_ptr(text) }.to_string_lossy().into_owned()
}

/// Views an array whose pointer may be null when it is empty.
///
/// # Safety
/// Unless null, `data` points to `count` values that stay unchanged for `'a`.
pub unsafe fn read_array<'a, T>(data: *const T, count: usize) -> &'a [T] {
    if data.is_null() {
        return &[];
    }
    // SAFETY: as the caller vouches.
    unsafe { std::slice::from_raw_parts(data, count) }
}

/// Owns the strings, arrays and lists that one side lends to the other.
#[derive(Default)]
pub struct Arena(Vec<Box<dyn std::any::Any>>);

impl Arena {
    /// Keeps `values` until the arena is dropped.
    pub fn array<T: 'static>(&mut self, values: Vec<T>) -> *const T {
        let pointer = values.as_ptr();
        self.0.push(Box::new(values));
        pointer
    }

    /// Keeps `text` as a C string, without any zero bytes that it held.
    pub fn text(&mut self, text: &str) -> *const c_char {
        self.array(text.bytes().filter(|&byte| byte != 0).chain([0]).collect()).cast()
    }

    /// Keeps `items` as a list.
    pub fn list<T: Growable + 'static>(&mut self, items: Vec<T>) -> *const *const T {
        let count = items.len();
        let first = self.array(items);
        let pointers = (0..count).map(|index| first.wrapping_add(index));
        self.array(pointers.chain([std::ptr::null()]).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::mem::offset_of;

    #[test]
    fn members_beyond_an_older_size_read_as_zero() {
        let older = KrookOutcome { size: offset_of!(KrookOutcome, node), steps: 7, node: 9 };
        // SAFETY: the struct is longer than it claims.
        let read = unsafe { read_sized(&older) };
        assert_eq!((read.steps, read.node), (7, 0));
    }

    #[test]
    fn an_older_caller_is_not_written_past_its_size() {
        let size = offset_of!(KrookOutcome, node);
        let mut older = KrookOutcome { size, steps: 0, node: 1 };
        // SAFETY: the struct is longer than it claims.
        unsafe { write_sized(&mut older, KrookOutcome { steps: 7, node: 9, ..Growable::empty() }) };
        assert_eq!((older.size, older.steps, older.node), (size, 7, 1));
    }

    #[test]
    fn a_newer_struct_is_read_as_far_as_it_is_known() {
        #[repr(C)]
        struct Newer(KrookOutcome, u64);
        let newer = Newer(KrookOutcome { size: size_of::<Newer>(), steps: 7, node: 9 }, 11);
        // SAFETY: the struct is as long as it claims.
        let read = unsafe { read_sized((&raw const newer).cast::<KrookOutcome>()) };
        assert_eq!((read.steps, read.node), (7, 9));
    }
}
