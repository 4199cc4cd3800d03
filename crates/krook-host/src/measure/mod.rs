//! What is read from a scheme's state: fields, samples, forces and integrals.

pub(crate) mod ambient;
pub(crate) mod derived;
pub(crate) mod fields;
mod forces;
pub(crate) mod integrals;
pub(crate) mod samples;
pub(crate) mod surface;
