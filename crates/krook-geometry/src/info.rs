//! What a geometry file holds, for `krook mesh info`.

use crate::bounds::Bounds;
use crate::image::Image;
use crate::load::read_msh;
use crate::surface::{self, Fluid, Part, PartKind, Surface};
use crate::vector::{norm, sub, unit};
use crate::{Cloud, Context, Mesh, Space, file, outline};
use krook_case::{AXES, Diagnostic, GeometryFile, Placement, Result, Voxels};
use rayon::prelude::*;
use serde_json::{Map, Value, json};
use std::path::Path;

/// Describes a file of any kind of geometry. The keys are those of `--json`, which users rely on.
/// All of `image` but its path applies only to a scan.
pub fn describe(image: &Voxels, context: &mut Context) -> Result<Value> {
    let path = &image.path;
    match &*file::extension(path) {
        "msh" | "msh2" | "msh4" | "geo" => describe_mesh(path, context),
        "stl" | "stla" | "stlb" | "obj" | "ply" => describe_surface(path, context),
        "png" | "tif" | "tiff" | "npy" | "raw" => {
            Image::read(image, context.memory)?.describe(context)
        }
        _ if image.shape.is_some() || path.is_dir() => {
            Image::read(image, context.memory)?.describe(context)
        }
        "dat" if let Some(profile) = describe_profile(path, context) => Ok(profile),
        "csv" | "txt" | "tsv" | "dat" => Ok(describe_cloud(&Cloud::read(path, 1.0, context)?)),
        _ => Err(Diagnostic::new(format!(
            "cannot tell from its name what {} holds",
            path.display()
        ))
        .help("give a .msh, .geo, .stl, .obj, .ply, .tif, .npy, .raw, .png, .dat or .csv file")),
    }
}

/// The least, the mean and the most.
fn statistics(values: impl ParallelIterator<Item = f64>) -> Value {
    let join =
        |a: [f64; 4], b: [f64; 4]| [a[0].min(b[0]), a[1] + b[1], a[2].max(b[2]), a[3] + b[3]];
    let [min, sum, max, count] =
        values.map(|x| [x, x, x, 1.0]).reduce(|| [f64::MAX, 0.0, f64::MIN, 0.0], join);
    json!({ "min": min, "mean": sum / count, "max": max })
}

fn extent(Space { dimension, corners: [min, max], .. }: &Space) -> Value {
    json!({ "min": min[..*dimension], "max": max[..*dimension] })
}

fn describe_mesh(path: &Path, context: &mut Context) -> Result<Value> {
    let wanted = GeometryFile::plain(path);
    let file = read_msh(&wanted, context)?;
    let (dimension, nodes, format) = (file.dimension(), file.points.len(), file.format.clone());
    let mut types = Map::new();
    for block in file.blocks_of(dimension) {
        let count = types
            .entry(format!("{:?}{}", block.element.kind, block.element.nodes).to_lowercase())
            .or_insert(0.into());
        *count =
            (count.as_u64().unwrap_or(0) + (block.nodes.len() / block.element.nodes) as u64).into();
    }
    let regions: Vec<_> = crate::msh::groups(&file, dimension)
        .into_iter()
        .map(|group| file.label(dimension, group))
        .collect();
    let mesh = Mesh::import(file, &wanted, context)?;
    let (points, cells) = (mesh.points(), || {
        (0..mesh.cells().count()).into_par_iter().map(|cell| mesh.cells().get(cell))
    });
    let mut sizes = vec![0.0; mesh.space.patches.len()];
    mesh.faces
        .iter()
        .zip(&mesh.face_patches)
        .for_each(|(face, &patch)| sizes[patch as usize] += norm(face.area(points)));
    let edges = cells().flat_map_iter(|cell| {
        let point = move |corner: usize| points[cell.nodes[corner] as usize];
        cell.kind
            .faces()
            .iter()
            .flat_map(|face| face.windows(2))
            .map(move |ends| norm(sub(point(ends[0]), point(ends[1]))))
    });
    Ok(json!({
        "format": format,
        "dimension": dimension,
        "nodes": nodes,
        "elements": types.values().filter_map(Value::as_u64).sum::<u64>(),
        "types": types,
        "measure": mesh.measure(),
        "bounds": extent(&mesh.space),
        "edge_length": statistics(edges),
        "quality": statistics(cells().map(|cell| cell.quality(points))),
        "regions": regions,
        "patches": mesh.space.patches,
        "patch_measures": mesh.space.patches.iter().zip(sizes).collect::<Value>(),
        "periodic_links": (0..3).filter(|&axis| mesh.linked[axis]).map(|axis| AXES[axis]).collect::<Value>(),
    }))
}

