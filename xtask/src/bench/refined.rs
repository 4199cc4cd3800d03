//! Refined lattices beside uniform ones.

use super::timing::{THREADS, medians, rate};
use crate::page;
use anyhow::Result;
use krook_tests::{Trial, example};

/// A case, its settings, and those of a uniform lattice for the same flow.
const FLOWS: [(&str, &str, &[&str], &[&str]); 2] = [
    (
        "NACA 0012, D2Q9 `f64`",
        "naca0012",
        &["geometry.solid.0.spacing=1/1024", "geometry.refine.0.spacing=1/512", "run={steps=40}"],
        &[
            "geometry.spacing=1/128",
            "geometry.solid.0.spacing=1/128",
            "geometry.refine=[]",
            "run={steps=192}",
        ],
    ),
    (
        "Sphere, D3Q19 `f32`",
        "sphere-refined",
        &["constants.coarse=1/12", "constants.fine=1/48", "run={steps=24}"],
        &["constants.coarse=1/20", "constants.fine=1/20", "run={steps=96}"],
    ),
];

pub(super) fn run() -> Result<String> {
    let mut rows = Vec::new();
    for (name, case, refined, uniform) in FLOWS {
        let trial = |settings: &[&str]| Trial::new(example(case)).set(settings);
        let [ours, share, bytes, their_bytes] = medians(|| {
            let ([theirs, their_bytes], [ours, bytes]) =
                (rate(trial(uniform), THREADS)?, rate(trial(refined), THREADS)?);
            Ok([ours, ours / theirs, bytes, their_bytes])
        })?;
        let [refined, uniform] = [refined, uniform]
            .map(|settings| trial(settings).set(&["run={steps=1}", "output.fields=[]"]).run());
        let levels = refined.summary["levels"].as_array().map_or(0, Vec::len);
        let level = |number: usize, key: &str| refined.number(&format!("/levels/{number}/{key}"));
        let updates: f64 =
            (0..levels).map(|number| level(number, "nodes") * level(number, "steps")).sum();
        let dimension = refined.summary["mean_velocity"].as_array().map_or(0, Vec::len) as i32;
        let growth = (uniform.number("/spacing") / level(levels - 1, "spacing")).powi(dimension);
        let time =
            updates / share / (uniform.number("/nodes") * growth * level(levels - 1, "steps"));
        rows.push(vec![
            format!("{name}, {levels} levels"),
            refined.number("/nodes").to_string(),
            format!("{ours:.0}"),
            format!("{:.0}%", 100.0 * share),
            format!("1/{:.0}", their_bytes * growth / bytes),
            format!("1/{:.0}", 1.0 / time),
        ]);
    }
    Ok(page::table(
        &["Flow", "Nodes", "MLUPS", "Share of the uniform rate", "Memory", "Time"],
        &rows,
    ))
}
