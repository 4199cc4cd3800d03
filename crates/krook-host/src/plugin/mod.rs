//! The host's side of the plugin ABI.
#![allow(unsafe_code)]

mod archive;
mod binding;
mod collective;
mod nodes;
mod registry;
mod scheme;
mod services;
mod solver;

pub use archive::{SavedState, Store};
pub(crate) use archive::{load_numbers, save_numbers};
pub(crate) use binding::{Binding, Plan, Problem};
pub use registry::Registry;
pub(crate) use scheme::MODELLED_SHEAR;
pub(crate) use scheme::to_toml;
pub use scheme::{Declaration, Origin, Scheme, SchemeOption};
pub(crate) use solver::{Integral, Solver};
