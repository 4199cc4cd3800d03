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
mod timing;

pub(crate) use lattice::bandwidth;

use crate::page;
use anyhow::{Result, ensure};
use timing::{ROUNDS, THREADS};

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
