//! The end of a run: its last results, and its summary.

use super::checkpoint::Checkpoint;
use super::{Ending, Observer, Run, not_finite, porous};
use crate::measure::integrals;
use crate::{Result, Simulation, Status, Summary, ranks, report};
use krook_case::{Diagnostic, End, Short};

/// The last good fields are this share of the run before its divergence, and at most so many steps.
const SHARE_BEFORE: u64 = 20;
const MOST_STEPS_BEFORE: u64 = 200;

/// They are not computed again if that takes longer.
const MOST_SECONDS_AGAIN: f64 = 3600.0;

impl Run<'_> {
    /// Gives the final state too, unless the run diverged.
    pub(super) fn finish(
        mut self,
        ending: Ending,
        observer: &mut dyn Observer,
    ) -> Result<(Summary, Option<Simulation>)> {
        let (setup, step) = (self.setup, self.simulation.step());
        let (mut summary, mut saved) = (Summary::new(setup, step, self.seconds()), Ok(()));
        self.started = None;
        self.seconds_before = summary.seconds;
        [summary.porosity, summary.connected_porosity] = porous::porosity(setup)?;
        let mean = integrals::mean_velocity(setup, self.simulation.solver())?;
        match ending.and_then(|status| Ok((status, mean.map_err(|node| not_finite(Some(node)))?))) {
            Ok((status, mean)) => {
                summary.status = status;
                summary.permeability = porous::permeability(setup, &mean);
                summary.mean_velocity = mean;
                summary.errors = integrals::errors(setup, self.simulation.solver(), summary.time)?;
                // A resumed run replaces the frame of an interruption, and keeps that of an end.
                if status != Status::Interrupted {
                    self.frames.write_last(self.simulation.solver(), step)?;
                }
                if status == Status::Interrupted
                    || !setup.fields.is_empty()
                    || setup.case.output.checkpoint_every.is_some()
                {
                    saved = self.checkpoint(observer);
                    // One rank cannot carry on by itself.
                    if ranks::count() > 1 {
                        std::mem::replace(&mut saved, Ok(()))?;
                    }
                }
                self.frames.write_last(self.simulation.solver(), step)?;
                summary.monitors =
                    self.monitors.finish(self.simulation.solver(), step, &self.folder)?;
                summary.pictures = report::pictures(setup, self.simulation.solver())?;
            }
            Err(blow_up) => summary.diverge(setup, blow_up),
        }
        summary.add_figures(self.simulation.figures()?);
        self.pass_on_warnings(observer)?;
        if let Some(steady) = self.steady.take().filter(|_| summary.status == Status::Finished) {
            let change =
                steady.change().map(|change| format!("; it still changes by {:.2}", Short(change)));
            let help = match setup.case.run.end {
                End::Open => "the flow may have no steady state; give an `end_time`",
                _ => "run for longer, or raise `steady`",
            };
            let message =
                format!("the run ended before a steady state{}", change.unwrap_or_default());
            observer.warn(Diagnostic::at("run.steady", message).help(help));
        }
        if setup.case.run.confidence.is_some() && summary.status == Status::Finished {
            let message = "the run ended before the mean forces were known as well as this asks";
            observer.warn(
                Diagnostic::at("run.confidence", message)
                    .help("see their intervals; run for longer with --resume, or raise it"),
            );
        }
        self.monitors.flush()?;
        self.frames.finish()?;
        self.folder.summary(&summary)?;
        let write_report = |summary: &Summary| {
            self.folder.report(&report::of_run(
                setup,
                summary,
                self.monitors.charts(step),
                &self.convergence,
            ))
        };
        write_report(&summary)?;
        saved?;
        let Some(divergence) = &mut summary.divergence else {
            return Ok((summary, Some(self.simulation)));
        };

        // Runs repeat bit for bit, so a healthy one need not pay for copies of its fields.
        drop(self.simulation);
        let (start, mut last) = (
            self.checkpoints.newest.unwrap_or(0),
            step.saturating_sub((step / SHARE_BEFORE).clamp(1, MOST_STEPS_BEFORE)),
        );
        let is_affordable =
            summary.seconds * (step - start) as f64 <= MOST_SECONDS_AGAIN * step as f64;
        let is_given_up = || ranks::any(!is_affordable || observer.is_interrupted());
        // Where the series has a later frame, the report still wants its pictures.
        while !setup.fields.is_empty() && !is_given_up()? {
            let mut again = Simulation::new(setup)?;
            if let Some(mut checkpoint) = self
                .checkpoints
                .newest
                .map(|step| Checkpoint::open(&self.checkpoints.folder, step))
                .transpose()?
                .and_then(|found| found.ok())
            {
                again.load(&mut checkpoint.arrays, start)?;
            } else if start > 0 {
                break;
            }
            let mut is_sound = true;
            while is_sound && again.step() < last && !is_given_up()? {
                is_sound = again.advance((last - again.step()).min(64))?.is_none();
            }
            if is_sound
                && again.step() >= last
                && self.frames.write_last(again.solver(), again.step())?
            {
                summary.pictures = report::pictures(setup, again.solver())?;
                break;
            } else if last <= start {
                break;
            }
            last = start + (last - start) / 2;
        }
        self.frames.finish()?;
        divergence.last_good_time = self.frames.last_time();
        self.folder.summary(&summary)?;
        write_report(&summary)?;
        Ok((summary, None))
    }
}
