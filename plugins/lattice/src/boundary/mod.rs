//! What returns to the fluid along the links that a surface cuts.
//!
//! Each type of the case file has its file: `wall/` and [`bounce_back`], [`velocity`], [`pressure`], [`outflow`],
//! [`farfield`] and [`symmetry`]. They give a link its [`rule`]; [`build`] turns the rules into each segment's [`links`],
//! and [`apply`] puts those to work.

mod absorber;
mod apply;
mod bounce_back;
mod build;
mod choice;
mod cuts;
mod farfield;
mod ghost_cell;
mod hydrostatic;
mod links;
mod neighbour_buffer;
mod outflow;
mod pressure;
mod record;
mod rule;
mod shares;
mod symmetry;
mod values;
mod velocity;
mod wall;

pub(crate) use absorber::Absorber;
pub(crate) use apply::{Boundary, BoundaryState};
pub(crate) use choice::BoundaryOptions;
pub(crate) use hydrostatic::Correction;
pub(crate) use links::{Link, SegmentLinks};
pub(crate) use record::{LinkRecord, PatchShare};
pub(crate) use rule::{Collided, WallLink};
pub(crate) use symmetry::check_planes;
pub(crate) use values::Opening;
pub(crate) use velocity::InletRule;
pub(crate) use wall::WallRule;
