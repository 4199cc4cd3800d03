//! What a geometry file holds, for `krook mesh info`.

use crate::bounds::Bounds;
use crate::model::read_msh;
use crate::surface::Surface;
use crate::vector::{norm, sub};
use crate::{Cloud, Context, Mesh, Space, mesh, stl};
use krook_case::{AXES, Diagnostic, GeometryFile, Result};
use rayon::prelude::*;
use serde_json::{Map, Value, json};
use std::path::Path;

/// Describes a mesh, a script, an STL or a cloud. The keys are those of `--json`, which users rely on.
pub fn describe(path: &Path, context: &mut Context) -> Result<Value> {
    match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("msh" | "msh2" | "msh4" | "geo") => describe_mesh(path, context),
        Some("stl") => describe_surface(path),
        Some("csv" | "txt" | "tsv" | "dat") => {
            Ok(describe_cloud(&Cloud::read(path, 1.0, context)?))
        }
        _ => {
            Err(Diagnostic::new(format!("cannot tell from its name what {} holds", path.display()))
                .help("give a .msh, .geo, .stl or .csv file"))
        }
    }
}

/// The least, the mean and the most.
fn spread(values: impl ParallelIterator<Item = f64>) -> Value {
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
    let regions: Vec<_> = mesh::groups(&file, dimension)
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
        "edge_length": spread(edges),
        "quality": spread(cells().map(|cell| cell.quality(points))),
        "regions": regions,
        "patches": mesh.space.patches,
        "patch_measures": mesh.space.patches.iter().zip(sizes).collect::<Value>(),
        "periodic_links": (0..3).filter(|&axis| mesh.linked[axis]).map(|axis| AXES[axis]).collect::<Value>(),
    }))
}

fn describe_surface(path: &Path) -> Result<Value> {
    let triangles = stl::read(path)?;
    let surface = Surface::weld(&triangles);
    let (open, Bounds { min, max }) =
        (surface.open_edges().len(), Bounds::round(surface.points.iter().copied()));
    Ok(json!({
        "format": "STL",
        "dimension": 3,
        "nodes": surface.vertices(),
        "elements": triangles.len(),
        "area": surface.area(),
        "measure": (open == 0).then(|| surface.volume()),
        "watertight": open == 0,
        "open_edges": open,
        "bounds": { "min": min, "max": max },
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
        "spacing": spread(cloud.spacings.par_iter().copied()),
        "nearest_neighbour": spread(gaps),
        "patches": cloud.space.patches,
        "patch_points": cloud.space.patches.iter().enumerate().map(|(patch, name)| (name, on(patch))).collect::<Value>(),
    })
}
