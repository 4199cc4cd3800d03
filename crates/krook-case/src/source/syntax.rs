//! The remedy for a case that is not TOML.

use crate::Diagnostic;
use crate::diagnostic::units;

const GENERAL: &str =
    "a case is TOML: numbers look like 0.5 or 1e-3; words and expressions go in \"quotes\"";

pub(super) const BACKSLASH: &str =
    "between double quotes a backslash starts an escape: write a path with /, or in single quotes";

/// The parser's `message` about the byte at `start`, with a remedy.
pub(super) fn explain(text: &str, start: usize, message: &str) -> Diagnostic {
    let line_start = text[..text.floor_char_boundary(start)].rfind('\n').map_or(0, |at| at + 1);
    let line = text[line_start..].lines().next().unwrap_or("").trim();
    let (before, bare) = (&text[..line_start], unquoted(line));
    let value = bare.split_once('=').map_or("", |(_, value)| value.trim());
    let words = || value.split([' ', ',', '[', ']', '{', '}', '=']);
    if message.contains("duplicate key") {
        return Diagnostic::new(message).help(repeated(before, line));
    } else if let Some(remedy) = unit(value) {
        return Diagnostic::new("this number is followed by a unit").help(remedy);
    }
    Diagnostic::new(message).help(if bare.contains(['“', '”', '‘', '’']) {
        "use straight quotes"
    } else if bare.contains(['\u{a0}', '−', '–']) {
        "retype the line: it holds a no-break space or a typographic minus"
    } else if line.split('#').next().is_some_and(|line| line.contains('\\')) {
        BACKSLASH
    } else if bare.contains("//") || bare.starts_with(['%', ';', '!']) {
        "a comment starts with #"
    } else if bare.ends_with(';') {
        "a line ends with no `;`"
    } else if value.is_empty() && bare.contains(':') {
        "write `key = value`"
    } else if words().any(|word| ["True", "False", "TRUE", "FALSE", "yes", "no"].contains(&word)) {
        "write true or false, in lower case"
    } else if value.starts_with('(') && value.contains(',') {
        "a vector goes in square brackets, as [1, 0]"
    } else if value.starts_with('[') && value.contains(' ') && !value.contains(',') {
        "separate the components with commas, as [1, 0]"
    } else {
        GENERAL
    })
}

/// A line without its comment, and without what stands between its quotes.
fn unquoted(line: &str) -> String {
    let (mut bare, mut open) = (String::new(), None);
    for letter in line.chars() {
        match (open, letter) {
            (None, '#') => break,
            (None, '"' | '\'') => open = Some(letter),
            (Some(quote), _) if quote == letter => open = None,
            (Some(_), _) => continue,
            (None, _) => {}
        }
        bare.push(letter);
    }
    bare.trim().into()
}

/// If a number in `value` has a unit.
fn unit(value: &str) -> Option<String> {
    value.split(['=', ',', '[']).map(str::trim).find_map(|item| {
        let is_numeric = |c: char| c.is_ascii_digit() || "+-.eE".contains(c);
        let (number, rest) = item.split_at(item.find(|c| !is_numeric(c))?);
        units::remedy(number.parse().ok()?, rest)
    })
}

fn repeated(before: &str, line: &str) -> String {
    let name = |line: &str| line.split(['=', '#']).next().unwrap_or("").replace([' ', '\t'], "");
    let (own, lines) = (name(line), before.lines().collect::<Vec<_>>());
    let first = lines.iter().rposition(|earlier| name(earlier) == own);
    let first = first.map_or("earlier".into(), |index| format!("on line {}", index + 1));
    match own.as_str() {
        "[monitor]" | "[geometry.solid]" | "[geometry.refine]" => {
            format!("start each entry with [{own}], in double brackets")
        }
        _ if own.starts_with('[') => {
            format!("{own} is also given {first}: join the two tables, or rename one")
        }
        _ => format!("this key is also given {first}: remove one"),
    }
}
