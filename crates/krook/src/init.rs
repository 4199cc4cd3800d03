//! `krook init`.

use crate::arguments::TunnelArguments;
use crate::console::{self, Console, aligned};
use crate::{example_geometry, scaffold, schema, tunnel};
use krook_case::{Diagnostic, suggest};
use krook_host::{Registry, Result};
use std::path::{Path, PathBuf};

/// A case, and the files that it reads.
struct Example {
    name: &'static str,
    case: &'static str,
    files: &'static [(&'static str, Content)],
}

type Content = fn() -> Vec<u8>;

macro_rules! examples {
    (@content $file:literal) => { || include_bytes!(concat!("../templates/cases/", $file)).into() };
    (@content $file:literal $made:path) => { $made };
    ($($name:literal [$($file:literal $(= $made:path)?),*]),*) => {
        &[$(Example {
            name: $name,
            case: include_str!(concat!("../templates/cases/", $name, ".toml")),
            files: &[$(($file, examples!(@content $file $($made)?))),*],
        }),*]
    };
}

const EXAMPLES: &[Example] = examples![
    "cylinder" [], "airfoil" [], "stl" ["diamond.stl"], "tunnel" ["ahmed.obj"], "pipe" [],
    "vessel" ["vessel.obj" = example_geometry::vessel],
    "porous" ["grains.png"], "scan" ["rock.npy" = example_geometry::scan], "mesh" ["bend.geo", "bend.msh"],
    "cloud" ["ring.csv"], "heat" [], "gas" [], "sound" [], "drop" []
];

/// Editors that know TOML schemas look for this line.
const SCHEMA_LINE: &str = "#:schema ./case.schema.json\n";

pub(crate) fn run(
    name: Option<&str>,
    folder: Option<PathBuf>,
    body: &TunnelArguments,
    registry: &Registry,
    console: &mut Console,
) -> Result<()> {
    if (body.surface.is_some() || body.ground)
        && !name.is_some_and(|name| name.eq_ignore_ascii_case("tunnel"))
    {
        return Err(Diagnostic::new("only the example `tunnel` takes --surface and --ground")
            .help("write: krook init tunnel --surface body.stl")
            .into());
    }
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
    let (text, note) = tunnel::fitted(example.case, body, console)?;
    let mut files = vec![
        ("case.toml".into(), [SCHEMA_LINE, &text].concat().into()),
        ("case.schema.json".into(), format!("{:#}\n", schema::of_case(registry)).into()),
    ];
    files.extend(
        example
            .files
            .iter()
            .filter(|_| body.surface.is_none())
            .map(|&(name, content)| (name.into(), content())),
    );
    scaffold::write(&folder, &files)?;
    let case = folder.join("case.toml").display().to_string();
    let quoted = if case.contains(' ') { format!("\"{case}\"") } else { case.clone() };
    console::output(&format!("{note}Wrote {case}. To run it:\n\n    krook run {quoted}"));
    Ok(())
}
