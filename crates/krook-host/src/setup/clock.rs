//! The time step, chosen so that the end time and the frames fall on steps.

use krook_case::{Case, Diagnostic, End, Result, Short};

/// A run that only asks for a steady state gives up after this many passages.
const OPEN_RUN_SPANS: f64 = 1000.0;

const MAX_STEPS: f64 = 1e15;

/// The steps of a run.
#[derive(Clone, Copy, Debug)]
pub struct Clock {
    /// The time step.
    pub dt: f64,
    /// The last step.
    pub steps: u64,
    /// The time at the last step.
    pub end_time: f64,
    /// A time and the steps to it, from which all other times follow.
    pub(super) pace: (f64, u64),
}

impl Clock {
    /// `passage` is the time in which the flow moves by its own length.
    pub(super) fn new(case: &Case, passage: f64, max_dt: f64) -> Result<Self> {
        let end_time = match case.run.end {
            End::Steps(steps) => {
                return Ok(Self {
                    dt: max_dt,
                    steps,
                    end_time: steps as f64 * max_dt,
                    pace: (max_dt, 1),
                });
            }
            End::Time(time) => time,
            End::Open => OPEN_RUN_SPANS * passage,
        };
        let least = (end_time / max_dt * (1.0 - 1e-12)).ceil().max(1.0);
        if least > MAX_STEPS {
            return Err(Diagnostic::at(
                "run.end_time",
                format!("the run would take {} steps", Short(least)),
            )
            .help("check the end time, the viscosity and the reference velocity"));
        }
        let multiple = case
            .output
            .every
            .and_then(|every| frame_multiple(end_time / every, least))
            .unwrap_or(1.0);
        let steps = (least / multiple).ceil() * multiple;
        Ok(Self {
            dt: end_time / steps,
            steps: steps as u64,
            end_time,
            pace: (end_time, steps as u64),
        })
    }

    pub(super) fn time_at((time, steps): (f64, u64), step: u64) -> f64 {
        time * step as f64 / steps as f64
    }

    /// The time after a number of steps.
    pub fn time(&self, step: u64) -> f64 {
        if step == self.steps { self.end_time } else { Self::time_at(self.pace, step) }
    }

    /// The first step after `step` that is nearest to a multiple of `interval`.
    pub(crate) fn next_multiple(&self, step: u64, interval: f64) -> u64 {
        let steps = (interval / self.dt).max(1.0);
        ((((step as f64 + 0.5) / steps).floor() + 1.0) * steps).round() as u64
    }
}

/// What the number of steps must be a multiple of for `frames`, perhaps a fraction, to fall on
/// steps. None if that would cost many more than `least` steps.
fn frame_multiple(frames: f64, least: f64) -> Option<f64> {
    let mut multiples = (1..=100).map(|denominator| frames * f64::from(denominator));
    let whole = multiples.find(|multiple| (multiple - multiple.round()).abs() < 1e-9 * multiple)?;
    Some(whole.round()).filter(|&multiple| multiple <= least / 2.0)
}
