//! Meshes from Gmsh, cached by what went in.

mod guard;
mod program;
mod script;

use crate::msh::Msh;
use crate::vector::along;
use crate::{Context, Mesh, Model, Point, Region};
use krook_case::{Diagnostic, GeometryFile, Result, text};
use sha2::{Digest, Sha256};
use std::path::{Path, PathBuf};

/// Whether a file is a Gmsh script.
pub fn is_script(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("geo"))
}

fn cache_folder() -> Option<PathBuf> {
    let variable =
        |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let user = || {
        variable("XDG_CACHE_HOME")
            .or(variable("LOCALAPPDATA"))
            .or(Some(std::env::home_dir()?.join(".cache")))
    };
    variable("KROOK_CACHE").or_else(|| Some(user()?.join("krook")))
}

fn io_fault(error: std::io::Error) -> Diagnostic {
    Diagnostic::new(format!("cannot use a temporary folder for Gmsh: {error}"))
        .help("set TMPDIR to a folder with free space")
}

/// The mesh of a script, and its file's bytes. With no `script` on disk, `contents[0]` is run.
fn mesh(
    shown: &Path,
    script: Option<&Path>,
    contents: &[Vec<u8>],
    may_cache: bool,
    context: &Context,
) -> Result<(Msh, Vec<u8>)> {
    let digest = contents.iter().fold(Sha256::new(), |hash, bytes| {
        hash.chain_update(bytes.len().to_le_bytes()).chain_update(bytes)
    });
    let name: String = digest.finalize().iter().map(|byte| format!("{byte:02x}")).collect();
    let cached =
        cache_folder().filter(|_| may_cache).map(|folder| folder.join(name).with_extension("msh"));
    if let Some(bytes) = cached.as_ref().and_then(|path| std::fs::read(path).ok())
        && let Ok(file) = Msh::parse(shown, &bytes)
    {
        return Ok((file, bytes));
    }
    let folder = tempfile::tempdir().map_err(io_fault)?;
    let (copy, output) = (folder.path().join("geometry.geo"), folder.path().join("geometry.msh"));
    std::fs::write(&copy, text::unmark(&contents[0])).map_err(io_fault)?;
    let script = script.map_or(Ok(copy), std::path::absolute).map_err(io_fault)?;
    let attempt = |save_all: bool| {
        program::run(&script, &output, save_all, context.gmsh_timeout)?;
        let bytes = std::fs::read(&output).map_err(io_fault)?;
        Ok::<_, Diagnostic>((Msh::parse(shown, &bytes)?, bytes))
    };
    let mut result = attempt(false)?;
    // A script that names its boundaries but not its fluid saves only the boundaries.
    if !Mesh::has_body(&result.0) {
        result = attempt(true)?;
    }
    // The cache only saves time, so a failure to write it is none. Parsing catches a torn file.
    if let Some(path) = cached.filter(|_| Mesh::has_body(&result.0)) {
        drop(path.parent().map(std::fs::create_dir_all));
        drop(std::fs::write(path, &result.1));
    }
    Ok(result)
}

pub(crate) fn mesh_file(path: &Path, context: &Context) -> Result<(Msh, Vec<u8>)> {
    let (contents, is_plain) = guard::inspect(path, context.trust_geo)?;
    // Gmsh reads no byte-order mark; a script that has one is run from a decoded copy.
    let is_marked = *text::unmark(&contents[0]) != contents[0];
    if is_marked && contents.len() > 1 {
        return Err(Diagnostic::new(format!(
            "Gmsh cannot read the encoding of {}",
            path.display()
        ))
        .help("save it as UTF-8, with no byte-order mark"));
    }
    mesh(path, (!is_marked).then_some(path), &contents, is_plain, context).map_err(|fault| {
        if fault.message.contains("Gmsh") {
            Diagnostic::new(format!("{}: {fault}", path.display())).help(fault.help)
        } else {
            fault
        }
    })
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
    let (file, _) =
        mesh(Path::new("the mesh from Gmsh"), None, &[text.into_bytes()], true, context)
            .map_err(blame)?;
    if file.dimension() < model.dimension {
        return Err(blame(
            Diagnostic::new("there is no fluid: the solids cover the box")
                .help("check the solids' sizes and `invert`"),
        ));
    }
    let mut cells = crate::Cells::default();
    for block in file.blocks_of(model.dimension) {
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
        region
            .patch_under(&face.iter().map(|&node| points[node as usize]).collect::<Vec<_>>())
            .map(|patch| patch as u32)
    };
    Mesh::assemble(model.dimension, points, cells, region.space.patches.clone(), label)
        .map_err(blame)
}
