//! `krook init`.

use crate::console::{self, aligned};
use crate::{scaffold, schema};
use krook_case::{Diagnostic, suggest};
use krook_host::{Registry, Result};
use std::path::{Path, PathBuf};

/// A case, and the files that it reads.
struct Example {
    name: &'static str,
    case: &'static str,
    files: &'static [(&'static str, &'static [u8])],
}

macro_rules! examples {
    ($($name:literal [$($file:literal),*]),*) => {
        &[$(Example {
            name: $name,
            case: include_str!(concat!("../templates/cases/", $name, ".toml")),
            files: &[$(($file, include_bytes!(concat!("../templates/cases/", $file)))),*],
        }),*]
    };
}

const EXAMPLES: &[Example] = examples![
    "cylinder" [], "airfoil" [], "stl" ["diamond.stl"], "porous" ["grains.png"], "mesh" ["bend.geo", "bend.msh"],
    "cloud" ["ring.csv"], "heat" [], "gas" [], "sound" [], "drop" []
];

/// Editors that know TOML schemas look for this line.
const SCHEMA_LINE: &str = "#:schema ./case.schema.json\n";

pub(crate) fn run(name: Option<&str>, folder: Option<PathBuf>, registry: &Registry) -> Result<()> {
    let Some(name) = name else {
        let first_sentence = |case: &str| {
            case[2..]
                .lines()
                .next()
                .and_then(|line| line.split(". ").next())
                .unwrap_or("")
                .trim_end_matches('.')
                .to_string()
        };
        let rows: Vec<_> =
            EXAMPLES.iter().map(|example| (example.name, first_sentence(example.case))).collect();
        console::output(&format!(
            "{}\nTo start from one: krook init cylinder demo",
            aligned(&rows)
        ));
        return Ok(());
    };
    let example = EXAMPLES
        .iter()
        .find(|example| example.name.eq_ignore_ascii_case(name))
        .ok_or_else(|| {
            let known: Vec<_> = EXAMPLES.iter().map(|example| example.name).collect();
            Diagnostic::new(format!("there is no example `{name}`")).help(suggest(
                name,
                "Choose from",
                &known,
            ))
        })?;
    let folder = folder.unwrap_or_else(|| Path::new(example.name).into());
    let mut files = vec![
        ("case.toml".into(), [SCHEMA_LINE, example.case].concat().into()),
        ("case.schema.json".into(), format!("{:#}\n", schema::of_case(registry)).into()),
    ];
    files.extend(example.files.iter().map(|&(name, bytes)| (name.into(), bytes.into())));
    scaffold::write(&folder, &files)?;
    let case = folder.join("case.toml").display().to_string();
    let quoted = if case.contains(' ') { format!("\"{case}\"") } else { case.clone() };
    console::output(&format!("Wrote {case}. To run it:\n\n    krook run {quoted}"));
    Ok(())
}
