//! Two ranks beside two threads, and a model of many.

use super::timing::{measure, medians};
use crate::page;
use anyhow::Result;
use krook_tests::{Trial, example};

/// The network of the model: the seconds before a message starts, and its bytes in a second for each rank.
const LATENCY: f64 = 2e-6;
const BANDWIDTH: f64 = 4e8;

/// The steps between two exchanges, and the layers that they take, for a part of so many rows across.
fn layers(across: f64) -> f64 {
    (across / 10.0).floor().clamp(5.0, 9.0) - 1.0
}

/// The MLUPS, the peak bytes of a process, and the bytes that the first rank sends in an exchange.
fn cavity(side: u32, steps: u32, precision: &str, ranks: usize) -> Result<[f64; 3]> {
    let settings = [
        format!("geometry.spacing=1/{side}"),
        format!("run={{steps={steps}}}"),
        format!("scheme.lattice={{collision='bgk', precision='{precision}'}}"),
    ];
    let trial = Trial::new(example("cubic-cavity"))
        .set(&settings)
        .set(&["monitor=[]", "output.fields=[]"])
        .args(&["--threads", &(2 / ranks).to_string()]);
    let command = if ranks == 1 { trial.run_command() } else { trial.on_ranks(ranks) };
    let ([mlups, bytes], summary) = measure(&trial, command)?;
    Ok([mlups, bytes, summary["figures"]["halo_bytes"].as_f64().unwrap_or(0.0)])
}

pub(super) fn run() -> Result<String> {
    crate::tools::install_mpi()?;
    let (mut rows, mut measured) = (Vec::new(), [0.0; 3]);
    for precision in ["f32", "f64"] {
        let [threads, ranks, rate, memory, halo] = medians(|| {
            let ([threads, whole, _], [ranks, part, halo]) =
                (cavity(192, 96, precision, 1)?, cavity(192, 96, precision, 2)?);
            Ok([threads, ranks, ranks / threads, part / whole, halo])
        })?;
        rows.push(vec![
            format!("`{precision}`"),
            format!("{threads:.0}"),
            format!("{ranks:.0}"),
            format!("{:.0}%", 100.0 * rate),
            format!("{:.0}%", 100.0 * memory),
            format!("{:.1} MB", halo / 1e6),
        ]);
        measured = [threads, rate, halo];
    }
    let header = [
        "D3Q19 at 192³",
        "MLUPS, 1 rank × 2 threads",
        "2 ranks × 1 thread",
        "Share",
        "A rank's share of the memory",
        "A halo",
    ];
    let [threads, share, halo] = measured;
    // All that two ranks lose is charged to the cells of their halo.
    let (update, cells) = (2e-6 / threads, layers(96.0) * 192.0 * 192.0);
    let (bytes, copy) = (
        halo / cells,
        (1.0 / share - 1.0).max(0.0) * layers(96.0) * update * 192f64.powi(3) / 2.0 / cells,
    );
    let efficiency = |side: f64, ranks: f64| {
        let (across, steps) = (side / ranks.sqrt(), layers(side / ranks.sqrt()));
        let (own, halo) =
            (side * across * across, side * ((across + 2.0 * steps).powi(2) - across * across));
        let hidden = steps * update * side * (across - steps - 1.0).max(0.0).powi(2);
        let waiting = (16.0 * LATENCY + halo * bytes / BANDWIDTH - hidden).max(0.0)
            + 2.0 * LATENCY * ranks.log2();
        format!(
            "{:.0}%",
            100.0 * steps * update * own / (steps * update * own + halo * copy + waiting)
        )
    };
    let model: Vec<_> = [16.0, 64.0, 256.0, 1000.0]
        .map(|ranks: f64| {
            vec![
                ranks.to_string(),
                efficiency(512.0, ranks),
                efficiency(1024.0, ranks),
                efficiency(2048.0, ranks),
            ]
        })
        .into();
    Ok(format!(
        "{}\nIn `f64` a cell's update takes {:.1} ns. A cell of the halo has {bytes:.0} bytes, and costs {:.1} ns in each exchange. From those, **a model, not a\nmeasurement**, of the efficiency on a cube:\n\n{}",
        page::table(&header, &rows),
        1e9 * update,
        1e9 * copy,
        page::table(&["Ranks", "512³", "1024³", "2048³"], &model)
    ))
}
