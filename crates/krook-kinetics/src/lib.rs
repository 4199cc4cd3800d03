//! The physics that Krook's schemes share: velocity sets, the equilibrium, collisions, forcing
//! and units.
//!
//! Each piece is written once, for any [`VelocitySet`] and any [`Lanes`]: one `f32` or `f64`, or a
//! SIMD [`Pack`] of them. Everything is in lattice units, where the speed of sound is 1/√3.
//!
//! Populations are held as deviations from the weights, `f_i − w_i`, so that `f32` keeps the digits
//! of slow flows. Their sum is then the deviation of the density from 1.

/// Repeats `$body` for each pair of opposite directions, `$i` and `$i + 1`, as straight-line code
/// in which the velocities are constants. A plain loop is not unrolled, and is twice as slow.
#[macro_export]
macro_rules! for_each_pair {
    ($set:ty, |$i:ident| $body:block) => {
        $crate::for_each_pair!(@ $set, $i, $body, 1 3 5 7 9 11 13 15 17 19 21 23 25)
    };
    (@ $set:ty, $i:ident, $body:block, $($index:literal)*) => {{$(
        if $index < <$set as $crate::VelocitySet>::Q {
            let $i: usize = $index;
            $body
        }
    )*}};
}

mod collision;
mod condition;
mod equilibrium;
pub mod gas;
mod gauge;
mod lanes;
mod moments;
pub mod nodal;
mod node;
mod padded;
mod poisson;
mod stencil;
mod units;
pub mod vector;
mod velocity_set;

pub use collision::{
    Bgk, Collision, Cumulant, CustomCollision, Customisable, Fluid, Mrt, Operator, Rate, Survey,
    Trt, WithCollision,
};
pub use condition::{Condition, boundary_values, sound_speed, varies_in_time};
pub use equilibrium::{equilibrium, viscous_part};
pub use gauge::{Gauge, smooth_step};
pub use lanes::{Lanes, Pack, Real, prefetch};
pub use moments::Moments;
pub use node::Node;
pub use padded::{Index, Padded};
pub use poisson::solve_poisson;
pub use stencil::{WithStencil, declare_stencil, stencil, with_stencil};
pub use units::{Units, least_lattice_speed, outflow_length};
pub use velocity_set::{D2Q9, D3Q15, D3Q19, D3Q27, VelocitySet, opposite};

/// The square of the speed of sound.
pub const SOUND_SPEED_SQUARED: f64 = 1.0 / 3.0;

/// The relaxation time that gives a viscosity: `ν = (τ − 1/2) / 3`.
pub fn relaxation_time(viscosity: f64) -> f64 {
    0.5 + viscosity / SOUND_SPEED_SQUARED
}
