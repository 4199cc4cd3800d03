//! The time loop.

mod checkpoint;
mod ending;
mod frames;
mod means;
mod monitors;
mod piece;
mod porous;
mod record;
mod regions;
mod statistics;
mod steady;
mod walls;

pub use checkpoint::Checkpoint;
pub use frames::preview;

use crate::measure::integrals;
use crate::report::Convergence;
use crate::setup::Restart;
use crate::{BlowUp, Result, Setup, Simulation, Status, Summary, ranks};
use checkpoint::Checkpoints;
use frames::Frames;
use krook_case::Diagnostic;
use krook_output::Folder;
use monitors::Monitors;
use record::Record;
use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};
use steady::Steady;

/// A call into the scheme aims to take this long, so that progress shows and Ctrl-C is heard.
const CALL_TIME: Duration = Duration::from_millis(200);

/// A call takes a multiple of this many steps where it can, so that a scheme may fuse them.
const STRIDE_UNIT: u64 = 16;

/// Whoever waits for a run.
pub trait Observer {
    /// The run has come to `step`.
    fn progress(&mut self, step: u64);
    /// Something deserves the user's attention.
    fn warn(&mut self, warning: Diagnostic);
    /// An earlier run's results were moved here.
    fn kept_earlier(&mut self, folder: &Path);
    /// Whether the user wants the run to stop.
    fn is_interrupted(&self) -> bool;
}

/// Runs a case to its end, from the start or from a checkpoint, and leaves the results in `out`.
pub fn run(
    setup: &Arc<Setup>,
    out: &Path,
    from: Option<Checkpoint>,
    observer: &mut dyn Observer,
) -> Result<Summary> {
    Run::start(setup, out, from, observer)?.complete(observer).map(|(summary, _)| summary)
}

/// As [`run`] with no checkpoints, and gives the final state too.
pub(crate) fn run_and_keep(
    setup: &Arc<Setup>,
    out: &Path,
    observer: &mut dyn Observer,
) -> Result<(Summary, Option<Simulation>)> {
    let mut run = Run::start(setup, out, None, observer)?;
    run.checkpoints.are_on = false;
    run.complete(observer)
}

struct Run<'a> {
    setup: &'a Arc<Setup>,
    simulation: Simulation,
    monitors: Monitors<'a>,
    frames: Frames<'a>,
    steady: Option<Steady>,
    convergence: Convergence,
    checkpoints: Checkpoints,
    /// The time loop has taken this long, and has been running since `started`.
    seconds_before: f64,
    started: Option<Instant>,
    /// Last, so that it stays locked until all is written.
    folder: Folder,
}

type Ending = std::result::Result<Status, BlowUp>;

impl<'a> Run<'a> {
    fn start(
        setup: &'a Arc<Setup>,
        out: &Path,
        mut from: Option<Checkpoint>,
        observer: &mut dyn Observer,
    ) -> Result<Self> {
        let mut simulation = Simulation::new(setup)?;
        if let Some(Checkpoint { record, arrays }) = &mut from {
            simulation.load(arrays, record.restart.step)?;
            simulation.recall(std::mem::take(&mut record.integrals));
        }

        // No rank writes before all are ready, and the first has taken the folder.
        ranks::meet()?;
        let mut folder = if ranks::rank() == 0 {
            Folder::open(out, &setup.resolved(), from.is_some())?
        } else {
            Folder::join(out)
        };
        ranks::meet()?;
        let (newest, warn) =
            (from.as_ref().map(|checkpoint| checkpoint.restart().step), &mut |warning| {
                observer.warn(warning)
            });
        let (step, stored) = (
            simulation.step(),
            from.as_ref().map_or(&[][..], |checkpoint| &checkpoint.record.monitors),
        );
        let mut run = Run {
            monitors: Monitors::new(setup, &mut folder, step, stored, warn)?,
            frames: Frames::new(setup, &folder, from.as_mut(), warn)?,
            steady: Steady::new(setup, simulation.solver(), from.as_mut())?,
            convergence: Convergence::new(
                setup,
                simulation.solver(),
                step,
                from.iter().flat_map(|from| from.record.convergence.clone()).collect(),
            )?,
            checkpoints: Checkpoints::new(setup, out, newest),
            seconds_before: from.map_or(0.0, |checkpoint| checkpoint.record.seconds),
            started: None,
            setup,
            simulation,
            folder,
        };
        run.folder.earlier().inspect(|earlier| observer.kept_earlier(earlier));
        run.frames.average(run.simulation.solver(), step)?;
        run.frames.write_if_due(run.simulation.solver(), step)?;
        run.monitors.sample_due(run.simulation.solver(), step)?;
        Ok(run)
    }

    fn complete(mut self, observer: &mut dyn Observer) -> Result<(Summary, Option<Simulation>)> {
        self.started = Some(Instant::now());
        let ending = self.advance_to_end(observer)?;
        self.finish(ending, observer)
    }

    fn seconds(&self) -> f64 {
        self.seconds_before + self.started.map_or(0.0, |started| started.elapsed().as_secs_f64())
    }

