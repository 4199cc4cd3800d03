//! Reading and discretising large geometries, at one size and at ten times that.

use super::timing::{THREADS, cost, medians};
use crate::page;
use anyhow::Result;
use krook_tests::{Trial, surfaces};
use std::io::Write;

const CASE: &str = "geometry = { box = { min = [0, 0, 0], max = [1, 1, 1] }, spacing = 1 }
fluid.viscosity = 1
reference.velocity = 1
boundary.default.type = 'wall'
run.steps = 0
output.fields = []";

/// Makes the input of a size in a scratch folder, and gives the arguments that are timed on it.
type Job = fn(f64) -> Result<(Trial, &'static [&'static str])>;

pub(super) fn run() -> Result<String> {
    let jobs: [(&str, Job); 6] = [
        ("`mesh info` on 1,000,000 hexahedra, MSH text", mesh),
        ("`mesh generate` of 1,000,000 points in 3-D, with their neighbours", generation),
        ("`mesh info` on that cloud: reading, normals and neighbours", cloud),
        ("`run` up to the first step: an STL of 500,000 triangles on 256³", surface),
        ("`run` of two steps round 10,000 discs, each with its own name", named_solids),
        ("`check` of a cloud round 1,000 discs", solids_in_a_cloud),
    ];
    let mut rows = Vec::new();
    for (title, job) in jobs {
        let (small, large) = (job(0.1)?, job(1.0)?);
        let measure = |(trial, arguments): &(Trial, &[&str])| {
            let mut command = trial.command(arguments);
            command.env("RAYON_NUM_THREADS", THREADS.to_string());
            cost(command)
        };
        let [seconds, bytes, slower, larger] = medians(|| {
            let (small, large) = (measure(&small)?, measure(&large)?);
            Ok([large[0], large[1], large[0] / small[0], large[1] / small[1]])
        })?;
        rows.push(vec![
            title.into(),
            format!("{seconds:.1}"),
            format!("{:.0}", bytes / 1e6),
            format!("{slower:.1}"),
            format!("{larger:.1}"),
        ]);
    }
    Ok(page::table(
        &["Command", "Seconds", "Peak MB", "Time over that of a tenth the size", "Memory likewise"],
        &rows,
    ))
}

fn cube(cells: f64) -> Trial {
    Trial::new(CASE.replace("spacing = 1", &format!("spacing = {:?}", 1.0 / cells.cbrt().round())))
}

fn mesh(share: f64) -> Result<(Trial, &'static [&'static str])> {
    Ok((
        cube(1e6 * share)
            .call(&["mesh", "generate", "case.toml", "-o", "cube.msh"])
            .exited(0)
            .trial,
        &["mesh", "info", "cube.msh"],
    ))
}

fn generation(share: f64) -> Result<(Trial, &'static [&'static str])> {
    Ok((cube(1e6 * share), &["mesh", "generate", "case.toml", "-o", "cube.csv"]))
}

fn cloud(share: f64) -> Result<(Trial, &'static [&'static str])> {
    let (trial, generate) = generation(share)?;
    Ok((trial.call(generate).exited(0).trial, &["mesh", "info", "cube.csv"]))
}

fn surface(share: f64) -> Result<(Trial, &'static [&'static str])> {
    let solid =
        "geometry.solid=[{name='ball', stl='ball.stl', scale=0.4, translate=[0.5, 0.5, 0.5]}]";
    let trial = cube(256f64.powi(3) * share).set(&[solid, "scheme.lattice.precision=f32"]);
    let sphere = surfaces::sphere((500_000.0 * share / 8.0).sqrt().round() as usize);
    std::fs::File::create(trial.path("ball.stl"))?.write_all(&surfaces::binary_stl(&sphere))?;
    Ok((trial, &["run", "case.toml"]))
}

/// A square array of discs, one in each unit cell.
fn discs(count: f64, spacing: f64, name: fn(usize) -> String) -> Trial {
    let side = count.sqrt().ceil() as usize;
    let disc = |number: usize| {
        let [x, y] = [number % side, number / side].map(|index| index as f64 + 0.5);
        format!(
            "{{ name = '{}', circle = {{ center = [{x}, {y}], radius = 0.27 }} }},\n",
            name(number)
        )
    };
    Trial::new(format!(
        "geometry = {{ box = {{ min = [0, 0], max = [{side}, {side}] }}, spacing = {spacing}, solid = [\n{}] }}
         fluid.viscosity = 1
         reference = {{ length = 1, velocity = 1 }}
         boundary.default.type = 'wall'
         run.steps = 2",
        (0..count as usize).map(disc).collect::<String>()
    ))
}

fn named_solids(share: f64) -> Result<(Trial, &'static [&'static str])> {
    Ok((discs(1e4 * share, 0.25, |number| format!("disc{number}")), &["run", "case.toml"]))
}

fn solids_in_a_cloud(share: f64) -> Result<(Trial, &'static [&'static str])> {
    Ok((discs(1e3 * share, 0.25, |_| "discs".into()), &["check", "case.toml", "--scheme", "mlpg"]))
}
