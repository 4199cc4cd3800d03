//! `[geometry]`.

use super::keys::{choose, group, locate, only_one};
use super::values::corners;
use super::{Reader, shown, solid};
use crate::{AXES, Container, Diagnostic, Geometry, GeometryFile, Refinement, Result, schema};
use std::path::Path;

const MAX_SUBDIVISIONS: u64 = 12;

pub(super) fn read(
    reader: &mut Reader,
    table: &mut schema::Geometry,
    folder: &Path,
    open: &mut dyn FnMut(&GeometryFile) -> Result<usize>,
) -> Result<Geometry> {
    let scale = reader.optional("geometry.scale", &table.scale)?;
    let container = container(reader, table, folder, scale, open)?;
    let mut periodic = [false; 3];
    for (index, name) in table.periodic.iter().enumerate() {
        let key = format!("geometry.periodic.{index}");
        periodic[choose(&key, "an axis of this case", name, &AXES[..reader.dimension])?] = true;
    }
    let refinement = |(index, table): (usize, &schema::Refine)| {
        Ok(Refinement {
            corners: corners(reader, &format!("geometry.refine.{index}.box"), &table.r#box)?,
            spacing: reader
                .positive(&format!("geometry.refine.{index}.spacing"), &table.spacing)?,
        })
    };
    let solid = |(index, table)| {
        solid::read(reader, &format!("geometry.solid.{index}"), table, folder, scale)
    };
    Ok(Geometry {
        dimension: reader.dimension,
        container,
        spacing: reader.optional("geometry.spacing", &table.spacing)?,
        periodic,
        solids: table.solid.iter_mut().enumerate().map(solid).collect::<Result<_>>()?,
        refinements: table.refine.iter().enumerate().map(refinement).collect::<Result<_>>()?,
        inside: table
            .inside
            .as_ref()
            .map(|point| reader.point("geometry.inside", point))
            .transpose()?,
        seed: table
            .seed
            .as_ref()
            .map_or(Ok(0), |seed| reader.whole("geometry.seed", seed, 0, u32::MAX.into()))?,
    })
}

/// Also sets the reader's dimension.
fn container(
    reader: &mut Reader,
    table: &mut schema::Geometry,
    folder: &Path,
    scale: Option<f64>,
    open: &mut dyn FnMut(&GeometryFile) -> Result<usize>,
) -> Result<Container> {
    let (is_cloud, is_surface) = (table.cloud.is_some(), table.surface.is_some());
    let has_surface = table.solid.iter().any(solid::is_surface);
    let needless = [
        ("regions", table.regions.is_some() && table.mesh.is_none(), "a `mesh`"),
        ("subdivide", table.subdivide.is_some() && table.mesh.is_none(), "a `mesh`"),
        (
            "scale",
            scale.is_some() && table.r#box.is_some() && !has_surface,
            "a mesh, a cloud or a surface file",
        ),
    ];
    if let Some((key, _, needed)) = needless.into_iter().find(|(_, is_needless, _)| *is_needless) {
        return Err(Diagnostic::at(
            format!("geometry.{key}"),
            format!("`{key}` applies to {needed}, and this case has none"),
        )
        .help("remove it"));
    }
    let given = [
        ("box", table.r#box.as_ref().map(Err)),
        ("mesh", table.mesh.as_mut().map(Ok)),
        ("cloud", table.cloud.as_mut().map(Ok)),
        ("surface", table.surface.as_mut().map(Ok)),
    ];
    let name = match only_one("geometry", given)? {
        Ok(name) if is_surface => {
            reader.dimension = 3;
            return Ok(Container::Surface(locate(folder, name), scale.unwrap_or(1.0)));
        }
        Ok(name) => name,
        Err(r#box) => {
            reader.dimension = r#box
                .min
                .as_array()
                .map(Vec::len)
                .filter(|count| (2..=3).contains(count))
                .ok_or_else(|| {
                    Diagnostic::at(
                        "geometry.box.min",
                        format!("`geometry.box.min` is {}, not a point", shown(&r#box.min)),
                    )
                    .help("write [x, y] for a 2-D case, or [x, y, z] for a 3-D one")
                })?;
            if table.spacing.is_none() {
                return Err(Diagnostic::at("geometry", "`geometry` has no `spacing`")
                    .help("add `spacing = ...`, the distance between nodes"));
            }
            return corners(reader, "geometry.box", r#box).map(Container::Box);
        }
    };
    let subdivide = table
        .subdivide
        .as_ref()
        .map(|times| reader.whole("geometry.subdivide", times, 0, MAX_SUBDIVISIONS));
    let file = GeometryFile {
        path: locate(folder, name),
        is_cloud,
        scale: scale.unwrap_or(1.0),
        regions: table
            .regions
            .iter()
            .flatten()
            .map(group)
            .collect::<Result<_>>()
            .map_err(|fault| fault.under("geometry.regions"))?,
        subdivide: subdivide.transpose()?.unwrap_or(0) as u32,
    };
    reader.dimension = open(&file)?;
    Ok(Container::File(file))
}
