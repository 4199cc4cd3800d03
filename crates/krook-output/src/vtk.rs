//! One frame as a VTK XML file. Each array is inline: its length in bytes and its values, little-endian, in base64.

use crate::markup::escaped;
use crate::{Array, Frame, Pieces, Support};
use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use std::fmt::Display;
use std::io::{self, Write};
use std::ops::Range;

/// The bit of `vtkGhostType` that makes VTK hide a point, and every cell that it belongs to.
const HIDDEN_POINT: u8 = 2;

/// VTK's numbers for two types of cell.
const HEXAHEDRON: u8 = 12;
const WEDGE: u8 = 13;

/// Arrays are encoded in pieces of this many values.
const PIECE: usize = 1 << 13;

/// A type that an array may hold.
trait Number: Copy + Default + Display + PartialOrd {
    const NAME: &str;
    fn put(self, bytes: &mut [u8]);
}

macro_rules! numbers {
    ($($number:ty: $name:literal),*) => {$(
        impl Number for $number {
            const NAME: &str = $name;
            fn put(self, bytes: &mut [u8]) {
                bytes.copy_from_slice(&self.to_le_bytes());
            }
        }
    )*};
}
numbers!(u8: "UInt8", u64: "UInt64", f32: "Float32", f64: "Float64");

pub(crate) fn extension(support: &Support) -> &'static str {
    match support {
        Support::Grid { .. } => "vti",
        Support::Cells { .. } => "vtu",
        Support::Surface { .. } => "vtp",
    }
}

