//! Joins the blocks of nested levels (section 3 of Yu, Mei, Luo and Shyy 2003).
//!
//! A fluid cell that a block leaves to another level is a ghost. Its values are interpolated from that level: with
//! cubics in space and, for the finer level's step in between, in time.

mod fields;
mod interpolation;
mod populations;
mod transfer;

pub(crate) use transfer::{LevelInterface, Transfer, Transferable, interfaces};
