//! The bytes of a geometry file, unpacked if it is gzipped.

use flate2::bufread::MultiGzDecoder;
use krook_case::{Diagnostic, Result, Short, text};
use std::io::{self, Read};
use std::path::Path;

/// Triangles or coordinates never pack better than this, though an empty scan does.
const MAX_PACKING: u64 = 200;

/// A file that unpacks to less than this is never refused.
const SMALL: u64 = 64 << 20;

/// The extension that tells a file's format, in lower case: that before any `.gz`.
pub(crate) fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_lowercase();
    let name = name.strip_suffix(".gz").unwrap_or(&name);
    name.rsplit_once('.').map_or("", |(_, extension)| extension).into()
}

/// Reads a file of coordinates, on a machine with so much `memory`.
pub(crate) fn read(path: &Path, memory: u64) -> Result<Vec<u8>> {
    let bytes = text::read_bytes(path, crate::limits::MAX_FILE_BYTES)?;
    let limit = (bytes.len() as u64 * MAX_PACKING).max(SMALL).min(memory / 4);
    unpack(path, bytes, limit)
}

/// Reads an image.
pub(crate) fn read_image(path: &Path, memory: u64) -> Result<Vec<u8>> {
    unpack(path, text::read_bytes(path, crate::limits::MAX_FILE_BYTES)?, memory / 4)
}

fn unpack(path: &Path, bytes: Vec<u8>, limit: u64) -> Result<Vec<u8>> {
    if !bytes.starts_with(b"\x1f\x8b\x08") {
        return Ok(bytes);
    }
    let (limit, shown) = (limit.min(crate::limits::MAX_FILE_BYTES), path.display());
    let damaged = |error: io::Error| {
        Diagnostic::new(format!("{shown} cannot be unpacked: {error}"))
            .help("the file is truncated or damaged; copy or compress it again")
    };
    // Measured before any of it is kept, since a small file may unpack to terabytes.
    let size = match io::copy(&mut MultiGzDecoder::new(&bytes[..]).take(limit + 1), &mut io::sink())
    {
        Ok(size) => size,
        // Raw voxels may begin like gzip by chance.
        Err(_) if extension(path) == "raw" && path.extension().is_some_and(|last| last != "gz") => {
            return Ok(bytes);
        }
        Err(error) => return Err(damaged(error)),
    };
    if size > limit {
        return Err(Diagnostic::new(format!(
            "{shown} unpacks to more than {:.3} MB",
            Short(limit as f64 / 1e6)
        ))
        .help("check that this is the file that you meant; if it is, unpack it first"));
    }
    let mut unpacked = text::room_for(path, size as usize)?;
    MultiGzDecoder::new(&bytes[..]).read_to_end(&mut unpacked).map_err(damaged)?;
    Ok(unpacked)
}
