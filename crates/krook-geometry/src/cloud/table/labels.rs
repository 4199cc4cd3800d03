//! The column `patch` of a cloud's table: which labels mean the interior, and how a name is kept
//! from being taken for one of those, or by a spreadsheet for a formula.

/// An empty cell as R, pandas, spreadsheets and databases write it, and the plain word.
const NO_PATCH: [&str; 8] = ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "interior"];

/// These could name a patch, and mean the interior only in a file that has no other.
const WORDS: [&str; 11] = [
    "internal", "inside", "inner", "fluid", "domain", "bulk", "volume", "none", "nil", "false", "-",
];

pub(super) fn is_interior(label: &str) -> bool {
    NO_PATCH.iter().any(|known| known.eq_ignore_ascii_case(label))
}

/// Whether the commonest label of a file with no other interior is that. `0` and `-1` also number
/// boundaries, so a rarer label never is.
pub(super) fn may_be_interior(label: &str) -> bool {
    WORDS.iter().any(|word| word.eq_ignore_ascii_case(label))
        || matches!(label.parse(), Ok(0.0 | -1.0))
}

fn needs_mark(name: &str) -> bool {
    let name = name.trim_start_matches('\'');
    let is_formula =
        name.starts_with(['=', '+', '-', '@', '\t', '\r']) && name.parse::<f64>().is_err();
    is_formula || (is_interior(name) && !name.is_empty())
}

/// A leading `'` marks text, as in a spreadsheet.
pub(super) fn label(name: &str) -> String {
    if needs_mark(name) { format!("'{name}") } else { name.into() }
}

/// Undoes [`label`].
pub(super) fn name(label: &str) -> &str {
    label.strip_prefix('\'').filter(|name| needs_mark(name)).unwrap_or(label)
}
