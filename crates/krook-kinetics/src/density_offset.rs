//! The uniform offset of the density.

use crate::{Condition, Units, sound_speed};
use krook_sdk::Problem;

/// The start is over after sound has crossed the domain this often; the last third is the fade.
const DAMPED_CROSSINGS: f64 = 15.0;

/// The steps between two sums of the mass: during the start, at most; and otherwise.
const DAMPING_INTERVAL: f64 = 16.0;
const LEAK_INTERVAL: u64 = 1024;

/// An offset further from zero than this starts to cost digits, and is taken out of the populations.
const MAX_OFFSET: f64 = 1e-5;

/// A uniform offset of the density, which an incompressible flow does not feel.
///
/// Adding `w_i δ` to every population changes no velocity. That freedom is used twice:
///
/// - Walls may leak a little mass. In a closed domain the leak is summed and given back
///   evenly, which changes only the offset.
/// - A sudden start sends sound waves back and forth between inlet and outlet. At first, all open boundaries
///   share one extra pressure, `ρ c` times the net outflow for a unit of their area. That lets a
///   plane wave out, and is zero in an incompressible flow. It acts with a delay, which would slowly
///   feed short waves, so it fades out once the start is over. A free stream lets sound out by itself.
#[derive(Clone, Copy, Debug)]
pub struct DensityOffset {
    volume: f64,
    /// Of the open boundaries; zero in a closed domain.
    open_area: f64,
    cell: f64,
    crossing_steps: f64,
    damps: bool,
    /// What is to be taken off the populations' density to give the pressure.
    pub value: f64,
    /// All the density that has been given back to a closed domain.
    pub returned: f64,
}

impl DensityOffset {
    /// For a fluid of this volume, with open boundaries of this area whose cells are `cell` deep.
    pub fn new(problem: &Problem, units: &Units, volume: f64, open_area: f64, cell: f64) -> Self {
        let has_farfield =
            problem.patches().iter().any(|patch| Condition::of(patch) == Condition::Farfield);
        let (crossing_steps, damps) = (units.crossing_steps, open_area > 0.0 && !has_farfield);
        Self {
            volume,
            open_area,
            cell: cell.max(1.0),
            crossing_steps,
            damps,
            value: 0.0,
            returned: 0.0,
        }
    }

    /// Whether no boundary is open.
    pub fn is_closed(&self) -> bool {
        self.open_area == 0.0
    }

    fn damping_interval(&self) -> u64 {
        // Sound must have left the cells at the boundary, or their own filling would feed back.
        2 * (self.crossing_steps / 32.0).clamp(self.cell, self.cell * DAMPING_INTERVAL / 2.0) as u64
    }

    /// The share of the damping that acts at `step`.
    fn damping(&self, step: u64) -> f64 {
        let left = 3.0 * (1.0 - step as f64 / (DAMPED_CROSSINGS * self.crossing_steps));
        if self.damps { smooth_step(left) } else { 0.0 }
    }

    /// The first step after `step` at which to call [`adjust`](Self::adjust).
    pub fn next_adjustment(&self, step: u64) -> u64 {
        let short = self.damping_interval();
        let interval = if self.damping(step / short * short) > 0.0 { short } else { LEAK_INTERVAL };
        (step / interval + 1) * interval
    }

    /// Takes the mass that has left since the last call. Gives a density to take off every node.
    pub fn adjust(&mut self, step: u64, outflow: f64) -> Option<f64> {
        if self.is_closed() {
            *self = self.after_leak(outflow);
            return (self.value.abs() > MAX_OFFSET).then(|| std::mem::take(&mut self.value));
        }
        // The outgoing wave is (p + ρ c u) / 2, and a boundary at that pressure sends none back.
        let speed = outflow / (self.open_area * self.damping_interval() as f64);
        self.value = self.damping(step) * (self.value + speed / sound_speed()) / 2.0;
        None
    }

    /// The offset with a further `outflow` accounted for.
    #[must_use]
    pub fn after_leak(self, outflow: f64) -> Self {
        let lost = if self.is_closed() { outflow / self.volume } else { 0.0 };
        Self { value: self.value - lost, returned: self.returned + lost, ..self }
    }
}

/// Rises from 0 to 1 between those two arguments, with no kink.
pub fn smooth_step(s: f64) -> f64 {
    let s = s.clamp(0.0, 1.0);
    s * s * (3.0 - 2.0 * s)
}
