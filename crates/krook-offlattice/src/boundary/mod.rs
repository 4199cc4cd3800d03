//! Boundary conditions at sites that lie on the boundary.

mod conditions;
mod node;
mod reactions;
mod zou_he;

pub(crate) use conditions::{Boundary, Surroundings};
pub use reactions::WallReactions;
