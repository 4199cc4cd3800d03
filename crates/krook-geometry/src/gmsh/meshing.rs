//! From a script's inputs to its mesh: out of the cache, or else through Gmsh.

use super::inputs::{Inputs, TRUST};
use super::installed::Gmsh;
use super::program::{Job, io_fault, scratch_folder};
use super::{cache, saved};
use crate::msh::Msh;
use crate::{Context, Mesh};
use krook_case::{Diagnostic, Result, text};
use std::path::{Path, PathBuf};

const MESH: &str = "Mesh 3;";
const MESH_ANEW: &str = "Delete Meshes; Mesh 3;";

/// Meshing again would undo what the script did to its mesh, such as `SetOrder` or `RefineMesh`.
const MESH_IF_NEEDED: &str = "
If(#krook_volumes())
  krook_cells = Mesh.NbTetrahedra + Mesh.NbHexahedra + Mesh.NbPrisms + Mesh.NbPyramids;
Else
  krook_cells = Mesh.NbTriangles + Mesh.NbQuadrangles;
EndIf
If(!krook_cells)
  Mesh 3;
EndIf";

/// What Gmsh runs after the script. Once there are physical groups it saves only their elements, so
/// it is told to save all if the script names its boundaries but not its fluid.
fn ending(meshing: &str) -> String {
    format!(
        "General.Terminal = 1; General.Verbosity = 5;
krook_volumes() = Volume{{:}};
{meshing}
If(#krook_volumes())
  krook_fluid() = Physical Volume{{Physical Volume{{:}}}};
Else
  krook_fluid() = Physical Surface{{Physical Surface{{:}}}};
EndIf
Mesh.SaveAll = !#krook_fluid();
Mesh.Format = 1; Mesh.MshFileVersion = 4.1; Mesh.PartitionSplitMeshFiles = 0;
Save 'mesh.msh';
"
    )
}

/// The mesh, and its file's bytes.
pub(super) fn mesh(shown: &Path, inputs: &Inputs, context: &Context) -> Result<(Msh, Vec<u8>)> {
    let usual = ending(if inputs.meshes_itself { MESH_IF_NEEDED } else { MESH });
    let gmsh = Gmsh::find(context.gmsh_timeout);
    let entry = cache::Entry::new(inputs, &usual)
        .filter(|_| !is_run_in_place(inputs, context) && !inputs.is_volatile);
    let version = gmsh.as_ref().ok().map(|gmsh| &gmsh.version[..]);
    // A mesh that the script saves is made again if it has been deleted.
    if (gmsh.is_err() || inputs.saves.iter().all(|save| save.exists()))
        && let Some(bytes) = entry.as_ref().and_then(|entry| entry.read(version))
        && let Ok(file) = Msh::parse(shown, &bytes)
    {
        return Ok((file, bytes));
    }
    let gmsh = gmsh?;
    if let Some(what) = &inputs.unlisted
        && !gmsh.can_be_confined
        && !context.trust_geo
    {
        return Err(Diagnostic::new(format!(
            "{what} is not known to be harmless, and Gmsh cannot be confined on this machine"
        ))
        .help(TRUST));
    }
    let (mut file, mut bytes) = run(&gmsh, shown, inputs, &usual, context)?;
    if inputs.meshes_itself && file.is_partial {
        (file, bytes) = run(&gmsh, shown, inputs, &ending(MESH_ANEW), context)?;
        let message =
            format!("{} meshes only part of its geometry, so all was meshed anew", shown.display());
        file.warnings.push(Diagnostic::new(message).help("put `Mesh` after the last shape"));
    }
    // A warning would not be heard a second time.
    if let Some(entry) = entry.filter(|_| Mesh::has_body(&file) && file.warnings.is_empty()) {
        entry.write(&gmsh.version, &bytes);
    }
    Ok((file, bytes))
}

/// Whether Gmsh gets the script itself, and not the copies.
fn is_run_in_place(inputs: &Inputs, context: &Context) -> bool {
    inputs.unlisted.is_some() || (context.trust_geo && !inputs.saves.is_empty())
}

fn run(
    gmsh: &Gmsh,
    shown: &Path,
    inputs: &Inputs,
    ending: &str,
    context: &Context,
) -> Result<(Msh, Vec<u8>)> {
    let (scratch, is_in_place) = (scratch_folder()?, is_run_in_place(inputs, context));
    let (folder, is_confined) = (scratch.path(), gmsh.can_be_confined && !context.trust_geo);
    let script = if is_in_place {
        original(inputs, folder)?
    } else {
        inputs.write(folder).map_err(io_fault)?
    };
    let unwritten = if is_in_place && is_confined { &inputs.saves[..] } else { &[] };
    let job =
        Job { script: &script, ending, unwritten, is_confined, timeout: context.gmsh_timeout };
    let unwritten = gmsh.program.run(&job, folder).map_err(|fault| {
        Diagnostic::new(inputs.with_own_names(&fault.message, folder)).help(fault.help)
    })?;
    let bytes = std::fs::read(folder.join("mesh.msh")).map_err(|_| {
        Diagnostic::new("Gmsh ended without writing a mesh")
            .help("remove any `Exit` from the script")
    })?;
    let mut file = Msh::parse(shown, &bytes)?;
    file.warnings = match is_in_place {
        true => unwritten.iter().map(|path| saved::not_saved(path, "Gmsh is confined")).collect(),
        false => saved::deliver(inputs, folder),
    };
    Ok((file, bytes))
}

/// The user's own file, or a decoded copy in `folder` if Gmsh could not read that.
fn original(inputs: &Inputs, folder: &Path) -> Result<PathBuf> {
    let script = &inputs.files[0];
    let bytes = text::read_bytes(&script.original, crate::limits::MAX_FILE_BYTES)?;
    let (decoded, copy) = (text::unmark(&bytes), folder.join(&script.name));
    if *decoded == bytes {
        std::path::absolute(&script.original).map_err(io_fault)
    } else if inputs.files.len() == 1 {
        std::fs::write(&copy, decoded).map(|()| copy).map_err(io_fault)
    } else {
        Err(Diagnostic::new("Gmsh cannot read its encoding")
            .help("save it as UTF-8, with no byte-order mark"))
    }
}
