//! The meshless local Petrov–Galerkin lattice Boltzmann method. After each collision it solves
//!
//! `∂f_i/∂t + c_i·∇f_i = 0`
//!
//! for the populations `f_i` with the velocities `c_i`, by a Lax–Wendroff step in a local weak form. Once, each of the
//! `points` gets a `support`, on which radial point interpolation (`basis`) is tested over a control volume
//! (`quadrature`) to give its `weights`. A `step` then collides, does the `streaming` and sets the boundary.
//!
//! Musavi and Ashrafizaadeh, *Meshless lattice Boltzmann method for the simulation of fluid flows*, Phys. Rev. E 91
//! (2015) 023310. Numbers of equations are theirs. All is in lattice units: a step lasts 1, and a population moves 1
//! along an axis in it.

mod assembly;
mod basis;
mod corners;
mod mass;
mod partition;
mod points;
mod quadrature;
mod scheme;
mod settings;
mod step;
mod streaming;
mod support;
mod weights;

use krook_kinetics::{CustomCollision, Customisable};
use krook_offlattice::OffLattice;
use krook_sdk::Plugin;
use settings::Settings;

/// The scheme's table, for a host to link or a shared library to export.
pub fn plugin() -> Plugin {
    Plugin::of::<OffLattice<Settings>>()
}

/// The table of a scheme that is this one with a collision of one's own.
pub fn plugin_with<C: CustomCollision>() -> Plugin {
    OffLattice::<Settings>::plugin_with::<C>()
}
