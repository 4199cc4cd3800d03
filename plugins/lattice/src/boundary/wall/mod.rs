//! `type = "wall"`: bounce-back, corrected for where the wall cuts the link and for its velocity.
//!
//! `q` is the share of the link that lies in the fluid, and `W = 6 w_b c_b · u_wall` the momentum of a moving wall.

mod bouzidi;
mod choice;
mod filippova;
mod slip;
mod yu;

pub(crate) use choice::WallRule;
pub(crate) use slip::{KEYS as SLIP_KEYS, Slip};
