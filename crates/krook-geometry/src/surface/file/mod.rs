//! Files of triangles.

mod obj;
mod ply;
mod stl;

use super::soup::Soup;
use krook_case::{Diagnostic, Result, text};
use std::path::Path;

/// Joining and indexing a triangle takes about this many bytes.
const BYTES_PER_TRIANGLE: u64 = 600;

/// The extensions and first bytes of formats that CAD programs save, and Krook does not read.
const OTHER_FORMATS: [(&str, &[&str], &[u8]); 7] = [
    ("a STEP file", &["step", "stp"], b"ISO-10303"),
    ("an IGES file", &["iges", "igs"], b"\0IGES"),
    ("a ZIP archive or a 3MF file", &["zip", "3mf"], b"PK\x03\x04"),
    ("a glTF file", &["gltf", "glb"], b"glTF"),
    ("a VTK file", &["vtk", "vtp", "vtu"], b"# vtk"),
    ("a Gmsh mesh", &["msh"], b"$MeshFormat"),
    ("compressed, but not with gzip", &["xz", "bz2", "zst", "7z"], b"\xfd7zXZ"),
];

pub(crate) fn read(path: &Path, memory: u64) -> Result<Soup> {
    let soup = parse(path, &crate::file::read(path, memory)?)?;
    if soup.triangles.len() as u64 > (memory / BYTES_PER_TRIANGLE).min(1 << 28) {
        let (shown, count) = (path.display(), soup.triangles.len());
        return Err(Diagnostic::new(format!(
            "{shown} has {count} triangles, more than this machine's memory holds"
        ))
        .help("export it with a coarser tolerance"));
    }
    Ok(soup)
}

/// The content tells the format where it can, since files get renamed.
pub(crate) fn parse(path: &Path, bytes: &[u8]) -> Result<Soup> {
    let (extension, unmarked) = (crate::file::extension(path), text::unmark(bytes));
    let other = OTHER_FORMATS.iter().find(|(_, extensions, magic)| {
        extensions.contains(&&*extension) || bytes.starts_with(magic)
    });
    let soup = if stl::is_whole_binary(bytes) {
        stl::parse_binary(path, bytes)?
    } else if unmarked.starts_with(b"ply") {
        ply::parse(path, &unmarked)?
    } else if stl::is_text(&unmarked) {
        stl::parse_text(path, &unmarked)?
    } else if let Some((what, ..)) = other {
        return Err(Diagnostic::new(format!("{} is {what}", path.display()))
            .help("convert it to STL, OBJ or PLY, which may be gzipped"));
    } else if extension == "obj" || !unmarked.iter().take(1024).any(|&byte| byte == 0) {
        obj::parse(path, &unmarked)?
    } else {
        stl::parse_binary(path, bytes)?
    };
    if soup.triangles.is_empty() {
        return Err(Diagnostic::new(format!("{} holds no triangles", path.display()))
            .help("export the surface again as STL, OBJ or PLY, with its faces"));
    }
    Ok(soup)
}
