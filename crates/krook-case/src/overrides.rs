//! `--set KEY=VALUE`.

use crate::{Diagnostic, Result, Table, Value};

/// Keys of one table that exclude each other: setting one drops the others.
/// Each has the first names on the way to it, and the count of all.
const ALTERNATIVES: [(&[&str], usize, &[&str]); 3] = [
    (&["run"], 1, &["end_time", "steps"]),
    (&["geometry"], 1, &["box", "surface", "mesh", "cloud"]),
    (&["geometry", "solid"], 3, &["surface", "stl"]),
];

/// One value that replaces the case file's.
pub(crate) struct Override {
    pub(crate) typed: String,
    path: Vec<String>,
    value: Value,
}

impl Override {
    pub(crate) fn parse(flag: &str, assignment: &str) -> Result<Self> {
        let malformed = || {
            Diagnostic::new(format!("`{flag} {assignment}` is not KEY=VALUE"))
                .help("for example: --set scheme.lattice.collision=bgk")
        };
        let (key, text) = assignment.split_once('=').ok_or_else(malformed)?;
        let path = split_key(key).ok_or_else(malformed)?;
        let value = text.trim().parse().unwrap_or_else(|_| Value::String(text.trim().into()));
        let typed = format!("{flag} {}", if flag == "--set" { assignment } else { text });
        Ok(Self { typed, path, value })
    }

    /// Whether a fault at `key` came from this setting.
    pub(crate) fn covers(&self, key: &str) -> bool {
        starts_with_key(key, &self.path.join("."))
    }

    pub(crate) fn apply(&self, table: &mut Table) -> Result<()> {
        let alternatives = ALTERNATIVES.into_iter().find(|&(section, depth, keys)| {
            self.path.len() == depth + 1
                && self.path[..section.len()] == *section
                && keys.contains(&&*self.path[depth])
        });
        let mut slot = table.entry(&self.path[0]).or_insert(Table::new().into());
        for (depth, name) in self.path.iter().enumerate().skip(1) {
            let fault = |what: String| {
                Diagnostic::at(
                    self.path.join("."),
                    format!("`{}` {what}", self.path[..depth].join(".")),
                )
                .help("an entry of a list is addressed by its name, or by its number from 0")
            };
            slot = match slot {
                Value::Table(table) => {
                    if let Some((.., keys)) = alternatives.filter(|&(_, at, _)| at == depth) {
                        table.retain(|key, _| !keys.contains(&key));
                    }
                    table.entry(name).or_insert(Table::new().into())
                }
                Value::Array(items) => {
                    let named =
                        |item: &Value| item.get("name").and_then(Value::as_str) == Some(name);
                    let index = items.iter().position(named).or(name.parse().ok());
                    let item = index.and_then(|index| items.get_mut(index));
                    item.ok_or_else(|| fault(format!("has no entry `{name}`")))?
                }
                _ => return Err(fault(format!("is one value, and has no `{name}`"))),
            };
        }
        *slot = self.value.clone();
        Ok(())
    }
}

/// The names in a dotted TOML key, where `a[0]` also stands for `a.0`.
fn split_key(key: &str) -> Option<Vec<String>> {
    if !key.contains(['"', '\'']) {
        let dotted = key.replace('[', ".").replace(']', "");
        let path: Vec<String> = dotted.split('.').map(|name| name.trim().into()).collect();
        return (path.len() < 32 && path.iter().all(|name| !name.is_empty())).then_some(path);
    }
    let mut value = Value::Table(toml::from_str(&format!("{key} = 0")).ok()?);
    let mut path = Vec::new();
    while let Value::Table(table) = value {
        let (name, inner) = table.into_iter().next()?;
        path.push(name);
        value = inner;
    }
    Some(path)
}

/// Whether the dotted `key` is `prefix` or lies under it.
pub(crate) fn starts_with_key(key: &str, prefix: &str) -> bool {
    !key.is_empty()
        && key.strip_prefix(prefix).is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
