//! The rows of `docs/validation.md`, and their count.

use super::check::{Check, Section};
use super::plot::picture;
use crate::page;
use anyhow::Result;

const HEADER: [&str; 7] = ["Case", "Options", "Figure", "Krook", "Wanted", "", "Source"];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Verdict {
    Met,
    Missed,
    NotRun,
}

impl Verdict {
    const ALL: [Self; 3] = [Self::Met, Self::Missed, Self::NotRun];

    pub(super) fn text(self) -> &'static str {
        ["met", "**missed**", "not run"][self as usize]
    }
}

/// What the runs add to a figure's row.
pub(super) struct Row {
    pub(super) options: String,
    pub(super) result: String,
    pub(super) verdict: Verdict,
}

/// The rows that the page has for a check, unless its figures have changed since.
pub(super) fn recorded(page: &str, check: &Check) -> Option<Vec<Row>> {
    let start = format!("| {} |", check.link());
    let mut lines = page.lines().skip_while(|line| !line.starts_with(&start));
    let rows = check.figure.iter().map(|figure| {
        let cells: Vec<_> = lines.next()?.split('|').map(str::trim).collect();
        let [_, _, options, name, result, wanted, verdict, ..] = cells[..] else { return None };
        let verdict = Verdict::ALL.into_iter().find(|known| known.text() == verdict)?;
        let row = Row { options: options.into(), result: result.into(), verdict };
        (name == figure.name && wanted == figure.wanted.text()).then_some(row)
    });
    rows.collect()
}

type Judged<'a> = (&'a Check, Vec<Row>);

fn count(judged: &[Judged]) -> [usize; 3] {
    let rows = judged.iter().flat_map(|(_, rows)| rows);
    Verdict::ALL.map(|verdict| rows.clone().filter(|row| row.verdict == verdict).count())
}

fn overview(section: Section, judged: &[Judged]) -> Vec<String> {
    let ([heading, _], [met, missed, _]) = (section.names(), count(judged));
    let misses = judged.iter().filter_map(|(check, rows)| {
        let figures = check.figure.iter().zip(rows);
        let names: Vec<_> = figures
            .filter(|(_, row)| row.verdict == Verdict::Missed)
            .map(|(figure, _)| figure.name.as_str())
            .collect();
        (!names.is_empty()).then(|| format!("{}: {}", check.title, names.join("; ")))
    });
    vec![
        format!("[{heading}](#{})", heading.to_lowercase().replace(' ', "-")),
        met.to_string(),
        missed.to_string(),
        misses.collect::<Vec<_>>().join("<br>"),
    ]
}

fn section(section: Section, judged: &[Judged]) -> String {
    let mut lines = Vec::new();
    for (check, rows) in judged {
        for (place, (figure, row)) in check.figure.iter().zip(rows).enumerate() {
            let [case, options, source] = match place {
                0 => [check.link(), row.options.clone(), check.source.clone()],
                _ => Default::default(),
            };
            let (name, result, verdict) =
                (figure.name.clone(), row.result.clone(), row.verdict.text().into());
            lines.push(vec![case, options, name, result, figure.wanted.text(), verdict, source]);
        }
    }
    let [heading, _] = section.names();
    let has_plots = judged.iter().flat_map(|(check, _)| &check.figure).any(|figure| figure.plot);
    let plots = has_plots.then(|| format!("![{heading}: plots]({})\n\n", picture(section)));
    format!("## {heading}\n\n{}{}", plots.unwrap_or_default(), page::table(&HEADER, &lines))
}

/// Rewrites the page, and gives its first sentence.
pub(super) fn rewrite(judged: &[Judged]) -> Result<String> {
    let sections = || judged.chunk_by(|a, b| a.0.section == b.0.section);
    let [met, missed, not_run] = count(judged);
    let total = met + missed + not_run;
    let headline = match not_run {
        0 => format!("Of {total} figures, {met} are met and {missed} are missed."),
        _ => format!("Of {total} figures, {met} are met, {missed} missed and {not_run} not run."),
    };
    let overviews: Vec<_> = sections().map(|all| overview(all[0].0.section, all)).collect();
    let table = page::table(&["", "Met", "Missed", "What is missed"], &overviews);
    page::rewrite("validation.md", "count", &format!("**{headline}**\n\n{table}"))?;
    let tables: Vec<_> = sections().map(|all| section(all[0].0.section, all)).collect();
    page::rewrite("validation.md", "results", &tables.join("\n"))?;
    Ok(headline)
}
