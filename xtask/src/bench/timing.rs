//! Times commands, and takes medians over rounds.

use anyhow::{Context, Result, ensure};
use krook_tests::Trial;
use std::process::{Command, Stdio};
use std::time::Instant;
use wait4::Wait4;

pub(super) const THREADS: usize = 2;

pub(super) const ROUNDS: usize = 5;

/// The median of each figure over the rounds.
pub(super) fn medians<const N: usize>(
    mut round: impl FnMut() -> Result<[f64; N]>,
) -> Result<[f64; N]> {
    let rounds = (0..ROUNDS).map(|_| round()).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|figure| median(rounds.iter().map(|round| round[figure]).collect())))
}

pub(super) fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The seconds and the peak bytes that a command takes.
pub(super) fn cost(mut command: Command) -> Result<[f64; 2]> {
    let started = Instant::now();
    let used = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?.wait4()?;
    ensure!(used.status.success(), "{command:?} failed");
    Ok([started.elapsed().as_secs_f64(), used.rusage.maxrss as f64])
}

/// The MLUPS and the peak bytes of a run with no monitors and no fields written.
pub(super) fn run_cost(trial: Trial) -> Result<[f64; 2]> {
    rate(trial.set(&["monitor=[]"]), THREADS)
}

/// The same with the case's monitors.
pub(super) fn rate(trial: Trial, threads: usize) -> Result<[f64; 2]> {
    let trial = trial.set(&["output.fields=[]"]).args(&["--threads", &threads.to_string()]);
    measure(&trial, trial.run_command()).map(|(figures, _)| figures)
}

/// The MLUPS and the peak bytes of a command that runs the trial, and its summary.
pub(super) fn measure(trial: &Trial, command: Command) -> Result<([f64; 2], serde_json::Value)> {
    let [_, bytes] = cost(command)?;
    let summary: serde_json::Value =
        serde_json::from_slice(&std::fs::read(trial.path("out/summary.json"))?)?;
    Ok(([summary["mlups"].as_f64().context("the summary has no rate")?, bytes], summary))
}

/// The seconds that an example of `krook-linalg` reports, on a square of so many nodes a side.
pub(super) fn yardstick(example: &str, side: u32) -> Result<f64> {
    let mut command = krook_tests::cargo();
    command.args(["run", "--release", "--quiet", "-p", "krook-linalg", "--example", example]);
    let output = command.args([side.to_string(), THREADS.to_string()]).output()?;
    String::from_utf8_lossy(&output.stdout)
        .trim()
        .parse()
        .with_context(|| format!("{example} failed"))
}
