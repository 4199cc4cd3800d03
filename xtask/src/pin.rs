//! `cargo xtask pin`.

use anyhow::Result;
use krook_tests::pins::{self, Pin};
use serde_json::{Map, Value, json};

/// Pins new runs, and those that have moved. The others keep their digits, so that the change shows
/// only what moved.
pub(crate) fn run() -> Result<()> {
    let old: Map<String, Value> = serde_json::from_slice(&std::fs::read(pins::file())?)?;
    let mut lines = Vec::new();
    for pin in Pin::all() {
        let (name, run) = (pin.name(), pin.run());
        let figures = match old.get(&name).and_then(Value::as_object) {
            Some(pinned) if pins::moved(&run, pinned, pin.tolerance).is_empty() => pinned.clone(),
            pinned => {
                println!("{}: {name}", if pinned.is_some() { "moved" } else { "new" });
                pins::figures(&run)
            }
        };
        lines.push(format!("{}: {}", json!(name), json!(figures)));
    }
    Ok(std::fs::write(pins::file(), format!("{{\n{}\n}}\n", lines.join(",\n")))?)
}
