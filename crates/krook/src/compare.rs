//! `krook compare`.

use crate::arguments::CompareArguments;
use crate::console::{self, Console, report};
use crate::exit::{INTERRUPTED, exit_status};
use crate::prepare::{read_source, start_threads, with_context};
use crate::results;
use krook_case::{Case, Diagnostic, Short};
use krook_geometry::Model;
use krook_host::{Comparison, Failure, Registry, Result, Row, Setup};

/// The figures of monitors that fit on a terminal's line; the file has all.
const SHOWN_FIGURES: [&str; 4] = [".cd", ".cl", ".flow_rate", ".nusselt"];

/// Gives the exit status of the first run that failed.
pub(crate) fn run(arguments: &CompareArguments, console: &mut Console) -> Result<u8> {
    let common = &arguments.case;
    console.quote_from(read_source(&common.case, &common.set)?);
    start_threads(common.threads)?;
    let (case, model) =
        with_context(&common.gmsh, console, |context| Model::read(console.source(), context))?;
    let registry = crate::registry(&common.plugins, console)?;
    let mut schemes: Vec<&str> = Vec::new();
    for name in arguments.schemes.iter().map(|name| name.trim()).filter(|name| !name.is_empty()) {
        if let Err(Failure::Input(fault)) = registry.find(name) {
            // It is not the case file that names it.
            return Err(Diagnostic::new(fault.message).help(fault.help).into());
        }
        schemes.extend(Some(name).filter(|name| !schemes.contains(name)));
    }
    if schemes.is_empty() {
        return Err(Diagnostic::new("`--schemes` names no scheme")
            .help("for example: --schemes lattice,mlpg")
            .into());
    }
    let spacings = spacings(&case, &arguments.spacings)?;
    if let krook_case::End::Steps(1..) = case.run.end {
        console.warning(
            &Diagnostic::at(
                "run.steps",
                "each run has its own time step, so they end at different times",
            )
            .help("to compare their results, give `end_time`"),
        );
    }
    let own_spacing = model.spacing();
    drop(model);

    let mut comparison = Comparison::open(&common.out())?;
    if let Some(folder) = comparison.earlier() {
        console.note(&format!("The earlier comparison was moved to {}", folder.display()));
    }
    let mut status = 0;
    for (scheme, spacing) in
        schemes.iter().flat_map(|scheme| spacings.iter().map(move |spacing| (*scheme, *spacing)))
    {
        let mut source = read_source(&common.case, &common.set)?;
        source.set("--schemes", &format!("scheme.name={scheme}"))?;
        spacing
            .iter()
            .flat_map(|&spacing| case.geometry.respaced(spacing))
            .try_for_each(|setting| source.set("--spacings", &setting))?;
        console.quote_from(source);
        let spacing = spacing.unwrap_or(own_spacing);
        console.note(&format!("Running {scheme} at spacing {}", Short(spacing)));
        let ended = match add(arguments, &registry, console, &mut comparison) {
            Ok(ended) => ended,
            Err(failure) => {
                let (Failure::Input(fault) | Failure::System(fault)) = &failure;
                let (fault, ended) = (fault.message.clone(), report(failure, console));
                comparison.add_failure(scheme, spacing, &fault)?;
                ended
            }
        };
        if status == 0 || ended == INTERRUPTED {
            status = ended;
        }
        if ended == INTERRUPTED {
            break;
        }
    }
    console::output(&format!(
        "{}The table is in {}; open {} beside it in a browser",
        describe(&comparison),
        common.out().join("compare.csv").display(),
        comparison.report_name()
    ));
    Ok(status)
}

/// Coarsest first; none stands for the case's own.
fn spacings(case: &Case, typed: &[String]) -> Result<Vec<Option<f64>>> {
    let read = |text: &String| {
        case.evaluate(text).filter(|spacing| spacing.is_finite() && *spacing > 0.0).ok_or_else(
            || {
                Diagnostic::new(format!("`{text}` in `--spacings` is not a positive number"))
                    .help("for example: --spacings 0.02,0.01,1/200")
            },
        )
    };
    let mut spacings = typed.iter().map(read).collect::<std::result::Result<Vec<_>, _>>()?;
    spacings.sort_by(|a, b| b.total_cmp(a));
    spacings.dedup();
    Ok(if spacings.is_empty() { vec![None] } else { spacings.into_iter().map(Some).collect() })
}

fn add(
    arguments: &CompareArguments,
    registry: &Registry,
    console: &Console,
    comparison: &mut Comparison,
) -> Result<u8> {
    let gmsh = &arguments.case.gmsh;
    let (case, model) =
        with_context(gmsh, console, |context| Model::read(console.source(), context))?;
    let setup =
        with_context(gmsh, console, |context| Setup::new(&case, model, registry, None, context))?;
    if comparison.has(&setup) {
        let message = format!(
            "`{}` takes the file's nodes as they are, so this spacing would repeat its last run",
            case.scheme.name
        );
        console.warning(
            &Diagnostic::new(message)
                .help("to refine a mesh, compare again with --set geometry.subdivide=1"),
        );
        return Ok(0);
    }
    let summary = comparison.add(&setup, &mut console.watch(&setup))?;
    results::divergence(&summary).inspect(|fault| console.error(fault));
    Ok(exit_status(summary.status))
}

fn describe(comparison: &Comparison) -> String {
    fn cell<T>(value: Option<T>, text: impl Fn(T) -> String) -> String {
        value.map_or("-".into(), text)
    }
    let mut names = comparison.monitor_names();
    if names.len() > SHOWN_FIGURES.len() {
        names.retain(|name| {
            name.ends_with(".p") || SHOWN_FIGURES.iter().any(|end| name.ends_with(end))
        });
    }
    let header = ["scheme", "spacing", "nodes", "steps", "seconds", "error", "order"]
        .iter()
        .chain(&names)
        .map(|name| name.to_string());
    let line = |(place, row): (usize, &Row)| {
        let error = match row.error {
            _ if !row.is_complete() => row.ending(),
            _ if comparison.reference == Some(place) => "finest".into(),
            error => cell(error, |error| format!("{error:.2e}")),
        };
        let fixed = [
            row.scheme.clone(),
            Short(row.spacing).to_string(),
            cell(row.nodes, |nodes| nodes.to_string()),
            cell(row.steps, |steps| steps.to_string()),
            cell(row.seconds, |seconds| format!("{:.3}", Short(seconds))),
            error,
            cell(row.order, |order| format!("{order:.2}")),
        ];
        fixed
            .into_iter()
            .chain(
                names
                    .iter()
                    .map(|name| cell(row.monitor(name), |value| format!("{:.5}", Short(value)))),
            )
            .collect()
    };
    let lines: Vec<Vec<_>> = [header.collect()]
        .into_iter()
        .chain(comparison.rows.iter().enumerate().map(line))
        .collect();
    let width =
        |column: usize| lines.iter().map(|line| line[column].chars().count()).max().unwrap_or(0);
    let padded = |(column, text): (usize, &String)| {
        if column == 0 {
            format!("{text:0$}", width(0))
        } else {
            format!("  {text:>0$}", width(column))
        }
    };
    let table: String = lines
        .iter()
        .flat_map(|line| line.iter().enumerate().map(padded).chain(["\n".into()]))
        .collect();
    let meaning = if comparison.reference.is_some() {
        "the run with the most nodes"
    } else {
        "the exact solution"
    };
    format!("{table}\nThe error is the velocity's, in the L2 norm, against {meaning}.\n")
}
