//! `cargo xtask meshes`.

use crate::tools;
use anyhow::Result;
use krook_tests::{executable, root, surfaces};
use std::process::Command;

pub(crate) fn run() -> Result<()> {
    tools::install_gmsh()?;
    let (folder, cache) = (root().join("meshes"), tempfile::tempdir()?);
    for entry in std::fs::read_dir(&folder)? {
        let script = entry?.path();
        if script.extension().is_some_and(|extension| extension == "geo") {
            let mut generate = Command::new(executable());
            generate
                .args(["mesh", "generate"])
                .arg(&script)
                .arg("-o")
                .arg(script.with_extension("msh"));
            tools::run(generate.env("KROOK_CACHE", cache.path()))?;
        }
    }
    for cells in [8, 16, 32] {
        std::fs::write(
            folder.join(format!("irregular-{cells}.msh")),
            krook_tests::strip::irregular_triangles(cells),
        )?;
    }
    Ok(std::fs::write(folder.join("sphere.stl"), surfaces::binary_stl(&surfaces::sphere(24)))?)
}
