//! NumPy arrays, indexed as `[z, y, x]` or `[y, x]`.
//!
//! The header is a Python dictionary of three keys. The libraries for it bring a parser of all Python's
//! literals, with a C build, and trust the sizes that it gives.

use super::samples::{SampleType, Samples};

pub(super) const FORMAT: &str = "NumPy";

pub(super) fn parse(mut bytes: Vec<u8>) -> Result<Samples, String> {
    let start = if bytes.get(6) == Some(&1) { 10 } else { 12 };
    let length = bytes.get(8..start).ok_or("it ends too soon")?;
    let end = start + length.iter().rfold(0, |length, &byte| length << 8 | usize::from(byte));
    let header = String::from_utf8_lossy(bytes.get(start..end).ok_or("it ends too soon")?);
    let header = header.replace('"', "'").replace(char::is_whitespace, "");
    let value = |key: &str, open: &str, close: &[char]| {
        let rest = header.split_once(&format!("'{key}':{open}")).map(|(_, rest)| rest);
        rest.and_then(|rest| rest.split(close).next())
            .ok_or(format!("its header has no plain `{key}`"))
    };
    let (name, counts) = (value("descr", "'", &['\''])?, value("shape", "(", &[')'])?);
    let sample_type = match *name.as_bytes() {
        [order, kind, size @ b'1'..=b'8'] => Some(SampleType {
            kind: if kind == b'b' { b'u' } else { kind },
            bytes: usize::from(size - b'0'),
            is_big_endian: order == b'>',
        }),
        _ => None,
    };
    let sample_type = sample_type
        .filter(|sample_type| sample_type.is_readable())
        .ok_or(format!("its type is `{name:.20}`, not whole numbers or floats of 32 or 64 bits"))?;
    let count = |digits: &str| digits.trim_end_matches('L').parse().ok().filter(|&count| count > 0);
    let shape @ [_, ny, nz] =
        match counts.split_terminator(',').map(count).collect::<Option<Vec<_>>>().as_deref() {
            Some(&[y, x]) => [x, y, 1],
            Some(&[z, y, x]) => [x, y, z],
            _ => {
                return Err(format!(
                    "its shape is ({counts:.60}), not that of an image in 2-D or 3-D"
                ));
            }
        };
    let is_fortran = value("fortran_order", "", &[',', '}'])? == "True";
    let needed = shape.iter().fold(sample_type.bytes as f64, |bytes, &count| bytes * count as f64);
    bytes.drain(..end);
    if (bytes.len() as f64) < needed {
        return Err(format!("its shape needs {needed} bytes, and only {} follow", bytes.len()));
    }
    let mut samples = Samples::new(FORMAT, shape, sample_type, bytes);
    if is_fortran {
        samples.strides = [ny * nz, nz, 1];
    }
    Ok(samples)
}
