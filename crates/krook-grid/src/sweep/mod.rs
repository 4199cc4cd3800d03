//! The order in which segments are updated, over phases and threads.

mod tiling;
mod workers;

pub(crate) use tiling::{Machine, Work};
pub(crate) use workers::Sweep;
