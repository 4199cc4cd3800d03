//! PNG pictures. The top row is the highest in y.

use super::samples::{SampleType, Samples};
use png::{BitDepth, ColorType, Transformations};

pub(super) const FORMAT: &str = "PNG";

/// A pixel's value is its grey level in full, or its place in the palette. What is transparent counts as white.
pub(super) fn parse(bytes: &[u8], limit: usize) -> Result<Samples, String> {
    let open = |transformations| {
        let mut decoder = png::Decoder::new(std::io::Cursor::new(bytes));
        decoder.set_transformations(transformations);
        decoder.read_info().map_err(|error| error.to_string())
    };
    let mut reader = open(Transformations::IDENTITY)?;
    if reader.info().color_type != ColorType::Indexed {
        reader = open(Transformations::EXPAND)?;
    }
    let (width, height) = (reader.info().width as usize, reader.info().height as usize);
    let size = reader.output_buffer_size().filter(|_| width.saturating_mul(height) <= limit / 16);
    let mut pixels = vec![0; size.ok_or("it is larger than this machine's memory holds")?];
    let frame = reader.next_frame(&mut pixels).map_err(|error| error.to_string())?;
    let (channels, bits) = (frame.color_type.samples(), frame.bit_depth as usize);
    let white = if frame.bit_depth == BitDepth::Sixteen { 65535.0 } else { 255.0 };
    let sample = |row: &[u8], place: usize| match bits {
        16 => f64::from(u16::from_be_bytes([row[2 * place], row[2 * place + 1]])),
        _ => {
            f64::from(row[place * bits / 8] >> (8 - bits - place * bits % 8) & (255 >> (8 - bits)))
        }
    };
    let on_white = |grey: f64, opacity: f64| white - (white - grey) * opacity / white;
    let value = |row: &[u8], x: usize| {
        let colours = if channels > 2 { 3 } else { 1 };
        let grey = (0..colours).map(|colour| sample(row, x * channels + colour)).sum::<f64>()
            / colours as f64;
        on_white(grey, if channels > colours { sample(row, x * channels + colours) } else { white })
            as f32
    };
    let rows = pixels[..frame.buffer_size()].chunks(frame.line_size).rev();
    let shape = [frame.width as usize, frame.height as usize, 1];
    let values = rows.flat_map(|row| (0..shape[0]).flat_map(move |x| value(row, x).to_ne_bytes()));
    let mut samples = Samples::new(FORMAT, shape, SampleType::native(b'f', 4), values.collect());
    if let (ColorType::Indexed, Some(palette)) = (frame.color_type, &reader.info().palette) {
        let opacities =
            reader.info().trns.as_deref().unwrap_or_default().iter().chain(std::iter::repeat(&255));
        let brightness = |(colour, &opacity): (&[u8], &u8)| {
            on_white(colour.iter().map(|&part| f64::from(part)).sum::<f64>() / 3.0, opacity.into())
        };
        samples.palette = palette.chunks(3).zip(opacities).map(brightness).collect();
    }
    Ok(samples)
}
