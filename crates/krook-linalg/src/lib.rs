//! Linear systems, on faer.
//!
//! A lattice Boltzmann scheme solves one system for each direction, all with one pattern. So every
//! value of a symmetric system here is a [`Batch`]: the same entry of several systems, side by side. One pass over the
//! indices then serves them all, with SIMD. Nothing here is generic or starts a thread.

mod batch;
mod cholesky;
mod conjugate_gradients;
mod error;
mod lu;
mod sparse;

pub use batch::{Batch, WIDTH};
pub use cholesky::{Analysis, Cholesky};
pub use conjugate_gradients::ConjugateGradients;
pub use error::Error;
pub use lu::{Lu, solve_dense};
pub use sparse::Pattern;
