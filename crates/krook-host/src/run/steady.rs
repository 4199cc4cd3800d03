//! The stop at a steady state.

use super::checkpoint::{Checkpoint, load_array, save_array};
use super::record::SteadyRecord;
use crate::measure::fields::{for_each_piece, snapshot};
use crate::plugin::Solver;
use crate::{Result, Setup, Store};
use krook_output::Array;

/// Compares the velocity, and any temperature, with that of one interval before.
pub(super) struct Steady {
    /// Each field, with its reference scale.
    earlier: Vec<(&'static str, f64, Array)>,
    interval: u64,
    next: u64,
    /// Turns a change over one interval into a share of the reference scale in one
    /// length / velocity of time.
    scale: f64,
    tolerance: f64,
    change: Option<f64>,
}

fn components(field: &str) -> usize {
    if field == "velocity" { 3 } else { 1 }
}

impl Steady {
    pub(super) fn new(
        setup: &Setup,
        solver: &Solver,
        from: Option<&mut Checkpoint>,
    ) -> Result<Option<Self>> {
        let Some(tolerance) = setup.case.run.steady else { return Ok(None) };
        let (reference, dt) = (setup.reference, setup.clock.dt);
        let passage = setup.passage();
        // A creeping flow settles long before it has moved one length.
        let interval = passage.min(setup.flow_length.powi(2) / setup.case.viscosity);
        // Even, so that an oscillation from one step to the next does not count.
        let interval = 2 * (interval / dt / 2.0).ceil().min(1e15) as u64;
        let scale = passage / (interval as f64 * dt);
        let fields = [("velocity", reference.velocity)]
            .into_iter()
            .chain(setup.case.heat.map(|_| ("temperature", reference.temperature_difference)));
        let rounding = if setup.single_precision { f64::from(f32::EPSILON) } else { f64::EPSILON };
        let mut steady = Self {
            earlier: fields
                .map(|(name, unit)| Ok((name, unit, snapshot(setup, solver, name)?)))
                .collect::<Result<_>>()?,
            interval,
            next: interval,
            scale,
            // Scaling up must not turn rounding noise into a change.
            tolerance: tolerance.max(4.0 * rounding * (scale - 1.0)),
            change: None,
        };
        if let Some(Checkpoint { record, arrays }) = from {
            steady.next += record.restart.step;
            let mut load = |(name, _, earlier): &mut (&str, f64, Array)| {
                load_array(
                    setup,
                    arrays,
                    &format!("earlier {name}"),
                    components(name),
                    |place, value| _ = earlier.replace(place, value),
                )
            };
            if let Some(stored) =
                record.steady.as_ref().filter(|_| steady.earlier.iter_mut().all(&mut load))
            {
                (steady.next, steady.change) = (stored.next, stored.change);
            }
        }
        Ok(Some(steady))
    }

    pub(super) fn stored(&self) -> SteadyRecord {
        SteadyRecord { next: self.next, change: self.change }
    }

    pub(super) fn save(&self, setup: &Setup, store: &mut dyn Store) {
        for (name, _, earlier) in &self.earlier {
            save_array(setup, store, &format!("earlier {name}"), components(name), |place| {
                earlier.get(place)
            });
        }
    }

    pub(super) fn next_step(&self) -> u64 {
        self.next
    }

    /// The change at the last comparison, in the units of `run.steady`.
    pub(super) fn change(&self) -> Option<f64> {
        self.change
    }

    /// Whether the fields have stopped changing at every node.
    pub(super) fn is_reached(&mut self, setup: &Setup, solver: &Solver, step: u64) -> Result<bool> {
        let is_settled = setup.clock.time(step.saturating_sub(self.interval)) >= setup.settled;
        if step != self.next {
            // A resumed run may have been steady already.
            return Ok(is_settled && self.change.is_some_and(|change| change < self.tolerance));
        }
        self.next += self.interval;
        let mut largest = 0.0f64;
        for (name, unit, earlier) in &mut self.earlier {
            for_each_piece(setup, solver, name, |_, first, values| {
                for (place, value) in
                    (first..).step_by(components(name)).zip(values.chunks(components(name)))
                {
                    largest = largest.max(
                        (place..)
                            .zip(value)
                            .map(|(place, &part)| (earlier.replace(place, part) / *unit).powi(2))
                            .sum(),
                    );
                }
            })?;
        }
        let [largest] = crate::global::largest(&setup.domain, [largest])?;
        Ok(*self.change.insert(largest.sqrt() * self.scale) < self.tolerance && is_settled)
    }
}
