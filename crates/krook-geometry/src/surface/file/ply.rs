//! PLY files, as text or binary.

use crate::Point;
use crate::surface::soup::Soup;
use krook_case::{Diagnostic, Result};
use ply_rs_bw::parser::{Parser, Reader};
use ply_rs_bw::ply::{Encoding, Property, PropertyAccess, PropertyAccessResult};
use std::io::Read;
use std::path::Path;

/// What matters of a vertex or a face.
struct Element {
    point: Point,
    corners: Vec<i64>,
}

impl PropertyAccess for Element {
    fn new() -> Self {
        Self { point: [f64::NAN; 3], corners: Vec::new() }
    }

    fn set_property(&mut self, name: &str, property: Property) -> PropertyAccessResult {
        fn widened<T: Into<i64>>(list: Vec<T>) -> Vec<i64> {
            list.into_iter().map(T::into).collect()
        }
        if let Some(axis) = krook_case::AXES.iter().position(|axis| *axis == name) {
            self.point[axis] = match property {
                Property::Float(x) => x.into(),
                Property::Double(x) => x,
                Property::Int(x) => x.into(),
                Property::UInt(x) => x.into(),
                Property::Short(x) => x.into(),
                Property::UShort(x) => x.into(),
                Property::Char(x) => x.into(),
                Property::UChar(x) => x.into(),
                _ => return PropertyAccessResult::UnsupportedType,
            };
        } else if name == "vertex_indices" || name == "vertex_index" {
            self.corners = match property {
                Property::ListInt(list) => widened(list),
                Property::ListUInt(list) => widened(list),
                Property::ListShort(list) => widened(list),
                Property::ListUShort(list) => widened(list),
                Property::ListChar(list) => widened(list),
                Property::ListUChar(list) => widened(list),
                _ => return PropertyAccessResult::UnsupportedType,
            };
        }
        PropertyAccessResult::Set
    }
}

pub(super) fn parse(path: &Path, bytes: &[u8]) -> Result<Soup> {
    let fault = |message: String| {
        Diagnostic::new(format!("{}: {message}", path.display()))
            .help("the file is truncated or damaged; copy or export it again")
    };
    let explain = |error: ply_rs_bw::parser::ParseError| {
        let message: String = error.to_string().chars().take(300).collect();
        fault(message.split_whitespace().collect::<Vec<_>>().join(" "))
    };
    // A comment in the header may be in any code page.
    let end = bytes.windows(10).position(|word| word == b"end_header").unwrap_or(0);
    let header: Vec<_> =
        bytes[..end].iter().map(|&byte| if byte.is_ascii() { byte } else { b'_' }).collect();
    let (parser, mut reader) = (Parser::<Element>::new(), Reader::new(header.chain(&bytes[end..])));
    let header = parser.read_header(&mut reader).map_err(explain)?;
    let (mut vertices, mut faces) = (Vec::new(), Vec::new());
    for (name, element) in &header.elements {
        let least =
            element.properties.len() * if header.encoding == Encoding::Ascii { 2 } else { 1 };
        if element.count > (bytes.len() - end).checked_div(least).unwrap_or(0) {
            let (count, left) = (element.count, bytes.len() - end);
            return Err(fault(format!(
                "it declares {count} of `{name}`, but only {left} bytes follow"
            )));
        }
        let read =
            parser.read_payload_for_element(&mut reader, element, &header).map_err(explain)?;
        match name.as_str() {
            "vertex" => vertices = read,
            "face" => faces = read,
            _ => {}
        }
    }
    let mut soup = Soup::new("PLY");
    soup.points = vertices.into_iter().map(|vertex| vertex.point).collect();
    for (number, face) in (1..).zip(faces) {
        let vertex = |&corner: &i64| {
            let place = usize::try_from(corner).ok()?;
            soup.points
                .get(place)?
                .iter()
                .all(|&x| crate::limits::is_coordinate(x))
                .then_some(place)
        };
        let corners: Option<Vec<_>> = face.corners.iter().map(vertex).collect();
        soup.push_polygon(&corners.filter(|corners| corners.len() > 2).ok_or_else(|| {
            let corners = &face.corners[..face.corners.len().min(8)];
            fault(format!(
                "face {number}, {corners:?}, is not three or more vertices with finite x, y and z"
            ))
        })?);
    }
    Ok(soup)
}
