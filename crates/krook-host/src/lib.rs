//! Finds schemes, prepares a case for one, drives it and collects the results.
//!
//! The host knows no scheme by name. This crate is internal to Krook: its items may change in any
//! release.

mod bulk_flow;
mod comparison;
mod conformance;
mod failure;
mod global;
mod measure;
mod plugin;
mod ramp;
pub mod ranks;
mod report;
mod run;
mod setup;
mod simulation;
mod summary;
mod windkessel;

pub use comparison::{Comparison, Row};
pub use conformance::{Check, Verdict};
pub use failure::{BlowUp, Failure, Result};
pub use plugin::{Declaration, Origin, Registry, SavedState, Scheme, SchemeOption, Store};
pub use run::{Checkpoint, Observer, preview, run};
pub use setup::{Clock, Level, Restart, Setup, default_threads, installed_memory};
pub use simulation::Simulation;
pub use summary::{Divergence, Status, Summary};
