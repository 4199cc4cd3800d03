//! The file of a checkpoint: arrays of bytes by name and part, and a record of the run.
//!
//! Numbers are little-endian. The first two items and the last keep their places in every version.
//!
//! | Bytes | Content |
//! |---|---|
//! | 8, 4 | `KROOKCHK`, and the version |
//! | any | The pieces of the arrays |
//! | 8, any | The number of pieces. For each in turn: the length of its name (8), the name, its part (8) and its length (8) |
//! | any | The record |
//! | 8, 4 | Where the number of pieces is, and the CRC-32 of all before it |
//!
//! Versions 1 and 2 have this same layout. In 2 the parts of a grid's arrays may be segments of rows, which a
//! reader of version 1 would take for whole rows.

use std::collections::{HashMap, VecDeque};
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::ops::Range;

const MAGIC: &[u8; 8] = b"KROOKCHK";
const VERSION: u32 = 2;
const HEAD: u64 = 12;
const TAIL: u64 = 12;

/// Tells some bytes from others.
pub fn checksum(bytes: &[u8]) -> u32 {
    crc32fast::hash(bytes)
}

/// Passes bytes on, and sums them.
struct Summing<W>(W, crc32fast::Hasher);

impl<W: Write> Write for Summing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&count| self.1.update(&bytes[..count]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

/// Writes a checkpoint.
pub struct Packer<'a> {
    file: Summing<&'a mut dyn Write>,
    pieces: Vec<(String, u64, u64)>,
    /// The first failure is kept for the end.
    outcome: io::Result<()>,
}

impl<'a> Packer<'a> {
    /// Starts at the start of `file`.
    pub fn new(file: &'a mut dyn Write) -> Self {
        let mut file = Summing(file, Default::default());
        let outcome = file.write_all(&[&MAGIC[..], &VERSION.to_le_bytes()].concat());
        Self { file, pieces: Vec::new(), outcome }
    }

    /// Appends to an array, and says whether all is well so far.
    pub fn append(&mut self, name: &str, part: u64, data: &[u8]) -> bool {
        match self.pieces.last_mut() {
            Some(last) if last.0 == name && last.1 == part => last.2 += data.len() as u64,
            _ => self.pieces.push((name.into(), part, data.len() as u64)),
        }
        if self.outcome.is_ok() {
            self.outcome = self.file.write_all(data);
        }
        self.outcome.is_ok()
    }

    /// Ends the file, and gives its checksum.
    pub fn finish(self, record: &[u8]) -> io::Result<u32> {
        let Self { mut file, pieces, outcome } = self;
        outcome?;
        file.write_all(&(pieces.len() as u64).to_le_bytes())?;
        for (name, part, length) in &pieces {
            let [count, part, length] = [name.len() as u64, *part, *length].map(u64::to_le_bytes);
            file.write_all(&[&count, name.as_bytes(), &part, &length].concat())?;
        }
        file.write_all(record)?;
        file.write_all(&(HEAD + pieces.iter().map(|piece| piece.2).sum::<u64>()).to_le_bytes())?;
        let sum = file.1.finalize();
        file.0.write_all(&sum.to_le_bytes()).map(|()| sum)
    }
}

/// Reads a checkpoint. A file of a later version fails with [`io::ErrorKind::Unsupported`].
pub struct Unpacker<R> {
    file: BufReader<R>,
    position: u64,
    /// What is left of each array.
    arrays: HashMap<String, HashMap<u64, VecDeque<Range<u64>>>>,
    /// What the writer was given.
    pub record: Vec<u8>,
    /// The checksum that the file states.
    pub sum: u32,
}

fn damaged(reason: &str) -> io::Error {
    io::Error::new(io::ErrorKind::InvalidData, reason)
}

fn bytes<const N: usize>(file: &mut impl Read) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    file.read_exact(&mut bytes).map(|()| bytes)
}

impl<R: Read + Seek> Unpacker<R> {
    /// Reads the whole file, to see that it is as it was written.
    pub fn verify(file: &mut R) -> io::Result<()> {
        let length = file.seek(SeekFrom::End(0))?;
        file.rewind()?;
        if length < HEAD + TAIL {
            return Err(damaged("it is cut short"));
        }
        let mut summed = Summing(io::sink(), Default::default());
        io::copy(&mut BufReader::with_capacity(1 << 20, file.take(length - 4)), &mut summed)?;
        let is_whole = summed.1.finalize() == u32::from_le_bytes(bytes(file)?);
        if is_whole { Ok(()) } else { Err(damaged("its checksum is wrong")) }
    }

