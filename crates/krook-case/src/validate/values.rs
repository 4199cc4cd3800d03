//! Numbers, points and fields, each of which may be written with the case's constants.

use super::keys::shown;
use super::tables;
use crate::expression::is_reserved;
use crate::{AXES, Diagnostic, Expression, Field, Point, Result, Table, Value, schema};

const MAX_CONSTANTS: usize = 1000;

/// What is needed to read a value.
pub(super) struct Reader {
    pub(super) constants: Vec<(String, Expression)>,
    pub(super) dimension: usize,
}

impl Reader {
    /// Compiles the constants, each after those that it uses.
    pub(super) fn new(constants: &Table) -> Result<Self> {
        if constants.len() > MAX_CONSTANTS {
            return Err(Diagnostic::at(
                "constants",
                format!("there are more than {MAX_CONSTANTS} constants"),
            )
            .help("remove those that are not used"));
        }
        let mut reader = Self { constants: Vec::new(), dimension: 3 };
        let mut waiting: Vec<_> = constants.iter().collect();
        while let Some((first, _)) = waiting.first() {
            let is_waiting = |name: &str| waiting.iter().any(|(other, _)| *other == name);
            let is_ready = |value: &Value| {
                let text = value.get("scale").unwrap_or(value).as_str();
                !Expression::names_in(text.unwrap_or("")).any(is_waiting)
            };
            let Some(next) = waiting.iter().position(|(_, value)| is_ready(value)) else {
                return Err(Diagnostic::at(
                    format!("constants.{first}"),
                    format!("`{first}` depends on a circular definition"),
                )
                .help("give one of the constants in the circle a number"));
            };
            let (name, value) = waiting.remove(next);
            let key = format!("constants.{name}");
            let is_word = Expression::names_in(name).eq([name.as_str()])
                && !name.starts_with(char::is_numeric);
            if is_reserved(name) || !is_word {
                return Err(Diagnostic::at(key, format!("`{name}` cannot name a constant"))
                    .help("use letters, digits and _, and none of x, y, z, t and pi"));
            }
            reader.constants.push((name.clone(), reader.expression(&key, value)?));
        }
        Ok(reader)
    }

    fn expression(&self, key: &str, value: &Value) -> Result<Expression> {
        let expression = match value {
            Value::Integer(number) => Expression::constant(*number as f64),
            Value::Float(number) => Expression::constant(*number),
            Value::String(text) if text.to_lowercase().ends_with(".csv") => {
                return Err(Diagnostic::at(key, format!("`{key}` is a file's name, not a number"))
                    .help(format!("for a table of times, write `{{ file = {} }}`", shown(value))));
            }
            Value::String(text) => {
                Expression::parse(text, &self.constants).map_err(|fault| fault.under(key))?
            }
            _ if tables::is_table(value) => {
                let (table, scale) = tables::read(key, value)?;
                let scale =
                    scale.map_or(Ok(1.0), |it| self.number(&format!("{key}.scale"), &it))?;
                Expression::of(std::sync::Arc::new(table)).times(&Expression::constant(scale))
            }
            _ => {
                return Err(Diagnostic::at(
                    key,
                    format!("`{key}` is {}, not one number", shown(value)),
                )
                .help("give a number, or an expression in quotes"));
            }
        };
        if expression.as_constant().is_some_and(|number| !number.is_finite()) {
            return Err(Diagnostic::at(
                key,
                format!("`{key}` is {}, which is not a finite number", shown(value)),
            )
            .help("give a finite number"));
        }
        Ok(expression)
    }

    pub(super) fn number(&self, key: &str, value: &Value) -> Result<f64> {
        self.expression(key, value)?.as_constant().ok_or_else(|| {
            Diagnostic::at(
                key,
                format!("`{key}` is {}, but cannot vary in space or time", shown(value)),
            )
            .help("use only numbers and constants")
        })
    }

    pub(super) fn positive(&self, key: &str, value: &Value) -> Result<f64> {
        Some(self.number(key, value)?).filter(|&number| number > 0.0).ok_or_else(|| {
            Diagnostic::at(key, format!("`{key}` is {}, but must be positive", shown(value)))
                .help("give a number above zero")
        })
    }

