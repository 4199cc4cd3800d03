//! What is written into a simulation must take effect, and nothing else.

use super::repetition::{bits, flows};
use super::subject::{Subject, VORTEX, advance, largest};
use super::verdict::{Verdict, verdict};
use crate::{Result, Simulation};
use krook_case::Point;
use std::f64::consts::TAU;
use std::path::Path;

/// A velocity that is written reads back, and the pressure stays. No wall is there to impose its own.
pub(super) fn field(file: &Path) -> Result<Verdict> {
    let subject = Subject::load(file)?;
    let (mut misses, mut allowed) = ([0.0; 2], 1e-9);
    for &dimension in &subject.declaration().dimensions {
        let flow = subject.case(dimension, 12, false).vector("initial.velocity", VORTEX);
        let mut simulation = subject.start(&flow)?;
        let wave = |[x, y, _]: Point| {
            let across = if dimension == 3 { 0.1 * (TAU * (x + y)).sin() } else { 0.0 };
            [0.2 + 0.5 * (TAU * y).cos(), 0.3 * (TAU * x).sin(), across]
        };
        let velocity: Vec<_> = simulation.points().into_iter().flat_map(wave).collect();
        // A scheme that streams in place has one layout after odd steps, and another after even ones.
        for _ in 0..2 {
            advance(&mut simulation, 5)?;
            let pressure = simulation.field("pressure")?;
            if !simulation.write_field_if_able("velocity", &velocity)? {
                return Ok(Verdict::Skipped("it cannot write the velocity".into()));
            }
            let wanted = [("velocity", &velocity), ("pressure", &pressure)];
            for (miss, (name, wanted)) in misses.iter_mut().zip(wanted) {
                let size = largest(wanted.iter().copied().chain([1.0]));
                let errors = simulation.field(name)?.into_iter().zip(wanted);
                *miss = largest(errors.map(|(read, wanted)| (read - wanted) / size).chain([*miss]));
            }
        }
        allowed = if simulation.setup().single_precision { 1e-4 } else { allowed };
    }
    let [velocity, pressure] = misses;
    let seen = format!(
        "a velocity reads back within {velocity:.1e}, and moves the pressure by {pressure:.1e}"
    );
    Ok(verdict(largest(misses) <= allowed, seen, &format!("at most {allowed:e} is allowed")))
}

/// The vector of one simulation makes a second, which had gone another way, its equal.
pub(super) fn state_vector(file: &Path) -> Result<Verdict> {
    let subject = Subject::load(file)?;
    for flow in flows(&subject) {
        let setup = subject.setup(&flow)?;
        let (mut first, mut second) = (Simulation::new(&setup)?, Simulation::new(&setup)?);
        if first.state_size()?.is_none() {
            return Ok(Verdict::Skipped("it offers no state vector".into()));
        }
        // The second is set back, and then takes steps, so that any state outside the vector differs too.
        advance(&mut second, 1)?;
        let early = second.state()?;
        advance(&mut second, 10)?;
        second.write_state(&early)?;
        advance(&mut second, 2).and_then(|()| advance(&mut first, 13))?;
        if bits(&first)? == bits(&second)? {
            return Ok(Verdict::Failed("writing an earlier vector changes nothing".into()));
        }
        second.write_state(&first.state()?)?;
        advance(&mut first, 8).and_then(|()| advance(&mut second, 8))?;
        if bits(&first)? != bits(&second)? {
            let fault = "a written vector goes on differently; it must hold all that a step reads";
            return Ok(Verdict::Failed(fault.into()));
        }
    }
    Ok(Verdict::Passed("a written vector goes on bit for bit".into()))
}
