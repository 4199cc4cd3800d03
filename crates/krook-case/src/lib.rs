//! The case file: from text to a checked [`Case`], with errors that point back into the text.
//!
//! This crate is internal to Krook: its items may change in any release.

mod case;
mod diagnostic;
mod expression;
mod geometry;
mod overrides;
mod physics;
mod placement;
mod schema;
mod source;
pub mod text;
mod validate;

pub use case::*;
pub use diagnostic::{Diagnostic, Result, Short, closest, suggest};
pub use expression::Expression;
pub use geometry::*;
pub use physics::{A_FILE, Statements};
pub use placement::Placement;
pub use source::Source;
pub use toml::{Table, Value};
pub use validate::unheated;

/// A position or a vector; the third component is zero in 2-D.
pub type Point = [f64; 3];

/// The names of the axes.
pub const AXES: [&str; 3] = ["x", "y", "z"];

/// The patches of a box: face `2 * axis` is the low end of that axis.
pub const FACES: [&str; 6] = ["xmin", "xmax", "ymin", "ymax", "zmin", "zmax"];
