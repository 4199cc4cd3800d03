//! Finds an image's format, and reads it.

use super::samples::{SampleType, Samples};
use super::{npy, png, tiff};
use krook_case::{Diagnostic, Result, Voxels};
use std::path::Path;

/// The first bytes of formats that scanners and viewers save, and Krook does not read.
const OTHER_FORMATS: [(&str, &[u8]); 6] = [
    ("a JPEG picture", b"\xff\xd8\xff"),
    ("a ZIP archive or an .npz file", b"PK\x03\x04"),
    ("an HDF5 file", b"\x89HDF"),
    ("an NRRD file", b"NRRD"),
    ("a MATLAB file", b"MATLAB"),
    ("a MetaImage header", b"ObjectType"),
];

pub(super) fn read(image: &Voxels, memory: u64) -> Result<Samples> {
    let path = &image.path;
    let samples = match path.is_dir() {
        true => slices(image, memory)?,
        false => parse(image, crate::file::read_image(path, memory)?, memory)?,
    };
    // A picture's `shape` has always been ignored.
    if let Some(shape) =
        image.shape.filter(|&shape| shape != samples.shape && samples.format != png::FORMAT)
    {
        return Err(Diagnostic::new(format!(
            "{} has the shape {:?}, not {shape:?}",
            path.display(),
            samples.shape
        ))
        .help("leave `shape` out; only raw numbers need it"));
    }
    Ok(samples)
}

pub(super) fn parse(image: &Voxels, bytes: Vec<u8>, memory: u64) -> Result<Samples> {
    let limit = (memory / 4).min(crate::limits::MAX_FILE_BYTES) as usize;
    let is_tiff =
        [b"II*\0", b"MM\0*", b"II+\0", b"MM\0+"].iter().any(|magic| bytes.starts_with(*magic));
    let (format, parsed) = match () {
        () if bytes.starts_with(b"\x89PNG") => (png::FORMAT, png::parse(&bytes, limit)),
        () if bytes.starts_with(b"\x93NUMPY") => (npy::FORMAT, npy::parse(bytes)),
        () if is_tiff && crate::file::extension(&image.path) != "raw" => {
            (tiff::FORMAT, tiff::parse(bytes, limit))
        }
        () => return raw(image, bytes),
    };
    parsed.map_err(|reason| {
        Diagnostic::new(format!(
            "{} cannot be read as a {format} file: {reason}",
            image.path.display()
        ))
        .help("crop it, or save it again, with one number for each voxel")
    })
}

fn raw(image: &Voxels, bytes: Vec<u8>) -> Result<Samples> {
    let (shown, sample_type) =
        (image.path.display(), image.sample_type.map_or(SampleType::BYTE, SampleType::named));
    let count = image.shape.map(|shape| shape.iter().map(|&count| count as f64).product::<f64>());
    if let Some(shape) =
        image.shape.filter(|_| count == Some(bytes.len() as f64 / sample_type.bytes as f64))
    {
        return Ok(Samples::new("raw", shape, sample_type, bytes));
    }
    if let Some((what, _)) = OTHER_FORMATS.iter().find(|(_, magic)| bytes.starts_with(magic)) {
        return Err(Diagnostic::new(format!("{shown} is {what}"))
            .help("save it as TIFF, .npy, PNG or raw numbers"));
    }
    let (Some(shape), Some(count)) = (image.shape, count) else {
        return Err(Diagnostic::new(format!(
            "{shown} is not a PNG, TIFF or .npy file, and raw numbers do not tell their shape"
        ))
        .help(
            "add `shape = [nx, ny, nz]`, with x fastest; `krook mesh info` takes --shape NX,NY,NZ",
        ));
    };
    let remedy = match bytes.len() as f64 / count {
        1.0 => "it has one byte a voxel: leave `type` out",
        2.0 => {
            "it has 16 bits a voxel: add `type = \"u16\"`, or \"u16be\" if the high byte comes first"
        }
        4.0 => "it has 32 bits a voxel: add `type = \"f32\"` or \"u32\"",
        8.0 => "it has 64 bits a voxel: add `type = \"f64\"`",
        _ => "check `shape` and `type`; a raw image has no header",
    };
    Err(Diagnostic::new(format!(
        "{shown} has {} bytes, but a shape of {:?} needs {}",
        bytes.len(),
        &shape[..if shape[2] == 1 { 2 } else { 3 }],
        count * sample_type.bytes as f64
    ))
    .help(remedy))
}

/// The pictures in a folder, stacked along z in the order of the numbers in their names.
fn slices(image: &Voxels, memory: u64) -> Result<Samples> {
    let fault = |message: String| {
        Diagnostic::new(message).help("give a folder of PNG or TIFF slices of one size and type")
    };
    let shown = image.path.display();
    let entries = std::fs::read_dir(&image.path)
        .map_err(|error| fault(format!("cannot read {shown}: {error}")))?;
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.retain(|path| {
        ["png", "tif", "tiff"].contains(&&*crate::file::extension(path))
            && !name(path).starts_with('.')
    });
    paths.sort_by_cached_key(|path| {
        let name = name(path);
        let numbers = name
            .split(|letter: char| !letter.is_ascii_digit())
            .filter_map(|digits| digits.parse::<u64>().ok());
        (numbers.collect::<Vec<_>>(), name.clone())
    });
    let read = |path: &Path| {
        parse(
            &Voxels { path: path.into(), ..Voxels::default() },
            crate::file::read_image(path, memory)?,
            memory,
        )
    };
    let first = paths.first().ok_or_else(|| fault(format!("{shown} holds no pictures")))?;
    let mut stack = read(first)?;
    let needed = stack.bytes.len().saturating_mul(paths.len());
    if needed as u64 > memory / 4
        || stack.bytes.try_reserve_exact(needed - stack.bytes.len()).is_err()
    {
        return Err(Diagnostic::new(format!(
            "the slices in {shown} are more than this machine's memory holds"
        ))
        .help("use fewer, or smaller ones"));
    }
    for path in &paths[1..] {
        let slice = read(path)?;
        if (slice.format, &slice.shape[..2], slice.sample_type, &slice.palette)
            != (stack.format, &stack.shape[..2], stack.sample_type, &stack.palette)
        {
            return Err(fault(format!(
                "{} differs from {} in size or type",
                path.display(),
                name(first)
            )));
        }
        stack.shape[2] += slice.shape[2];
        stack.bytes.extend(slice.bytes);
    }
    Ok(stack)
}
