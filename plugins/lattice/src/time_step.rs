//! The choice of the time step, and what makes it unsafe.

use crate::transport::max_diffusivity;
use krook_kinetics::{SOUND_SPEED_SQUARED, Units, least_lattice_speed};
use krook_sdk::{Problem, Result};

/// Above this, the relaxation is so slow that walls slip and transients lag.
const MAX_TAU: f64 = 1.0;

/// At a larger cell Reynolds number, sliding walls and inlets start to be unstable.
pub(crate) const MAX_SAFE_CELL_REYNOLDS: f64 = 16.0;

/// Up to this, the heat from a curved wall with a given flux balances to about a tenth.
const MAX_SAFE_CELL_PECLET: f64 = 16.0;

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
    Ok(number("peak_speed")? * units(problem, level)?.length / number("viscosity")?)
}

/// For the finest level.
pub(crate) fn warn_if_unsafe(problem: &Problem, units: &Units) -> Result<()> {
    units.warn_of_mach(problem);
    let cell_reynolds = cell_reynolds(problem, finest_level(problem))?;
    if cell_reynolds > MAX_SAFE_CELL_REYNOLDS {
        let message = format!(
            "tau = {:.6} is close to 1/2: at a cell Reynolds number of {cell_reynolds:.0} the flow is not resolved, and the run may diverge",
            units.tau
        );
        let spacing = units.length * MAX_SAFE_CELL_REYNOLDS / cell_reynolds;
        let which = if finest_level(problem) > 0 { "finest " } else { "" };
        problem.host().warn(
            "geometry.spacing",
            &message,
            &format!("lower the {which}spacing to {spacing:.1e}, or raise the viscosity"),
        );
    }
    let number = |name| problem.parameters().number(name);
    let heated = problem.patches().iter().find(|patch| patch.value("heat_flux").is_some());
    if let (Some(patch), Ok(diffusivity)) = (heated, number("thermal_diffusivity")) {
        let cell_peclet = cell_reynolds * number("viscosity")? / diffusivity;
        if cell_peclet > MAX_SAFE_CELL_PECLET {
            problem.host().warn(
                &format!("boundary.{}.heat_flux", patch.name()),
                &format!("at a cell Péclet number of {cell_peclet:.0}, the flow may carry off more heat than this wall gives"),
                &format!("lower the spacing at the wall to {:.1e}, or check the balance with `heat` monitors", units.length * MAX_SAFE_CELL_PECLET / cell_peclet),
            );
        }
    }
    Ok(())
}
