//! What is wrong with the user's input, and how to put it right.

mod synonyms;
pub(crate) mod units;

use std::fmt;
use std::ops::Range;

/// The result of reading the user's input.
pub type Result<T> = std::result::Result<T, Diagnostic>;

/// An error or a warning. [`Source::render`](crate::Source::render) adds the file and line.
#[derive(Clone, Debug, PartialEq, serde::Deserialize, serde::Serialize)]
pub struct Diagnostic {
    /// The dotted key at fault, with list entries counted from zero; empty if there is none.
    pub key: String,
    /// What is wrong.
    pub message: String,
    /// The remedy; empty if there is none.
    pub help: String,
    pub(crate) span: Option<Range<usize>>,
}

impl Diagnostic {
    /// Something is wrong with the value of `key`.
    pub fn at(key: impl Into<String>, message: impl Into<String>) -> Self {
        Self { key: key.into(), message: message.into(), help: String::new(), span: None }
    }

    /// Something is wrong that no key stands for.
    pub fn new(message: impl Into<String>) -> Self {
        Self::at("", message)
    }

    /// Adds the remedy.
    #[must_use]
    pub fn help(self, help: impl Into<String>) -> Self {
        Self { help: help.into(), ..self }
    }

    /// Blames the key that led to the fault.
    #[must_use]
    pub fn under(self, key: impl Into<String>) -> Self {
        Self { key: key.into(), ..self }
    }
}

impl fmt::Display for Diagnostic {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}

impl std::error::Error for Diagnostic {}

/// The one of `known` that `name` is most likely a slip for.
pub fn closest<'k>(name: &str, known: &'k [impl AsRef<str>]) -> Option<&'k str> {
    let name: String = name.to_lowercase().chars().take(100).collect();
    let distance = |other: &str| strsim::damerau_levenshtein(&name, &other.to_lowercase());
    let allowed = (name.chars().count() + 1) / 3;
    let known = || known.iter().map(AsRef::as_ref);
    let near =
        known().min_by_key(|other| distance(other)).filter(|other| distance(other) <= allowed);
    let overlaps = |other: &&str| name.contains(other) || other.contains(&name);
    near.or_else(|| known().filter(|other| other.len().min(name.len()) > 3).find(overlaps))
}

/// The remedy for an unknown `name`: what it is called here or else the likeliest slip, then
/// `introduction` and all of `known`.
pub fn suggest(name: &str, introduction: &str, known: &[impl AsRef<str>]) -> String {
    let known: Vec<_> = known.iter().map(AsRef::as_ref).collect();
    let guess = (synonyms::advice(name, &known).map(|advice| format!("{advice}. ")))
        .or_else(|| closest(name, &known).map(|guess| format!("did you mean `{guess}`? ")));
    let list = known.join(", ");
    let list = if list.is_empty() { "none" } else { &list };
    format!("{}{introduction}: {list}", guess.unwrap_or_default())
}

/// Shows a number to four significant digits, or as many as the format's precision asks for.
pub struct Short<T>(pub T);

impl fmt::Display for Short<f64> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let decimals = f.precision().unwrap_or(4).saturating_sub(1);
        let rounded: f64 = format!("{:.decimals$e}", self.0).parse().unwrap_or(self.0);
        if rounded == 0.0 || (1e-3..1e7).contains(&rounded.abs()) {
            write!(f, "{}", rounded + 0.0)
        } else {
            write!(f, "{rounded:e}")
        }
    }
}

/// A point, with enough digits to find it far from the origin.
impl fmt::Display for Short<&[f64]> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let digits = f.precision().unwrap_or(8);
        let parts: Vec<_> = self.0.iter().map(|&x| format!("{:.digits$}", Short(x))).collect();
        write!(f, "({})", parts.join(", "))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn slips_are_recognised_and_strangers_are_not() {
        let known = ["inlet", "outlet", "viscosity"];
        assert_eq!(closest("inlt", &known), Some("inlet"));
        assert_eq!(closest("Outlet", &known), Some("outlet"));
        assert_eq!(closest("kinematic_viscosity", &known), Some("viscosity"));
        assert_eq!(closest("roof", &known), None);
    }

    #[test]
    fn numbers_are_short() {
        let shown = [5.57953, 0.000962, 20.0, -0.0, 1e9].map(|x| Short(x).to_string());
        assert_eq!(shown, ["5.58", "9.62e-4", "20", "0", "1e9"]);
    }
}