    /// Reads the list of pieces and the record.
    pub fn new(mut file: R) -> io::Result<Self> {
        file.rewind()?;
        if bytes(&mut file)? != *MAGIC {
            return Err(damaged("it is no checkpoint"));
        }
        let version = u32::from_le_bytes(bytes(&mut file)?);
        if !(1..=VERSION).contains(&version) {
            let reason =
                format!("it has format {version}, and this Krook reads formats 1 to {VERSION}");
            return Err(io::Error::new(io::ErrorKind::Unsupported, reason));
        }
        let end = file.seek(SeekFrom::End(-(TAIL as i64)))?;
        let (start, sum) =
            (u64::from_le_bytes(bytes(&mut file)?), u32::from_le_bytes(bytes(&mut file)?));
        let (muddled, mut list) = (|| damaged("its list of arrays is muddled"), Vec::new());
        file.seek(SeekFrom::Start(start.min(end)))?;
        file.by_ref().take(end.saturating_sub(start)).read_to_end(&mut list)?;

        let (mut rest, mut place) = (&list[..], HEAD);
        let mut arrays: HashMap<String, HashMap<_, VecDeque<_>>> = HashMap::new();
        let number = |rest: &mut &[u8]| bytes(rest).map(u64::from_le_bytes).map_err(|_| muddled());
        for _ in 0..number(&mut rest)? {
            let count = number(&mut rest)? as usize;
            let name = String::from_utf8_lossy(rest.split_off(..count).ok_or_else(muddled)?);
            let part = number(&mut rest)?;
            let after = place
                .checked_add(number(&mut rest)?)
                .filter(|&after| after <= start)
                .ok_or_else(muddled)?;
            arrays.entry(name.into()).or_default().entry(part).or_default().push_back(place..after);
            place = after;
        }
        file.rewind()?;
        Ok(Self { file: BufReader::new(file), position: 0, arrays, record: rest.into(), sum })
    }

    /// Whether it has an array.
    pub fn has(&self, name: &str, part: u64) -> bool {
        self.arrays.get(name).is_some_and(|parts| parts.contains_key(&part))
    }

    /// Fills `data` with the next bytes of an array.
    pub fn read(&mut self, name: &str, part: u64, mut data: &mut [u8]) -> io::Result<()> {
        let short = || damaged("an array is missing, or too short");
        let pieces =
            self.arrays.get_mut(name).and_then(|parts| parts.get_mut(&part)).ok_or_else(short)?;
        while !data.is_empty() {
            let piece = pieces.front_mut().ok_or_else(short)?;
            let count = (piece.end - piece.start).min(data.len() as u64);
            self.file.seek_relative(piece.start as i64 - self.position as i64)?;
            self.file.read_exact(data.split_off_mut(..count as usize).unwrap_or_default())?;
            piece.start += count;
            self.position = piece.start;
            pieces.pop_front_if(|piece| piece.is_empty());
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn arrays_read_back_and_any_damage_is_noticed(
            pieces in prop::collection::vec(("[aé]", 0u64..2, prop::collection::vec(any::<u8>(), 0..40)), 0..8),
            place in any::<prop::sample::Index>(),
            flip in 1u8..,
        ) {
            let mut file = Vec::new();
            let mut packer = Packer::new(&mut file);
            prop_assert!(pieces.iter().all(|(name, part, data)| packer.append(name, *part, data)));
            let sum = packer.finish(b"record").unwrap();
            Unpacker::verify(&mut io::Cursor::new(&file)).unwrap();
            let mut read = Unpacker::new(io::Cursor::new(&file)).unwrap();
            prop_assert!(read.record == b"record" && read.sum == sum);
            for (name, part) in [("é", 1), ("a", 0), ("a", 1), ("é", 0)] {
                let whole: Vec<u8> = pieces.iter().filter(|piece| piece.0 == name && piece.1 == part).flat_map(|piece| piece.2.clone()).collect();
                let mut data = vec![0; whole.len()];
                data.chunks_mut(7).for_each(|data| read.read(name, part, data).unwrap());
                prop_assert!(data == whole && read.read(name, part, &mut [0]).is_err());
            }

            let place = place.index(file.len());
            file[place] ^= flip;
            for damaged in [&file[..], &file[..place]] {
                prop_assert!(Unpacker::verify(&mut io::Cursor::new(damaged)).is_err());
                drop(Unpacker::new(io::Cursor::new(damaged)).map(|mut read| read.read("a", 0, &mut [0; 9])));
            }
        }
    }
}
