//! The lattice scheme beside lbmpy and the memory's bandwidth.

use super::timing::{THREADS, median, medians, run_cost};
use crate::page;
use crate::tools::{install_python, python_command};
use anyhow::{Context, Result};
use krook_tests::{Trial, example};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, Stdio};
use std::time::Instant;

/// The stencil and its number of velocities, the collision, the precision, and the cells along a side.
/// The first two are Krook's defaults.
const CAVITIES: [(&str, f64, &str, &str, u32); 5] = [
    ("D2Q9", 9.0, "trt", "f64", 4096),
    ("D3Q19", 19.0, "trt", "f64", 192),
    ("D3Q19", 19.0, "trt", "f32", 192),
    ("D3Q27", 27.0, "cumulant", "f32", 160),
    ("D3Q27", 27.0, "parametrised-cumulant", "f32", 160),
];

const STEPS: u32 = 256;

pub(super) fn run() -> Result<String> {
    install_python("requirements-bench.txt")?;
    let mut rows = Vec::new();
    for (stencil, velocities, collision, precision, side) in CAVITIES {
        // Both programs get the same. lbmpy has cumulants only with the compressible one.
        let equilibrium =
            if collision.ends_with("cumulant") { "compressible" } else { "incompressible" };
        let (dimension, case) = if stencil == "D2Q9" { (2, "cavity") } else { (3, "cubic-cavity") };
        let mut lbmpy =
            Peer::start(&[stencil, collision, equilibrium, precision, &side.to_string()])?;
        let settings = [
            format!("geometry.spacing=1/{side}"),
            format!("run={{steps={STEPS}}}"),
            format!(
                "scheme.lattice={{stencil='{stencil}', collision='{collision}', equilibrium='{equilibrium}', precision='{precision}'}}"
            ),
        ];
        let [ours, peer, ratio, bandwidth, bytes] = medians(|| {
            let trial = Trial::new(example(case)).set(&settings);
            let (peer, [ours, bytes]) = (lbmpy.rate()?, run_cost(trial)?);
            Ok([
                ours,
                peer,
                ours / peer,
                bandwidth_apart()?,
                bytes / f64::from(side).powi(dimension),
            ])
        })?;
        let limit = bandwidth / (2.0 * velocities * if precision == "f32" { 4e6 } else { 8e6 });
        rows.push(vec![
            format!(
                "{stencil} {collision} {precision}, {side}{}",
                if dimension == 3 { "³" } else { "²" }
            ),
            equilibrium.into(),
            format!("{ours:.0}"),
            format!("{peer:.0}"),
            format!("{ratio:.2}"),
            format!("{limit:.0} at {:.0} GB/s", bandwidth / 1e9),
            format!("{:.0}%", 100.0 * ours / limit),
            format!("{bytes:.0}"),
        ]);
    }
    let header = [
        "Cavity",
        "Equilibrium",
        "Krook, MLUPS",
        "lbmpy, MLUPS",
        "Ratio",
        "Memory limit, MLUPS",
        "Share of it",
        "Peak bytes a cell",
    ];
    Ok(page::table(&header, &rows))
}

/// lbmpy, which takes long to compile its kernels, and so waits between rounds.
struct Peer(Child);

impl Peer {
    fn start(arguments: &[&str]) -> Result<Self> {
        let mut command = python_command();
        command.arg("peer.py").args(arguments).env("OMP_NUM_THREADS", THREADS.to_string());
        Ok(Self(command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?))
    }

    fn rate(&mut self) -> Result<f64> {
        let (Some(input), Some(output)) = (&mut self.0.stdin, &mut self.0.stdout) else {
            anyhow::bail!("lbmpy has no pipes")
        };
        writeln!(input)?;
        let mut line = String::new();
        BufReader::new(output).read_line(&mut line)?;
        line.trim().parse().context("lbmpy failed")
    }
}

impl Drop for Peer {
    fn drop(&mut self) {
        drop(self.0.wait());
    }
}

/// In a process of its own: a child's peak memory starts at its parent's.
fn bandwidth_apart() -> Result<f64> {
    let output = std::process::Command::new(std::env::current_exe()?).arg("bandwidth").output()?;
    Ok(String::from_utf8_lossy(&output.stdout).trim().parse()?)
}

/// The bytes read and written in a second by an update in place of 1 GiB.
pub(crate) fn bandwidth() -> f64 {
    let mut values = vec![1u64; 1 << 27];
    let (bytes, share) = (size_of_val(&values[..]), values.len() / THREADS);
    let sweep = |_| {
        let started = Instant::now();
        std::thread::scope(|scope| {
            for part in values.chunks_mut(share) {
                scope.spawn(|| std::hint::black_box(part).iter_mut().for_each(|value| *value += 1));
            }
        });
        2.0 * bytes as f64 / started.elapsed().as_secs_f64()
    };
    median((0..9).map(sweep).collect())
}