fn describe_surface(path: &Path, context: &mut Context) -> Result<Value> {
    let soup = surface::read(path, context.memory)?;
    let surface = Surface::new(&soup, Placement::NONE, Fluid::Inside);
    surface.repairs.report(&path.display().to_string(), true, context.warn);
    let Bounds { min, max } = Bounds::round(
        soup.triangles.iter().flat_map(|(corners, _)| corners.map(|at| soup.points[at])),
    );
    let listed = |kind: PartKind| {
        surface::in_order(&surface.parts)
            .filter(move |part| part.kind == kind && !part.name.is_empty())
    };
    let placed = |Part { name, area, centre, normal, .. }: &Part| json!({ "name": name, "center": centre, "normal": unit(*normal), "area": area });
    let (volume, open) = (surface.volume(), surface.open_edges);
    Ok(json!({
        "format": soup.format,
        "dimension": 3,
        "nodes": surface.vertices,
        "elements": soup.triangles.len(),
        "area": surface.area(),
        "measure": (volume > 0.0).then_some(volume),
        "watertight": open == 0,
        "open_edges": open,
        "bounds": { "min": min, "max": max },
        "sheet_area": surface.sheet_area(),
        "patches": listed(PartKind::Region).map(|part| &*part.name).collect::<Value>(),
        "patch_measures": listed(PartKind::Region).map(|part| (&part.name, part.area)).collect::<Value>(),
        "openings": listed(PartKind::Opening).map(placed).collect::<Value>(),
        "flat_faces": listed(PartKind::Face(0)).map(placed).collect::<Value>(),
        "repairs": surface.repairs,
    }))
}

/// None unless the file goes once round a slender outline, as a cloud's points would not.
fn describe_profile(path: &Path, context: &mut Context) -> Option<Value> {
    let corners = outline::read(path, context.memory).ok()?;
    let edges = || corners.iter().zip(corners.iter().cycle().skip(1));
    let Bounds { min, max } = Bounds::round(corners.iter().map(|&[x, y]| [x, y, 0.0]));
    let length: f64 = edges().map(|(a, b)| (b[0] - a[0]).hypot(b[1] - a[1])).sum();
    if length > 3.0 * (max[0] - min[0]) {
        return None;
    }
    outline::crossing(&corners).into_iter().for_each(&mut *context.warn);
    Some(json!({
        "format": "airfoil",
        "dimension": 2,
        "nodes": corners.len(),
        "measure": edges().map(|(a, b)| (a[0] * b[1] - a[1] * b[0]) / 2.0).sum::<f64>().abs(),
        "bounds": { "min": min[..2], "max": max[..2] },
    }))
}

fn describe_cloud(cloud: &Cloud) -> Value {
    let gaps = cloud
        .points
        .par_iter()
        .filter_map(|&point| cloud.neighbours().nearest(point, 2).nth(1))
        .map(|(_, offset)| norm(offset));
    let on =
        |patch: usize| cloud.boundary.iter().filter(|entry| entry.patch as usize == patch).count();
    json!({
        "format": "point cloud",
        "dimension": cloud.space.dimension,
        "nodes": cloud.points.len(),
        "bounds": extent(&cloud.space),
        "spacing": statistics(cloud.spacings.par_iter().copied()),
        "nearest_neighbour": statistics(gaps),
        "patches": cloud.space.patches,
        "patch_points": cloud.space.patches.iter().enumerate().map(|(patch, name)| (name, on(patch))).collect::<Value>(),
    })
}
