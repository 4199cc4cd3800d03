//! Released items that Krook itself no longer uses. They stay as they were, under their old names in
//! `krook-kinetics`, so that the plugins that use them keep building.

mod padded;

pub use padded::{Index, Padded};
