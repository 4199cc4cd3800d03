//! Where a scheme's state is saved.

use krook_abi::*;
use std::collections::{BTreeMap, VecDeque};
use std::ffi::{c_char, c_void};
use std::io::Read;

/// Arrays of bytes, by name and part. Each method says whether it could.
pub trait Store {
    /// Appends to an array.
    fn write(&mut self, _name: &str, _part: u64, _data: &[u8]) -> bool {
        false
    }

    /// Fills `data` with the next bytes of an array.
    fn read(&mut self, _name: &str, _part: u64, _data: &mut [u8]) -> bool {
        false
    }
}

/// Saves numbers that all ranks share. A failure shows when the file is ended.
pub(crate) fn save_numbers(store: &mut dyn Store, name: &str, numbers: impl Iterator<Item = f64>) {
    if crate::ranks::rank() == 0 {
        store.write(name, 0, &numbers.flat_map(f64::to_le_bytes).collect::<Vec<_>>());
    }
}

/// Loads so many of those.
pub(crate) fn load_numbers(store: &mut dyn Store, name: &str, count: usize) -> Option<Vec<f64>> {
    let mut bytes = vec![[0; 8]; count];
    store
        .read(name, 0, bytes.as_flattened_mut())
        .then(|| bytes.into_iter().map(f64::from_le_bytes).collect())
}

/// A store in memory.
#[derive(Default)]
pub struct SavedState(BTreeMap<(String, u64), VecDeque<u8>>);

impl Store for SavedState {
    fn write(&mut self, name: &str, part: u64, data: &[u8]) -> bool {
        self.0.entry((name.into(), part)).or_default().extend(data);
        true
    }

    fn read(&mut self, name: &str, part: u64, data: &mut [u8]) -> bool {
        self.0.get_mut(&(name.into(), part)).is_some_and(|array| array.read_exact(data).is_ok())
    }
}

/// An archive that is valid while `store` stays where it is, unused.
pub(super) fn to_abi(store: &mut &mut dyn Store) -> KrookArchive {
    let context = std::ptr::from_mut(store).cast();
    KrookArchive { context, write: Some(write), read: Some(read), ..Growable::empty() }
}

unsafe extern "C" fn write(
    context: *mut c_void,
    name: *const c_char,
    part: u64,
    data: *const u8,
    count: u64,
) -> KrookStatus {
    // SAFETY: the context is from `to_abi`, and the rest is as the ABI describes.
    let done = unsafe {
        (*context.cast::<&mut dyn Store>()).write(
            &read_text(name),
            part,
            read_array(data, count as usize),
        )
    };
    if done { KROOK_OK } else { KROOK_FAILED }
}

unsafe extern "C" fn read(
    context: *mut c_void,
    name: *const c_char,
    part: u64,
    data: *mut u8,
    count: u64,
) -> KrookStatus {
    if count == 0 {
        return KROOK_OK;
    }
    // SAFETY: the context is from `to_abi`, and `data` has room for `count` bytes.
    let done = unsafe {
        let data = std::slice::from_raw_parts_mut(data, count as usize);
        (*context.cast::<&mut dyn Store>()).read(&read_text(name), part, data)
    };
    if done { KROOK_OK } else { KROOK_FAILED }
}
