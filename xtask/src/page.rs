//! The parts of the docs that are generated.

use anyhow::{Context, Result};
use krook_tests::root;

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
