//! When the monitors sample, and their tables.

use super::record::MonitorRecord;
use super::statistics;
use crate::measure::samples;
use crate::plugin::Solver;
use crate::setup::Target;
use crate::{Result, Setup, ranks};
use krook_case::{Diagnostic, Monitor, MonitorKind};
use krook_output::{Folder, Table, read_columns};
use serde_json::{Map, Value};
use std::time::{Duration, Instant};

/// By default a monitor samples this often in one length / velocity of time, which resolves the
/// peaks of vortex shedding to 0.1%, but not more often than every [`LEAST_STRIDE`] steps.
const SAMPLES_PER_PASSAGE: f64 = 25.0;
const LEAST_STRIDE: u64 = 16;
/// The fewest samples of a run by default, and the number for a line.
const SAMPLES_PER_RUN: f64 = 100.0;
/// A run that stops once it knows its mean forces looks at them after this many passages, and needs them over so many at least.
const PASSAGES_PER_JUDGEMENT: f64 = 2.0;
const LEAST_PASSAGES: f64 = 16.0;
const FLUSH_INTERVAL: Duration = Duration::from_secs(1);

pub(super) struct Monitors<'a> {
    setup: &'a Setup,
    recorders: Vec<Recorder<'a>>,
    flushed: Instant,
}

struct Recorder<'a> {
    monitor: &'a Monitor,
    target: &'a Target,
    /// The columns after the time.
    columns: Vec<String>,
    /// A checksum of what it measures.
    meaning: u32,
    history: Table,
    interval: f64,
    next: u64,
    /// The step and the first figure of the latest sample.
    sampled: Option<(u64, f64)>,
    /// The latest rows that were worked out, and their step.
    known: Option<(u64, Vec<Vec<f64>>)>,
}

fn default_interval(setup: &Setup, monitor: &Monitor) -> f64 {
    let clock = setup.clock;
    let per_run = clock.end_time / SAMPLES_PER_RUN;
    let wanted = match monitor.kind {
        MonitorKind::Line(_) | MonitorKind::Energy => per_run,
        _ => per_run.min(setup.passage() / SAMPLES_PER_PASSAGE),
    };
    // An even number of steps does not pick up an oscillation from one step to the next. But a modelled wall's force has a ripple
    // of a few steps, which would bias a mean that met it in one phase.
    let pairs =
        (wanted / clock.dt / 2.0).floor().max(setup.coarse_steps(LEAST_STRIDE) as f64 / 2.0);
    let is_rippled = setup.models_walls() && matches!(monitor.kind, MonitorKind::Force { .. });
    (if is_rippled { 2.0 * pairs.floor() + 1.0 } else { 2.0 * pairs }) * clock.dt
}

impl<'a> Monitors<'a> {
    /// From `step` on. Those that are `stored` go on with their tables.
    pub(super) fn new(
        setup: &'a Setup,
        folder: &mut Folder,
        step: u64,
        stored: &[MonitorRecord],
        warn: &mut dyn FnMut(Diagnostic),
    ) -> Result<Self> {
        let mut recorders = Vec::new();
        for (place, (monitor, target)) in setup.case.monitors.iter().zip(&setup.targets).enumerate()
        {
            let (interval, columns) = (
                monitor.every.unwrap_or(default_interval(setup, monitor)),
                samples::columns(target, setup),
            );
            let next = match target {
                // A whole surface is large, so it has a history only on request.
                Target::Surface(_) if monitor.every.is_none() => u64::MAX,
                // The others need a step: momentum is exchanged between two times.
                Target::Points(_) | Target::Surface(_) | Target::Energy if step == 0 => 0,
                _ => setup.clock.next_multiple(step, interval),
            };
            let scales = [setup.reference.area, setup.reference.temperature_difference];
            let meaning = krook_output::checksum(
                serde_json::json!([setup.case.measurement(place), scales]).to_string().as_bytes(),
            );
            let (name, suffix) =
                (&monitor.name, if target.has_many_rows() { ".history" } else { "" });
            let earlier = stored.iter().find(|stored| stored.name == *name);
            let stored = earlier.filter(|stored| stored.meaning == meaning);
            let history = match stored
                .map(|stored| folder.reopen_monitor(name, suffix, stored.length))
                .transpose()?
                .flatten()
            {
                Some(table) => table,
                None => {
                    if earlier.is_some() {
                        let cause = if stored.is_some() { "has lost rows" } else { "has changed" };
                        warn(
                            Diagnostic::at(
                                &monitor.key,
                                format!("the monitor `{name}` {cause}, so its table starts anew"),
                            )
                            .help("any old one is kept under `earlier`"),
                        );
                    }
                    folder.set_monitor_aside(name)?;
                    folder.monitor(
                        name,
                        suffix,
                        &["time"]
                            .into_iter()
                            .chain(columns.iter().map(String::as_str))
                            .collect::<Vec<_>>(),
                    )?
                }
            };
            let (sampled, known) = stored.map_or((None, None), |stored| {
                (stored.sampled, stored.row.clone().map(|row| (step, vec![row])))
            });
            recorders.push(Recorder {
                monitor,
                target,
                columns,
                meaning,
                history,
                interval,
                next,
                sampled,
                known,
            });
        }
        Ok(Self { setup, recorders, flushed: Instant::now() })
    }

    pub(super) fn next_step(&self) -> Option<u64> {
        self.recorders.iter().map(|recorder| recorder.next).min()
    }

    /// The first step after `step` at which to ask whether the means are known, if the case stops then.
    pub(super) fn next_judgement(&self, step: u64) -> Option<u64> {
        let interval = PASSAGES_PER_JUDGEMENT * self.setup.passage();
        self.setup.case.run.confidence.map(|_| self.setup.clock.next_multiple(step, interval))
    }

