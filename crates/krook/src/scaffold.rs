//! New projects from the files that the command carries.

use crate::arguments::Language;
use crate::console;
use krook_case::Diagnostic;
use krook_host::Result;
use std::env::consts::{DLL_PREFIX, DLL_SUFFIX};
use std::path::Path;

const NUMERICS_DEPENDENCIES: &str = r#"bytemuck = "1"
krook-sdk = { path = "../krook-sdk" }
pulp = { version = "0.22", features = ["x86-v4"] }
"#;

const GRID_DEPENDENCIES: &str = r#"bytemuck = "1"
krook-numerics = { path = "../krook-numerics" }
krook-sdk = { path = "../krook-sdk" }
memmap2 = "0.9"
rustc-hash = "2"
"#;

/// Writes `files` into `folder`, unless one of them is there.
pub(crate) fn write(folder: &Path, files: &[(String, Vec<u8>)]) -> Result<()> {
    let mut paths = files.iter().map(|(name, _)| folder.join(name));
    if let Some(path) = paths.find(|path| path.symlink_metadata().is_ok()) {
        let fault = Diagnostic::new(format!("{} is there already", path.display()));
        return Err(fault.help("name another folder").into());
    }
    Ok(files.iter().try_for_each(|(name, content)| {
        krook_output::write_whole(&folder.join(name), |file| file.write_all(content))
    })?)
}

/// `krook plugin new`.
pub(crate) fn plugin(name: &str, language: Language, on_grid: bool, folder: &Path) -> Result<()> {
    let is_word = name.starts_with(|letter: char| letter.is_ascii_alphabetic())
        && name.len() <= 64
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter));
    // The first two are keys of `[scheme]`.
    if !is_word
        || ["name", "mach", "krook-sdk", "krook-abi", "krook-grid", "krook-numerics"]
            .contains(&name.replace('_', "-").as_str())
    {
        return Err(Diagnostic::new(format!("`{name}` cannot be the name of a scheme"))
            .help("choose another, of a letter and then letters, digits, - or _")
            .into());
    }
    let rust_library = format!("target/release/{DLL_PREFIX}{}{DLL_SUFFIX}", name.replace('-', "_"));
    let (source, build, library, note, mut files) = match language {
        Language::C if on_grid => {
            return Err(Diagnostic::new("the grid engine is a Rust library")
                .help("leave out `--grid`, or `--lang c`")
                .into());
        }
        Language::Rust if on_grid => (
            "src/lib.rs",
            "cargo build --release",
            rust_library,
            "`sdk/` is a copy of Krook's interface and its grid engine. To read about them: `cargo doc -p krook-grid --open`.",
            vec![
                ("Cargo.toml", include_str!("../templates/grid/Cargo.toml.in")),
                ("src/lib.rs", include_str!("../templates/grid/lib.rs")),
                (".gitignore", "/target\n/results\n"),
            ],
        ),
        Language::Rust => (
            "src/lib.rs",
            "cargo build --release",
            rust_library,
            "`sdk/` is a copy of Krook's interface. To read about it: `cargo doc -p krook-sdk --open`.",
            vec![
                ("Cargo.toml", include_str!("../templates/rust/Cargo.toml.in")),
                ("src/lib.rs", include_str!("../templates/rust/lib.rs")),
                (".gitignore", "/target\n/results\n"),
            ],
        ),
        Language::C => (
            "scheme.c",
            "make",
            format!("{DLL_PREFIX}{name}{DLL_SUFFIX}"),
            "`krook.h` is Krook's interface, with its rules.",
            vec![
                ("Makefile", include_str!("../templates/c/Makefile")),
                ("scheme.c", include_str!("../templates/c/scheme.c")),
                ("krook.h", krook_sdk::abi::HEADER),
                (".gitignore", "/LIBRARY_FILE\n/results\n"),
            ],
        ),
    };
    files.push(("README.md", include_str!("../templates/README.md")));
    files.push(("case.toml", include_str!("../templates/case.toml")));
    let blanks = [
        ("SOURCE_FILE", source),
        ("BUILD_COMMAND", build),
        ("INTERFACE_NOTE", note),
        ("LIBRARY_FILE", &library),
        ("SCHEME_NAME", name),
    ];
    let fill = |text: &str| {
        blanks.iter().fold(text.to_string(), |text, (blank, word)| text.replace(blank, word))
    };
    let mut files: Vec<_> =
        files.into_iter().map(|(path, text)| (path.into(), fill(text).into())).collect();
    if let Language::Rust = language {
        files.extend(copy("krook-abi", krook_sdk::abi::SOURCES, ""));
        files.extend(copy(
            "krook-sdk",
            krook_sdk::SOURCES,
            "krook-abi = { path = \"../krook-abi\" }\n",
        ));
    }
    if on_grid {
        files.extend(copy("krook-numerics", krook_numerics::SOURCES, NUMERICS_DEPENDENCIES));
        files.extend(copy("krook-grid", krook_grid::SOURCES, GRID_DEPENDENCIES));
    }
    write(folder, &files)?;
    console::output(&format!(
        "Wrote the scheme `{name}` to {}. There, try:\n\n    {build}\n    krook plugin verify {library}\n    krook run case.toml --plugin {library}",
        folder.display()
    ));
    Ok(())
}

/// A crate under `sdk/`, so that the project needs no checkout.
fn copy(name: &str, sources: &[(&str, &str)], dependencies: &str) -> Vec<(String, Vec<u8>)> {
    let manifest = format!(
        "[package]\nname = \"{name}\"\nversion = \"{}\"\nedition = \"2024\"\nlicense = \"{}\"\n\n[dependencies]\n{dependencies}",
        env!("CARGO_PKG_VERSION"),
        env!("CARGO_PKG_LICENSE")
    );
    let files = sources.iter().copied().chain([("Cargo.toml", manifest.as_str())]);
    files.map(|(path, text)| (format!("sdk/{name}/{path}"), text.into())).collect()
}
