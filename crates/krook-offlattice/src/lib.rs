//! All of an off-lattice scheme but its streaming.
//!
//! Such a scheme solves the discrete Boltzmann equation
//!
//! `∂f_i/∂t + c_i·∇f_i = Ω_i(f) + F_i`
//!
//! on a mesh or a cloud, whose nodes lie on the boundary and not where the velocities `c_i` lead. `f_i` are the
//! populations, `Ω` is the collision and `F` the body force.
//!
//! A scheme implements two traits. [`Method`] has its options and builds its [`Sites`]; [`Streaming`] takes a step,
//! with the collision and the boundary conditions of a [`Flow`]. [`OffLattice`] makes a plugin of them, with the
//! plan, fields, forces, checkpoints and state vector.
//!
//! The kernels are compiled here, once for each velocity set, behind functions that take a [`Stencil`] as a value.
//! All is in lattice units: a step lasts 1, and a population moves 1 along an axis in it.

mod body_force;
mod boundary;
mod collider;
mod fields;
mod flow;
mod halo;
mod initial;
mod node_map;
mod populations;
mod scales;
mod scheme;
mod sites;
mod solver;
mod state;
mod stencil;

pub use boundary::WallReactions;
pub use flow::{Flow, Kinetics};
pub use halo::HaloExchange;
pub use node_map::NodeMap;
pub use populations::{BATCH_WIDTH, Chunk, Layout, Populations};
pub use scales::Scales;
pub use scheme::{Method, OffLattice};
pub use sites::{BoundaryFace, Sites};
pub use solver::{Run, Streaming};
pub use state::State;
pub use stencil::{SiteArrays, Stencil};

#[doc(hidden)]
pub use krook_kinetics as kinetics;
