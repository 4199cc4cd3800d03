//! One frame as a VTK XML file.

use crate::{Array, Frame, Support};
use std::io::{self, Write};
use vtkio::model::{
    Attribute, Attributes, ByteOrder, DataSet, Extent, IOBuffer, ImageDataPiece, Piece, Version,
    Vtk,
};

/// The bit of `vtkGhostType` that makes VTK hide a point, and every cell that it belongs to.
const HIDDEN_POINT: u8 = 2;

pub(crate) fn extension(support: &Support) -> &'static str {
    match support {
        Support::Grid { .. } => "vti",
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
    let field = |(name, components, values): (String, usize, Array)| match values {
        Array::Single(values) => attribute(&name, components, values),
        Array::Double(values) => attribute(&name, components, values),
    };
    let mut point: Vec<_> = frame.fields.into_iter().map(field).collect();
    let Support::Grid { origin: [x, y, z], spacing: h, shape, solid } = support;
    let mask = |name, value: u8| {
        attribute(name, 1, solid.iter().map(|&is| u8::from(is) * value).collect::<Vec<_>>())
    };
    point.extend([mask("solid", 1), mask("vtkGhostType", HIDDEN_POINT)]);
    let extent = Extent::Ranges(shape.map(|count| 0..=count as i32 - 1));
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
    let extent = shape.map(|count| format!("0 {}", count - 1)).join(" ");
    file.write_all(&xml[..tag])?;
    write!(
        file,
        r#"<ImageData WholeExtent="{extent}" Origin="{x:?} {y:?} {z:?}" Spacing="{h:?} {h:?} {h:?}""#
    )?;
    file.write_all(&xml[find(&xml, tag, b">")?..])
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
