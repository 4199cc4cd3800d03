//! Flows with exact solutions.

use super::subject::{Flow, Subject, VISCOSITY, advance, advance_to_end, mean};
use super::verdict::{Verdict, verdict};
use crate::{Result, Simulation};
use std::f64::consts::TAU;
use std::path::Path;

/// An error below this is too small to show an order.
const NEGLIGIBLE: f64 = 1e-4;

/// A flow that does not vary along x needs only a strip.
fn strip(subject: &Subject, cells: usize, walls: bool) -> Flow {
    let flow = subject.case(subject.lowest_dimension(), cells, walls);
    flow.set(format!("geometry.box.max.0={}", 8.0 / cells as f64))
}

/// The mean of `measure(u, y)`.
fn measured(simulation: &Simulation, measure: impl Fn(f64, f64) -> f64) -> Result<f64> {
    let (velocity, points) = (simulation.field("velocity")?, simulation.points());
    Ok(mean(simulation, |node| measure(velocity[3 * node], points[node][1])))
}

/// The viscosity by which a shear wave fades in the second half of a run, and its error at the end.
fn shear_wave(subject: &Subject, cells: usize) -> Result<[f64; 2]> {
    let flow = strip(subject, cells, false).vector("initial.velocity", ["sin(2*pi*y)", "0"]);
    let mut simulation = subject.start(&flow.set("run.end_time=0.5".into()))?;
    let clock = simulation.setup().clock;
    let half = clock.steps / 2;
    let mut height = |steps| {
        advance(&mut simulation, steps)?;
        measured(&simulation, |u, y| u * (TAU * y).sin())
    };
    let rate =
        (height(half)? / height(clock.steps - half)?).ln() / (clock.end_time - clock.time(half));
    let left = (-VISCOSITY * TAU * TAU * clock.end_time).exp();
    let squares = measured(&simulation, |u, y| (u / left - (TAU * y).sin()).powi(2))?;
    Ok([rate / (TAU * TAU), (2.0 * squares).sqrt()])
}

pub(super) fn viscosity(file: &Path) -> Result<Verdict> {
    let [viscosity, _] = shear_wave(&Subject::load(file)?, 32)?;
    let miss = 100.0 * (viscosity / VISCOSITY - 1.0);
    let seen =
        format!("a shear wave of 32 cells fades with {viscosity:.5} for {VISCOSITY} ({miss:+.2}%)");
    Ok(verdict(miss.abs() <= 2.0, seen, "the viscosity is wrong: 2% is allowed"))
}

pub(super) fn order(file: &Path) -> Result<Verdict> {
    let subject = Subject::load(file)?;
    let ([_, coarse], [_, fine]) = (shear_wave(&subject, 16)?, shear_wave(&subject, 32)?);
    let (order, least) =
        ((coarse / fine).log2(), if subject.declaration().has("first-order") { 0.8 } else { 1.6 });
    let seen = format!("{order:.2}, from errors of {coarse:.1e} at 16 cells and {fine:.1e} at 32");
    let wanted = format!(
        "at least {least} is wanted; a scheme of first order declares the feature `first-order`"
    );
    Ok(verdict(order >= least || fine < NEGLIGIBLE, seen, &wanted))
}

/// Poiseuille flow must stay as it is.
pub(super) fn channel(file: &Path) -> Result<Verdict> {
    let subject = Subject::load(file)?;
    if !(subject.has_walls() && subject.declaration().has("acceleration")) {
        return Ok(Verdict::Skipped("it needs walls and the feature `acceleration`".into()));
    }
    let flow = strip(&subject, 16, true)
        .vector("initial.velocity", ["4*y*(1 - y)", "0"])
        .vector("fluid.acceleration", [&format!("8*{VISCOSITY}"), "0"]);
    let mut simulation = subject.start(&flow.set("run.end_time=3".into()))?;
    advance_to_end(&mut simulation)?;
    let squares = measured(&simulation, |u, y| (u - 4.0 * y * (1.0 - y)).powi(2))?;
    let error = 100.0 * (squares * 15.0 / 8.0).sqrt();
    let seen = format!("Poiseuille flow of 16 cells is off by {error:.2}%");
    Ok(verdict(
        error <= 3.0,
        seen,
        "the walls, the force or the viscosity are wrong: 3% is allowed",
    ))
}