    /// Whether the mean of every force's drag, or of its lift if that is larger, is known to the share that the case asks for.
    pub(super) fn are_means_known(&mut self, step: u64) -> Result<bool> {
        let setup = self.setup;
        let is_due = step > 0
            && self.next_judgement(step - 1) == Some(step)
            && setup.clock.time(step) >= setup.average_from() + LEAST_PASSAGES * setup.passage();
        let Some(share) = setup.case.run.confidence.filter(|_| is_due) else { return Ok(false) };
        self.flush()?;
        let is_known = |recorder: &Recorder| {
            let figures = recorder.force_statistics(setup, step);
            let number = |name: &str| figures[name].as_f64().unwrap_or(f64::NAN);
            let is_lifting = number("cl_mean").abs() > number("cd_mean").abs();
            let [mean, interval] =
                if is_lifting { ["cl_mean", "cl_interval"] } else { ["cd_mean", "cd_interval"] };
            number(interval) <= share * number(mean).abs()
        };
        // Only the first rank has the tables.
        let mut forces = self
            .recorders
            .iter()
            .filter(|recorder| matches!(recorder.target, Target::Force { .. }));
        ranks::any(ranks::rank() == 0 && forces.all(is_known))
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

    pub(super) fn store(&mut self, solver: &Solver, step: u64) -> Result<Vec<MonitorRecord>> {
        let store = |recorder: &mut Recorder| {
            let row = if recorder.target.has_many_rows() {
                None
            } else {
                recorder.rows(self.setup, solver, step)?.pop()
            };
            Ok(MonitorRecord {
                name: recorder.monitor.name.clone(),
                meaning: recorder.meaning,
                length: recorder.history.secure()?,
                sampled: recorder.sampled,
                row: row.filter(|row| row.iter().all(|value| value.is_finite())),
            })
        };
        self.recorders.iter_mut().map(store).collect()
    }

    /// Their charts, once they are flushed.
    pub(super) fn charts(&self, step: u64) -> Vec<krook_output::Item> {
        let of = |Recorder { monitor, target, columns, history, known, .. }: &Recorder| {
            let rows = known.as_ref().map_or(&[][..], |(_, rows)| rows);
            crate::report::charts(
                self.setup,
                (monitor, target),
                columns,
                history.path(),
                self.setup.clock.time(step),
                rows,
            )
        };
        self.recorders.iter().flat_map(of).collect()
    }

    /// Takes the final samples, and gives them for the summary.
    pub(super) fn finish(
        &mut self,
        solver: &Solver,
        step: u64,
        folder: &Folder,
    ) -> Result<Map<String, Value>> {
        let (setup, mut finals) = (self.setup, Map::new());
        for recorder in &mut self.recorders {
            if recorder.sampled.is_none_or(|(sampled, _)| sampled != step) {
                recorder.sample(setup, solver, step)?;
            }
            let (rows, is_many) =
                (recorder.rows(setup, solver, step)?, recorder.target.has_many_rows());
            let Recorder { monitor, columns, history, .. } = recorder;
            history.flush()?;
            if is_many {
                let mut table = folder.monitor(
                    &monitor.name,
                    "",
                    &columns.iter().map(String::as_str).collect::<Vec<_>>(),
                )?;
                rows.iter().try_for_each(|row| table.row(row))?;
                table.flush()?;
            }
            let column = |place: usize| {
                if is_many {
                    rows.iter().map(|row| row[place]).collect()
                } else {
                    rows[0][place].into()
                }
            };
            let mut figures: Map<_, _> =
                (0..).zip(&*columns).map(|(place, name)| (name.clone(), column(place))).collect();
            match recorder.target {
                Target::Force { .. } => figures.extend(recorder.force_statistics(setup, step)),
                Target::Energy => {
                    let peak = read_columns(recorder.history.path(), [2])
                        .fold(0.0, |peak, [loss]| loss.max(peak));
                    figures.insert("dissipation_peak".into(), peak.into());
                }
                _ => {}
            }
            finals.insert(recorder.monitor.name.clone(), figures.into());
        }
        Ok(finals)
    }
}

impl Recorder<'_> {
    /// From its table, once that is flushed.
    fn force_statistics(&self, setup: &Setup, step: u64) -> Map<String, Value> {
        // Until the means start, the latest sample stands for them.
        let (cd, from) =
            (setup.case.geometry.dimension + 1, setup.average_from().min(setup.clock.time(step)));
        let samples = || {
            read_columns(self.history.path(), [0, cd, cd + 1])
                .filter(move |sample| sample[0] >= from)
        };
        statistics::of_force(samples, setup.reference.length / setup.reference.velocity)
    }

    fn rows(&mut self, setup: &Setup, solver: &Solver, step: u64) -> Result<Vec<Vec<f64>>> {
        if let Some((_, rows)) = self.known.as_ref().filter(|known| known.0 == step) {
            return Ok(rows.clone());
        }
        let before = self.sampled.map(|(step, figure)| [setup.clock.time(step), figure]);
        let rows = samples::rows(self.target, setup, solver, setup.clock.time(step), before)?;
        Ok(self.known.insert((step, rows)).1.clone())
    }

    fn sample(&mut self, setup: &Setup, solver: &Solver, step: u64) -> Result<bool> {
        let (rows, time) = (self.rows(setup, solver, step)?, setup.clock.time(step));
        self.sampled = Some((step, rows.first().map_or(0.0, |row| row[0])));
        self.next = setup.clock.next_multiple(step, self.interval);
        rows.iter().try_for_each(|row| self.history.row(&[&[time], &row[..]].concat()))?;
        Ok(rows.iter().flatten().all(|value| value.is_finite()))
    }
}
