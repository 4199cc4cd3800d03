//! The lattice scheme on other flows, sizes and threads, beside its own rate on the cavity.

use super::timing::{THREADS, medians, rate};
use crate::page;
use anyhow::Result;
use krook_tests::{Trial, example};

const STEPS: [&str; 1] = ["run={steps=64}"];

fn cavity(side: u32) -> Trial {
    Trial::new(example("cubic-cavity")).set(&STEPS).set(&[
        &format!("geometry.spacing=1/{side}"),
        "scheme.lattice.collision=bgk",
        "monitor=[]",
    ])
}

/// The duct's cylinder, 25 cells thick, in a uniform stream.
fn channel() -> Trial {
    Trial::new(example("duct-cylinder"))
        .set(&STEPS)
        .set(&["geometry.spacing=0.004", "constants.inflow=0.2"])
}

/// The same between an inlet and an outlet that are turned by 20°, about different axes.
fn oblique_channel() -> Trial {
    let cap = |name: &str, [from, to]: [f64; 2], axis: &str, x: f64| {
        format!(
            "{{name='{name}', box={{min=[{from:?}, -1, -1], max=[{to:?}, 1, 1]}}, rotate={{axis='{axis}', angle=20}}, translate=[{x}, 0.205, 0.205]}}"
        )
    };
    let cylinder = "{name='cylinder', cylinder={center=[0.5, 0.2, 0], axis='z', radius=0.05}}";
    let (inlet, outlet) = (cap("in", [-1.0, 0.0], "z", 0.08), cap("out", [0.0, 1.0], "y", 2.42));
    channel().set(&[
        &format!("geometry.solid=[{cylinder}, {inlet}, {outlet}]"),
        "boundary={in={type='velocity', velocity=['inflow', 0, 0]}, out.type='pressure', default.type='wall'}",
    ])
}

/// Body-centred spheres, 40 cells thick, at a porosity of 0.4.
fn pack() -> Trial {
    let radius = (0.6 * 3.0 / (8.0 * std::f64::consts::PI)).cbrt() / 4.0;
    let sphere = |n: u32| {
        let center = [n % 4, n / 4 % 4, n / 16 % 4]
            .map(|cell| (f64::from(cell) + 0.25 + 0.5 * f64::from(n / 64)) / 4.0);
        format!("{{name='sphere', sphere={{center={center:?}, radius={radius}}}}}")
    };
    let spheres =
        format!("geometry.solid=[{}]", (0..128).map(sphere).collect::<Vec<_>>().join(", "));
    Trial::new(example("sphere")).set(&STEPS).set(&[
        &spheres,
        "geometry.spacing=1/192",
        "scheme.lattice.collision=bgk",
    ])
}

pub(super) fn run() -> Result<String> {
    type Flow = (&'static str, fn() -> Trial, usize, &'static str);
    let flows: [Flow; 6] = [
        ("The cavity on one thread", || cavity(192), 1, "f32"),
        (
            "The cavity at 414³, ten times the cells",
            || cavity(414).set(&["run={steps=32}"]),
            THREADS,
            "f32",
        ),
        (
            "A channel with a cylinder, inlet, outlet, TRT and a force monitor",
            channel,
            THREADS,
            "f32",
        ),
        ("The same with an oblique inlet and outlet", oblique_channel, THREADS, "f32"),
        (
            "A pack of spheres of porosity 0.4 with a body force, in fluid cells",
            pack,
            THREADS,
            "f32",
        ),
        ("The same pack and cavity in `f64`", pack, THREADS, "f64"),
    ];
    let row = |(name, trial, threads, precision): Flow| {
        let precision = [format!("scheme.lattice.precision={precision}")];
        let [ours, share] = medians(|| {
            let ([base, _], [ours, _]) = (
                rate(cavity(192).set(&precision), THREADS)?,
                rate(trial().set(&precision), threads)?,
            );
            Ok([ours, ours / base])
        })?;
        Ok(vec![name.into(), format!("{ours:.0}"), format!("{:.0}%", 100.0 * share)])
    };
    Ok(page::table(
        &["Flow", "MLUPS", "Share of the cavity's"],
        &flows.map(row).into_iter().collect::<Result<Vec<_>>>()?,
    ))
}
