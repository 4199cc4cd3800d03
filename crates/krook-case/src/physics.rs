//! What a case says about its flow, in a form that can be stored and compared.

use crate::validate::tables;
use crate::{Case, Table, Value};
use std::collections::BTreeMap;

/// Values by dotted key. Numbers are worked out, and an expression brings the constants that it uses.
pub type Statements = BTreeMap<String, String>;

/// These keys name files, which may move.
pub(crate) const FILE_KEYS: [&str; 8] =
    ["airfoil", "mesh", "cloud", "surface", "stl", "polygon", "voxels", "file"];

/// Stands for a file's name.
pub const A_FILE: &str = "a file";

impl Case {
    /// All but the scheme's options that a resumed run must share with its start.
    pub fn physics(&self, spacing: f64) -> Statements {
        let mut file = self.file.clone();
        file.geometry.spacing.get_or_insert(spacing.into());
        file.scheme.retain(|_, value| !value.is_table());
        let mut table = Table::try_from(file).unwrap_or_default();
        table.retain(|name, _| {
            ["geometry", "fluid", "boundary", "initial", "scheme"].contains(&name)
        });
        self.statements("", &table.into())
    }

    /// What a monitor measures.
    pub fn measurement(&self, monitor: usize) -> Statements {
        let mut table = Table::try_from(&self.file.monitor[monitor]).unwrap_or_default();
        table.remove("every");
        self.statements("", &table.into())
    }

    /// Those of a value that has this key.
    pub fn statements(&self, key: &str, value: &Value) -> Statements {
        let mut statements = Statements::new();
        self.state(key, value, &mut statements);
        statements
    }

    fn state(&self, key: &str, value: &Value, statements: &mut Statements) {
        let under = |name: &str| if key.is_empty() { name.into() } else { format!("{key}.{name}") };
        let text = match value {
            // A table of times may move, but not change.
            Value::Table(table)
                if (!key.starts_with("geometry.") || key.contains(".motion."))
                    && tables::is_table(value)
                    && let Ok((times, _)) = tables::read(key, value) =>
            {
                let stated = table.iter().filter(|(name, _)| *name != "file");
                stated.for_each(|(name, item)| self.state(&under(name), item, statements));
                format!("a table with the checksum {:x}", times.checksum())
            }
            Value::Table(table) => {
                return table
                    .iter()
                    .for_each(|(name, item)| self.state(&under(name), item, statements));
            }
            Value::Array(items) => {
                return (0..).zip(items).for_each(|(index, item): (u64, _)| {
                    self.state(&under(&index.to_string()), item, statements)
                });
            }
            Value::Integer(number) => format!("{:?}", *number as f64),
            Value::Float(number) => format!("{number:?}"),
            Value::String(_)
                if key.starts_with("geometry.")
                    && FILE_KEYS.iter().any(|file| key.rsplit('.').next() == Some(file)) =>
            {
                A_FILE.into()
            }
            Value::String(text) if let Some(number) = self.evaluate(text) => format!("{number:?}"),
            Value::String(text) => {
                for word in text.split(|letter: char| !letter.is_alphanumeric() && letter != '_') {
                    let used = format!("constants.{word}");
                    if let Some(constant) =
                        self.file.constants.get(word).filter(|_| !statements.contains_key(&used))
                    {
                        statements.insert(used.clone(), String::new());
                        self.state(&used, constant, statements);
                    }
                }
                text.split_whitespace().collect()
            }
            other => other.to_string(),
        };
        statements.insert(key.into(), text);
    }
}
