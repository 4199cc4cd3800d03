//! `krook compare`, for the page on choosing a scheme.

use super::timing::{ROUNDS, THREADS, median};
use crate::page;
use anyhow::Result;
use krook_case::Short;
use krook_tests::{Trial, example};

/// The drag of the cylinder in a channel (Nabh 1998).
const DRAG: f64 = 5.5795;

/// The lines of `compare.csv`, each as a way to look up its columns. The seconds are medians.
pub(super) fn compare(
    trial: impl Fn() -> Trial,
    schemes: &str,
    spacings: &str,
) -> Result<Vec<impl Fn(&str) -> String>> {
    let arguments =
        ["compare", "case.toml", "--out", "out", "--schemes", schemes, "--spacings", spacings];
    let round = |_| trial().args(&["--threads", &THREADS.to_string()]).call(&arguments).exited(0);
    let rounds: Vec<_> = (0..ROUNDS).map(round).collect();
    let seconds: Vec<_> = rounds.iter().map(|run| run.column("compare.csv", "seconds")).collect();
    let table = String::from_utf8(rounds[0].bytes("compare.csv"))?;
    let mut lines = table.lines().map(|line| line.split(',').map(String::from).collect::<Vec<_>>());
    let header = lines.next().unwrap_or_default();
    let row = |(number, line): (usize, Vec<String>)| {
        let (header, seconds) =
            (header.clone(), median(seconds.iter().map(|round| round[number]).collect()));
        move |name: &str| match header.iter().position(|column| column == name) {
            Some(_) if name == "seconds" => seconds.to_string(),
            Some(place) => line[place].clone(),
            None => String::new(),
        }
    };
    Ok(lines.enumerate().map(row).collect())
}

fn graded() -> Trial {
    Trial::new(example("cylinder-graded")).set(&["output.fields=[]"])
}

pub(super) fn run() -> Result<String> {
    crate::tools::install_gmsh()?;
    let short =
        |text: String| text.parse().map_or(text, |number: f64| format!("{:.3}", Short(number)));
    let common = |row: &dyn Fn(&str) -> String| {
        vec![
            format!("`{}`", row("scheme")),
            short(row("spacing")),
            row("nodes"),
            short(row("seconds")),
        ]
    };

    let turning =
        compare(|| Trial::new(example("taylor-couette")), "lattice,lsfe,mlpg", "0.2,0.1,0.05")?;
    let turning: Vec<_> = turning
        .iter()
        .map(|row| [common(row), vec![short(row("velocity_l2")), short(row("order"))]].concat())
        .collect();

    let cylinder = compare(graded, "lattice,lsfe,mlpg", "0.04,0.028,0.02")?;
    let drag = |row: &dyn Fn(&str) -> String| {
        let drag: f64 = row("drag.cd").parse().unwrap_or(f64::NAN);
        [common(row), vec![format!("{drag:.4}"), format!("{:+.2}%", 100.0 * (drag / DRAG - 1.0))]]
            .concat()
    };
    Ok(format!(
        "Between turning cylinders, `cases/taylor-couette.toml`:\n\n{}\nThe cylinder in a channel, `cases/cylinder-graded.toml`, whose spacing at the cylinder is an eighth\nof that shown:\n\n{}",
        page::table(
            &["Scheme", "Spacing", "Nodes", "Seconds", "Error of the velocity", "Order"],
            &turning
        ),
        page::table(
            &["Scheme", "Spacing", "Nodes", "Seconds", "Drag", "From 5.5795"],
            &cylinder.iter().map(|row| drag(row)).collect::<Vec<_>>()
        )
    ))
}

/// Refines each scheme's nodes until the drag is within 1%.
pub(super) fn time_to_accuracy() -> Result<String> {
    crate::tools::install_gmsh()?;
    let mut rows = Vec::new();
    for (scheme, spacings) in [
        ("lattice", [0.04, 0.028, 0.02]),
        ("lsfe", [0.02, 0.016, 0.012]),
        ("mlpg", [0.02, 0.016, 0.012]),
    ] {
        for spacing in spacings {
            let spacing = spacing.to_string();
            let row = compare(graded, scheme, &spacing)?.swap_remove(0);
            let (miss, seconds) = (
                100.0 * (row("drag.cd").parse::<f64>()? / DRAG - 1.0),
                row("seconds").parse::<f64>()?,
            );
            if miss.abs() <= 1.0 {
                rows.push(vec![
                    format!("`{scheme}`"),
                    row("nodes"),
                    format!("{miss:+.2}%"),
                    format!("{:.2}", Short(seconds)),
                ]);
                break;
            }
        }
    }
    Ok(page::table(&["Scheme", "Nodes", "Error of the drag", "Seconds"], &rows))
}
