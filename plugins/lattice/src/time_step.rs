//! The choice of the time step.

use crate::transport::max_diffusivity;
use krook_kinetics::{SOUND_SPEED_SQUARED, Units, least_lattice_speed};
use krook_sdk::{Problem, Result};

/// Above this, the relaxation is so slow that walls slip and transients lag.
const MAX_TAU: f64 = 1.0;

/// At a larger cell Reynolds number, sliding walls and inlets start to be unstable.
pub(crate) const MAX_SAFE_CELL_REYNOLDS: f64 = 16.0;

/// The largest step that keeps the Mach number, the relaxation time and the changes of density small,
/// and the temperature stable.
pub(crate) fn max_dt(problem: &Problem) -> Result<f64> {
    let (spacing, viscosity) =
        (problem.grid()?.spacing(), problem.parameters().number("viscosity")?);
    // A gas has the lattice's own speed of sound.
    if let Ok(speed) = problem.parameters().number("sound_speed") {
        return Ok(SOUND_SPEED_SQUARED.sqrt() * spacing / speed);
    }
    // The finest level has the largest relaxation time.
    let finest = spacing / f64::from(1 << finest_level(problem));
    let conduction = problem
        .parameters()
        .number("thermal_diffusivity")
        .map_or(f64::INFINITY, |diffusivity| max_diffusivity(problem.dimension()) / diffusivity);
    let diffusion = conduction.min((MAX_TAU - 0.5) * SOUND_SPEED_SQUARED / viscosity);
    Ok((spacing / least_lattice_speed(problem)?).min(diffusion * spacing * finest))
}

pub(crate) fn finest_level(problem: &Problem) -> u32 {
    problem.grids().last().map_or(0, |grid| grid.level())
}

/// On every level, populations move one cell in a step.
pub(crate) fn units(problem: &Problem, level: u32) -> Result<Units> {
    Ok(Units::new(problem, problem.grid()?.spacing())?.refined(level))
}

/// `u Δx / ν`, for the fastest stated speed.
pub(crate) fn cell_reynolds(problem: &Problem, level: u32) -> Result<f64> {
    let number = |name| problem.parameters().number(name);
    let spacing = problem.grid()?.spacing() / f64::from(1 << level);
    Ok(number("peak_speed")? * spacing / number("viscosity")?)
}
