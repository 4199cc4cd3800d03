//! The meshes that a script saves. Gmsh writes them in its own folder, and Krook hands them on.

use super::inputs::{Inputs, saved_stem};
use krook_case::Diagnostic;
use std::fs::File;
use std::io::Write;
use std::path::Path;

/// Copies them from `folder`, and gives a warning for each that stays behind.
pub(super) fn deliver(inputs: &Inputs, folder: &Path) -> Vec<Diagnostic> {
    let mut warnings = Vec::new();
    for file in std::fs::read_dir(folder).into_iter().flatten().flatten() {
        let name = file.file_name().to_string_lossy().into_owned();
        for (index, target) in inputs.saves.iter().enumerate() {
            // A partitioned mesh may be saved as several files, each with a number.
            let part = name.strip_prefix(&saved_stem(index)).and_then(|n| n.strip_suffix(".msh"));
            let Some(part) = part else { continue };
            let stem = target.file_stem().unwrap_or_default().to_string_lossy();
            let target = match part {
                "" => target.clone(),
                _ => target.with_file_name(format!("{stem}{part}.msh")),
            };
            if let Err(reason) = create(&inputs.files[0].original, &file.path(), &target) {
                warnings.push(not_saved(&target, &reason.to_string()));
            }
        }
    }
    warnings
}

pub(super) fn not_saved(target: &Path, reason: &str) -> Diagnostic {
    Diagnostic::new(format!("the script's `Save` did not write {}: {reason}", target.display()))
        .help("the mesh is used all the same; `krook mesh generate` writes it, and --allow-geo-commands lets the script do so")
}

/// A script may add a mesh to its own folder. It may not replace one.
fn create(script: &Path, mesh: &Path, target: &Path) -> std::io::Result<()> {
    let folder_of = |file: &Path| std::path::absolute(file)?.with_file_name("").canonicalize();
    if !folder_of(target)?.starts_with(folder_of(script)?) {
        return Err(std::io::Error::other("it is outside the script's folder"));
    }
    let bytes = std::fs::read(mesh)?;
    if target.is_file() {
        let is_same = std::fs::read(target)? == bytes;
        return if is_same {
            Ok(())
        } else {
            Err(std::io::Error::other("another file has that name"))
        };
    }
    File::create_new(target)?.write_all(&bytes).inspect_err(|_| drop(std::fs::remove_file(target)))
}
