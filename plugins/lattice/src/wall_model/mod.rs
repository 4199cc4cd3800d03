//! The friction of a turbulent boundary layer that is thinner than the cells.
//!
//! The [`law`] of the wall gives the friction velocity `u_τ` from the mean speed some cells away. Within a depth `d` of the wall, its
//! curved profile gives way to a straight one, which the grid can hold and the interpolated wall rules are exact for (after
//! Capizzano 2011, and Tamaki, Harada and Imamura 2017):
//!
//! `ν_m = u_τ² / U′(d)` in that layer, and `u_w = u(d) − u_τ² d / ν_m` at the wall
//!
//! So the fluid slips at `u_w`, and passes the stress `ρ u_τ²` to the wall at any angle to the grid. Where the grid resolves the wall,
//! `u_w` is zero and `ν_m` the fluid's own viscosity. [`friction`] works those out between steps, and [`slip`] applies them.

mod edge;
mod friction;
mod law;
mod layer;
mod model;
mod slip;
mod wall_velocity;

pub(crate) use friction::UPDATE_INTERVAL;
pub(crate) use law::Law;
pub(crate) use model::{WallModel, bytes};
