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

#[macro_use]
mod velocity_set;

mod collision;
mod condition;
mod constants;
mod density_offset;
mod equilibrium;
mod moments;
mod node;
mod stencil;
mod units;

pub use collision::{
    Bgk, Collision, Cumulant, CustomCollision, Customisable, Fluid, Mrt, Operator, Rate, Trt,
    WithCollision,
};
pub use condition::{Condition, boundary_values, constant_acceleration, varies_in_time};
pub use constants::{MAX_SPEED_SQUARED, SOUND_SPEED_SQUARED, relaxation_time, sound_speed};
pub use equilibrium::{equilibrium, viscous_part};
pub use krook_numerics::{Lanes, Pack, Real, pulp, vector};
pub use moments::Moments;
pub use node::Node;
pub use stencil::{WithStencil, declare_stencil, stencil, with_stencil};
pub use units::{Units, flow_length, least_lattice_speed, outflow_length};
pub use velocity_set::{D2Q9, D3Q15, D3Q19, D3Q27, VelocitySet, opposite};

#[doc(hidden)]
pub use {
    collision::{ParametrisedCumulant, Survey},
    density_offset::{DensityOffset, smooth_step},
};

/// A dense array of `f64` on one rank.
#[deprecated = "use a `Field` of `krook-grid`"]
pub type Padded = krook_deprecated::Padded;

/// The indices of a cell of a `Padded`.
#[deprecated = "use a `Field` of `krook-grid`"]
pub type Index = krook_deprecated::Index;
