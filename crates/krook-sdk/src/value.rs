//! Named parameters, options and figures.
#![allow(unsafe_code)]

use crate::{Error, Result};
use krook_abi::*;

/// The value of a parameter, an option or a figure.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A real number.
    Number(f64),
    /// A whole number.
    Integer(i64),
    /// True or false.
    Flag(bool),
    /// Text.
    Text(String),
    /// A list of real numbers.
    Numbers(Vec<f64>),
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Number(value)
    }
}

impl From<&str> for Value {
    fn from(value: &str) -> Self {
        Self::Text(value.into())
    }
}

impl Value {
    /// Copies a name and its value from the other side of the ABI.
    ///
    /// # Safety
    /// The pointers in `raw` are valid as the ABI describes.
    #[doc(hidden)]
    pub unsafe fn from_abi(raw: &KrookValue) -> (String, Self) {
        // SAFETY: as the caller vouches.
        let (name, text, numbers) = unsafe {
            (read_text(raw.name), read_text(raw.text), read_array(raw.numbers, raw.count as usize))
        };
        let first = numbers.first().copied().unwrap_or(0.0);
        let value = match raw.kind {
            KROOK_NUMBER => Self::Number(first),
            KROOK_INTEGER => Self::Integer(first as i64),
            KROOK_FLAG => Self::Flag(first != 0.0),
            KROOK_TEXT => Self::Text(text),
            _ => Self::Numbers(numbers.to_vec()),
        };
        (name, value)
    }

    /// Lends the value to the other side of the ABI for as long as `arena` lives.
    #[doc(hidden)]
    pub fn to_abi(&self, name: &str, arena: &mut Arena) -> KrookValue {
        let (kind, numbers, text) = match self {
            Self::Number(number) => (KROOK_NUMBER, vec![*number], ""),
            Self::Integer(number) => (KROOK_INTEGER, vec![*number as f64], ""),
            Self::Flag(flag) => (KROOK_FLAG, vec![f64::from(*flag)], ""),
            Self::Text(text) => (KROOK_TEXT, Vec::new(), text.as_str()),
            Self::Numbers(numbers) => (KROOK_NUMBERS, numbers.clone(), ""),
        };
        KrookValue {
            name: arena.text(name),
            kind,
            count: numbers.len() as u32,
            numbers: arena.array(numbers),
            text: arena.text(text),
            ..Growable::empty()
        }
    }
}

/// Values by name, in the order they were given.
///
/// ```
/// let figures = krook_sdk::Values::default().with("max_mach", 0.1).with("stencil", "D2Q9");
/// assert_eq!((figures.number("max_mach")?, figures.text("stencil")?), (0.1, "D2Q9"));
/// # Ok::<(), krook_sdk::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
pub struct Values(Vec<(String, Value)>);

impl Values {
    /// Adds a value.
    #[must_use]
    pub fn with(mut self, name: &str, value: impl Into<Value>) -> Self {
        self.0.push((name.into(), value.into()));
        self
    }

    /// The value of that name, if there is one.
    pub fn get(&self, name: &str) -> Option<&Value> {
        self.iter().find(|(key, _)| *key == name).map(|(_, value)| value)
    }

    /// A number that must be there.
    pub fn number(&self, name: &str) -> Result<f64> {
        match self.get(name) {
            Some(Value::Number(number)) => Ok(*number),
            Some(Value::Integer(number)) => Ok(*number as f64),
            _ => Err(Error::failed(format!("the host gave no number named `{name}`"))),
        }
    }

    /// A vector of three numbers, if there is one of that name.
    pub fn vector(&self, name: &str) -> Option<crate::Point> {
        let Value::Numbers(numbers) = self.get(name)? else { return None };
        numbers[..].try_into().ok()
    }

    /// A flag that must be there.
    pub fn flag(&self, name: &str) -> Result<bool> {
        match self.get(name) {
            Some(Value::Flag(flag)) => Ok(*flag),
            _ => Err(Error::failed(format!("the host gave no flag named `{name}`"))),
        }
    }

    /// A list of numbers that must be there.
    pub fn numbers(&self, name: &str) -> Result<&[f64]> {
        match self.get(name) {
            Some(Value::Numbers(numbers)) => Ok(numbers),
            _ => Err(Error::failed(format!("the host gave no list named `{name}`"))),
        }
    }

    /// Text that must be there.
    pub fn text(&self, name: &str) -> Result<&str> {
        match self.get(name) {
            Some(Value::Text(text)) => Ok(text),
            _ => Err(Error::failed(format!("the host gave no text named `{name}`"))),
        }
    }

    /// Every name with its value.
    pub fn iter(&self) -> impl Iterator<Item = (&str, &Value)> {
        self.0.iter().map(|(name, value)| (name.as_str(), value))
    }
}

impl FromIterator<(String, Value)> for Values {
    fn from_iter<I: IntoIterator<Item = (String, Value)>>(values: I) -> Self {
        Self(values.into_iter().collect())
    }
}
