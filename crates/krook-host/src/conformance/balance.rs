//! What must not change.

use super::specimen::{Specimen, VORTEX, advance, field, largest, mean};
use super::{Verdict, verdict};
use crate::{Registry, Result, Setup, Solver};
use std::path::Path;

pub(super) fn rest(file: &Path) -> Result<Verdict> {
    let (specimen, mut fastest, mut allowed) = (Specimen::new(Registry::of(file)?), 0.0, 1e-9);
    for &dimension in &specimen.declaration().dimensions {
        specimen.with(&specimen.case(dimension, 12, specimen.has_walls()), |setup| {
            let mut solver = setup.start()?;
            advance(&mut solver, 50)?;
            fastest = largest(field(setup, &solver, "velocity")?.into_iter().chain([fastest]));
            allowed = if setup.single_precision { 1e-4 } else { allowed };
            Ok(())
        })?;
    }
    let seen = format!("a fluid at rest reaches {fastest:.1e} of the reference speed");
    Ok(verdict(fastest <= allowed, seen, &format!("at most {allowed:e} is allowed")))
}

/// The mass, from the density or else from the pressure at Mach 0.1; and the mean velocity along x.
fn contents(setup: &Setup, solver: &Solver) -> Result<[f64; 2]> {
    let has_density = setup.scheme.declaration.components("density") == Some(1);
    let (name, unit) = if has_density { ("density", 1.0) } else { ("pressure", 0.01) };
    let (masses, velocity) = (field(setup, solver, name)?, field(setup, solver, "velocity")?);
    Ok([unit * mean(setup, |node| masses[node]), mean(setup, |node| velocity[3 * node])])
}

/// A vortex in a stream, and one between walls. Only a grid is held to rounding: elsewhere fluxes need not cancel.
pub(super) fn conservation(file: &Path) -> Result<Verdict> {
    let specimen = Specimen::new(Registry::of(file)?);
    let (mut mass, mut momentum, mut allowed) = (0.0, 0.0, 0.0);
    // The walls of a gas hold its temperature, not its mass.
    for walls in [false, true]
        .into_iter()
        .filter(|&walls| !walls || specimen.has_walls() && !specimen.is_gas())
    {
        let stream = format!("{} + {}/2", if walls { 0.0 } else { 0.5 }, VORTEX[0]);
        let flow = specimen.case(specimen.lowest_dimension(), 16, walls);
        specimen.with(
            &flow.vector("initial.velocity", [&stream, &format!("{}/2", VORTEX[1])]),
            |setup| {
                let mut solver = setup.start()?;
                let before = contents(setup, &solver)?;
                advance(&mut solver, setup.clock.steps)?;
                let after = contents(setup, &solver)?;
                let own = solver.figures()?.get("mass_drift").and_then(|drift| drift.as_float());
                mass = largest([mass, after[0] - before[0], own.unwrap_or(0.0)]);
                momentum = if walls { momentum } else { (after[1] / before[1] - 1.0).abs() };
                allowed = match setup.scheme.declaration.discretisation.as_str() {
                    "grid" if setup.single_precision => 1e-5,
                    "grid" => 1e-9,
                    _ => 1e-4,
                };
                Ok(())
            },
        )?;
    }
    let seen = format!("the mass changes by {mass:.1e}, and the momentum by {momentum:.1e}");
    Ok(match mass <= allowed {
        true => {
            verdict(momentum <= 2e-3, seen, "momentum is not conserved: at most 2e-3 is allowed")
        }
        false => verdict(false, seen, &format!("mass leaks: at most {allowed:e} is allowed")),
    })
}
