//! TIFF stacks: a page for each z, and a row for each y.

use super::samples::{SampleType, Samples};
use std::io::Cursor;
use tiff::ColorType;
use tiff::decoder::{Decoder, DecodingResult, Limits};
use tiff::tags::Tag;

pub(super) const FORMAT: &str = "TIFF";

pub(super) fn parse(mut bytes: Vec<u8>, limit: usize) -> Result<Samples, String> {
    let explain = |error: tiff::TiffError| error.to_string();
    let mut decoder = Decoder::new(Cursor::new(&bytes)).map_err(explain)?;
    let description = decoder.get_tag_ascii_string(Tag::ImageDescription).unwrap_or_default();
    let mut pages = Vec::from_iter(decoder.ifd_pointer());
    while decoder.more_images() {
        decoder.next_image().map_err(explain)?;
        pages.extend(decoder.ifd_pointer());
    }
    let stated = |key: &str| {
        description.lines().find_map(|line| line.strip_prefix(key)?.parse::<usize>().ok())
    };
    // Python's tifffile calls the slices of a plain stack channels.
    let axes = ["channels=", "slices=", "frames="].into_iter().filter(|key| stated(key) > Some(1));
    if stated("images=") > Some(pages.len()) || axes.count() > 1 {
        return Err(
            "it is an ImageJ stack with channels or times too, or one whose pages are not listed"
                .into(),
        );
    }
    pages.iter().for_each(|page| _ = keep_stored_values(&mut bytes, page.0 as usize));

    let mut limits = Limits::default();
    (limits.decoding_buffer_size, limits.intermediate_buffer_size) = (limit, limit);
    let mut decoder = Decoder::new(Cursor::new(&bytes)).map_err(explain)?.with_limits(limits);
    let (size, colour) =
        (decoder.dimensions().map_err(explain)?, decoder.colortype().map_err(explain)?);
    let (shape, mut all) = ([size.0 as usize, size.1 as usize, pages.len()], Vec::new());
    let bits = match colour {
        ColorType::Gray(bits @ (1 | 2 | 4 | 8 | 16 | 32 | 64)) => usize::from(bits),
        _ => return Err(format!("its pixels are {colour:?}, not one grey level or label each")),
    };
    let needed = shape.iter().try_fold(bits.div_ceil(8), |bytes, &count| bytes.checked_mul(count));
    needed
        .filter(|&needed| needed <= limit && all.try_reserve_exact(needed).is_ok())
        .ok_or(format!("its {shape:?} voxels are more than this machine's memory holds"))?;
    let mut kinds = Vec::new();
    for page in 1..=pages.len() {
        if page > 1 {
            decoder.next_image().map_err(explain)?;
        }
        if (decoder.dimensions().map_err(explain)?, decoder.colortype().map_err(explain)?)
            != (size, colour)
        {
            return Err(format!("page {page} differs from the first in size or type"));
        }
        let mut image = decoder.read_image().map_err(|error| format!("page {page}: {error}"))?;
        kinds.push(match image {
            DecodingResult::F16(_) | DecodingResult::F32(_) | DecodingResult::F64(_) => b'f',
            DecodingResult::I8(_)
            | DecodingResult::I16(_)
            | DecodingResult::I32(_)
            | DecodingResult::I64(_) => b'i',
            _ => b'u',
        });
        let buffer = image.as_buffer(0);
        if bits >= 8 {
            all.extend(buffer.as_bytes());
        } else {
            for row in buffer.as_bytes().chunks((shape[0] * bits).div_ceil(8)) {
                all.extend(
                    (0..shape[0]).map(|x| {
                        row[x * bits / 8] >> (8 - bits - x * bits % 8) & (255 >> (8 - bits))
                    }),
                );
            }
        }
    }
    kinds.dedup();
    let sample_type = SampleType::native(kinds[0], bits.div_ceil(8));
    if kinds.len() > 1 || !sample_type.is_readable() || Some(all.len()) != needed {
        return Err(format!("its numbers are of the type {}, or of several", sample_type.name()));
    }
    Ok(Samples::new(FORMAT, shape, sample_type, all))
}

/// Marks a page that has a palette, or white as zero, as plain grey. Labels are the stored values,
/// but the decoder would refuse the one and invert the other.
fn keep_stored_values(bytes: &mut [u8], directory: usize) -> Option<()> {
    let is_big_endian = bytes[0] == b'M';
    let short = |bytes: &[u8], at: usize| {
        let pair = *bytes.get(at..)?.first_chunk()?;
        Some(if is_big_endian { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) })
    };
    // In a BigTIFF, counts and offsets have 8 bytes.
    let (count_bytes, entry_bytes, value_at) =
        if short(bytes, 2)? == 43 { (8, 20, 12) } else { (2, 12, 8) };
    let count = short(bytes, directory + usize::from(is_big_endian) * (count_bytes - 2))?;
    let mut entries =
        (0..usize::from(count)).map(|entry| directory + count_bytes + entry * entry_bytes);
    let value = value_at
        + entries.find(|&at| short(bytes, at) == Some(Tag::PhotometricInterpretation.to_u16()))?;
    if matches!(short(bytes, value)?, 0 | 3) {
        bytes[value + usize::from(is_big_endian)] = 1;
    }
    Some(())
}
