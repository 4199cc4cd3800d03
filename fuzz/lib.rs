//! What the targets for geometry files share.

/// Reads some bytes as `krook mesh info` would. A refusal must come with a remedy.
pub fn describe(suffix: &str, bytes: &[u8]) {
    let file = tempfile::NamedTempFile::with_suffix(suffix).expect("a scratch file");
    std::fs::write(&file, bytes).expect("room for it");
    let mut context = krook_geometry::Context {
        memory: 1 << 30,
        trust_geo: false,
        gmsh_timeout: Default::default(),
        warn: &mut drop,
    };
    let wanted = krook_case::Voxels { path: file.path().into(), ..Default::default() };
    if let Err(fault) = krook_geometry::describe(&wanted, &mut context) {
        assert!(!fault.help.is_empty(), "{fault}");
    }
}
