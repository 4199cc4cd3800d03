//! `cargo xtask validate`: the checks of `cases/expected/`, which explains their keys.

use crate::page;
use anyhow::{Context, Result, ensure};
use krook_case::Short;
use krook_tests::{Outcome, Trial, observed_order, root};
use serde::Deserialize;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    check: Vec<Check>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Check {
    title: String,
    source: String,
    #[serde(default)]
    set: Vec<String>,
    #[serde(default)]
    cells: Vec<f64>,
    #[serde(default)]
    seeds: Vec<u32>,
    against: Option<Vec<String>>,
    figure: Vec<Figure>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Figure {
    name: String,
    at: String,
    minus: Option<String>,
    over: Option<String>,
    zero_of: Option<String>,
    less: Option<f64>,
    unit: Option<f64>,
    wanted: Wanted,
}

#[derive(Deserialize)]
#[serde(untagged, deny_unknown_fields)]
enum Wanted {
    Range { from: f64, to: f64 },
    Near { value: f64, percent: f64 },
    Below { below: f64 },
    Same { percent: f64 },
    Profile { values: Vec<f64>, within: f64 },
    Order { order: f64 },
    Zero { zero_at: f64, percent: f64 },
    History { times: Vec<f64>, values: Vec<f64>, percent: f64 },
}

impl Figure {
    fn value(&self, run: &Outcome) -> f64 {
        let Some(other) = &self.zero_of else { return self.value_at(run, &self.at) };
        let count = run.summary.pointer(other).and_then(|list| list.as_array()).map_or(0, Vec::len);
        let pair =
            |index: usize| [&self.at, other].map(|list| run.number(&format!("{list}/{index}")));
        let crossing = |index: usize| {
            let ([x0, y0], [x1, y1]) = (pair(index - 1), pair(index));
            (y0 * y1 < 0.0).then(|| x0 + (x1 - x0) * y0 / (y0 - y1))
        };
        (1..count).find_map(crossing).unwrap_or(f64::NAN) - self.less.unwrap_or(0.0)
    }

    fn value_at(&self, run: &Outcome, pointer: &str) -> f64 {
        (run.number(pointer) - self.minus.as_ref().map_or(0.0, |pointer| run.number(pointer)))
            / self.over.as_ref().map_or(self.unit.unwrap_or(1.0), |pointer| run.number(pointer))
    }

    /// The monitor's figure at a time, between its samples.
    fn value_then(&self, run: &Outcome, time: f64) -> f64 {
        let (monitor, column) = self.at.rsplit_once('/').unwrap_or_default();
        let [times, values] =
            ["time", column].map(|name| run.column(&format!("{}.csv", &monitor[1..]), name));
        let after = times.partition_point(|&sampled| sampled < time).clamp(1, times.len() - 1);
        values[after]
            + (values[after] - values[after - 1]) * (time - times[after])
                / (times[after] - times[after - 1])
    }

    /// What came out, what was wanted, and whether they agree.
    fn judge(&self, cells: &[f64], runs: &[Outcome]) -> (String, String, bool) {
        let finest = &runs[runs.len() - 1];
        // Of several seeds, the worst counts.
        let judged = if cells.is_empty() { runs } else { std::slice::from_ref(finest) };
        match self.wanted {
            Wanted::History { ref times, ref values, percent } => {
                let miss = |(&time, wanted): (&f64, &f64)| {
                    100.0 * (self.value_then(finest, time) / wanted - 1.0).abs()
                };
                let worst = times.iter().zip(values).map(miss).fold(0.0, f64::max);
                (
                    format!("off by {worst:.1}% at most"),
                    format!("{percent}% at {} times", times.len()),
                    worst <= percent,
                )
            }
            Wanted::Range { from, to } => {
                let value = self.value(finest);
                (
                    format!("{:.5}", Short(value)),
                    format!("{from} to {to}"),
                    (from..=to).contains(&value),
                )
            }
            Wanted::Near { value: wanted, percent } | Wanted::Zero { zero_at: wanted, percent } => {
                let mut value = self.value(finest);
                if let (Wanted::Zero { .. }, &[first, .., last]) = (&self.wanted, cells) {
                    value = last + (first - last) * value / (value - self.value(&runs[0]));
                }
                let miss = 100.0 * (value / wanted - 1.0);
                (
                    format!("{:.5} ({miss:+.2}%)", Short(value)),
                    format!("{wanted} ± {percent}%"),
                    miss.abs() <= percent,
                )
            }
            Wanted::Same { percent } => {
                let (value, other) = (self.value(&runs[0]), self.value(finest));
                let miss = 100.0 * (value / other - 1.0);
                (
                    format!("{:.5} ({miss:+.2}%)", Short(value)),
                    format!("{:.5} ± {percent}%", Short(other)),
                    miss.abs() <= percent,
                )
            }
            Wanted::Below { below } => {
                let value = judged.iter().map(|run| self.value(run).abs()).fold(0.0, f64::max);
                (
                    format!("{:.2}", Short(value)),
                    format!("at most {}", Short(below)),
                    value.abs() <= below,
                )
            }
            Wanted::Profile { ref values, within } => {
                let miss = |run, index: usize| {
                    (self.value_at(run, &format!("{}/{index}", self.at)) - values[index]).abs()
                };
                let worst = judged
                    .iter()
                    .flat_map(|run| (0..values.len()).map(move |index| miss(run, index)))
                    .fold(0.0, f64::max);
                (
                    format!("off by {:.2} at most", Short(worst)),
                    format!("{within} at {} points", values.len()),
                    worst <= within,
                )
            }
            Wanted::Order { order: least } => {
                let errors: Vec<_> = runs.iter().map(|run| self.value(run)).collect();
                let order = observed_order(cells, &errors);
                let each: Vec<_> = errors
                    .iter()
                    .zip(cells)
                    .map(|(error, n)| format!("{error:.1e} at {n}"))
                    .collect();
                (
                    format!("{order:.2} ({})", each.join(", ")),
                    format!("at least {least}"),
                    order >= least,
                )
            }
        }
    }
}

pub(crate) fn run(only: &[String]) -> Result<()> {
    crate::tools::install_gmsh()?;
    let entries = std::fs::read_dir(root().join("cases/expected"))?;
    let mut files: Vec<_> = entries.map(|entry| Ok(entry?.path())).collect::<Result<_>>()?;
    files.retain(|file| file.extension().is_some_and(|extension| extension == "toml"));
    files.sort();
    let (mut rows, mut misses, mut ran) = (Vec::new(), 0, 0);
    let recorded = std::fs::read_to_string(root().join("docs/validation.md"))?;
    for file in files {
        let checks: File = toml::from_str(&std::fs::read_to_string(&file)?)
            .with_context(|| file.display().to_string())?;
        let case = format!("cases/{}", file.file_name().unwrap_or_default().display());
        for check in &checks.check {
            let link = format!("[{}](../{case})", check.title);
            if !(only.is_empty()
                || only.iter().any(|part| check.title.contains(part) || case.contains(part)))
            {
                let lines = recorded
                    .lines()
                    .skip_while(|line| !line.starts_with(&format!("| {link} |")))
                    .take(check.figure.len());
                rows.extend(lines.map(|line| vec![line[2..line.len() - 2].to_string()]));
                continue;
            }
            ran += 1;
            let trial = || Trial::at(&root().join(&case));
            let refined = |n: &f64| {
                let settings: Vec<_> = check
                    .set
                    .iter()
                    .map(|setting| setting.replace("{cells}", &n.to_string()))
                    .collect();
                trial().set(&settings).set(&[format!("constants.cells={n}")]).attempt()
            };
            let mut runs: Vec<_> = check.cells.iter().map(refined).collect();
            runs.extend(check.seeds.iter().map(|seed| {
                trial().set(&check.set).set(&[format!("geometry.seed={seed}")]).attempt()
            }));
            runs.extend(runs.is_empty().then(|| trial().set(&check.set).attempt()));
            runs.extend(
                check.against.iter().map(|other| trial().set(&check.set).set(other).attempt()),
            );
            for (place, figure) in check.figure.iter().enumerate() {
                let (result, wanted, agrees) = match runs.iter().find(|run| run.status != Some(0)) {
                    None => figure.judge(&check.cells, &runs),
                    Some(run) => {
                        eprintln!("{}", run.stderr);
                        ("the run failed".into(), "a result".into(), false)
                    }
                };
                let verdict = if agrees { "met" } else { "**missed**" };
                println!("{}: {} = {result}; wanted {wanted}: {verdict}", check.title, figure.name);
                let [title, source] = match place {
                    0 => [link.clone(), check.source.clone()],
                    _ => Default::default(),
                };
                rows.push(vec![title, figure.name.clone(), result, wanted, verdict.into(), source]);
                misses += usize::from(!agrees);
            }
        }
    }
    ensure!(ran > 0, "no check has such a title or file");
    page::rewrite(
        "validation.md",
        "results",
        &page::table(&["Case", "Figure", "Krook", "Wanted", "", "Source"], &rows),
    )?;
    ensure!(misses == 0, "{misses} figures were missed");
    Ok(())
}
