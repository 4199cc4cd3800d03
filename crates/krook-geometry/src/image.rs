//! Voxel images: raw bytes or PNG.

use krook_case::{Diagnostic, Result, Voxels, text};

/// The counts along each axis, and for each voxel, x fastest, whether it is solid.
pub(crate) fn read(image: &Voxels, dimension: usize) -> Result<([usize; 3], Vec<bool>)> {
    let (bytes, shown) =
        (text::read_bytes(&image.path, crate::MAX_FILE_BYTES)?, image.path.display());
    if bytes.starts_with(b"\x89PNG") {
        return from_png(&bytes, image.threshold.unwrap_or(128.0)).map_err(|reason| {
            Diagnostic::new(format!("{shown} cannot be read as a PNG: {reason}"))
                .help("save the picture again")
        });
    }
    let shape = image.shape.ok_or_else(|| {
        Diagnostic::new(format!("{shown} is not a PNG, and raw bytes do not tell their shape"))
            .help(format!("add `shape = [{}]`", ["nx", "ny", "nz"][..dimension].join(", ")))
    })?;
    let count = shape.iter().map(|&count| count as f64).product::<f64>();
    if count != bytes.len() as f64 {
        return Err(Diagnostic::new(format!(
            "{shown} has {} bytes, but a shape of {:?} needs {count}",
            bytes.len(),
            &shape[..dimension]
        ))
        .help("a raw image has one byte a voxel and no header"));
    }
    Ok((
        shape,
        bytes.iter().map(|&value| f64::from(value) >= image.threshold.unwrap_or(1.0)).collect(),
    ))
}

/// Dark pixels are solid, and the top row is the highest in y. What is transparent counts as white.
fn from_png(bytes: &[u8], threshold: f64) -> std::result::Result<([usize; 3], Vec<bool>), String> {
    let mut decoder = png::Decoder::new(std::io::Cursor::new(bytes));
    decoder.set_transformations(png::Transformations::normalize_to_color8());
    let mut reader = decoder.read_info().map_err(|error| error.to_string())?;
    let size =
        reader.output_buffer_size().filter(|&size| size < 1 << 30).ok_or("it is absurdly large")?;
    let mut pixels = vec![0; size];
    let frame = reader.next_frame(&mut pixels).map_err(|error| error.to_string())?;
    let channels = frame.color_type.samples();
    let is_solid = |pixel: &[u8]| {
        let (colour, opacity) = if channels % 2 == 0 {
            (&pixel[..channels - 1], pixel[channels - 1])
        } else {
            (pixel, 255)
        };
        let grey = colour.iter().map(|&value| f64::from(value)).sum::<f64>() / colour.len() as f64;
        255.0 - (255.0 - grey) * f64::from(opacity) / 255.0 < threshold
    };
    let rows = pixels[..frame.buffer_size()].chunks(frame.line_size).rev();
    Ok((
        [frame.width as usize, frame.height as usize, 1],
        rows.flat_map(|row| row.chunks(channels).map(is_solid)).collect(),
    ))
}
