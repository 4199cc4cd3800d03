//! `cargo xtask header`: the C side of `krook-abi`.

use anyhow::Result;
use krook_tests::root;

const PATH: &str = "crates/krook-abi/include/krook.h";

pub(crate) fn run() -> Result<()> {
    Ok(std::fs::write(root().join(PATH), generate()?)?)
}

fn generate() -> Result<String> {
    let source = root().join("crates/krook-abi/src/lib.rs");
    let text = std::fs::read_to_string(&source)?;
    let rules = text.lines().filter_map(|line| line.strip_prefix("//!"));
    let rules: String = rules.map(|line| format!("//{line}\n")).collect();
    let config = cbindgen::Config {
        language: cbindgen::Language::C,
        header: Some(format!("{rules}//\n// Generated from `krook-abi` by `cargo xtask header`.")),
        include_guard: Some("KROOK_H".into()),
        no_includes: true,
        sys_includes: vec!["stddef.h".into(), "stdint.h".into()],
        usize_is_size_t: true,
        documentation_style: cbindgen::DocumentationStyle::C99,
        export: cbindgen::ExportConfig {
            include: vec!["KrookPlugin".into(), "KrookEntry".into()],
            ..Default::default()
        },
        ..Default::default()
    };
    let mut bytes = Vec::new();
    cbindgen::Builder::new().with_config(config).with_src(source).generate()?.write(&mut bytes);
    let entry = "// The one symbol that a plugin exports.\n#ifdef __cplusplus\nextern \"C\"\n#endif\n#ifdef _WIN32\n__declspec(dllexport)\n#else\n__attribute__((visibility(\"default\")))\n#endif\nconst KrookPlugin *krook_plugin(void);\n\n";
    let mut header = String::from_utf8(bytes)?.replace("[`", "`").replace("`]", "`");
    header.insert_str(header.rfind("#endif").unwrap_or(0), entry);
    Ok(header)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_header_matches_the_rust_side() {
        let kept = std::fs::read_to_string(krook_tests::root().join(super::PATH)).unwrap();
        assert!(kept == super::generate().unwrap(), "run `cargo xtask header`");
    }
}
