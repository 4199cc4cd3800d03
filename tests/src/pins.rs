//! Pins: what small runs gave in an earlier release. They show drift, and say nothing of what is right.

use crate::checkout::root;
use crate::trial::{Outcome, Trial};
use serde_json::{Map, Value};
use std::path::PathBuf;

/// Columns of a monitor that are inputs, or that repeat another.
const LEFT_OUT: [&str; 7] = ["x", "y", "z", "nx", "ny", "cd", "cl"];

/// One run of `tests/pins/runs.toml`.
pub struct Pin {
    /// The case, from `tests/`.
    pub case: String,
    /// As for `--set`.
    pub settings: Vec<String>,
    /// The rounding that another processor may bring, as a share of a figure or of 1.
    pub tolerance: f64,
}

/// The file of the pinned figures: for each run's name, its numbers by their JSON pointers.
pub fn file() -> PathBuf {
    root().join("tests/pins/pinned.json")
}

/// One text, or a list of them.
fn texts(value: &Value) -> Vec<String> {
    match value {
        Value::Array(items) => items.iter().flat_map(texts).collect(),
        other => other.as_str().map(String::from).into_iter().collect(),
    }
}

impl Pin {
    /// Every one.
    pub fn all() -> Vec<Self> {
        let text = std::fs::read_to_string(root().join("tests/pins/runs.toml"));
        let file: Value = toml::from_str(&text.expect("the file exists")).expect("it is TOML");
        let mut all = Vec::new();
        for group in file["runs"].as_array().expect("it has runs") {
            let variants = group["each"].as_array().cloned().unwrap_or(vec![Value::Null]);
            for case in texts(&group["case"]) {
                all.extend(variants.iter().map(|variant| Self {
                    case: case.clone(),
                    settings: [texts(&group["set"]), texts(variant)].concat(),
                    tolerance: group["tolerance"].as_f64().unwrap_or(1e-10),
                }));
            }
        }
        all
    }

    /// Its case and settings.
    pub fn name(&self) -> String {
        [std::slice::from_ref(&self.case), &self.settings].concat().join(" ")
    }

    /// Runs it.
    pub fn run(&self) -> Outcome {
        Trial::at(&root().join("tests").join(&self.case))
            .set(&self.settings)
            .set(&["output.fields=[]"])
            .args(&["--threads", "1"])
            .run()
    }
}

/// The numbers of a run that are pinned. Of a long list, they are the first, the middle and the last.
pub fn figures(run: &Outcome) -> Map<String, Value> {
    fn gather(value: &Value, pointer: String, into: &mut Map<String, Value>) {
        match value {
            Value::Object(members) => members
                .iter()
                .filter(|(name, _)| !LEFT_OUT.contains(&name.as_str()))
                .for_each(|(name, member)| gather(member, format!("{pointer}/{name}"), into)),
            Value::Array(items) if !items.is_empty() => [0, items.len() / 2, items.len() - 1]
                .into_iter()
                .for_each(|place| gather(&items[place], format!("{pointer}/{place}"), into)),
            Value::Number(_) => drop(into.insert(pointer, value.clone())),
            _ => {}
        }
    }
    let mut figures = Map::new();
    for key in ["nodes", "dt", "max_mach", "mean_velocity", "errors", "monitors"] {
        gather(&run.summary[key], format!("/{key}"), &mut figures);
    }
    figures
}

/// Those of the `pinned` figures that a run has moved from, in words.
pub fn moved(run: &Outcome, pinned: &Map<String, Value>, tolerance: f64) -> Vec<String> {
    let check = |(pointer, was): (&String, &Value)| {
        let [was, is] = [Some(was), run.summary.pointer(pointer)]
            .map(|value| value.and_then(Value::as_f64).unwrap_or(f64::NAN));
        let holds = (is - was).abs() <= tolerance * was.abs().max(1.0);
        (!holds).then(|| format!("{pointer} was {was}, and is {is}"))
    };
    pinned.iter().filter_map(check).collect()
}
