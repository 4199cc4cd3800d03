//! The time loop.

mod derived;
mod fields;
mod forces;
mod measures;
mod monitors;
mod statistics;
mod steady;
mod summary;
mod surface;

pub(crate) use derived::{WALL_SHEAR, names as derived_names};
pub(crate) use fields::memory;
pub use fields::preview;
pub use summary::{Divergence, Status, Summary};

use crate::{BlowUp, Result, Setup, Solver};
use fields::Frames;
use krook_case::{Diagnostic, End, Short};
use krook_output::Folder;
use monitors::Monitors;
use std::path::Path;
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

/// Runs a case to its end, and leaves the results in `out`.
pub fn run(setup: &Setup, out: &Path, observer: &mut dyn Observer) -> Result<Summary> {
    run_and_keep(setup, out, observer).map(|(summary, _)| summary)
}

/// As [`run`], and gives the final state too.
pub(crate) fn run_and_keep<'a>(
    setup: &'a Setup,
    out: &Path,
    observer: &mut dyn Observer,
) -> Result<(Summary, Solver<'a>)> {
    let solver = setup.start()?;
    let folder = Folder::open(
        out,
        &setup.case.resolved(setup.spacing, setup.reference, setup.options.clone(), &setup.fields),
    )?;
    folder.earlier().inspect(|earlier| observer.kept_earlier(earlier));
    let mut run = Run {
        monitors: Monitors::new(setup, &folder)?,
        frames: Frames::new(setup, &folder),
        steady: Steady::new(setup, &solver)?,
        setup,
        solver,
        step: 0,
    };
    run.frames.average(&run.solver, 0)?;
    run.frames.write_if_due(&run.solver, 0)?;
    run.monitors.sample_due(&run.solver, 0)?;
    let started = Instant::now();
    let ending = run.advance_to_end(observer)?;
    let summary = run.finish(ending, started.elapsed(), &folder, observer)?;
    folder.summary(&summary)?;
    Ok((summary, run.solver))
}

struct Run<'a> {
    setup: &'a Setup<'a>,
    solver: Solver<'a>,
    step: u64,
    monitors: Monitors<'a>,
    frames: Frames<'a>,
    steady: Option<Steady>,
}

type Ending = std::result::Result<Status, BlowUp>;

impl Run<'_> {
    fn advance_to_end(&mut self, observer: &mut dyn Observer) -> Result<Ending> {
        let last = self.setup.clock.steps;
        let unit = self.setup.coarse_steps(STRIDE_UNIT);
        let mut stride = unit;
        while self.step < last {
            observer.progress(self.step);
            if observer.is_interrupted() {
                return Ok(Ok(Status::Interrupted));
            }
            let events = [
                self.monitors.next_step(),
                self.frames.next_step(),
                self.steady.as_ref().map(Steady::next_step),
            ];
            let steps = events.into_iter().flatten().fold(last.min(self.step + stride), u64::min)
                - self.step;
            let called = Instant::now();
            if let Some(blow_up) = self.solver.advance(steps)? {
                self.step += blow_up.steps;
                return Ok(Err(blow_up));
            }
            let rate = steps as f64 / called.elapsed().as_secs_f64();
            stride = ((rate * CALL_TIME.as_secs_f64()) as u64)
                .clamp(1, 4 * stride.min(1 << 20))
                .next_multiple_of(unit);
            self.step += steps;
            self.solver.take_warnings().into_iter().for_each(|warning| observer.warn(warning));
            if !self.monitors.sample_due(&self.solver, self.step)? {
                return Ok(Err(not_finite(None)));
            }
            self.frames.average(&self.solver, self.step)?;
            // The last frame is not part of the loop's time.
            if self.step < last {
                self.frames.write_if_due(&self.solver, self.step)?;
            }
            if let Some(steady) = &mut self.steady
                && steady.is_reached(&self.solver, self.step)?
            {
                return Ok(Ok(Status::Steady));
            }
        }
        Ok(Ok(Status::Finished))
    }

    fn finish(
        &mut self,
        ending: Ending,
        elapsed: Duration,
        folder: &Folder,
        observer: &mut dyn Observer,
    ) -> Result<Summary> {
        let (setup, step) = (self.setup, self.step);
        let mut summary = Summary::new(setup, step, elapsed);
        let change = self.steady.take().and_then(|steady| steady.change());
        let mean = measures::mean_velocity(setup, &self.solver)?;
        match ending.and_then(|status| Ok((status, mean.map_err(|node| not_finite(Some(node)))?))) {
            Ok((status, mean)) => {
                summary.status = status;
                summary.permeability = measures::permeability(setup, &mean);
                summary.mean_velocity = mean;
                summary.errors = measures::errors(setup, &self.solver, summary.time)?;
                summary.monitors = self.monitors.finish(&self.solver, step, folder)?;
                self.frames.write(&self.solver, step)?;
            }
            Err(blow_up) => summary.diverge(setup, blow_up),
        }
        summary.add_figures(self.solver.figures()?);
        self.solver.take_warnings().into_iter().for_each(|warning| observer.warn(warning));
        if summary.status == Status::Finished && setup.case.run.steady.is_some() {
            let change = change.map(|change| format!("; it still changes by {:.2}", Short(change)));
            let help = match setup.case.run.end {
                End::Open => "the flow may have no steady state; give an `end_time`",
                _ => "run for longer, or raise `steady`",
            };
            let message =
                format!("the run ended before a steady state{}", change.unwrap_or_default());
            observer.warn(Diagnostic::at("run.steady", message).help(help));
        }
        self.monitors.flush()?;
        self.frames.finish()?;
        Ok(summary)
    }
}

/// For a scheme that did not notice by itself.
fn not_finite(node: Option<usize>) -> BlowUp {
    let reason = Diagnostic::at("geometry.spacing", "the solution is no longer finite")
        .help("lower the spacing or `scheme.mach`");
    BlowUp { steps: 0, node, reason }
}
