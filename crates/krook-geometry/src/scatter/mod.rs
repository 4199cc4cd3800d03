//! Generates a cloud in a model: points on its surfaces first, and then in the fluid.

mod generate;
mod shell;
mod tree;
pub(crate) use shell::fine_surfaces;
pub(crate) use tree::estimate;
