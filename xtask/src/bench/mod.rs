//! `cargo xtask bench`. Timings on a shared machine drift, so every figure is a ratio or a median
//! of runs that alternate.

mod flows;
mod geometry;
mod heat;
mod lattice;
mod lsfe;
mod mlpg;
mod ranks;
mod refined;
mod schemes;

pub(crate) use lattice::bandwidth;

use crate::page;
use anyhow::{Context, Result, ensure};
use krook_tests::Trial;
use std::process::{Command, Stdio};
use std::time::Instant;
use wait4::Wait4;

const THREADS: usize = 2;
const ROUNDS: usize = 5;

/// Each table of the manual, with the benchmark that makes it.
type Benchmark = (&'static str, fn() -> Result<String>);
const BENCHMARKS: [Benchmark; 11] = [
    ("lattice", lattice::run),
    ("flows", flows::run),
    ("refined", refined::run),
    ("ranks", ranks::run),
    ("heat", heat::lattice),
    ("gas", heat::gas),
    ("drag", schemes::time_to_accuracy),
    ("lsfe", lsfe::run),
    ("mlpg", mlpg::run),
    ("schemes", schemes::run),
    ("geometry", geometry::run),
];

pub(crate) fn run(only: &[String]) -> Result<()> {
    ensure!(
        only.iter().all(|only| BENCHMARKS.iter().any(|(name, _)| name == only)),
        "the tables are {:?}",
        BENCHMARKS.map(|b| b.0)
    );
    for (name, benchmark) in BENCHMARKS
        .into_iter()
        .filter(|(name, _)| only.is_empty() || only.iter().any(|only| only == name))
    {
        let (table, processor) = (benchmark()?, processor());
        let text = format!(
            "{table}\nMeasured on {processor}, with {THREADS} threads; medians of {ROUNDS} rounds.\n"
        );
        println!("{text}");
        page::rewrite(
            match name {
                "schemes" => "schemes.md",
                "ranks" => "clusters.md",
                _ => "performance.md",
            },
            name,
            &text,
        )?;
    }
    Ok(())
}

fn processor() -> String {
    let info = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
    let field = |name: &str| {
        info.lines().find_map(|line| Some(line.strip_prefix(name)?.split_once(':')?.1.trim()))
    };
    let vectors = [("avx512f", " (AVX-512)"), ("avx2", " (AVX2)")]
        .into_iter()
        .find(|(flag, _)| info.contains(flag));
    // A virtual machine may give one name to every generation.
    let family = field("cpu family").map_or(String::new(), |family| format!(", family {family}"));
    let model = field("model name").unwrap_or(std::env::consts::ARCH);
    format!("{model}{family}{}", vectors.map_or("", |(_, name)| name))
}

/// The median of each figure over the rounds.
fn medians<const N: usize>(mut round: impl FnMut() -> Result<[f64; N]>) -> Result<[f64; N]> {
    let rounds = (0..ROUNDS).map(|_| round()).collect::<Result<Vec<_>>>()?;
    Ok(std::array::from_fn(|figure| median(rounds.iter().map(|round| round[figure]).collect())))
}

fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

/// The seconds and the peak bytes that a command takes.
fn cost(mut command: Command) -> Result<[f64; 2]> {
    let started = Instant::now();
    let used = command.stdout(Stdio::null()).stderr(Stdio::null()).spawn()?.wait4()?;
    ensure!(used.status.success(), "{command:?} failed");
    Ok([started.elapsed().as_secs_f64(), used.rusage.maxrss as f64])
}

/// The MLUPS and the peak bytes of a run with no monitors and no fields written.
fn run_cost(trial: Trial) -> Result<[f64; 2]> {
    rate(trial.set(&["monitor=[]"]), THREADS)
}

/// The same with the case's monitors.
fn rate(trial: Trial, threads: usize) -> Result<[f64; 2]> {
    let trial = trial.set(&["output.fields=[]"]).args(&["--threads", &threads.to_string()]);
    measure(&trial, trial.run_command()).map(|(figures, _)| figures)
}

/// The MLUPS and the peak bytes of a command that runs the trial, and its summary.
fn measure(trial: &Trial, command: Command) -> Result<([f64; 2], serde_json::Value)> {
    let [_, bytes] = cost(command)?;
    let summary: serde_json::Value =
        serde_json::from_slice(&std::fs::read(trial.path("out/summary.json"))?)?;
    Ok(([summary["mlups"].as_f64().context("the summary has no rate")?, bytes], summary))
}

/// The seconds that an example of `krook-linalg` reports, on a square of so many nodes a side.
fn yardstick(example: &str, side: u32) -> Result<f64> {
    let mut command = krook_tests::cargo();
    command.args(["run", "--release", "--quiet", "-p", "krook-linalg", "--example", example]);
    let output = command.args([side.to_string(), THREADS.to_string()]).output()?;
    String::from_utf8_lossy(&output.stdout)
        .trim()
        .parse()
        .with_context(|| format!("{example} failed"))
}
