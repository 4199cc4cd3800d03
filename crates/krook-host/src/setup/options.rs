//! `[scheme.NAME]`, checked against what the scheme declares.

use crate::plugin::to_toml;
use crate::{Declaration, Registry, Result, SchemeOption};
use krook_case::{Case, Diagnostic, Table, Value as Toml, closest, suggest};
use krook_sdk::{Value, Values};

/// A value for each of the scheme's options.
pub(super) fn resolve(
    case: &Case,
    scheme: &Declaration,
    registry: &Registry,
    warn: &mut dyn FnMut(Diagnostic),
) -> Result<Values> {
    let name = &scheme.name;
    let mut given = &Table::new();
    for (owner, table) in &case.scheme.options {
        if owner == name {
            given = table;
        } else if registry.find(owner).is_err() && closest(owner, &[name]).is_some() {
            warn(
                Diagnostic::at(
                    format!("scheme.{owner}"),
                    format!("there is no scheme `{owner}`, so these options are not used"),
                )
                .help(format!("did you mean [scheme.{name}]?")),
            );
        }
    }
    let known: Vec<_> = scheme.options.iter().map(|option| &option.name).collect();
    if let Some(key) = given.keys().find(|key| !known.contains(key)) {
        let fault = Diagnostic::at(
            format!("scheme.{name}.{key}"),
            format!("the scheme `{name}` has no option `{key}`"),
        );
        return Err(fault.help(suggest(key, "Its options are", &known)).into());
    }
    let resolve = |option: &SchemeOption| {
        let (key, typed) = (&option.name, given.get(&option.name).unwrap_or(&option.default));
        let fault = |help| {
            Diagnostic::at(format!("scheme.{name}.{key}"), format!("`{key}` cannot be {typed}"))
                .help(help)
        };
        Ok((key.clone(), convert(case, option, typed).map_err(fault)?))
    };
    scheme.options.iter().map(resolve).collect()
}

/// The value in the option's kind, or else the remedy.
fn convert(case: &Case, option: &SchemeOption, typed: &Toml) -> std::result::Result<Value, String> {
    let [low, high] = option.range.unwrap_or([f64::MIN, f64::MAX]);
    let number = |typed: &Toml| {
        typed
            .as_float()
            .or(typed.as_integer().map(|whole| whole as f64))
            .or_else(|| case.evaluate(typed.as_str()?))
            .filter(|x| (low..=high).contains(x))
    };
    let range = option.range.map(|_| format!(" from {low} to {high}")).unwrap_or_default();
    match &option.default {
        Toml::Boolean(_) => typed.as_bool().map(Value::Flag).ok_or("give true or false".into()),
        Toml::Float(_) => number(typed).map(Value::Number).ok_or(format!("give a number{range}")),
        Toml::Integer(_) => {
            let whole = number(typed).filter(|x| x.fract() == 0.0);
            whole.map(|x| Value::Integer(x as i64)).ok_or(format!("give a whole number{range}"))
        }
        Toml::Array(_) => {
            let numbers = typed.as_array().and_then(|items| items.iter().map(number).collect());
            numbers.map(Value::Numbers).ok_or(format!("give a list of numbers{range}"))
        }
        _ if option.choices.is_empty() => {
            typed.as_str().map(Value::from).ok_or("give text in quotes".into())
        }
        _ => {
            let word = typed.as_str().unwrap_or("").trim();
            let choice = option.choices.iter().find(|choice| choice.eq_ignore_ascii_case(word));
            choice
                .map(|choice| choice.as_str().into())
                .ok_or_else(|| suggest(word, "Choose from", &option.choices))
        }
    }
}

/// The options as they were used: a figure that is named as one takes its place.
pub(super) fn settled(options: &Values, figures: &mut Table) -> Table {
    let mut settle = |name: &str, value| {
        (name.to_string(), figures.remove(name).unwrap_or_else(|| to_toml(value)))
    };
    options.iter().map(|(name, value)| settle(name, value)).collect()
}