    pub(super) fn optional(&self, key: &str, value: &Option<Value>) -> Result<Option<f64>> {
        value.as_ref().map(|value| self.positive(key, value)).transpose()
    }

    pub(super) fn whole(&self, key: &str, value: &Value, least: u64, most: u64) -> Result<u64> {
        let number = self.number(key, value)?;
        if number.fract() != 0.0 || number < least as f64 || number > most as f64 {
            return Err(Diagnostic::at(key, format!("`{key}` cannot be {}", shown(value)))
                .help(format!("give a whole number from {least} to {most}")));
        }
        Ok(number as u64)
    }

    /// Reads each entry of a list that must have `count` of them.
    pub(super) fn entries<T>(
        key: &str,
        value: &Value,
        count: usize,
        read: impl Fn(&str, &Value) -> Result<T>,
    ) -> Result<Vec<T>> {
        let items = value.as_array().filter(|items| items.len() == count).ok_or_else(|| {
            Diagnostic::at(
                key,
                format!("`{key}` is {}, but needs {count} components", shown(value)),
            )
            .help(format!("write it as [{}]", crate::AXES[..count].join(", ")))
        })?;
        items.iter().enumerate().map(|(i, item)| read(&format!("{key}.{i}"), item)).collect()
    }

    pub(super) fn coordinates(&self, key: &str, value: &Value, count: usize) -> Result<Point> {
        let numbers = Self::entries(key, value, count, |key, item| self.number(key, item))?;
        Ok(std::array::from_fn(|axis| numbers.get(axis).copied().unwrap_or(0.0)))
    }

    pub(super) fn point(&self, key: &str, value: &Value) -> Result<Point> {
        self.coordinates(key, value, self.dimension)
    }

    /// A list of points of `count` coordinates each.
    pub(super) fn points(&self, key: &str, value: &Value, count: usize) -> Result<Vec<Point>> {
        let items = value.as_array().filter(|items| items.first().is_some_and(Value::is_array));
        let items = items.ok_or_else(|| {
            let point = crate::AXES[..count].join(", ");
            Diagnostic::at(key, format!("`{key}` is {}, not a list of points", shown(value)))
                .help(format!("write it as [[{point}], [{point}]]"))
        })?;
        items
            .iter()
            .enumerate()
            .map(|(i, item)| self.coordinates(&format!("{key}.{i}"), item, count))
            .collect()
    }

    /// The field `name` of `table`. Known names have a known shape; a plugin's have the one typed.
    pub(super) fn field(&self, table: &str, name: &str, value: &Value) -> Result<Field> {
        let key = format!("{table}.{name}");
        let is_vector = matches!(name, "velocity" | "acceleration" | "motion")
            || (!crate::Boundary::VALUES.contains(&name) && value.is_array());
        let components = if is_vector {
            let mut given =
                Self::entries(&key, value, self.dimension, |key, item| self.expression(key, item))?;
            given.resize(3, Expression::constant(0.0));
            given
        } else {
            vec![self.expression(&key, value)?]
        };
        Ok(Field { name: name.into(), key, components })
    }

    pub(super) fn fields(&self, key: &str, table: &Table) -> Result<Vec<Field>> {
        table.iter().map(|(name, value)| self.field(key, name, value)).collect()
    }
}

pub(super) fn corners(reader: &Reader, key: &str, table: &schema::Corners) -> Result<[Point; 2]> {
    let min = reader.point(&format!("{key}.min"), &table.min)?;
    let max = reader.point(&format!("{key}.max"), &table.max)?;
    if let Some(axis) = (0..reader.dimension).find(|&axis| max[axis] <= min[axis]) {
        let (name, low, high) = (AXES[axis], min[axis], max[axis]);
        return Err(Diagnostic::at(
            format!("{key}.max.{axis}"),
            format!("the box runs from {low} to {high} in {name}"),
        )
        .help("`max` must be above `min` on every axis"));
    }
    Ok([min, max])
}
