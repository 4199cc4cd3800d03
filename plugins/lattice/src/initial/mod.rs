//! The state at time zero, with the pressure and the stresses that belong to its velocity.

mod disturbance;
mod flow;
mod populations;
mod pressure;

pub(crate) use populations::{densities, start};
