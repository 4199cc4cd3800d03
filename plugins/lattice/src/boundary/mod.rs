//! What returns to the fluid along the links that a surface cuts.
//!
//! Each type of the case file has its file: `wall/` and [`bounce_back`], [`velocity`], [`pressure`], [`outflow`],
//! [`farfield`] and [`symmetry`]. They give a link its [`rule`]; [`build`] turns the rules into each segment's [`links`],
//! and [`apply`] puts those to work. Off the axes, open patches are [`slanted`] and symmetry planes a [`mirror`]; these, slip and
//! [`backflow`] read [`fitted`] values of the cells round a link.

mod absorber;
mod apply;
mod backflow;
mod bounce_back;
mod build;
mod choice;
mod cuts;
mod farfield;
mod fit;
mod fitted;
mod frame;
mod ghost_cell;
mod hydrostatic;
mod links;
mod mirror;
mod neighbour_buffer;
mod outflow;
mod pressure;
mod record;
mod rule;
mod samples;
mod shares;
mod slanted;
mod symmetry;
mod values;
mod velocity;
mod wall;

pub(crate) use absorber::Absorber;
pub(crate) use apply::{Boundary, BoundaryState};
pub(crate) use choice::BoundaryOptions;
pub(crate) use frame::tangents;
pub(crate) use hydrostatic::Correction;
pub(crate) use links::{Link, SegmentLinks};
pub(crate) use record::{Account, LinkRecord, NoSlipLink, PatchShare};
pub(crate) use rule::{Collided, WallLink};
pub(crate) use values::Opening;
pub(crate) use velocity::InletRule;
pub(crate) use wall::{SLIP_KEYS, WallRule};
