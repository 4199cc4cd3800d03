//! The one place where users' files are read and their bytes become text.

use crate::{Diagnostic, Result};
use std::borrow::Cow;
use std::path::Path;

/// Reads a file of at most `limit` bytes.
pub fn read_bytes(path: &Path, limit: u64) -> Result<Vec<u8>> {
    use std::io::Read;
    let cannot = |reason: String| {
        Diagnostic::new(format!("cannot read {}: {reason}", path.display()))
            .help("check the path; one inside a case is relative to the case file")
    };
    let file = std::fs::File::open(path).map_err(|error| cannot(error.to_string()))?;
    let too_large = || {
        Diagnostic::new(format!("{} is larger than {} MiB", path.display(), limit >> 20))
            .help("check that this is the file that you meant")
    };
    let size = file.metadata().map_or(0, |metadata| metadata.len());
    if size > limit {
        return Err(too_large());
    }
    let mut bytes = room_for(path, size as usize)?;
    file.take(limit + 1).read_to_end(&mut bytes).map_err(|error| cannot(error.to_string()))?;
    if bytes.len() as u64 > limit { Err(too_large()) } else { Ok(bytes) }
}

/// An empty list with room for `count` items of a file, if the system grants that.
pub fn room_for<T>(path: &Path, count: usize) -> Result<Vec<T>> {
    let mut list = Vec::new();
    list.try_reserve_exact(count).map(|()| list).map_err(|_| {
        let megabytes = count.saturating_mul(size_of::<T>()) / 1_000_000;
        Diagnostic::new(format!("cannot allocate {megabytes} MB for {}", path.display()))
            .help("give the run more memory (see `ulimit -v`), or use a smaller file")
    })
}

/// Decodes UTF-8 or UTF-16, with or without a byte-order mark, and ends every line with `\n` or
/// `\r\n`. Bytes of a legacy code page become U+FFFD: harmless in a comment, and for the caller to
/// refuse in a name.
pub fn decode(bytes: &[u8]) -> Cow<'_, str> {
    let (encoding, mark) = encoding(bytes);
    let bytes = &bytes[mark..];
    let text = match encoding {
        // The strict check is several times faster than the lossy one.
        Encoding::Utf8 => {
            str::from_utf8(bytes).map_or_else(|_| String::from_utf8_lossy(bytes), Cow::from)
        }
        Encoding::Utf16(unit) => {
            let (pairs, odd) = bytes.as_chunks();
            let mut text =
                String::from_utf16_lossy(&pairs.iter().copied().map(unit).collect::<Vec<_>>());
            text.extend(odd.iter().map(|_| char::REPLACEMENT_CHARACTER));
            text.into()
        }
    };
    if text.contains('\n') { text } else { text.replace('\r', "\n").into() }
}

/// As [`decode`], for a file that may hold binary data: bytes that need no decoding stay as they are.
pub fn unmark(bytes: &[u8]) -> Cow<'_, [u8]> {
    match encoding(bytes) {
        (Encoding::Utf8, mark) if bytes.contains(&b'\n') || bytes.contains(&0) => {
            bytes[mark..].into()
        }
        _ => decode(bytes).into_owned().into_bytes().into(),
    }
}

/// A finite number in a table's cell. Spreadsheets of many countries write a decimal comma, and then separate with
/// something else.
pub fn number(cell: &str) -> Option<f64> {
    let parsed = cell.parse().or_else(|_| cell.replace(',', ".").replace('−', "-").parse());
    parsed.ok().filter(|number: &f64| number.is_finite())
}

enum Encoding {
    Utf8,
    /// With its order of bytes.
    Utf16(fn([u8; 2]) -> u16),
}

/// The encoding, and the length of its mark.
fn encoding(bytes: &[u8]) -> (Encoding, usize) {
    match bytes {
        [0xEF, 0xBB, 0xBF, ..] => (Encoding::Utf8, 3),
        [0xFF, 0xFE, ..] => (Encoding::Utf16(u16::from_le_bytes), 2),
        [0xFE, 0xFF, ..] => (Encoding::Utf16(u16::from_be_bytes), 2),
        [1..=255, 0, 1..=255, 0, ..] => (Encoding::Utf16(u16::from_le_bytes), 0),
        [0, 1..=255, 0, 1..=255, ..] => (Encoding::Utf16(u16::from_be_bytes), 0),
        _ => (Encoding::Utf8, 0),
    }
}

#[cfg(test)]
mod tests {
    use super::decode;

    #[test]
    fn marked_and_wide_text_decodes_alike() {
        let text = "a = 'é'\n";
        let wide = |text: &str, order: fn(u16) -> [u8; 2]| -> Vec<u8> {
            text.encode_utf16().flat_map(order).collect()
        };
        let marked = format!("\u{feff}{text}");
        for bytes in [
            marked.clone().into_bytes(),
            wide(&marked, u16::to_le_bytes),
            wide(&marked, u16::to_be_bytes),
            wide(text, u16::to_le_bytes),
            text.replace('\n', "\r").into_bytes(),
        ] {
            assert_eq!(decode(&bytes), text);
        }
    }
}
