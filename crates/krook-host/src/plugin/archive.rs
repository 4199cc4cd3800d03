//! A scheme's saved state, held in memory.

use krook_abi::*;
use std::collections::{BTreeMap, VecDeque};
use std::ffi::{c_char, c_void};
use std::io::Read;

/// The named arrays that a scheme wrote.
#[derive(Default)]
pub struct SavedState(BTreeMap<String, VecDeque<u8>>);

impl SavedState {
    /// An archive that is valid while `self` stays where it is, unused.
    pub(super) fn archive(&mut self) -> KrookArchive {
        let context = std::ptr::from_mut(self).cast();
        KrookArchive { context, write: Some(write), read: Some(read), ..Growable::empty() }
    }
}

unsafe extern "C" fn write(
    context: *mut c_void,
    name: *const c_char,
    _: u64,
    data: *const u8,
    count: u64,
) -> KrookStatus {
    // SAFETY: the context is a `SavedState`, and the rest is as the ABI describes.
    unsafe {
        let array = (*context.cast::<SavedState>()).0.entry(read_text(name)).or_default();
        array.extend(read_array(data, count as usize));
    }
    KROOK_OK
}

unsafe extern "C" fn read(
    context: *mut c_void,
    name: *const c_char,
    data: *mut u8,
    count: u64,
) -> KrookStatus {
    // SAFETY: the context is a `SavedState`, and `data` has room for `count` bytes.
    let done = count == 0
        || unsafe {
            let array = (*context.cast::<SavedState>()).0.get_mut(&read_text(name));
            array.is_some_and(|array| {
                array.read_exact(std::slice::from_raw_parts_mut(data, count as usize)).is_ok()
            })
        };
    if done { KROOK_OK } else { KROOK_FAILED }
}
