//! The speed of the populations and the time step, which follow from the spacing of the nodes.

use krook_kinetics::{SOUND_SPEED_SQUARED, Units, flow_length, least_lattice_speed};
use krook_sdk::{Problem, Result};

/// The mean free path `3ν/c` is kept below the mean spacing, and this share of the flow's length.
const MAX_KNUDSEN: f64 = 0.03;

/// The scales of a discretisation, in the case's units.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Scales {
    /// The least spacing of the nodes.
    pub finest: f64,
    /// Their mean spacing.
    pub mean: f64,
    /// The speed `c` of a population along an axis.
    pub lattice_speed: f64,
}

impl Scales {
    /// From the spacing at each node.
    pub fn new(problem: &Problem, spacings: &[f64]) -> Result<Self> {
        let number = |name| problem.parameters().number(name);
        let finest = spacings.iter().copied().fold(f64::INFINITY, f64::min);
        let mean = spacings.iter().sum::<f64>() / spacings.len() as f64;
        let free_path = mean.min(MAX_KNUDSEN * flow_length(problem)?);
        let rarefied = number("viscosity")? / SOUND_SPEED_SQUARED / free_path;
        Ok(Self { finest, mean, lattice_speed: least_lattice_speed(problem)?.max(rarefied) })
    }

    /// The time step with a Courant number `c dt / finest`.
    pub fn time_step(&self, courant: f64) -> f64 {
        courant * self.finest / self.lattice_speed
    }

    /// The Courant number of the step that the host chose.
    pub fn courant(&self, units: &Units) -> f64 {
        units.length / self.finest
    }

    /// The lattice units for that step.
    pub(crate) fn units(&self, problem: &Problem) -> Result<Units> {
        Units::new(problem, self.lattice_speed * problem.dt().unwrap_or(0.0))
    }
}
