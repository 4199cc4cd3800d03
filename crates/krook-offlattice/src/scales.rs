//! The choices that follow from the spacing of the nodes.

use krook_kinetics::{Operator, SOUND_SPEED_SQUARED, Units, least_lattice_speed};
use krook_sdk::{Problem, Result};

/// The mean free path is kept below the mean spacing, and this share of the reference length.
const MAX_KNUDSEN: f64 = 0.03;

/// The speed of a population along an axis, in the case's units.
pub fn lattice_speed(problem: &Problem, mean_spacing: f64) -> Result<f64> {
    let number = |name| problem.parameters().number(name);
    let free_path = mean_spacing.min(MAX_KNUDSEN * number("reference_length")?);
    Ok(least_lattice_speed(problem)?.max(number("viscosity")? / SOUND_SPEED_SQUARED / free_path))
}

/// The case's collision. Smagorinsky's length is the finest spacing.
pub fn operator(problem: &Problem, units: &Units, finest_spacing: f64) -> Result<Operator> {
    let magic = problem.options().number("magic")?;
    Operator::read(problem, units.tau, magic, finest_spacing / units.length)
}
