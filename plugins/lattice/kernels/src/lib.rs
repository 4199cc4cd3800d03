//! The lattice's collision, `g = f + Ω(f)`, compiled for each operator, velocity set, precision and instruction set. That
//! takes most of the lattice's build, so as a crate of its own it is built beside the rest, and seldom again.
//!
//! This crate is internal to Krook: its items may change in any release.

mod kernel;
mod parametrised;
mod shared;

pub use kernel::{Kernel, SegmentForce, Sources, Streamed, Velocities};
pub use shared::Kernels;
