//! Samples the monitors and writes their tables.

use super::{forces, measures, statistics, surface};
use crate::setup::{Probe, Target, conductivity};
use crate::{Result, Setup, Solver};
use krook_case::{AXES, Monitor, MonitorKind};
use krook_output::{Folder, Table};
use serde_json::{Map, Value};
use std::time::{Duration, Instant};

/// By default a monitor samples this often in one length / velocity of time, which resolves the
/// peaks of vortex shedding to 0.1%, but not more often than every [`LEAST_STRIDE`] steps.
const SAMPLES_PER_PASSAGE: f64 = 25.0;
const LEAST_STRIDE: u64 = 16;
/// The fewest samples of a run by default, and the number for a line.
const SAMPLES_PER_RUN: f64 = 100.0;
const FLUSH_INTERVAL: Duration = Duration::from_secs(1);

pub(super) struct Monitors<'a> {
    setup: &'a Setup<'a>,
    recorders: Vec<Recorder<'a>>,
    flushed: Instant,
}

struct Recorder<'a> {
    monitor: &'a Monitor,
    target: &'a Target,
    /// The columns after the time.
    columns: Vec<String>,
    history: Table,
    interval: f64,
    next: u64,
    /// The latest sample, and its step.
    rows: Vec<Vec<f64>>,
    sampled: Option<u64>,
    /// For the summary: the time and two figures of each sample that counts.
    kept: Vec<[f64; 3]>,
}

impl<'a> Monitors<'a> {
    pub(super) fn new(setup: &'a Setup, folder: &Folder) -> Result<Self> {
        let (clock, reference) = (setup.clock, setup.reference);
        let per_run = clock.end_time / SAMPLES_PER_RUN;
        let per_passage = reference.length / reference.velocity / SAMPLES_PER_PASSAGE;
        let recorder = |(monitor, target): (&'a Monitor, &'a Target)| {
            let wanted = if let MonitorKind::Line(_) | MonitorKind::Energy = monitor.kind {
                per_run
            } else {
                per_run.min(per_passage)
            };
            // An even number of steps does not pick up an oscillation from one step to the next.
            let default = (wanted / clock.dt / 2.0)
                .floor()
                .max(setup.coarse_steps(LEAST_STRIDE) as f64 / 2.0)
                * 2.0
                * clock.dt;
            let interval = monitor.every.unwrap_or(default);
            let columns = columns(target, setup);
            // A force needs a step: momentum is exchanged between two times.
            let (suffix, next) = match target {
                // A whole surface is large, so it has a history only on request.
                Target::Surface(_) if monitor.every.is_none() => (".history", u64::MAX),
                Target::Points(_) | Target::Surface(_) => (".history", 0),
                Target::Energy => ("", 0),
                _ => ("", clock.next_multiple(0, interval)),
            };
            let header: Vec<_> =
                ["time"].into_iter().chain(columns.iter().map(String::as_str)).collect();
            let history = folder.monitor(&monitor.name, suffix, &header)?;
            Ok(Recorder {
                monitor,
                target,
                columns,
                history,
                interval,
                next,
                rows: Vec::new(),
                sampled: None,
                kept: Vec::new(),
            })
        };
        let recorders =
            setup.case.monitors.iter().zip(&setup.targets).map(recorder).collect::<Result<_>>()?;
        Ok(Self { setup, recorders, flushed: Instant::now() })
    }

    pub(super) fn next_step(&self) -> Option<u64> {
        self.recorders.iter().map(|recorder| recorder.next).min()
    }

    /// Takes the samples of this step, and says whether they are finite.
    pub(super) fn sample_due(&mut self, solver: &Solver, step: u64) -> Result<bool> {
        let mut finite = true;
        for recorder in self.recorders.iter_mut().filter(|recorder| recorder.next == step) {
            finite &= recorder.sample(self.setup, solver, step)?;
        }
        if self.flushed.elapsed() > FLUSH_INTERVAL {
            self.flush()?;
        }
        Ok(finite)
    }

    pub(super) fn flush(&mut self) -> Result<()> {
        self.flushed = Instant::now();
        Ok(self.recorders.iter_mut().try_for_each(|recorder| recorder.history.flush())?)
    }

