//! One case under several schemes and spacings.

mod files;

use crate::plugin::Solver;
use crate::run::run_and_keep;
use crate::{Observer, Result, Setup, Status, report};
use krook_case::Point;
use krook_geometry::vector::{along, dot, sub};
use krook_output::{Folder, Picture};
use rayon::prelude::*;
use serde_json::Value;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// With no exact solution, runs are compared at this many points of the box.
const SAMPLES: usize = 20_000;

/// A monitor of more points than this is left to its own file.
const MAX_POINTS: usize = 4;

/// A flow that is slower than this share of the reference velocity is only rounding.
const AT_REST: f64 = 1e-9;

/// What one run gave.
#[allow(missing_docs)]
pub struct Row {
    pub scheme: String,
    pub spacing: f64,
    pub nodes: Option<usize>,
    pub steps: Option<u64>,
    pub seconds: Option<f64>,
    /// Of the velocity.
    pub error: Option<f64>,
    /// From this run and the scheme's next coarser one.
    pub order: Option<f64>,
    /// Each figure by `MONITOR.COLUMN`.
    pub monitors: Vec<(String, f64)>,
    /// None if it never started.
    pub status: Option<Status>,
    /// Why it failed or diverged.
    fault: Option<String>,
    dimension: usize,
    /// The velocity at each sample that is in the fluid.
    samples: Vec<Option<Point>>,
    /// The first picture of its report.
    picture: Option<Picture>,
}

impl Row {
    fn new(scheme: &str, spacing: f64) -> Self {
        let (scheme, monitors, samples) = (scheme.into(), Vec::new(), Vec::new());
        Self {
            scheme,
            spacing,
            nodes: None,
            steps: None,
            seconds: None,
            error: None,
            order: None,
            monitors,
            status: None,
            fault: None,
            dimension: 0,
            samples,
            picture: None,
        }
    }

    /// Whether it ran to its end.
    pub fn is_complete(&self) -> bool {
        matches!(self.status, Some(Status::Finished | Status::Steady | Status::Converged))
    }

    /// How it ended.
    pub fn ending(&self) -> String {
        self.status.map_or("failed".into(), Status::name)
    }

    /// The value of a monitor's figure.
    pub fn monitor(&self, name: &str) -> Option<f64> {
        self.monitors.iter().find(|(own, _)| own == name).map(|(_, value)| *value)
    }
}

/// The runs so far. Their table and chart are rewritten after each, so that none is ever lost.
pub struct Comparison {
    folder: Folder,
    /// In the order of running.
    pub rows: Vec<Row>,
    /// The row that the others are measured against, if there is no exact solution.
    pub reference: Option<usize>,
    /// The box that the samples fill.
    corners: Option<[Point; 2]>,
    /// The name of the case, and the settings of its first run.
    case: Option<(String, String)>,
}

impl Comparison {
    /// Takes the folder.
    pub fn open(out: &Path) -> Result<Self> {
        Ok(Self {
            folder: Folder::open_comparison(out)?,
            rows: Vec::new(),
            reference: None,
            corners: None,
            case: None,
        })
    }

    /// Where an earlier comparison went, if there was one.
    pub fn earlier(&self) -> Option<&Path> {
        self.folder.earlier()
    }

    /// The name of its report's file.
    pub fn report_name(&self) -> &str {
        self.folder.report_name()
    }

    /// Notes a run that could not be made.
    pub fn add_failure(&mut self, scheme: &str, spacing: f64, fault: &str) -> Result<()> {
        self.rows.push(Row { fault: Some(fault.into()), ..Row::new(scheme, spacing) });
        self.write()
    }

    /// Whether the scheme has already run on these very nodes, as when they come from a file.
    pub fn has(&self, setup: &Setup) -> bool {
        let is_from_file = matches!(setup.case.geometry.container, krook_case::Container::File(_));
        is_from_file
            && self.rows.iter().any(|row| {
                row.scheme == setup.case.scheme.name && row.nodes == Some(setup.fluid_nodes)
            })
    }

    /// The folder of a run's own results.
    fn run_folder(&self, setup: &Setup) -> PathBuf {
        self.folder.member(&format!("{}-{}", setup.case.scheme.name, setup.spacing as f32))
    }

