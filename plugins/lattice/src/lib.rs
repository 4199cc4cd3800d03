//! The lattice Boltzmann method on a regular grid, after Yu, Mei, Luo and Shyy (2003):
//!
//! `f_i(x + c_i, t + 1) = f_i(x, t) + Ω_i(f(x, t))`
//!
//! `f_i` is the population that moves with velocity `c_i`, and `Ω` the collision. Inside, all is in lattice units.
//! `step.rs` has the whole algorithm; threads, ranks, levels and checkpoints are those of [`krook_grid`].
//!
//! Outside crates can give it [a collision](plugin_with) or [more fields](plugin_extended) of their own.

mod automatic;
mod blocks;
mod bodies;
mod body_force;
mod boundary;
mod build;
mod collision;
mod damping;
mod extension;
mod flow_balance;
mod initial;
mod lattice;
mod level;
mod measure;
mod memory;
mod model;
mod refinement;
mod scheme;
mod settings;
mod shortening;
mod solver;
mod speed_limit;
mod step;
mod streaming;
mod subnormals;
mod time_step;
mod transition;
mod transport;
mod wall_model;
mod warnings;

pub use extension::{Extension, FlowFields};
pub use scheme::{plugin, plugin_extended, plugin_with};
