//! The cost of temperature.

use super::schemes::compare;
use super::timing::{medians, run_cost};
use crate::page;
use anyhow::Result;
use krook_tests::{Trial, example};

/// The lattice with buoyancy, beside the lid-driven cavity of the same size.
pub(super) fn lattice() -> Result<String> {
    let row = |(name, heated, driven, side, precision): (&str, &str, &str, u32, &str)| {
        let settings = [
            format!("geometry.spacing=1/{side}"),
            format!("scheme.lattice={{precision='{precision}'}}"),
            "run={steps=96}".into(),
        ];
        let [ours, share] = medians(|| {
            let [base, _] = run_cost(Trial::new(example(driven)).set(&settings))?;
            // From a state of rest under its own weight, so that no pressure needs solving for.
            let [ours, _] = run_cost(
                Trial::new(example(heated)).set(&settings).set(&["initial.pressure='0*y'"]),
            )?;
            Ok([ours, ours / base])
        })?;
        Ok(vec![name.into(), format!("{ours:.0}"), format!("{:.0}%", 100.0 * share)])
    };
    let flows = [
        ("D2Q9 `f64`, 2048²", "heated-cavity", "cavity", 2048, "f64"),
        ("D3Q19 `f64`, 160³", "heated-cube", "cubic-cavity", 160, "f64"),
        ("D3Q19 `f32`, 160³", "heated-cube", "cubic-cavity", 160, "f32"),
    ];
    Ok(page::table(
        &["Heated cavity", "MLUPS", "Share of the isothermal rate"],
        &flows.map(row).into_iter().collect::<Result<Vec<_>>>()?,
    ))
}

/// `thermal27` beside `maccormack`.
pub(super) fn gas() -> Result<String> {
    let convection = || {
        Trial::new(example("compressible-convection"))
            .set(&["constants.ratio=1.5", "output.fields=[]"])
    };
    let runs = compare(convection, "thermal27,maccormack", "0.01")?;
    let cube = [
        "geometry={box={min=[0, 0, 0], max=[1, 1, 1]}, spacing=0.0078125, periodic=['x', 'z']}",
        "fluid.acceleration=[0, '-g', 0]",
        "initial.velocity=[0, 0, 0]",
        "run={steps=10}",
    ];
    let mut rows = Vec::new();
    for run in &runs {
        let [mlups, bytes] = medians(|| {
            run_cost(convection().set(&cube).set(&[format!("scheme.name={}", run("scheme"))]))
        })?;
        let difference = run("velocity_l2")
            .parse()
            .map_or(String::new(), |share: f64| format!("{:.2}%", 100.0 * share));
        rows.push(vec![
            format!("`{}`", run("scheme")),
            run("steps"),
            format!("{:.1}", run("seconds").parse::<f64>()?),
            difference,
            format!("{mlups:.0}"),
            format!("{:.0}", bytes / 128f64.powi(3)),
        ]);
    }
    Ok(page::table(
        &[
            "Scheme",
            "Steps",
            "Seconds",
            "RMS difference of the velocity",
            "MLUPS at 128³",
            "Peak bytes a cell there",
        ],
        &rows,
    ))
}
