//! The finite-element scheme beside faer's own solves.

use super::timing::{medians, run_cost, yardstick};
use crate::page;
use anyhow::Result;
use krook_tests::{Trial, example};

/// The milliseconds of a step, and the peak bytes, on a square of so many nodes a side.
fn step(side: u32, steps: u32) -> Result<[f64; 2]> {
    let trial = Trial::new(example("cavity"))
        .set(&[format!("geometry.spacing=1/{}", side - 1), format!("run={{steps={steps}}}")])
        .set(&[
            "scheme.name=lsfe",
            "fluid.viscosity=0.01",
            "initial.velocity=['y*sin(3*x)', 'sin(3*y)/3']",
        ]);
    let [mlups, bytes] = run_cost(trial)?;
    Ok([f64::from(side * side) / mlups / 1e3, bytes])
}

pub(super) fn run() -> Result<String> {
    let [ours, plain, ratio, bytes] = medians(|| {
        let seconds = yardstick("plain_solves", 317)?;
        let [ours, bytes] = step(317, 200)?;
        Ok([ours, 1e3 * seconds, 1e3 * seconds / ours, bytes])
    })?;
    let [large, large_bytes] = medians(|| step(1000, 10))?;
    let rows = [
        vec![
            "100,489, Cholesky".into(),
            format!("{ours:.1}"),
            format!("{plain:.1}"),
            format!("{ratio:.2}"),
            format!("{:.2}", bytes / 1e9),
        ],
        vec![
            "1,000,000, conjugate gradients".into(),
            format!("{large:.0}"),
            String::new(),
            String::new(),
            format!("{:.2}", large_bytes / 1e9),
        ],
    ];
    Ok(page::table(
        &["Nodes", "A whole step, ms", "Eight plain solves, ms", "Ratio", "Peak GB"],
        &rows,
    ))
}
