//! What schemes share that compute a monatomic ideal gas in a box: everything but the step.
//!
//! A [`Chamber`] holds the density, velocity and temperature as a field of the grid engine, and measures them. Its
//! [`Walls`] extend them to ghost cells. All is in [`GasUnits`], where `p = ρ T` and a cell is 1 wide.
//!
//! Any plugin may use this crate, but its items may change in any release.

mod chamber;
mod initial;
mod loads;
mod primitive;
mod units;
mod walls;

pub use chamber::{Chamber, describe};
pub use initial::for_each_initial;
pub use primitive::{HEAT_CAPACITIES, Primitive, sound_speed};
pub use units::GasUnits;
pub use walls::{Index, Walls};
