//! What must not change.

use super::subject::{Subject, VORTEX, advance, advance_to_end, largest, mean};
use super::verdict::{Verdict, verdict};
use crate::{Result, Simulation};
use std::path::Path;

pub(super) fn rest(file: &Path) -> Result<Verdict> {
    let (subject, mut fastest, mut allowed) = (Subject::load(file)?, 0.0, 1e-9);
    for &dimension in &subject.declaration().dimensions {
        let mut simulation = subject.start(&subject.case(dimension, 12, subject.has_walls()))?;
        advance(&mut simulation, 50)?;
        fastest = largest(simulation.field("velocity")?.into_iter().chain([fastest]));
        allowed = if simulation.setup().single_precision { 1e-4 } else { allowed };
    }
    let seen = format!("a fluid at rest reaches {fastest:.1e} of the reference speed");
    Ok(verdict(fastest <= allowed, seen, &format!("at most {allowed:e} is allowed")))
}

/// The mass, from the density or else from the pressure at Mach 0.1; and the mean velocity along x.
fn contents(simulation: &Simulation) -> Result<[f64; 2]> {
    let has_density = matches!(simulation.components("density"), Ok(1));
    let (name, unit) = if has_density { ("density", 1.0) } else { ("pressure", 0.01) };
    let (masses, velocity) = (simulation.field(name)?, simulation.field("velocity")?);
    Ok([unit * mean(simulation, |node| masses[node]), mean(simulation, |node| velocity[3 * node])])
}

/// A vortex in a stream, and one between walls. Only a grid is held to rounding: elsewhere fluxes need not cancel.
pub(super) fn conservation(file: &Path) -> Result<Verdict> {
    let subject = Subject::load(file)?;
    let (mut mass, mut momentum, mut allowed) = (0.0, 0.0, 0.0);
    // The walls of a gas hold its temperature, not its mass.
    for walls in [false, true]
        .into_iter()
        .filter(|&walls| !walls || subject.has_walls() && !subject.is_gas())
    {
        let stream = format!("{} + {}/2", if walls { 0.0 } else { 0.5 }, VORTEX[0]);
        let flow = subject.case(subject.lowest_dimension(), 16, walls);
        let flow = flow.vector("initial.velocity", [&stream, &format!("{}/2", VORTEX[1])]);
        let mut simulation = subject.start(&flow)?;
        let before = contents(&simulation)?;
        advance_to_end(&mut simulation)?;
        let after = contents(&simulation)?;
        let own = simulation.figures()?.get("mass_drift").and_then(|drift| drift.as_float());
        mass = largest([mass, after[0] - before[0], own.unwrap_or(0.0)]);
        momentum = if walls { momentum } else { (after[1] / before[1] - 1.0).abs() };
        allowed = match subject.declaration().discretisation.as_str() {
            "grid" if simulation.setup().single_precision => 1e-5,
            "grid" => 1e-9,
            _ => 1e-4,
        };
    }
    let seen = format!("the mass changes by {mass:.1e}, and the momentum by {momentum:.1e}");
    Ok(match mass <= allowed {
        true => {
            verdict(momentum <= 2e-3, seen, "momentum is not conserved: at most 2e-3 is allowed")
        }
        false => verdict(false, seen, &format!("mass leaks: at most {allowed:e} is allowed")),
    })
}
