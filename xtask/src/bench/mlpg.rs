//! The meshless scheme beside faer's own sparse products.

use super::timing::{THREADS, cost, medians, run_cost, yardstick};
use crate::page;
use anyhow::Result;
use krook_tests::{Trial, example};

/// A generated cloud of about `side²` points.
fn cloud(side: u32, steps: u32) -> Trial {
    Trial::new(example("cavity"))
        .set(&[format!("geometry.spacing=1/{}", side - 1), format!("run={{steps={steps}}}")])
        .set(&["scheme.name=mlpg", "fluid.viscosity=0.01", "output.fields=[]", "monitor=[]"])
}

pub(super) fn run() -> Result<String> {
    let row = |side: u32| {
        let [set_up, ours, plain, ratio, bytes] = medians(|| {
            let start = cloud(side, 0).args(&["--threads", &THREADS.to_string()]);
            let [set_up, _] = cost(start.run_command())?;
            let (plain, [mlups, bytes]) =
                (1e3 * yardstick("plain_products", side)?, run_cost(cloud(side, 200))?);
            let ours = f64::from(side * side) / mlups / 1e3;
            Ok([set_up, ours, plain, plain / ours, bytes])
        })?;
        Ok(vec![
            (side * side).to_string(),
            format!("{set_up:.1}"),
            format!("{ours:.1}"),
            format!("{plain:.1}"),
            format!("{ratio:.2}"),
            format!("{:.2}", bytes / 1e9),
        ])
    };
    let rows = [159, 317].map(row).into_iter().collect::<Result<Vec<_>>>()?;
    Ok(page::table(
        &[
            "Points",
            "Cloud and set-up, s",
            "A whole step, ms",
            "Eight plain products, ms",
            "Ratio",
            "Peak GB",
        ],
        &rows,
    ))
}
