//! The least-squares finite-element lattice Boltzmann method. It solves the discrete Boltzmann equation
//!
//! `∂f_i/∂t + c_i·∇f_i = −(f_i − feq_i)/λ`
//!
//! for the populations `f_i` with the velocities `c_i` and the relaxation time `λ`, on linear elements. A step
//! collides at the nodes, solves one symmetric system for each direction, and sets the boundary.
//!
//! Li, LeBoeuf and Basu, *Least-squares finite-element lattice Boltzmann method*, Phys. Rev. E 69 (2004) 065701.
//! Numbers of equations are theirs. All is in lattice units: a step lasts 1, and a population moves 1 along an axis in
//! it, whatever the size of the elements.

mod advection;
mod distributed;
mod element;
mod published;
mod scheme;
mod settings;
mod sites;
mod space;
mod step;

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
