//! Checks that several tables share: choices among keys and words, and paths.

use crate::*;
use std::collections::HashSet;
use std::path::Path;

const MAX_NAME_BYTES: usize = 64;

/// The `name` of the entry at `key` names a file. It joins those that are `taken`.
pub(super) fn check_file_name(
    key: &str,
    what: &str,
    name: &str,
    taken: &mut HashSet<String>,
) -> Result<()> {
    let fault = |message: String| Diagnostic::at(format!("{key}.name"), message);
    if name.trim().is_empty() || name.len() > MAX_NAME_BYTES {
        return Err(fault(format!("`{name}` cannot name a {what}'s file"))
            .help(format!("use from 1 to {MAX_NAME_BYTES} letters")));
    }
    // Many file systems do not tell `Drag.csv` from `drag.csv`.
    if !taken.insert(name.to_lowercase()) {
        return Err(fault(format!("two {what}s are named `{name}`")).help("rename one"));
    }
    Ok(())
}

/// The one of a table's alternative keys that was given.
pub(super) fn only_one<T, const N: usize>(key: &str, choices: [(&str, Option<T>); N]) -> Result<T> {
    let all = choices.each_ref().map(|choice| choice.0).join(", ");
    let mut given = choices.into_iter().filter_map(|(name, value)| Some((name, value?)));
    let fault = match (given.next(), given.next()) {
        (Some((_, value)), None) => return Ok(value),
        (Some((first, _)), Some((second, _))) => Diagnostic::at(
            format!("{key}.{second}"),
            format!("`{key}` has both `{first}` and `{second}`"),
        ),
        _ => Diagnostic::at(key, format!("`{key}` is incomplete")),
    };
    Err(fault.help(format!("give exactly one of: {all}")))
}

/// The file that a case names. The name is made absolute, so that the resolved case finds it.
pub(super) fn locate(folder: &Path, name: &mut String) -> std::path::PathBuf {
    let typed = name.replace('\\', "/");
    // `~` is the home folder, as in a shell, unless the case has a folder of that name.
    let at_home = typed.strip_prefix("~/").filter(|_| !folder.join("~").is_dir());
    let at_home = at_home.and_then(|rest| Some(std::env::home_dir()?.join(rest)));
    let path = at_home.unwrap_or_else(|| folder.join(&typed));
    *name = std::path::absolute(&path).unwrap_or(path.clone()).to_string_lossy().into();
    path
}

/// A group of a mesh, by its name or its number.
pub(super) fn group(value: &Value) -> Result<String> {
    match value {
        Value::String(name) => Ok(name.clone()),
        Value::Integer(number) => Ok(number.to_string()),
        _ => Err(Diagnostic::new(format!("{} is not a name", shown(value)))
            .help("give one name in quotes")),
    }
}

/// The place of `word` among `known`, in any letter case.
pub(super) fn choose(key: &str, what: &str, word: &str, known: &[&str]) -> Result<usize> {
    known.iter().position(|known| known.eq_ignore_ascii_case(word.trim())).ok_or_else(|| {
        Diagnostic::at(key, format!("`{word}` is not {what}")).help(suggest(
            word,
            "Choose from",
            known,
        ))
    })
}

/// A value as it could have been typed, cut short if it is long.
pub(super) fn shown(value: &Value) -> String {
    let text = match value {
        Value::Float(number) => format!("{number:?}"),
        other => other.to_string(),
    };
    text.char_indices().nth(60).map_or(text.clone(), |(end, _)| format!("{}...", &text[..end]))
}
