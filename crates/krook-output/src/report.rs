//! `report.html`: one page that needs no other file and no network.

use crate::markup::{escaped, label};
use crate::{Chart, View};
use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use std::io::{self, Write};

const STYLE: &str = include_str!("report.css");

/// This share of a picture's values may lie beyond each end of its colours, so that a corner does not take them all.
const CLIPPED: f64 = 0.002;

/// A field that varies by less than this share of its size has one colour.
const UNIFORM: f64 = 1e-7;

/// A page.
pub struct Report {
    /// Its heading.
    pub title: String,
    /// Its parts under their headings; those with nothing are left out.
    pub sections: Vec<(&'static str, Vec<Item>)>,
}

/// A part of a page. All text stays text.
pub enum Item {
    /// A paragraph.
    Text(String),
    /// Rows of cells, under a header if there is one.
    Table(Vec<String>, Vec<Vec<String>>),
    /// The same, with the colour of a surface of the views before each row.
    Legend(Vec<String>, Vec<(usize, Vec<String>)>),
    /// Surfaces by name.
    View(View),
    /// Lines as they were typed.
    Listing(String),
    /// A field.
    Picture(Picture),
    /// Curves, with a caption.
    Chart(String, Chart),
}

/// A field on a rectangle.
#[derive(Clone)]
pub struct Picture {
    /// What it shows, and its unit.
    pub caption: String,
    /// The name of each axis, and its ends.
    pub axes: [(&'static str, [f64; 2]); 2],
    /// The pixels along the first.
    pub width: usize,
    /// From the bottom row up; not a number where there is no fluid.
    pub values: Vec<f64>,
}

impl Picture {
    /// The values at the ends of the colours.
    fn range(&self) -> [f64; 2] {
        let mut values: Vec<_> =
            self.values.iter().copied().filter(|value| value.is_finite()).collect();
        let Some(last) = values.len().checked_sub(1) else { return [0.0; 2] };
        let left_out = (CLIPPED * last as f64) as usize;
        let [low, high] = [left_out, last - left_out]
            .map(|place| *values.select_nth_unstable_by(place, f64::total_cmp).1);
        if high - low > UNIFORM * high.abs() { [low, high] } else { [low; 2] }
    }

    fn png(&self, [low, high]: [f64; 2]) -> io::Result<Vec<u8>> {
        // The first colour is transparent.
        let palette: Vec<_> = (0..256)
            .flat_map(|index| colorous::VIRIDIS.eval_rational(index.max(1) - 1, 255).as_array())
            .collect();
        let index = |&value: &f64| {
            if value.is_finite() {
                1 + (254.0 * (value - low) / (high - low)).round().min(254.0) as u8
                    * u8::from(high > low)
            } else {
                0
            }
        };
        let pixels: Vec<_> = self.values.rchunks(self.width).flatten().map(index).collect();
        let mut bytes = Vec::new();
        let mut encoder =
            png::Encoder::new(&mut bytes, self.width as u32, (pixels.len() / self.width) as u32);
        encoder.set_color(png::ColorType::Indexed);
        encoder.set_palette(palette);
        encoder.set_trns(&[0][..]);
        encoder.set_compression(png::Compression::Fast);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(&pixels).and_then(|()| writer.finish())?;
        Ok(bytes)
    }

    fn write(&self, file: &mut dyn Write) -> io::Result<()> {
        let ([low, high], caption) = (self.range(), escaped(&self.caption));
        let [(x, [left, right]), (y, [bottom, top])] = self.axes;
        let aspect = ((right - left) / (top - bottom)).clamp(0.05, 20.0);
        let ends = |name: &str, from: f64, to: f64| {
            format!(
                "<span>{}</span><span>{name}</span><span>{}</span>",
                label(from, (to - from).abs()),
                label(to, (to - from).abs())
            )
        };
        let colours: Vec<_> =
            (0..9).map(|stop| format!("#{:x}", colorous::VIRIDIS.eval_rational(stop, 9))).collect();
        let (ticks, span) = if high > low { (5, high - low) } else { (1, low.abs() / 1e3) };
        let ticks: String = (0..ticks)
            .map(|tick| {
                format!("<span>{}</span>", label(low + (high - low) * f64::from(tick) / 4.0, span))
            })
            .collect();
        writeln!(
            file,
            "<figure class=\"{}\"><figcaption>{caption}</figcaption>",
            if aspect > 2.2 { "wide" } else { "" }
        )?;
        writeln!(
            file,
            "<div class=\"plane\" style=\"max-width:calc({:.1}rem + 4rem)\"><div class=\"y\">{}</div>",
            28.0 * aspect,
            ends(y, top, bottom)
        )?;
        writeln!(
            file,
            "<img alt=\"{caption}\" style=\"aspect-ratio:{aspect:.4}\" src=\"data:image/png;base64,{}\">",
            BASE64_STANDARD.encode(self.png([low, high])?)
        )?;
        writeln!(file, "<div></div><div class=\"x\">{}</div></div>", ends(x, left, right))?;
        writeln!(
            file,
            "<div class=\"bar\" style=\"background:linear-gradient(90deg,{})\"></div><div class=\"x ticks\">{ticks}</div></figure>",
            colours.join(",")
        )
    }
}

impl Report {
    /// Writes it as HTML.
    pub fn write(&self, file: &mut dyn Write) -> io::Result<()> {
        let title = escaped(&self.title);
        writeln!(
            file,
            "<!DOCTYPE html>\n<html lang=\"en\"><head><meta charset=\"utf-8\"><meta name=\"viewport\" content=\"width=device-width\">"
        )?;
        writeln!(
            file,
            "<title>{title}</title><style>\n{STYLE}</style></head><body><h1>{title}</h1>"
        )?;
        for (heading, items) in self.sections.iter().filter(|(_, items)| !items.is_empty()) {
            writeln!(file, "<h2>{heading}</h2><section>")?;
            items.iter().try_for_each(|item| item.write(file))?;
            writeln!(file, "</section>")?;
        }
        writeln!(file, "</body></html>")
    }
}

impl Item {
    fn write(&self, file: &mut dyn Write) -> io::Result<()> {
        let row = |cells: &[String], tag: &str| {
            format!(
                "<tr>{}</tr>\n",
                cells
                    .iter()
                    .map(|cell| format!("<{tag}>{}</{tag}>", escaped(cell)))
                    .collect::<String>()
            )
        };
        match self {
            Self::Text(text) => writeln!(file, "<p>{}</p>", escaped(text)),
            Self::Listing(text) => writeln!(file, "<pre>{}</pre>", escaped(text)),
            Self::Table(header, rows) => writeln!(
                file,
                "<div class=\"table\"><table>{}{}</table></div>",
                row(header, "th"),
                rows.iter().map(|cells| row(cells, "td")).collect::<String>()
            ),
            Self::Legend(header, rows) => {
                let keyed = |(number, cells): &(usize, Vec<String>)| {
                    let swatch = format!(
                        "<span class=\"swatch\" style=\"background:#{:x}\"></span> ",
                        crate::view::colour(*number)
                    );
                    row(cells, "td").replacen("<td>", &format!("<td>{swatch}"), 1)
                };
                let rows: String = rows.iter().map(keyed).collect();
                writeln!(
                    file,
                    "<div class=\"table\"><table>{}{rows}</table></div>",
                    row(header, "th")
                )
            }
            Self::View(view) => view.write(file),
            Self::Picture(picture) => picture.write(file),
            Self::Chart(caption, chart) => writeln!(
                file,
                "<figure><figcaption>{}</figcaption>{}</figure>",
                escaped(caption),
                chart.svg()?
            ),
        }
    }
}
