//! Builds the scheme in `pointwise.c`.

use crate::kit::succeed;
use krook_tests::root;
use std::path::PathBuf;
use std::process::Command;
use tempfile::TempDir;

/// The library, in a scratch folder.
pub(crate) struct Pointwise(TempDir);

impl Pointwise {
    /// With some of the macros that its source describes.
    pub(crate) fn build(macros: &[&str]) -> Self {
        let built = Self(tempfile::tempdir().unwrap());
        succeed(
            Command::new("cc")
                .args(["-shared", "-fPIC", "-O1", "-I"])
                .arg(root().join("crates/krook-abi/include"))
                .args(macros.iter().map(|name| format!("-D{name}")))
                .arg(root().join("tests/tests/command/pointwise.c"))
                .args(["-lm", "-o"])
                .arg(built.path()),
        );
        built
    }

    pub(crate) fn path(&self) -> PathBuf {
        self.0.path().join("pointwise.so")
    }
}