    fn advance_to_end(&mut self, observer: &mut dyn Observer) -> Result<Ending> {
        let last = self.setup.clock.steps;
        let unit = self.setup.coarse_steps(STRIDE_UNIT);
        let mut stride = unit;
        loop {
            let step = self.simulation.step();
            if let Some(steady) = &mut self.steady
                && steady.is_reached(self.setup, self.simulation.solver(), step)?
            {
                return Ok(Ok(Status::Steady));
            }
            if self.monitors.are_means_known(step)? {
                return Ok(Ok(Status::Converged));
            }
            if step >= last {
                return Ok(Ok(Status::Finished));
            }
            observer.progress(step);
            // Clocks and signals differ from rank to rank, and all must act alike.
            let mut requests = [
                observer.is_interrupted().into(),
                self.checkpoints.is_overdue().into(),
                stride as f64,
            ];
            ranks::reduce(&mut requests, f64::max)?;
            stride = requests[2] as u64;
            if requests[0] > 0.0 {
                return Ok(Ok(Status::Interrupted));
            }
            if self.checkpoints.next_step() == Some(step) || requests[1] > 0.0 {
                if let Err(node) = integrals::mean_velocity(self.setup, self.simulation.solver())? {
                    return Ok(Err(not_finite(Some(node))));
                }
                self.checkpoint(observer)?;
            }
            let events = [
                self.monitors.next_step(),
                self.monitors.next_judgement(step),
                self.frames.next_step(),
                self.checkpoints.next_step(),
                Some(self.convergence.next_step()),
                self.steady.as_ref().map(Steady::next_step),
            ];
            let steps = events.into_iter().flatten().fold(last.min(step + stride), u64::min) - step;
            let called = Instant::now();
            if let Some(blow_up) = self.simulation.advance(steps)? {
                return Ok(Err(blow_up));
            }
            let rate = steps as f64 / called.elapsed().as_secs_f64();
            stride = ((rate * CALL_TIME.as_secs_f64()) as u64)
                .clamp(1, 4 * stride.min(1 << 20))
                .next_multiple_of(unit);
            self.pass_on_warnings(observer)?;
            let (solver, step) = (self.simulation.solver(), self.simulation.step());
            if !self.monitors.sample_due(solver, step)? {
                return Ok(Err(not_finite(None)));
            }
            self.frames.average(solver, step)?;
            self.convergence.look_if_due(self.setup, solver, step)?;
            // The last frame is not part of the loop's time.
            if step < last && !self.frames.write_if_due(solver, step)? {
                return Ok(Err(not_finite(None)));
            }
        }
    }

    /// Those of the scheme on any rank, each once.
    fn pass_on_warnings(&mut self, observer: &mut dyn Observer) -> Result<()> {
        let mine = self.simulation.take_warnings();
        if ranks::any(!mine.is_empty())? {
            let all = ranks::share(mine)?.concat();
            all.iter()
                .enumerate()
                .filter(|(place, warning)| !all[..*place].contains(warning))
                .for_each(|(_, warning)| observer.warn(warning.clone()));
        }
        Ok(())
    }

    /// Writes the checkpoint of this step, unless there is nothing new.
    fn checkpoint(&mut self, observer: &mut dyn Observer) -> Result<()> {
        let (setup, step) = (self.setup, self.simulation.step());
        if !self.checkpoints.are_on || step == self.checkpoints.newest.unwrap_or(0) {
            return Ok(());
        }
        let record = Record {
            sums: Vec::new(),
            integrals: self.simulation.solver().integrals(&setup.patches_to_store()),
            convergence: self.convergence.points.clone(),
            restart: Restart::of(setup, step),
            seconds: self.seconds(),
            monitors: self.monitors.store(self.simulation.solver(), step)?,
            frames: self.frames.secure()?,
            regions: self.frames.regions.secure()?,
            means: self.frames.means.stored(),
            steady: self.steady.as_ref().map(Steady::stored),
            walls: self.frames.walls.as_mut().map(walls::Walls::stored).transpose()?,
        };
        self.checkpoints.write(setup, record, |store| {
            self.frames.means.save(setup, store);
            self.frames.walls.iter().for_each(|walls| walls.save(store));
            self.steady.iter().for_each(|steady| steady.save(setup, store));
            self.simulation.save(store)
        })?;
        if !self.checkpoints.are_on
            && (setup.case.output.checkpoint_every.is_some() || observer.is_interrupted())
        {
            let message = format!(
                "the scheme `{}` saves no state, so this run cannot be resumed",
                setup.case.scheme.name
            );
            observer.warn(
                Diagnostic::at("scheme.name", message)
                    .help("ask the plugin's authors for `save` and `load`"),
            );
        }
        Ok(())
    }
}

/// For a scheme that did not notice by itself.
fn not_finite(node: Option<usize>) -> BlowUp {
    let reason = Diagnostic::at("geometry.spacing", "the solution is no longer finite")
        .help("lower the spacing or `scheme.mach`");
    BlowUp { steps: 0, node, reason }
}
