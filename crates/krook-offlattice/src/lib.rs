//! What schemes share whose nodes lie on the boundary: everything but the streaming.
//!
//! A scheme describes its [`Sites`], keeps the populations in its own [`State`], and moves them. A
//! [`Flow`] starts them, sets the boundary, and measures. All is in lattice units.

mod boundary;
mod collider;
mod corner;
mod flow;
mod initial;
mod measure;
mod rule;
mod scales;
mod sharing;
mod sites;

pub use collider::{Collider, CustomCollider};
pub use flow::{Flow, State};
pub use scales::{lattice_speed, operator};
pub use sharing::Delivery;
pub use sites::{Contact, Sites};
