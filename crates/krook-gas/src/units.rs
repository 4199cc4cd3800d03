//! The conversion between a case's units and those of a gas.

use krook_sdk::{Point, Problem, Result};

/// Lengths are in cells, densities in the case's, and temperatures in squares of a chosen speed.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct GasUnits {
    /// A unit of length, in the case's units.
    pub length: f64,
    /// One of velocity.
    pub velocity: f64,
    /// One of density.
    pub density: f64,
    /// One of temperature.
    pub temperature: f64,
    /// In these units: the dynamic viscosity, which is constant.
    pub viscosity: f64,
    /// The conductivity over the heat capacity at constant pressure, which is constant too.
    pub diffusivity: f64,
    /// The acceleration.
    pub gravity: Point,
    /// The lowest and highest temperatures that the case states.
    pub range: [f64; 2],
    /// The time step; zero until the host has chosen it.
    pub dt: f64,
}

impl GasUnits {
    /// The units in which the middle of the case's temperatures is `middle`.
    pub fn new(problem: &Problem, middle: f64) -> Result<Self> {
        let number = |name| problem.parameters().number(name);
        let (length, temperature) =
            (problem.grid()?.spacing(), number("rest_temperature")? / middle);
        let (velocity, half) = (
            (number("gas_constant")? * temperature).sqrt(),
            number("temperature_span")? / temperature / 2.0,
        );
        Ok(Self {
            length,
            velocity,
            density: number("density")?,
            temperature,
            viscosity: number("viscosity")? / (length * velocity),
            diffusivity: number("thermal_diffusivity")? / (length * velocity),
            gravity: krook_kinetics::constant_acceleration(problem)?
                .map(|part| part * length / (velocity * velocity)),
            range: [middle - half, middle + half],
            dt: problem.dt().unwrap_or(0.0) * velocity / length,
        })
    }

    /// A unit of time.
    pub fn time(&self) -> f64 {
        self.length / self.velocity
    }

    /// One of pressure.
    pub fn pressure(&self) -> f64 {
        self.density * self.velocity * self.velocity
    }
}
