//! Shaded pictures of surfaces, with their names.

use crate::markup::escaped;
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use std::io::{self, Write};

/// The room for labels on each side of a picture, and the height of one, in its pixels.
const MARGIN: usize = 190;
const LINE: usize = 22;

/// A longer name is cut short beside a picture; the table has it whole.
const MAX_LABEL: usize = 21;

/// A picture of some named surfaces.
pub struct View {
    /// Where it is seen from.
    pub caption: String,
    /// The pixels in a row.
    pub width: usize,
    /// From the top row down: the number of the surface that is seen, and how bright it is from 0 to 1.
    pub pixels: Vec<Option<(usize, f32)>>,
    /// A surface's name and number, and the pixel to point at.
    pub labels: Vec<(String, usize, usize)>,
    /// Each axis's name, and its direction to the right and upwards.
    pub axes: Vec<(&'static str, [f64; 2])>,
}

/// The colour of a surface by its number.
pub(crate) fn colour(number: usize) -> colorous::Color {
    // Beyond the ten, steps of the golden ratio keep neighbours apart.
    let later = || colorous::SINEBOW.eval_continuous((number as f64 * 0.618_034).fract());
    colorous::TABLEAU10.get(number).copied().unwrap_or_else(later)
}

impl View {
    fn png(&self) -> io::Result<Vec<u8>> {
        let shade = |pixel: &Option<(usize, f32)>| {
            pixel.map_or([255; 3], |(number, light)| {
                colour(number).as_array().map(|part| (f32::from(part) * light) as u8)
            })
        };
        let (pixels, mut bytes): (Vec<_>, _) =
            (self.pixels.iter().flat_map(shade).collect(), Vec::new());
        let mut encoder = png::Encoder::new(
            &mut bytes,
            self.width as u32,
            (self.pixels.len() / self.width) as u32,
        );
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&pixels).and_then(|()| writer.finish())?;
        Ok(bytes)
    }

    pub(crate) fn write(&self, file: &mut dyn Write) -> io::Result<()> {
        let (width, height) = (self.width, self.pixels.len() / self.width);
        let (mut drawing, mut bottom) = (String::new(), height);
        for is_left in [true, false] {
            let mut labels: Vec<_> = self
                .labels
                .iter()
                .filter(|label| (label.2 % width < width / 2) == is_left)
                .collect();
            labels.sort_by_key(|label| label.2);
            let mut line = 0;
            for (place, (name, number, pixel)) in labels.iter().enumerate() {
                let (x, y) = (MARGIN + pixel % width, pixel / width);
                line = y.min(height.saturating_sub((labels.len() - place) * LINE)).max(line + LINE);
                let (end, anchor) =
                    if is_left { (MARGIN - 8, "end") } else { (MARGIN + width + 8, "start") };
                let cut = name
                    .char_indices()
                    .rev()
                    .nth(MAX_LABEL)
                    .map(|(at, letter)| at + letter.len_utf8());
                let shown = cut.map_or(name.clone(), |at| format!("…{}", &name[at..]));
                drawing += &format!(
                    "<path d=\"M{end} {line}L{x} {y}\"/><circle cx=\"{x}\" cy=\"{y}\" r=\"3\" fill=\"#{:x}\"/>\
                     <text x=\"{end}\" y=\"{line}\" dy=\"5\" text-anchor=\"{anchor}\"><title>{}</title>{}</text>",
                    colour(*number),
                    escaped(name),
                    escaped(&shown)
                );
            }
            bottom = bottom.max(line);
        }
        let origin = [MARGIN as f64 - 60.0, bottom as f64 + 55.0];
        for (name, [right, up]) in &self.axes {
            let at = |length: f64| [origin[0] + length * right, origin[1] - length * up];
            let ([x, y], [a, b]) = (at(32.0), at(44.0));
            drawing += &format!(
                "<path d=\"M{} {}L{x:.0} {y:.0}\"/><text x=\"{a:.0}\" y=\"{b:.0}\" dy=\"5\" text-anchor=\"middle\">{name}</text>",
                origin[0], origin[1]
            );
        }
        writeln!(
            file,
            "<figure class=\"wide\"><figcaption>{}</figcaption><svg class=\"view\" viewBox=\"0 0 {} {}\">\
             <image x=\"{MARGIN}\" width=\"{width}\" height=\"{height}\" href=\"data:image/png;base64,{}\"/>{drawing}</svg></figure>",
            escaped(&self.caption),
            width + 2 * MARGIN,
            bottom + 105,
            BASE64_STANDARD.encode(self.png()?)
        )
    }
}
