//! What schemes share that compute a monatomic ideal gas in a box: everything but the step.
//!
//! A [`Chamber`] holds the density, velocity and temperature at the nodes of a [`Padded`] grid, extends them
//! through the walls, and measures. All is in [`GasUnits`], where `p = ρ T` and a cell is 1 wide.

mod chamber;
mod measure;
mod units;
mod wall;

pub use chamber::{Chamber, Primitive};
pub use units::GasUnits;

use krook_deprecated::{Index, Padded};
use krook_sdk::{Description, Discretisation};

/// The heat capacities of a unit mass, at constant volume and at constant pressure.
pub const HEAT_CAPACITIES: [f64; 2] = [1.5, 2.5];

/// The speed of sound at a temperature.
pub fn sound_speed(temperature: f64) -> f64 {
    (HEAT_CAPACITIES[1] / HEAT_CAPACITIES[0] * temperature).sqrt()
}

/// A scheme that can do what a [`Chamber`] can.
pub fn describe(name: &str, version: &str, summary: &str) -> Description {
    Description::new(name, version, summary, Discretisation::Grid)
        .boundaries(&["wall"])
        .features(&["acceleration", "box-only", "forces", "gas", "gas-only", "temperature"])
        .field("temperature", 1)
        .field("density", 1)
}
