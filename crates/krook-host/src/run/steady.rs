//! The stop at a steady state.

use super::fields::{for_each_piece, snapshot};
use crate::{Result, Setup, Solver};
use krook_output::Array;

/// Compares the velocity with that of one interval before.
pub(super) struct Steady {
    earlier: Array,
    nodes: usize,
    interval: u64,
    next: u64,
    /// Turns a change over one interval into a share of the reference velocity in one
    /// length / velocity of time.
    scale: f64,
    tolerance: f64,
    change: Option<f64>,
}

impl Steady {
    pub(super) fn new(setup: &Setup, solver: &Solver) -> Result<Option<Self>> {
        let Some(tolerance) = setup.case.run.steady else { return Ok(None) };
        let (reference, dt) = (setup.reference, setup.clock.dt);
        let passage = reference.length / reference.velocity;
        // A creeping flow settles long before it has moved one length.
        let interval = passage.min(reference.length.powi(2) / setup.case.viscosity);
        // Even, so that an oscillation from one step to the next does not count.
        let interval = 2 * (interval / dt / 2.0).ceil().min(1e15) as u64;
        let scale = passage / (interval as f64 * dt) / reference.velocity;
        let rounding = if setup.single_precision { f64::from(f32::EPSILON) } else { f64::EPSILON };
        Ok(Some(Self {
            earlier: snapshot(setup, solver, "velocity")?,
            nodes: setup.domain.nodes(),
            interval,
            next: interval,
            scale,
            // Scaling up must not turn rounding noise into a change.
            tolerance: tolerance.max(4.0 * rounding * (scale * reference.velocity - 1.0)),
            change: None,
        }))
    }

    pub(super) fn next_step(&self) -> u64 {
        self.next
    }

    /// The change at the last comparison, in the units of `run.steady`.
    pub(super) fn change(&self) -> Option<f64> {
        self.change
    }

    /// Whether the velocity has stopped changing at every node.
    pub(super) fn is_reached(&mut self, solver: &Solver, step: u64) -> Result<bool> {
        if step != self.next {
            return Ok(false);
        }
        self.next += self.interval;
        let mut largest = 0.0f64;
        for_each_piece(solver, "velocity", self.nodes, |nodes, values| {
            for (node, velocity) in nodes.zip(values.chunks(3)) {
                largest = largest.max(
                    (0..3).map(|a| self.earlier.replace(3 * node + a, velocity[a]).powi(2)).sum(),
                );
            }
        })?;
        Ok(*self.change.insert(largest.sqrt() * self.scale) < self.tolerance)
    }
}
