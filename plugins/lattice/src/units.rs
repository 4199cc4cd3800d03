//! The choice of the time step, and the one conversion between physical and lattice units.

use krook_kinetics::{SOUND_SPEED_SQUARED, relaxation_time};
use krook_sdk::{Error, Point, Problem, Result, Value};

/// Above this, the relaxation is so slow that walls slip and transients lag.
const MAX_TAU: f64 = 1.0;

/// The density may vary by this many times the square of the Mach number: 5% at Mach 0.1.
const DENSITY_ALLOWANCE: f64 = 5.0;

const MAX_SAFE_MACH: f64 = 0.3;

/// Where speed × spacing / viscosity is larger, sliding walls and inlets start to be unstable.
const MAX_SAFE_CELL_REYNOLDS: f64 = 16.0;

/// The largest step that keeps the Mach number, the relaxation time and the changes of density small.
pub(crate) fn max_dt(problem: &Problem) -> Result<f64> {
    let number = |name| problem.parameters().number(name);
    let (spacing, viscosity) = (problem.grid()?.spacing(), number("viscosity")?);
    let pressure = (number("pressure_span")? / number("density")?).max(viscous_pressure(problem)?);
    let speed = number("peak_speed")?.max((pressure / DENSITY_ALLOWANCE).sqrt());
    let acoustic = number("mach")? * SOUND_SPEED_SQUARED.sqrt() * spacing / speed;
    Ok(acoustic.min((MAX_TAU - 0.5) * SOUND_SPEED_SQUARED * spacing * spacing / viscosity))
}

/// An estimate of the pressure, over the density, that friction builds up: in Stokes flow round a
/// body, and along a channel that an inlet feeds.
fn viscous_pressure(problem: &Problem) -> Result<f64> {
    let number = |name| problem.parameters().number(name);
    let closed_axes = || (0..problem.dimension()).filter(|&axis| problem.period(axis).is_none());
    let [min, max] = problem.bounds();
    let narrowest = closed_axes().map(|axis| max[axis] - min[axis]).fold(f64::INFINITY, f64::min);
    let has_inlet = problem.patches().iter().any(|patch| patch.kind() == "velocity");
    let channel = if has_inlet { 12.0 * longest_side(problem) / narrowest.powi(2) } else { 0.0 };
    Ok(number("viscosity")?
        * number("reference_velocity")?
        * channel.max(10.0 / number("reference_length")?))
}

fn longest_side(problem: &Problem) -> f64 {
    let [min, max] = problem.bounds();
    (0..3).map(|axis| max[axis] - min[axis]).fold(0.0, f64::max)
}

/// What one lattice unit is in the case's units.
///
/// The lattice holds only the pressure beyond that of the fluid at rest. A large level, or the
/// weight of a deep tank, would otherwise be a large change of density.
#[derive(Clone, Copy)]
pub(crate) struct Units {
    pub(crate) length: f64,
    pub(crate) time: f64,
    pub(crate) velocity: f64,
    /// Of a unit deviation of the density.
    pub(crate) pressure: f64,
    pub(crate) tau: f64,
    /// Of the fastest speed that the case states.
    pub(crate) mach: f64,
    /// The steps that sound takes along the longest side.
    pub(crate) crossing_steps: f64,
    density: f64,
    centre: Point,
    rest_level: f64,
    rest_gradient: Point,
}

impl Units {
    pub(crate) fn new(problem: &Problem) -> Result<Self> {
        let number = |name| problem.parameters().number(name);
        let time = problem.dt().ok_or_else(|| Error::failed("the host gave no time step"))?;
        let (length, density, [min, max]) =
            (problem.grid()?.spacing(), number("density")?, problem.bounds());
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
            centre: std::array::from_fn(|axis| (min[axis] + max[axis]) / 2.0),
            rest_level: number("rest_pressure")?,
            rest_gradient: match problem.parameters().get("rest_gradient") {
                Some(Value::Numbers(gradient)) => gradient[..].try_into().unwrap_or_default(),
                _ => [0.0; 3],
            },
        })
    }

    /// The pressure of the fluid at rest: at a point, or else at the centre of the box.
    pub(crate) fn rest_pressure(&self, point: Option<Point>) -> f64 {
        let point = point.unwrap_or(self.centre);
        self.rest_level
            + (0..3).map(|a| self.rest_gradient[a] * (point[a] - self.centre[a])).sum::<f64>()
    }

    pub(crate) fn lattice_density(&self, pressure: f64, point: Option<Point>) -> f64 {
        (pressure - self.rest_pressure(point)) / self.pressure
    }

    pub(crate) fn lattice_velocity(&self, velocity: Point) -> Point {
        velocity.map(|component| component / self.velocity)
    }

    /// The part of an acceleration that the pressure at rest does not balance.
    pub(crate) fn lattice_acceleration(&self, acceleration: Point) -> Point {
        let unbalanced = |axis: usize| {
            (self.density * acceleration[axis] - self.rest_gradient[axis]) / self.density
        };
        std::array::from_fn(|axis| unbalanced(axis) * self.time / self.velocity)
    }

    pub(crate) fn warn_if_unsafe(&self, problem: &Problem) -> Result<()> {
        let host = problem.host();
        if self.mach > MAX_SAFE_MACH * 1.001 {
            let message = format!(
                "at Mach {:.2} the compressibility error is large, and the run may diverge",
                self.mach
            );
            host.warn("scheme.mach", &message, "set `mach = 0.1` under [scheme]");
        }
        let number = |name| problem.parameters().number(name);
        let cell_reynolds = number("peak_speed")? * self.length / number("viscosity")?;
        if cell_reynolds > MAX_SAFE_CELL_REYNOLDS {
            let message = format!(
                "tau = {:.6} is close to 1/2: at a cell Reynolds number of {cell_reynolds:.0} the flow is not resolved, and the run may diverge",
                self.tau
            );
            let spacing = self.length * MAX_SAFE_CELL_REYNOLDS / cell_reynolds;
            host.warn(
                "geometry.spacing",
                &message,
                &format!("lower the spacing to {spacing:.1e}, or raise the viscosity"),
            );
        }
        Ok(())
    }
}
