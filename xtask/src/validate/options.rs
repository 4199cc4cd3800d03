//! The options of a check's runs that are not the scheme's defaults.

use anyhow::{Context, Result, anyhow};
use krook_case::{Scheme, Short, Source};
use krook_tests::{Outcome, Trial};
use serde_json::{Value, json};
use std::path::Path;

const DEFAULT_MACH: f64 = 0.1;

/// What `krook schemes --json` says.
pub(super) struct Defaults(Value);

impl Defaults {
    pub(super) fn ask() -> Self {
        Self(Trial::new("").call(&["schemes", "--json"]).json())
    }

    fn of(&self, scheme: &str, option: &str) -> Option<&Value> {
        fn named<'a>(list: &'a Value, name: &str) -> Option<&'a Value> {
            list.as_array()?.iter().find(|item| item["name"] == name)
        }
        Some(&named(&named(&self.0, scheme)?["options"], option)?["default"])
    }

    /// The options in the run's own `case.resolved.toml` that differ from their defaults. That file also
    /// has what the scheme chose for an option that was left to it, which is no departure.
    pub(super) fn departures(
        &self,
        case: &Path,
        settings: &[String],
        run: &Outcome,
    ) -> Result<Vec<(String, String)>> {
        let used = scheme(&run.trial.path("out/case.resolved.toml"), &[], run)?;
        let given = scheme(case, settings, run)?;
        let own = |scheme: &Scheme| {
            let table = scheme.options.iter().find(|(owner, _)| *owner == used.name);
            table.map(|(_, table)| table.clone()).unwrap_or_default()
        };
        let mut departures = Vec::new();
        if used.mach != DEFAULT_MACH {
            departures.push(("mach".into(), format!("{:.3}", Short(used.mach))));
        }
        let given = own(&given);
        for (name, value) in own(&used).iter().filter(|(name, _)| given.contains_key(*name)) {
            let default = self.of(&used.name, name).context("an option has no default")?;
            if shown(&json!(value)) != shown(default) {
                departures.push((name.clone(), shown(&json!(value))));
            }
        }
        Ok(departures)
    }
}

fn scheme(case: &Path, settings: &[String], run: &Outcome) -> Result<Scheme> {
    let dimension = run.summary["mean_velocity"].as_array().map_or(0, Vec::len);
    let read = || {
        let mut source = Source::read(case)?;
        settings.iter().try_for_each(|setting| source.set("--set", setting))?;
        source.case(&mut |_| Ok(dimension))
    };
    Ok(read().map_err(|fault| anyhow!("{}: {}", case.display(), fault.message))?.scheme)
}

fn shown(value: &Value) -> String {
    match (value.as_str(), value.as_f64()) {
        (Some(text), _) => text.into(),
        (_, Some(number)) => format!("{:.3}", Short(number)),
        _ => value.to_string(),
    }
}

/// One entry for each option, with its values from grid to grid.
pub(super) fn list(departures: Vec<(String, String)>) -> String {
    let mut options: Vec<(String, Vec<String>)> = Vec::new();
    for (name, value) in departures {
        match options.iter_mut().find(|(known, _)| *known == name) {
            Some((_, values)) if values.contains(&value) => {}
            Some((_, values)) => values.push(value),
            None => options.push((name, vec![value])),
        }
    }
    let entries = options.iter().map(|(name, values)| format!("`{name}` {}", values.join(", ")));
    if options.is_empty() { "none".into() } else { entries.collect::<Vec<_>>().join("; ") }
}
