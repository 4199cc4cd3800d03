//! One frame as a VTK XML file.

use crate::{Array, Frame, Pieces, Support};
use std::io::{self, Write};
use std::ops::Range;
use vtkio::model::{
    Attribute, Attributes, ByteOrder, CellType, Cells, DataSet, Extent, IOBuffer, ImageDataPiece,
    Piece, UnstructuredGridPiece, Version, VertexNumbers, Vtk,
};

/// The bit of `vtkGhostType` that makes VTK hide a point, and every cell that it belongs to.
const HIDDEN_POINT: u8 = 2;

pub(crate) fn extension(support: &Support) -> &'static str {
    match support {
        Support::Grid { .. } => "vti",
        Support::Cells { .. } => "vtu",
    }
}

fn attribute(name: &str, components: usize, values: impl Into<IOBuffer>) -> Attribute {
    let empty = match name {
        "velocity" => Attribute::vectors(name),
        "pressure" => Attribute::scalars(name, 1),
        _ => Attribute::generic(name, components as u32),
    };
    empty.with_data(values)
}

pub(crate) fn write(support: &Support, frame: Frame, file: &mut dyn Write) -> io::Result<()> {
    let field = |(name, components, mut values): (String, usize, Array)| {
        if let Support::Cells { nodes, .. } = support {
            let places = nodes.iter().flat_map(|&node| {
                (0..components).map(move |part| node as usize * components + part)
            });
            values = match values {
                Array::Single(all) => Array::Single(places.map(|place| all[place]).collect()),
                Array::Double(all) => Array::Double(places.map(|place| all[place]).collect()),
            };
        }
        match values {
            Array::Single(values) => attribute(&name, components, values),
            Array::Double(values) => attribute(&name, components, values),
        }
    };
    let point = frame.fields.into_iter().map(field).collect();
    match support {
        Support::Grid { origin, spacing, extent, solid } => {
            write_grid(*origin, *spacing, extent, solid, point, file)
        }
        Support::Cells { points, kinds, ends, corners, .. } => {
            let cells = cells(kinds, ends, corners);
            let data = Attributes { point, cell: Vec::new() };
            file.write_all(&to_xml(DataSet::inline(UnstructuredGridPiece {
                points: points.as_flattened().to_vec().into(),
                cells,
                data,
            }))?)
        }
    }
}

/// VTK 9.7 turned its wedge inside out, so that in either order of its nodes a prism has a negative
/// volume in some releases. A hexahedron with two edges of no length is the same in all.
fn cells(kinds: &[u8], ends: &[u64], corners: &[u32]) -> Cells {
    let (mut connectivity, mut start) = (Vec::with_capacity(corners.len()), 0);
    let (mut types, mut offsets) = (Vec::new(), Vec::new());
    for (&kind, &end) in kinds.iter().zip(ends) {
        let own = &corners[std::mem::replace(&mut start, end as usize)..end as usize];
        if cell_type(kind) == CellType::Wedge {
            connectivity.extend([0, 1, 2, 2, 3, 4, 5, 5].map(|corner| u64::from(own[corner])));
            types.push(CellType::Hexahedron);
        } else {
            connectivity.extend(own.iter().map(|&point| u64::from(point)));
            types.push(cell_type(kind));
        }
        offsets.push(connectivity.len() as u64);
    }
    Cells { cell_verts: VertexNumbers::XML { connectivity, offsets }, types }
}

fn cell_type(kind: u8) -> CellType {
    use CellType::*;
    [Triangle, Quad, Tetra, Hexahedron, Wedge, Pyramid]
        .into_iter()
        .find(|&known| known as u8 == kind)
        .unwrap_or(PolyVertex)
}

fn write_grid(
    origin: [f64; 3],
    spacing: f64,
    indices: &[Range<usize>; 3],
    solid: &[bool],
    mut point: Vec<Attribute>,
    file: &mut dyn Write,
) -> io::Result<()> {
    let mask = |name, value: u8| {
        attribute(name, 1, solid.iter().map(|&is| u8::from(is) * value).collect::<Vec<_>>())
    };
    point.extend([mask("solid", 1), mask("vtkGhostType", HIDDEN_POINT)]);
    let extent =
        Extent::Ranges(indices.clone().map(|range| range.start as i32..=range.end as i32 - 1));
    let piece =
        ImageDataPiece { extent: extent.clone(), data: Attributes { point, cell: Vec::new() } };
    let pieces = vec![Piece::Inline(Box::new(piece))];
    let xml = to_xml(DataSet::ImageData {
        extent,
        origin: [0.0; 3],
        spacing: [1.0; 3],
        meta: None,
        pieces,
    })?;

    // vtkio holds the origin and spacing as f32, which misplaces a small domain far from zero.
    let tag = find(&xml, 0, b"<ImageData")?;

    file.write_all(&xml[..tag])?;
    write!(file, "<ImageData {}", placement(indices, origin, spacing))?;
    file.write_all(&xml[find(&xml, tag, b">")?..])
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
pub(crate) fn joint(
    support: &Support,
    pieces: &Pieces,
    frame: &Frame,
    source: impl Fn(usize) -> String,
) -> String {
    let declare = |name: &str, components: usize, kind: &str| {
        let name = crate::report::escaped(name);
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
        Support::Cells { .. } => (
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

fn to_xml(data: DataSet) -> io::Result<Vec<u8>> {
    let version = Version::XML { major: 1, minor: 0 };
    let vtk = Vtk {
        version,
        title: String::new(),
        byte_order: ByteOrder::LittleEndian,
        file_path: None,
        data,
    };
    let mut xml = Vec::new();
    vtk.write_xml(&mut xml).map_err(|error| io::Error::other(error.to_string()))?;
    Ok(xml)
}

fn find(bytes: &[u8], from: usize, wanted: &[u8]) -> io::Result<usize> {
    let place = bytes[from..].windows(wanted.len()).position(|window| window == wanted);
    place
        .map(|place| from + place)
        .ok_or_else(|| io::Error::other("vtkio wrote an unexpected header"))
}
