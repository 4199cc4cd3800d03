//! A saved state.
#![allow(unsafe_code)]

use crate::{Error, Result};
use krook_abi::*;

/// Named arrays of bytes, written and read in pieces.
///
/// ```
/// # krook_hosted::with_archive(|archive| {
/// archive.write_numbers("populations", &[0.25, 0.5])?;
///
/// let mut loaded = [0.0; 2];
/// archive.read_numbers("populations", &mut loaded)?;
/// assert_eq!(loaded, [0.25, 0.5]);
/// # Ok(()) });
/// ```
pub struct Archive(KrookArchive);

impl Archive {
    /// # Safety
    /// `raw` is a host's archive that outlives the result.
    pub(crate) unsafe fn from_abi(raw: *const KrookArchive) -> Self {
        // SAFETY: as the caller vouches.
        Self(unsafe { read_sized(raw) })
    }

    /// Appends to an array.
    pub fn write(&mut self, name: &str, data: &[u8]) -> Result<()> {
        self.write_part(name, 0, data)
    }

    /// Fills `data` with the next bytes of an array.
    pub fn read(&mut self, name: &str, data: &mut [u8]) -> Result<()> {
        self.read_part(name, 0, data)
    }

    /// Appends numbers to an array.
    pub fn write_numbers(&mut self, name: &str, numbers: &[f64]) -> Result<()> {
        numbers.chunks(1 << 12).try_for_each(|piece| {
            self.write(
                name,
                &piece.iter().flat_map(|number| number.to_le_bytes()).collect::<Vec<_>>(),
            )
        })
    }

    /// Reads what [`write_numbers`](Self::write_numbers) wrote.
    pub fn read_numbers(&mut self, name: &str, numbers: &mut [f64]) -> Result<()> {
        for piece in numbers.chunks_mut(1 << 12) {
            let mut bytes = vec![[0; 8]; piece.len()];
            self.read(name, bytes.as_flattened_mut())?;
            piece
                .iter_mut()
                .zip(bytes)
                .for_each(|(number, bytes)| *number = f64::from_le_bytes(bytes));
        }
        Ok(())
    }

    /// Appends to one of many arrays of a name. Every rank can read what any has written, so a scheme that
    /// numbers its parts by place can resume on another number of ranks.
    pub fn write_part(&mut self, name: &str, part: u64, data: &[u8]) -> Result<()> {
        let mut arena = Arena::default();
        let (text, count) = (arena.text(name), data.len() as u64);
        // SAFETY: the name and the data outlive the call.
        let status = self
            .0
            .write
            .map(|write| unsafe { write(self.0.context, text, part, data.as_ptr(), count) });
        check(status, || format!("`{name}` could not be saved"))
    }

    /// Fills `data` with the next bytes of such a part.
    pub fn read_part(&mut self, name: &str, part: u64, data: &mut [u8]) -> Result<()> {
        let mut arena = Arena::default();
        let (text, count) = (arena.text(name), data.len() as u64);
        // SAFETY: the name outlives the call, and `data` has room for `count` bytes.
        let status = self
            .0
            .read
            .map(|read| unsafe { read(self.0.context, text, part, data.as_mut_ptr(), count) });
        check(status, || format!("`{name}` is missing from the saved state, or too short"))
    }
}

fn check(status: Option<KrookStatus>, message: impl Fn() -> String) -> Result<()> {
    if status == Some(KROOK_OK) { Ok(()) } else { Err(Error::failed(message())) }
}
