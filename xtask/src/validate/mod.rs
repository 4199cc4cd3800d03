//! `cargo xtask validate`: runs the checks of `cases/expected/`, and rewrites `docs/validation.md`.

mod check;
mod judge;
mod measure;
mod options;
mod plot;
mod store;
mod table;

use crate::tools::{install_gmsh, install_python};
use anyhow::{Result, ensure};
use check::Check;
use judge::Evidence;
use krook_tests::{Outcome, root};
use options::Defaults;
use serde_json::Value;
use store::Store;
use table::{Row, Verdict};

#[derive(clap::Args)]
pub(crate) struct Arguments {
    /// Run only the checks whose title or file holds one of these; the others keep their rows
    only: Vec<String>,
    /// Start no run, and use only those that are stored
    #[arg(long)]
    stored: bool,
    /// The threads of each run
    #[arg(long)]
    threads: Option<usize>,
}

pub(crate) fn run(Arguments { only, stored, threads }: &Arguments) -> Result<()> {
    let checks = Check::all()?;
    let is_chosen = |check: &Check| {
        only.is_empty() || only.iter().any(|it| check.title.contains(it) || check.case.contains(it))
    };
    ensure!(checks.iter().any(is_chosen), "no check has such a title or file");
    // Another command than ours brings its own helper.
    if !stored && std::env::var_os("KROOK_UNDER_TEST").is_none() {
        install_gmsh()?;
    }
    install_python("requirements.txt")?;
    let (store, defaults) = (Store::open(*threads)?, Defaults::ask());
    let page = std::fs::read_to_string(root().join("docs/validation.md"))?;
    let (mut judged, mut surprises) = (Vec::new(), Vec::new());
    for checks in checks.chunk_by(|a, b| a.section == b.section) {
        let mut panels = Vec::new();
        for check in checks {
            let Some(grids) = runs(check, &store, is_chosen(check) && !stored)? else {
                judged.push((check, table::recorded(&page, check).unwrap_or_else(|| unrun(check))));
                continue;
            };
            let rows = rows(check, &grids, &defaults, &mut panels)?;
            for (figure, row) in check.figure.iter().zip(&rows).filter(|_| is_chosen(check)) {
                let line = format!("{}: {} = {}", check.title, figure.name, row.result);
                println!("{line}; wanted {}: {}", figure.wanted.text(), row.verdict.text());
                surprises.extend((figure.missed == (row.verdict == Verdict::Met)).then_some(line));
            }
            judged.push((check, rows));
        }
        let plots = checks.iter().flat_map(|check| &check.figure).filter(|figure| figure.plot);
        if !panels.is_empty() && panels.len() == plots.count() {
            plot::draw(checks[0].section, &panels)?;
        }
    }
    println!("{}", table::rewrite(&judged)?);
    ensure!(
        surprises.is_empty(),
        "these differ from `missed` in cases/expected:\n{}",
        surprises.join("\n")
    );
    Ok(())
}

/// The runs on each grid, unless one is not stored and may not be made.
fn runs(check: &Check, store: &Store, may_run: bool) -> Result<Option<Vec<Vec<Outcome>>>> {
    let case = root().join(&check.case);
    let run = |settings: &Vec<String>| match store.find(&case, settings)? {
        None if may_run => store.make(&case, settings).map(Some),
        found => Ok(found),
    };
    check.runs().iter().map(|runs| runs.iter().map(run).collect::<Result<Option<_>>>()).collect()
}

fn unrun(check: &Check) -> Vec<Row> {
    let row = |_| Row { options: String::new(), result: String::new(), verdict: Verdict::NotRun };
    check.figure.iter().map(row).collect()
}

/// Judges each figure, and adds the panels of those that are plotted.
fn rows(
    check: &Check,
    grids: &[Vec<Outcome>],
    defaults: &Defaults,
    panels: &mut Vec<Value>,
) -> Result<Vec<Row>> {
    let (mut departures, mut failure) = (Vec::new(), None);
    for (grid, (settings, runs)) in check.runs().iter().zip(grids).enumerate() {
        for (settings, run) in settings.iter().zip(runs) {
            let place = check.cells.get(grid).map_or(String::new(), |cells| format!(" at {cells}"));
            if run.summary["status"] == "diverged" {
                failure = Some(format!("it diverges{place}, by t = {:.2}", run.number("/time")));
            } else if run.status != Some(0) {
                failure = Some(format!("the run fails{place}"));
                continue;
            }
            departures.extend(defaults.departures(&root().join(&check.case), settings, run)?);
        }
    }
    let options = options::list(departures);
    let row = |figure| {
        let evidence = Evidence { check, figure, grids };
        let (result, is_met) = failure.clone().map_or_else(|| evidence.judge(), |it| (it, false));
        panels.extend((figure.plot && failure.is_none()).then(|| plot::panel(&evidence, is_met)));
        let verdict = if is_met { Verdict::Met } else { Verdict::Missed };
        Row { options: options.clone(), result, verdict }
    };
    Ok(check.figure.iter().map(row).collect())
}
