//! Meshes from Gmsh.
//!
//! A script that is known to be `harmless` is meshed from copies of its `inputs`, and cached. Any
//! other is meshed where it is. Unless the user trusts the script, Gmsh runs in a `sandbox`; on a
//! machine that has none, only the first kind runs.

mod cache;
mod guard;
mod harmless;
mod inputs;
mod installed;
mod meshing;
mod program;
#[cfg(target_os = "linux")]
mod sandbox;
mod saved;
mod script;
mod surface;
mod tokens;

#[cfg(not(target_os = "linux"))]
mod sandbox {
    use std::process::{Child, Command, ExitStatus};

    pub(super) fn spawn(_: &mut Command, _: &std::path::Path) -> std::io::Result<Child> {
        Err(std::io::ErrorKind::Unsupported.into())
    }

    pub(super) fn was_stopped(_: ExitStatus) -> bool {
        false
    }
}

use crate::msh::Msh;
use crate::surface::Surface;
use crate::vector::along;
use crate::{Context, Mesh, Model, Point, Region};
use inputs::Inputs;
use krook_case::{Diagnostic, GeometryFile, Result};
use script::Frame;
use std::path::Path;

/// Whether a file is a Gmsh script.
pub fn is_script(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("geo"))
}

/// The mesh of a user's script, and its file's bytes.
pub(crate) fn mesh_file(path: &Path, context: &Context) -> Result<(Msh, Vec<u8>)> {
    meshing::mesh(path, &Inputs::gather(path, context.trust_geo)?, context).map_err(|fault| {
        let shown = path.display().to_string();
        if fault.message.starts_with(&shown) {
            fault
        } else {
            Diagnostic::new(format!("{shown}: {fault}")).help(fault.help)
        }
    })
}

/// The mesh of a script of Krook's own. It may read `files`, which lie beside it under their names.
fn mesh_generated(script: &str, files: &[(&str, &[u8])], context: &Context) -> Result<Msh> {
    let inputs = Inputs::generated(script, files);
    Ok(meshing::mesh(Path::new("the mesh from Gmsh"), &inputs, context)?.0)
}

/// Meshes a script, and gives the file as Gmsh wrote it, with the mesh that it holds.
pub fn mesh_script(path: &Path, context: &mut Context) -> Result<(Mesh, Vec<u8>)> {
    let (file, bytes) = mesh_file(path, context)?;
    Ok((Mesh::import(file, &GeometryFile::plain(path), context)?, bytes))
}

/// Meshes a box with its solids. Faces are named afterwards, by the surface that they lie on, so no
/// name of the user's enters a script.
pub(crate) fn mesh_shapes(model: &Model, context: &Context) -> Result<Mesh> {
    let region = Region::new(model, model.corners, model.spacing);
    let (text, frame) = script::write(model, &region, context)?;
    let blame = |fault: Diagnostic| fault.under("geometry");
    let file = mesh_generated(&text, &[], context).map_err(blame)?;
    if file.dimension() < model.dimension {
        return Err(blame(
            Diagnostic::new("there is no fluid: the solids cover the box")
                .help("check the solids' sizes and `invert`"),
        ));
    }
    let patch = |corners: &[Point]| region.patch_under(corners);
    assemble(&file, frame, &region, patch).map_err(blame)
}

/// Meshes the inside of the case's own surface. Its faces are named in the same way.
pub(crate) fn mesh_surface(model: &Model, surface: &Surface, context: &Context) -> Result<Mesh> {
    let region = Region::new(model, model.corners, model.spacing);
    let (text, triangles, frame) = surface::write(model, surface, &region, context)?;
    let blame = |fault: Diagnostic| {
        fault.under("geometry.surface").help("try a lower spacing; or give a mesh of the fluid, or choose a scheme on a grid or a cloud")
    };
    let file =
        mesh_generated(&text, &[(surface::FILE, triangles.as_bytes())], context).map_err(blame)?;
    if file.dimension() < 3 {
        return Err(blame(Diagnostic::new("Gmsh could not fill the surface")));
    }
    let mesh = assemble(&file, frame, &region, |corners| region.patch_beside(corners));
    mesh.map_err(blame)
}

/// A generated mesh in the case's coordinates. `patch` gives that of a face with some corners.
fn assemble(
    file: &Msh,
    frame: Frame,
    region: &Region,
    patch: impl Fn(&[Point]) -> Option<usize>,
) -> Result<Mesh> {
    let (dimension, mut cells) = (region.space.dimension, crate::Cells::default());
    for block in file.blocks_of(dimension) {
        block
            .nodes
            .chunks(block.element.nodes)
            .for_each(|nodes| cells.push(block.element.kind, nodes.iter().copied()));
    }
    let points = file
        .points
        .iter()
        .map(|&point| region.snap(along(frame.origin, point, frame.size)))
        .collect();
    let label = |face: &[u32], points: &[Point]| {
        patch(&face.iter().map(|&node| points[node as usize]).collect::<Vec<_>>())
            .map(|patch| patch as u32)
    };
    Mesh::assemble(dimension, points, cells, region.space.patches.clone(), label)
}