    /// Takes the final samples, and gives them for the summary.
    pub(super) fn finish(
        &mut self,
        solver: &Solver,
        step: u64,
        folder: &Folder,
    ) -> Result<Map<String, Value>> {
        let mut finals = Map::new();
        for recorder in &mut self.recorders {
            if recorder.sampled != Some(step) {
                recorder.sample(self.setup, solver, step)?;
            }
            let Recorder { monitor, columns, rows, .. } = recorder;
            let is_points = matches!(recorder.target, Target::Points(_) | Target::Surface(_));
            if is_points {
                let mut table = folder.monitor(
                    &monitor.name,
                    "",
                    &columns.iter().map(String::as_str).collect::<Vec<_>>(),
                )?;
                rows.iter().try_for_each(|row| table.row(row))?;
                table.flush()?;
            }
            let column = |(place, name): (usize, &String)| {
                (
                    name.clone(),
                    if is_points {
                        rows.iter().map(|row| row[place]).collect::<Value>()
                    } else {
                        rows[0][place].into()
                    },
                )
            };
            let mut figures: Map<_, _> = columns.iter().enumerate().map(column).collect();
            match recorder.target {
                Target::Force { .. } => figures.extend(statistics::of_force(
                    &recorder.kept,
                    self.setup.reference.length / self.setup.reference.velocity,
                )),
                Target::Energy => figures.extend([(
                    "dissipation_peak".into(),
                    recorder.kept.iter().map(|sample| sample[2]).fold(0.0, f64::max).into(),
                )]),
                _ => {}
            }
            finals.insert(monitor.name.clone(), figures.into());
        }
        Ok(finals)
    }
}

fn columns(target: &Target, setup: &Setup) -> Vec<String> {
    let dimension = setup.case.geometry.dimension;
    let vector =
        |prefix: &'static str| AXES[..dimension].iter().map(move |axis| format!("{prefix}{axis}"));
    match target {
        Target::Force { spots, .. } => forces::columns(setup, spots.is_some()),
        Target::Energy => vec!["energy".into(), "dissipation".into()],
        Target::FlowRate(_) => vec!["flow_rate".into()],
        Target::Heat { .. } => vec!["nusselt".into(), "heat".into()],
        Target::Surface(_) => surface::columns(dimension),
        Target::Points(_) => vector("")
            .chain(vector("u"))
            .chain(["p".into()])
            .chain(setup.case.heat.map(|_| "T".into()))
            .collect(),
    }
}

impl Recorder<'_> {
    fn sample(&mut self, setup: &Setup, solver: &Solver, step: u64) -> Result<bool> {
        let time = setup.clock.time(step);
        self.rows = match *self.target {
            Target::Force { patch, about, ref spots } => {
                let row = forces::row(setup, solver, (patch, about), spots.as_deref(), time)?;
                let dimension = setup.case.geometry.dimension;
                // Until the means start, the latest sample stands for them.
                if self.kept.last().is_some_and(|[then, ..]| *then < setup.average_from()) {
                    self.kept.clear();
                }
                self.kept.push([time, row[dimension], row[dimension + 1]]);
                vec![row]
            }
            Target::Energy => {
                let energy = measures::kinetic_energy(setup, solver)?;
                let loss = self
                    .kept
                    .last()
                    .map_or(0.0, |[then, before, _]| (before - energy) / (time - then));
                self.kept.push([time, energy, loss]);
                vec![vec![energy, loss]]
            }
            Target::FlowRate(patch) => vec![solver.read_patch::<1>("flow_rate", patch)?.into()],
            Target::Heat { patch, area } => {
                let ([heat], reference) = (solver.read_patch("heat", patch)?, setup.reference);
                let unit = conductivity(setup.case) * reference.temperature_difference
                    / reference.length
                    * area;
                vec![vec![if area > 0.0 { heat / unit } else { 0.0 }, heat]]
            }
            Target::Surface(ref spots) => surface::rows(setup, solver, spots, time)?,
            Target::Points(ref probes) => sample_points(setup, solver, probes, time)?,
        };
        (self.sampled, self.next) = (Some(step), setup.clock.next_multiple(step, self.interval));
        self.rows.iter().try_for_each(|row| self.history.row(&[&[time], &row[..]].concat()))?;
        Ok(self.rows.iter().flatten().all(|value| value.is_finite()))
    }
}

fn sample_points(
    setup: &Setup,
    solver: &Solver,
    probes: &[Probe],
    time: f64,
) -> Result<Vec<Vec<f64>>> {
    let nodes: Vec<_> =
        probes.iter().flat_map(|probe| &probe.stencil.nodes).map(|&node| node as u64).collect();
    let dimension = setup.case.geometry.dimension;
    let mut rows: Vec<_> = probes.iter().map(|probe| probe.point[..dimension].to_vec()).collect();
    for (name, count) in [("velocity", 3), ("pressure", 1)]
        .into_iter()
        .chain(setup.case.heat.map(|_| ("temperature", 1)))
    {
        let mut values = Vec::new();
        solver.read_nodes(name, &nodes, &mut values)?;
        let mut at_nodes = values.chunks(count);
        for (probe, row) in probes.iter().zip(&mut rows) {
            let mut value = [0.0; 3];
            for (weight, parts) in probe.stencil.weights.iter().zip(&mut at_nodes) {
                (0..count).for_each(|k| value[k] += weight * parts[k]);
            }
            match probe.wall.map(|patch| setup.boundaries[patch].value(name)) {
                Some(Some(given)) => given.evaluate(time, &[probe.point], &mut value[..count]),
                Some(None) if name == "velocity" => value = [0.0; 3],
                _ => {}
            }
            row.extend(&value[..count.min(dimension)]);
        }
    }
    Ok(rows)
}