    /// Makes a run, and adds its row.
    pub fn add(
        &mut self,
        setup: &Arc<Setup>,
        observer: &mut dyn Observer,
    ) -> Result<crate::Summary> {
        let (summary, simulation) = run_and_keep(setup, &self.run_folder(setup), observer)?;
        let mut row = Row {
            nodes: Some(summary.nodes),
            steps: Some(summary.steps),
            seconds: Some(summary.seconds),
            status: Some(summary.status),
            fault: summary.divergence.as_ref().map(|divergence| divergence.reason.to_string()),
            dimension: setup.case.geometry.dimension,
            picture: summary.pictures.first().cloned(),
            ..Row::new(&summary.scheme, setup.spacing)
        };
        if let Some(simulation) = simulation.filter(|_| row.is_complete()) {
            row.monitors = summary
                .monitors
                .iter()
                .flat_map(|(name, figures)| flattened(name, figures))
                .collect();
            row.error = summary.errors.get("velocity_l2").and_then(Value::as_f64);
            if row.error.is_none() {
                let corners = *self.corners.get_or_insert(setup.domain.space().corners);
                row.samples = sample(setup, simulation.solver(), corners)?;
            }
        }
        self.case.get_or_insert_with(|| (setup.case.name.clone(), report::settings(setup)));
        self.rows.push(row);
        self.measure(setup.reference.velocity);
        self.write()?;
        Ok(summary)
    }

    fn measure(&mut self, speed: f64) {
        let rows = &mut self.rows;
        self.reference = (0..rows.len())
            .filter(|&row| !rows[row].samples.is_empty())
            .max_by_key(|&row| rows[row].nodes);
        if let Some(finest) = self.reference {
            for row in 0..rows.len() {
                rows[row].error = difference(&rows[row].samples, &rows[finest].samples, speed)
                    .filter(|_| row != finest);
            }
        }
        for row in 0..rows.len() {
            let own = &rows[row];
            let coarser = rows.iter().filter(|other| {
                other.scheme == own.scheme && other.error.is_some() && other.nodes < own.nodes
            });
            // By the nodes, since a mesher only aims at its spacing.
            let order = |other: &Row| {
                let refinement =
                    (own.nodes? as f64 / other.nodes? as f64).ln() / own.dimension as f64;
                Some((other.error? / own.error?).ln() / refinement)
                    .filter(|order| order.is_finite())
            };
            rows[row].order = coarser.max_by_key(|other| other.nodes).and_then(order);
        }
    }

    /// The names of the monitors' figures, over all runs.
    pub fn monitor_names(&self) -> Vec<&str> {
        let mut names = Vec::new();
        for (name, _) in self.rows.iter().flat_map(|row| &row.monitors) {
            if !names.contains(&name.as_str()) {
                names.push(name.as_str());
            }
        }
        names
    }
}

/// A monitor's final figures; those of its points are numbered from 0.
fn flattened(monitor: &str, figures: &Value) -> Vec<(String, f64)> {
    let mut flat = Vec::new();
    for (name, value) in figures.as_object().into_iter().flatten() {
        match value.as_array() {
            None => flat.extend(value.as_f64().map(|value| (format!("{monitor}.{name}"), value))),
            Some(_) if krook_case::AXES.contains(&name.as_str()) => {}
            Some(values) if values.len() > MAX_POINTS => {}
            Some(values) => flat.extend(values.iter().enumerate().filter_map(|(index, value)| {
                Some((format!("{monitor}.{index}.{name}"), value.as_f64()?))
            })),
        }
    }
    flat
}

/// The velocity at points that fill a box evenly, by Roberts's sequence.
fn sample(setup: &Setup, solver: &Solver, [min, max]: [Point; 2]) -> Result<Vec<Option<Point>>> {
    const STRIDES: Point = [0.819_172_513_396_164, 0.671_043_606_703_789, 0.549_700_477_901_970];
    let point = |n: usize| {
        std::array::from_fn(|a| min[a] + (max[a] - min[a]) * (0.5 + n as f64 * STRIDES[a]).fract())
    };
    let domain = &setup.domain;
    let stencils: Vec<_> = (0..SAMPLES)
        .into_par_iter()
        .map(|n| domain.sample(point(n)).map(|(stencil, _)| stencil))
        .collect();
    let velocities = solver.read_nodes(
        "velocity",
        stencils.iter().flatten().flat_map(|stencil| &stencil.nodes).copied(),
    )?;
    let mut velocities = velocities.as_chunks().0.iter();
    let mut mean = |weights: Vec<f64>| {
        weights
            .into_iter()
            .zip(&mut velocities)
            .fold([0.0; 3], |sum, (weight, &u)| along(sum, u, weight))
    };
    Ok(stencils.into_iter().map(|stencil| Some(mean(stencil?.weights))).collect())
}

/// The L2 norm of a difference over that of the `reference`, where both have fluid. None if that is at rest.
fn difference(own: &[Option<Point>], reference: &[Option<Point>], speed: f64) -> Option<f64> {
    let pairs = own.iter().zip(reference).filter_map(|(own, reference)| own.zip(*reference));
    let (miss, size) = pairs.fold((0.0, 0.0), |(miss, size), (own, reference)| {
        (miss + dot(sub(own, reference), sub(own, reference)), size + dot(reference, reference))
    });
    (size > own.len() as f64 * (AT_REST * speed).powi(2)).then(|| (miss / size).sqrt())
}
