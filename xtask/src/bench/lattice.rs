//! The lattice scheme beside lbmpy and the memory's bandwidth.

use super::{THREADS, cost, median, medians, run_cost};
use crate::page;
use crate::tools::{install_python, python_command};
use anyhow::{Context, Result};
use krook_tests::{Trial, example};
use std::time::Instant;

/// The stencil, its dimension and size, the precision, and the cells along a side.
const CAVITIES: [(&str, i32, f64, &str, u32); 3] =
    [("D3Q19", 3, 19.0, "f32", 192), ("D3Q19", 3, 19.0, "f64", 192), ("D2Q9", 2, 9.0, "f64", 4096)];

const STEPS: u32 = 160;

pub(super) fn run() -> Result<String> {
    install_python("requirements-bench.txt")?;
    let mut rows = Vec::new();
    for (stencil, dimension, velocities, precision, side) in CAVITIES {
        let [ours, peer, ratio, bandwidth, bytes] = medians(|| {
            let trial = Trial::new(example(if dimension == 3 { "cubic-cavity" } else { "cavity" }))
                .set(&[
                    format!("geometry.spacing=1/{side}"),
                    format!("run={{steps={STEPS}}}"),
                    format!("scheme.lattice.precision={precision}"),
                ])
                .set(&["scheme.lattice.collision=bgk"]);
            let ([ours, bytes], peer) = (run_cost(trial)?, lbmpy(stencil, precision, side)?);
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
            format!("{stencil} BGK {precision}, {side}{}", if dimension == 3 { "³" } else { "²" }),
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
        "Krook, MLUPS",
        "lbmpy, MLUPS",
        "Ratio",
        "Memory limit, MLUPS",
        "Share of it",
        "Peak bytes a cell",
    ];
    let [seconds, _] = medians(|| {
        cost(
            Trial::new(example("cylinder"))
                .args(&["--threads", &THREADS.to_string()])
                .run_command(),
        )
    })?;
    Ok(format!(
        "{}\n`krook run cases/cylinder.toml` takes {seconds:.0} s from start to end.\n",
        page::table(&header, &rows)
    ))
}

fn lbmpy(stencil: &str, precision: &str, side: u32) -> Result<f64> {
    let mut command = python_command();
    let output = command
        .args(["peer.py", stencil, precision, &side.to_string()])
        .env("OMP_NUM_THREADS", THREADS.to_string())
        .output()?;
    let rate = String::from_utf8_lossy(&output.stdout).trim().parse();
    rate.with_context(|| format!("lbmpy failed:\n{}", String::from_utf8_lossy(&output.stderr)))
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
