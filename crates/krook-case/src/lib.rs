//! The case file: from text to a checked [`Case`], with errors that point back into the text.
//!
//! This crate is internal to Krook: its items may change in any release.

mod axes;
mod case;
mod diagnostic;
mod expression;
mod field;
mod geometry;
mod overrides;
mod physics;
mod placement;
mod schema;
mod source;
pub mod text;
mod time_table;
mod validate;

pub use axes::{AXES, FACES, Point};
pub use case::*;
pub use diagnostic::{Diagnostic, Result, Short, closest, suggest};
pub use expression::{Expression, Function};
pub use field::Field;
pub use geometry::*;
pub use physics::{A_FILE, Statements};
pub use placement::Placement;
pub use source::Source;
pub use toml::{Table, Value};
pub use validate::unheated;
