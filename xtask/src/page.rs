//! The parts of the docs that are generated.

use crate::tools::{self, install_python, python_command};
use anyhow::{Context, Result};
use krook_tests::{Trial, example, root};

/// A Markdown table.
pub(crate) fn table(header: &[&str], rows: &[Vec<String>]) -> String {
    let rows: String = rows.iter().map(|row| format!("| {} |\n", row.join(" | "))).collect();
    format!("| {} |\n{}|\n{rows}", header.join(" | "), "|---".repeat(header.len()))
}

/// Replaces what lies between `<!-- name -->` and `<!-- /name -->` in a page under `docs/`.
pub(crate) fn rewrite(page: &str, name: &str, content: &str) -> Result<()> {
    let path = root().join("docs").join(page);
    let (text, open, close) = (
        std::fs::read_to_string(&path)?,
        format!("<!-- {name} -->\n"),
        format!("<!-- /{name} -->"),
    );
    let parts = text
        .split_once(&open)
        .and_then(|(before, rest)| Some((before, rest.split_once(&close)?.1)));
    let (before, after) =
        parts.with_context(|| format!("docs/{page} has no place for `{name}`"))?;
    Ok(std::fs::write(path, format!("{before}{open}{content}{close}{after}"))?)
}

pub(crate) fn redraw_pictures() -> Result<()> {
    install_python("requirements.txt")?;
    let pictures: [(&str, &[&str]); 2] =
        [("cylinder", &[]), ("started-cylinder", &["-2", "5", "-1.5", "1.5"])];
    pictures.into_iter().try_for_each(|(case, window)| {
        let run = Trial::new(example(case)).run();
        let picture = root().join(format!("docs/images/{case}.png"));
        tools::run(
            python_command()
                .arg("picture.py")
                .arg(run.trial.path("out/fields.pvd"))
                .arg(picture)
                .args(window),
        )
    })
}
