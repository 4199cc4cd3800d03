//! The physics that Krook's schemes share: velocity sets, the equilibrium, collisions, forcing
//! and units.
//!
//! Each piece is written once, for any [`VelocitySet`] and any [`Lanes`]: one `f32` or `f64`, or a
//! SIMD [`Pack`] of them. Everything is in lattice units, where the speed of sound is 1/√3.
//!
//! Populations are held as deviations from the weights, `f_i − w_i`, so that `f32` keeps the digits
//! of slow flows. Their sum is then the deviation of the density from 1.
//!
//! What is hidden from these pages serves Krook's own schemes, and may change in any release.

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
#[doc(hidden)]
pub mod gas;
mod gauge;
mod lanes;
mod moments;
#[doc(hidden)]
pub mod nodal;
mod node;
mod padded;
mod poisson;
mod stencil;
mod units;
pub mod vector;
mod velocity_set;

pub use collision::{
    Bgk, Collision, Cumulant, CustomCollision, Customisable, Fluid, Mrt, Operator, Rate, Trt,
    WithCollision,
};
pub use condition::{Condition, boundary_values, constant_acceleration, varies_in_time};
pub use equilibrium::{equilibrium, viscous_part};
pub use lanes::{Lanes, Pack, Real};
pub use moments::Moments;
pub use node::Node;
pub use padded::{Index, Padded};
pub use stencil::{WithStencil, declare_stencil, stencil, with_stencil};
pub use units::{Units, least_lattice_speed, outflow_length};
pub use velocity_set::{D2Q9, D3Q15, D3Q19, D3Q27, VelocitySet, opposite};

#[doc(hidden)]
pub use {
    collision::Survey, gauge::Gauge, gauge::smooth_step, lanes::prefetch, poisson::solve_poisson,
};

/// The version that [`Pack`] is built on. Name it through here, as it may change.
pub use pulp;

/// A fluid that is faster than its populations has left the range of the method.
pub const MAX_SPEED_SQUARED: f64 = 1.0;

/// The square of the speed of sound.
pub const SOUND_SPEED_SQUARED: f64 = 1.0 / 3.0;

/// The speed of sound, `c`. A wave that runs inwards through a boundary carries `u·n − c δρ`, with `n` out of the
/// fluid, and one that runs outwards leaves that alone.
pub fn sound_speed() -> f64 {
    SOUND_SPEED_SQUARED.sqrt()
}

/// The relaxation time that gives a viscosity: `ν = (τ − 1/2) / 3`.
pub fn relaxation_time(viscosity: f64) -> f64 {
    0.5 + viscosity / SOUND_SPEED_SQUARED
}
