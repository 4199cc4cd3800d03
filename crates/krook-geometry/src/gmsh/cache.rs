//! Meshes that Gmsh made earlier: a folder for each set of inputs, with a file for each Gmsh.

use super::inputs::Inputs;
use sha2::{Digest, Sha256};
use std::path::PathBuf;

pub(super) struct Entry(PathBuf);

fn digest<'a>(parts: impl IntoIterator<Item = &'a [u8]>) -> String {
    let hash = parts.into_iter().fold(Sha256::new(), |hash, bytes| {
        hash.chain_update(bytes.len().to_le_bytes()).chain_update(bytes)
    });
    hash.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
}

fn root() -> Option<PathBuf> {
    let variable =
        |name: &str| std::env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let user = || {
        variable("XDG_CACHE_HOME")
            .or(variable("LOCALAPPDATA"))
            .or(Some(std::env::home_dir()?.join(".cache")))
    };
    variable("KROOK_CACHE").or_else(|| Some(user()?.join("krook")))
}

impl Entry {
    /// For these files, and the script that Gmsh runs after them.
    pub(super) fn new(inputs: &Inputs, ending: &str) -> Option<Self> {
        let files =
            inputs.files.iter().filter_map(|f| Some([f.name.as_bytes(), f.bytes.as_ref()?]));
        Some(Self(root()?.join(digest(files.flatten().chain([ending.as_bytes()])))))
    }

    fn file(&self, version: &[u8]) -> PathBuf {
        self.0.join(digest([version])).with_extension("msh")
    }

    /// The mesh from this version of Gmsh. On a machine with none, the newest mesh serves.
    pub(super) fn read(&self, version: Option<&[u8]>) -> Option<Vec<u8>> {
        let newest = || {
            let files = std::fs::read_dir(&self.0).ok()?.flatten();
            Some(files.max_by_key(|file| file.metadata().and_then(|m| m.modified()).ok())?.path())
        };
        std::fs::read(version.map_or_else(newest, |version| Some(self.file(version)))?).ok()
    }

    /// The cache only saves time, so a failure to write it is none. Parsing catches a torn file.
    pub(super) fn write(&self, version: &[u8], mesh: &[u8]) {
        drop(
            std::fs::create_dir_all(&self.0)
                .and_then(|()| std::fs::write(self.file(version), mesh)),
        );
    }
}
