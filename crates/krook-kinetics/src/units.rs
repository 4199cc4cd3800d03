//! The one conversion between physical and lattice units.

use crate::{SOUND_SPEED_SQUARED, relaxation_time};
use krook_sdk::{Error, Point, Problem, Result};

/// The density may vary by this many times the square of the Mach number: 5% at Mach 0.1.
const DENSITY_ALLOWANCE: f64 = 5.0;

const MAX_SAFE_MACH: f64 = 0.3;

/// The slowest speed of the populations that keeps the Mach number and the changes of density small.
pub fn least_lattice_speed(problem: &Problem) -> Result<f64> {
    let number = |name| problem.parameters().number(name);
    let pressure = (number("pressure_span")? / number("density")?).max(viscous_pressure(problem)?);
    let speed = number("peak_speed")?.max((pressure / DENSITY_ALLOWANCE).sqrt());
    Ok(speed / number("mach")? / SOUND_SPEED_SQUARED.sqrt())
}

/// The length over which the flow varies, which the host finds from the geometry. Numerical choices follow this one, and not
/// the reference length, which only scales what is reported.
pub fn flow_length(problem: &Problem) -> Result<f64> {
    problem.parameters().number("flow_length").or(problem.parameters().number("reference_length"))
}

/// How far beyond an `outflow` boundary its pressure is reached, in the case's units.
pub fn outflow_length(problem: &Problem) -> Result<f64> {
    Ok(flow_length(problem)? / 4.0)
}

/// An estimate of the pressure, over the density, that friction builds up: in Stokes flow round a
/// body, and along a channel that an inlet feeds.
fn viscous_pressure(problem: &Problem) -> Result<f64> {
    let number = |name| problem.parameters().number(name);
    let closed_axes = || (0..problem.dimension()).filter(|&axis| problem.period(axis).is_none());
    let [min, max] = problem.bounds();
    let narrowest = closed_axes().map(|axis| max[axis] - min[axis]).fold(f64::INFINITY, f64::min);
    let has_inlet = problem.patches().iter().any(|patch| patch.kind() == "velocity");
    // A vessel is far narrower than the box round it. These are Poiseuille's factors for a pipe and a slit.
    let (factor, width) =
        number("hydraulic_diameter").map_or((12.0, narrowest), |diameter| (32.0, diameter));
    let channel = if has_inlet { factor * longest_side(problem) / width.powi(2) } else { 0.0 };
    Ok(number("viscosity")?
        * number("reference_velocity")?
        * channel.max(10.0 / flow_length(problem)?))
}

fn longest_side(problem: &Problem) -> f64 {
    let [min, max] = problem.bounds();
    (0..3).map(|axis| max[axis] - min[axis]).fold(0.0, f64::max)
}

/// What one lattice unit is in the case's units.
///
/// The populations hold only the pressure beyond that of the fluid at rest. A large level, or the
/// weight of a deep tank, would otherwise be a large change of density.
#[derive(Clone, Copy, Debug)]
pub struct Units {
    /// How far a population moves along an axis in a step.
    pub length: f64,
    /// The time step.
    pub time: f64,
    /// Their ratio.
    pub velocity: f64,
    /// The pressure of a unit deviation of the density.
    pub pressure: f64,
    /// The relaxation time, in steps, that gives the case's viscosity.
    pub tau: f64,
    /// The Mach number of the fastest speed that the case states.
    pub mach: f64,
    /// The steps that sound takes along the longest side.
    pub crossing_steps: f64,
    density: f64,
    is_compressible: bool,
    centre: Point,
    rest_level: f64,
    rest_gradient: Point,
}

impl Units {
    /// The units in which populations move `length` in the problem's time step.
    pub fn new(problem: &Problem, length: f64) -> Result<Self> {
        let number = |name| problem.parameters().number(name);
        let time = problem.dt().ok_or_else(|| Error::failed("the host gave no time step"))?;
        let (density, [min, max]) = (number("density")?, problem.bounds());
        let sound_speed = SOUND_SPEED_SQUARED.sqrt() * length / time;
        Ok(Self {
            length,
            time,
            velocity: length / time,
            pressure: density * sound_speed * sound_speed,
            tau: relaxation_time(number("viscosity")? * time / (length * length)),
            mach: number("peak_speed")? / sound_speed,
            crossing_steps: longest_side(problem) / sound_speed / time,
            density,
            is_compressible: problem
                .options()
                .text("equilibrium")
                .is_ok_and(|name| name == "compressible")
                || number("sound_speed").is_ok(),
            centre: std::array::from_fn(|axis| (min[axis] + max[axis]) / 2.0),
            rest_level: number("rest_pressure")?,
            rest_gradient: problem.parameters().vector("rest_gradient").unwrap_or_default(),
        })
    }

    /// The units of a level whose spacing and time step have been halved so often.
    #[must_use]
    pub fn refined(self, level: u32) -> Self {
        let ratio = 2f64.powi(level as i32);
        Self {
            length: self.length / ratio,
            time: self.time / ratio,
            tau: if level == 0 { self.tau } else { 0.5 + (self.tau - 0.5) * ratio },
            crossing_steps: self.crossing_steps * ratio,
            ..self
        }
    }

    /// The pressure of the fluid at rest: at a point, or else at the centre of the box.
    pub fn rest_pressure(&self, point: Option<Point>) -> f64 {
        let point = point.unwrap_or(self.centre);
        self.rest_level
            + (0..3).map(|a| self.rest_gradient[a] * (point[a] - self.centre[a])).sum::<f64>()
    }

    /// The deviation of the density that stands for a pressure, at a point as in
    /// [`rest_pressure`](Self::rest_pressure).
    pub fn lattice_density(&self, pressure: f64, point: Option<Point>) -> f64 {
        (pressure - self.rest_pressure(point)) / self.pressure
    }

    /// The `ρ` of the momentum `ρ u`, for a deviation of the density: one, unless the option `equilibrium` is
    /// `compressible` or the fluid is a gas.
    #[inline]
    pub fn rho(&self, density: f64) -> f64 {
        if self.is_compressible { 1.0 + density } else { 1.0 }
    }

    /// The same as [`rho`](Self::rho).
    #[deprecated = "use `rho`"]
    pub fn inertia(&self, density: f64) -> f64 {
        self.rho(density)
    }

    /// A velocity in lattice units.
    pub fn lattice_velocity(&self, velocity: Point) -> Point {
        velocity.map(|component| component / self.velocity)
    }

    /// The part of an acceleration that the pressure at rest does not balance.
    pub fn lattice_acceleration(&self, acceleration: Point) -> Point {
        let unbalanced = |axis: usize| {
            (self.density * acceleration[axis] - self.rest_gradient[axis]) / self.density
        };
        std::array::from_fn(|axis| unbalanced(axis) * self.time / self.velocity)
    }

    /// Warns the user if the Mach number is unsafe.
    pub fn warn_of_mach(&self, problem: &Problem) {
        if self.mach > MAX_SAFE_MACH * 1.001 {
            let message = format!(
                "at Mach {:.2} the compressibility error is large, and the run may diverge",
                self.mach
            );
            problem.host().warn("scheme.mach", &message, "set `mach = 0.1` under [scheme]");
        }
    }
}
