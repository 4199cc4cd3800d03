//! From a case's geometry to the nodes that a scheme runs on, and from nodes back to any point.
//!
//! This crate is internal to Krook: its items may change in any release.

mod bounds;
mod fit;
mod form;
mod grid;
mod region;
pub mod vector;

pub use fit::Stencil;
pub use grid::{BoundaryPoint, Cell, Grid};
pub use krook_case::Point;
pub use region::{Hit, Region};
