//! A saved state.
#![allow(unsafe_code)]

use crate::{Error, Result};
use krook_abi::*;

/// Named arrays of bytes, written and read in pieces.
pub struct Archive(KrookArchive);

impl Archive {
    /// # Safety
    /// `raw` is a host's archive that outlives the result.
    pub(crate) unsafe fn from_abi(raw: *const KrookArchive) -> Self {
        // SAFETY: as the caller vouches.
        Self(unsafe { read_sized(raw) })
    }

    /// Appends to an array. If it holds the same number of bytes for each node, in the nodes'
    /// order, `bytes_per_node` is that number; otherwise zero.
    pub fn write(&mut self, name: &str, bytes_per_node: usize, data: &[u8]) -> Result<()> {
        let mut arena = Arena::default();
        let (text, count) = (arena.text(name), data.len() as u64);
        // SAFETY: the name and the data outlive the call.
        let status = self.0.write.map(|write| unsafe {
            write(self.0.context, text, bytes_per_node as u64, data.as_ptr(), count)
        });
        check(status, || format!("`{name}` could not be saved"))
    }

    /// Fills `data` with the next bytes of an array.
    pub fn read(&mut self, name: &str, data: &mut [u8]) -> Result<()> {
        let mut arena = Arena::default();
        let (text, count) = (arena.text(name), data.len() as u64);
        // SAFETY: the name outlives the call, and `data` has room for `count` bytes.
        let status =
            self.0.read.map(|read| unsafe { read(self.0.context, text, data.as_mut_ptr(), count) });
        check(status, || format!("`{name}` is missing from the saved state, or too short"))
    }
}

fn check(status: Option<KrookStatus>, message: impl Fn() -> String) -> Result<()> {
    if status == Some(KROOK_OK) { Ok(()) } else { Err(Error::failed(message())) }
}
