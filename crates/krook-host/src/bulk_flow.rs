//! A periodic flow that holds its mean velocity, under any scheme that takes an acceleration which varies in time.
//!
//! With the mean speed `U` and the drag `D` on a unit mass, `dU/dt = a − D`. After each interval `Δt` that gives `D`, and the
//! acceleration goes over to `a = D + g (U₀ − U) / T`. The time `T` is `Δt`, or `U / D` where friction is quicker than that.

use crate::measure::integrals::bulk_velocity;
use crate::plugin::{Solver, load_numbers, save_numbers};
use crate::ramp::Ramp;
use crate::{Result, Setup, Store};
use krook_case::{Diagnostic, Point};
use krook_geometry::vector::{dot, norm, unit};
use std::sync::Arc;

/// `g`. The error then falls to less than half in each interval, with hardly an overshoot.
const GAIN: f64 = 0.4;

/// The intervals while the flow moves by its own length, or while friction reaches across it; and the fewest steps of one.
const PER_PASSAGE: f64 = 4.0;
const PER_DIFFUSION: f64 = 50.0;
const LEAST_STEPS: u64 = 16;

const ARRAY: &str = "krook:bulk flow";

/// That of one simulation.
pub(crate) struct BulkFlow {
    velocity: Point,
    pub(crate) driving: Arc<Ramp>,
    interval: u64,
    /// `U` at the last update; the sum of the drags since the means started, and their number.
    state: [f64; 3],
}

impl BulkFlow {
    pub(crate) fn new(setup: &Setup) -> Option<Self> {
        let diffusion = setup.flow_length.powi(2) / setup.case.viscosity;
        let steps = (setup.passage() / PER_PASSAGE).min(diffusion / PER_DIFFUSION) / setup.clock.dt;
        let least = setup.coarse_steps(LEAST_STEPS);
        Some(Self {
            velocity: setup.case.bulk_velocity?,
            driving: Arc::new(Ramp::constant(0.0)),
            interval: (steps.min(1e12) as u64 / least).max(1) * least,
            state: [0.0; 3],
        })
    }

    pub(crate) fn steps_to_update(&self, step: u64) -> u64 {
        self.interval - step % self.interval
    }

    /// Sets the acceleration until the next update, if one is due.
    pub(crate) fn follow(&mut self, setup: &Setup, solver: &Solver, step: u64) -> Result<()> {
        if !step.is_multiple_of(self.interval) {
            return Ok(());
        }
        let speed = dot(bulk_velocity(setup, solver)?, unit(self.velocity));
        let [now, span] = [step, self.interval].map(|steps| steps as f64 * setup.clock.dt);
        let ([before, sum, count], [[_, from], [_, to]]) = (self.state, *self.driving.ends());
        let drag = if step == 0 { 0.0 } else { (from + to) / 2.0 - (speed - before) / span };
        let rate = (1.0 / span).max(drag / norm(self.velocity).max(speed));
        *self.driving.ends() =
            [[now, to], [now + span, drag + GAIN * rate * (norm(self.velocity) - speed)]];
        self.state = if now > setup.average_from() {
            [speed, sum + drag, count + 1.0]
        } else {
            [speed, 0.0, 0.0]
        };
        Ok(())
    }

    /// The acceleration that balances the drag: its mean, or until that starts, the latest.
    pub(crate) fn mean_acceleration(&self) -> f64 {
        let [_, sum, count] = self.state;
        if count > 0.0 { sum / count } else { self.driving.ends()[1][1] }
    }

    pub(crate) fn save(&self, store: &mut dyn Store) {
        let ends = *self.driving.ends();
        save_numbers(store, ARRAY, self.state.into_iter().chain(ends.into_iter().flatten()));
    }

    pub(crate) fn load(&mut self, store: &mut dyn Store) -> Result<()> {
        let Some(&[speed, sum, count, start, from, end, to]) =
            load_numbers(store, ARRAY, 7).as_deref()
        else {
            return Err(Diagnostic::new("the saved state holds no bulk velocity")
                .help("leave out --resume to start again")
                .into());
        };
        (self.state, *self.driving.ends()) = ([speed, sum, count], [[start, from], [end, to]]);
        Ok(())
    }
}