pub(crate) fn write(support: &Support, frame: Frame, file: &mut dyn Write) -> io::Result<()> {
    let (kind, place, size) = match support {
        Support::Grid { origin, spacing, extent: indices, .. } => (
            "ImageData",
            format!(" {}", placement(indices, *origin, *spacing)),
            format!(r#"Extent="{}""#, extent(indices)),
        ),
        Support::Cells { points, kinds, .. } => (
            "UnstructuredGrid",
            String::new(),
            format!(r#"NumberOfPoints="{}" NumberOfCells="{}""#, points.len(), kinds.len()),
        ),
        Support::Surface { points, sides, corners } => (
            "PolyData",
            String::new(),
            format!(
                r#"NumberOfPoints="{}" NumberOf{}="{}""#,
                points.len(),
                facets(*sides),
                corners.len() / sides
            ),
        ),
    };
    write!(
        file,
        r#"<VTKFile type="{kind}" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
    )?;
    write!(file, "<{kind}{place}><Piece {size}><PointData")?;
    for (role, field) in [("Scalars", "pressure"), ("Vectors", "velocity")] {
        if frame.fields.iter().any(|(name, ..)| name == field) {
            write!(file, r#" {role}="{field}""#)?;
        }
    }
    write!(file, ">")?;
    for (name, components, values) in frame.fields {
        match values {
            Array::Single(values) => write_field(file, support, &name, components, &values)?,
            Array::Double(values) => write_field(file, support, &name, components, &values)?,
        }
    }
    match support {
        Support::Grid { solid, .. } => {
            for (name, value) in [("solid", 1), ("vtkGhostType", HIDDEN_POINT)] {
                let mask: Vec<_> = solid.iter().map(|&is| u8::from(is) * value).collect();
                write_array(file, name, 1, &mask)?;
            }
            write!(file, "</PointData>")?;
        }
        Support::Cells { points, kinds, ends, corners, .. } => {
            write!(file, "</PointData><Points>")?;
            write_array(file, "Points", 3, points.as_flattened())?;
            write!(file, "</Points><Cells>")?;
            write_cells(file, kinds, ends, corners)?;
            write!(file, "</Cells>")?;
        }
        Support::Surface { points, sides, corners } => {
            write!(file, "</PointData><Points>")?;
            write_array(file, "Points", 3, points.as_flattened())?;
            write!(file, "</Points><{}>", facets(*sides))?;
            write_array(
                file,
                "connectivity",
                1,
                &corners.iter().map(|&it| u64::from(it)).collect::<Vec<_>>(),
            )?;
            write_array(
                file,
                "offsets",
                1,
                &(0..=corners.len() as u64).step_by(*sides).skip(1).collect::<Vec<_>>(),
            )?;
            write!(file, "</{}>", facets(*sides))?;
        }
    }
    write!(file, "</Piece></{kind}></VTKFile>")
}

/// VTK's word for facets with so many corners.
fn facets(sides: usize) -> &'static str {
    if sides == 2 { "Lines" } else { "Polys" }
}

fn write_field<T: Number>(
    file: &mut dyn Write,
    support: &Support,
    name: &str,
    components: usize,
    at_nodes: &[T],
) -> io::Result<()> {
    let Support::Cells { nodes, .. } = support else {
        return write_array(file, name, components, at_nodes);
    };
    let mut at_points = Vec::with_capacity(components * nodes.len());
    for &node in nodes {
        at_points.extend_from_slice(&at_nodes[node as usize * components..][..components]);
    }
    write_array(file, name, components, &at_points)
}

/// VTK 9.7 turned its wedge inside out, so that in either order of its nodes a prism has a negative
/// volume in some releases. A hexahedron with two edges of no length is the same in all.
fn write_cells(
    file: &mut dyn Write,
    kinds: &[u8],
    ends: &[u64],
    corners: &[u32],
) -> io::Result<()> {
    let (mut connectivity, mut start) = (Vec::with_capacity(corners.len()), 0);
    let (mut types, mut offsets) = (Vec::new(), Vec::new());
    for (&kind, &end) in kinds.iter().zip(ends) {
        let own = &corners[std::mem::replace(&mut start, end as usize)..end as usize];
        if kind == WEDGE {
            connectivity.extend([0, 1, 2, 2, 3, 4, 5, 5].map(|corner| u64::from(own[corner])));
            types.push(HEXAHEDRON);
        } else {
            connectivity.extend(own.iter().map(|&point| u64::from(point)));
            types.push(kind);
        }
        offsets.push(connectivity.len() as u64);
    }
    write_array(file, "connectivity", 1, &connectivity)?;
    write_array(file, "offsets", 1, &offsets)?;
    write_array(file, "types", 1, &types)
}

fn write_array<T: Number>(
    file: &mut dyn Write,
    name: &str,
    components: usize,
    values: &[T],
) -> io::Result<()> {
    write!(file, r#"<DataArray type="{}" Name="{}""#, T::NAME, escaped(name))?;
    if components != 1 {
        write!(file, r#" NumberOfComponents="{components}""#)?;
    }
    let first = values.first().copied().unwrap_or_default();
    let (min, max) = values.iter().fold((first, first), |(min, max), &value| {
        (if value < min { value } else { min }, if value > max { value } else { max })
    });
    write!(file, r#" format="binary" RangeMin="{min}" RangeMax="{max}">"#)?;

    let (mut bytes, mut text) =
        ((size_of_val(values) as u64).to_le_bytes().to_vec(), String::new());
    for piece in values.chunks(PIECE) {
        let start = bytes.len();
        bytes.resize(start + size_of_val(piece), 0);
        for (value, slot) in piece.iter().zip(bytes[start..].chunks_exact_mut(size_of::<T>())) {
            value.put(slot);
        }
        // Base64 takes three bytes at a time, and the rest wait for the next piece.
        let whole = bytes.len() / 3 * 3;
        text.clear();
        STANDARD.encode_string(&bytes[..whole], &mut text);
        file.write_all(text.as_bytes())?;
        bytes.drain(..whole);
    }
    write!(file, "{}</DataArray>", STANDARD.encode(bytes))
}

fn extent(indices: &[Range<usize>; 3]) -> String {
    indices.each_ref().map(|range| format!("{} {}", range.start, range.end - 1)).join(" ")
}

fn placement(indices: &[Range<usize>; 3], [x, y, z]: [f64; 3], h: f64) -> String {
    format!(
        r#"WholeExtent="{}" Origin="{x:?} {y:?} {z:?}" Spacing="{h:?} {h:?} {h:?}""#,
        extent(indices)
    )
}

/// The file that joins the ranks' pieces of a frame. `source` names each one's file.
pub(crate) fn parallel_header(
    support: &Support,
    pieces: &Pieces,
    frame: &Frame,
    source: impl Fn(usize) -> String,
) -> String {
    let declare = |name: &str, components: usize, kind: &str| {
        let name = escaped(name);
        format!(
            "<PDataArray type=\"{kind}\" Name=\"{name}\" NumberOfComponents=\"{components}\"/>\n"
        )
    };
    let kind = |array: &Array| if let Array::Single(_) = array { "Float32" } else { "Float64" };
    let mut arrays: String = frame
        .fields
        .iter()
        .map(|(name, components, array)| declare(name, *components, kind(array)))
        .collect();
    let (kind, place, points) = match support {
        Support::Grid { origin, spacing, .. } => {
            arrays.extend(["solid", "vtkGhostType"].map(|name| declare(name, 1, "UInt8")));
            let whole = [0, 1, 2].map(|axis| {
                0..pieces.extents.iter().map(|extent| extent[axis].end).max().unwrap_or(1)
            });
            ("PImageData", placement(&whole, *origin, *spacing), String::new())
        }
        Support::Cells { .. } | Support::Surface { .. } => (
            "PUnstructuredGrid",
            String::new(),
            format!("<PPoints>\n{}</PPoints>\n", declare("points", 3, "Float64")),
        ),
    };
    let piece = |rank: usize| {
        let extent =
            pieces.extents.get(rank).map(|indices| format!("Extent=\"{}\" ", extent(indices)));
        format!("<Piece {}Source=\"{}\"/>\n", extent.unwrap_or_default(), source(rank))
    };
    format!(
        "<?xml version=\"1.0\"?>\n<VTKFile type=\"{kind}\" version=\"1.0\" byte_order=\"LittleEndian\">\n<{kind} {place} GhostLevel=\"0\">\n<PPointData>\n{arrays}</PPointData>\n{points}{}</{kind}>\n</VTKFile>\n",
        (0..pieces.ranks).map(piece).collect::<String>()
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_array_of_several_pieces_is_one_stream_of_base64() {
        for count in [0, 1, PIECE, 2 * PIECE + 1] {
            let (values, mut file): (Vec<_>, _) =
                ((0..count).map(|k| k as f32).collect(), Vec::new());
            write_array(&mut file, "a<b", 1, &values).unwrap();
            let mut bytes = (4 * count as u64).to_le_bytes().to_vec();
            bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
            let (max, text) = (count.saturating_sub(1), STANDARD.encode(bytes));
            let head = r#"<DataArray type="Float32" Name="a&lt;b" format="binary" RangeMin="0""#;
            assert!(file == format!(r#"{head} RangeMax="{max}">{text}</DataArray>"#).as_bytes());
        }
    }
}
