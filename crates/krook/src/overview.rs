//! What a run will be, before it starts.

use crate::console::aligned;
use krook_case::{Short, Table, Value};
use krook_host::Setup;

/// A scheme's value, as a user would read it.
pub(crate) fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Float(number) => Short(*number).to_string(),
        other => other.to_string(),
    }
}

fn listed(table: &Table) -> String {
    let label = |name: &str| if name == "mach" { "Mach".into() } else { name.to_string() };
    table
        .iter()
        .map(|(name, value)| format!("{} = {}", label(name), plain(value)))
        .collect::<Vec<_>>()
        .join(", ")
}

pub(crate) fn describe(setup: &Setup) -> String {
    let (scheme, grid, clock, reference) =
        (setup.scheme, &setup.grid, setup.clock, setup.reference);
    let shape: Vec<_> =
        grid.shape()[..setup.case.geometry.dimension].iter().map(usize::to_string).collect();
    let sooner = if setup.case.run.steady.is_some() { ", or until steady" } else { "" };
    let (length, velocity) = (Short(reference.length), Short(reference.velocity));
    let mut rows = vec![
        (
            "scheme",
            format!(
                "{} {} ({})",
                scheme.declaration.name, scheme.declaration.version, scheme.origin
            ),
        ),
        ("options", listed(&setup.options)),
        (
            "grid",
            format!(
                "{} at spacing {}, {} fluid nodes",
                shape.join(" x "),
                Short(grid.spacing()),
                setup.fluid_nodes
            ),
        ),
        (
            "flow",
            format!("Re = {} for length {length} and velocity {velocity}", Short(setup.reynolds())),
        ),
        (
            "time",
            format!(
                "dt = {}, {} steps to t = {}{sooner}",
                Short(clock.dt),
                clock.steps,
                Short(clock.end_time)
            ),
        ),
        ("numerics", listed(&setup.figures)),
        (
            "machine",
            format!(
                "{:.3} MB of memory, threads: {}",
                Short(setup.memory as f64 / 1e6),
                rayon::current_num_threads()
            ),
        ),
    ];
    rows.retain(|(_, text)| !text.is_empty());
    aligned(&rows)
}
