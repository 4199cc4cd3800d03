//! Finds schemes, prepares a case for one, drives it and collects the results.
//!
//! The host knows no scheme by name. This crate is internal to Krook: its items may change in any
//! release.

mod comparison;
mod conformance;
mod failure;
mod plugin;
pub mod ranks;
mod report;
mod run;
mod setup;
mod spread;

pub use comparison::{Comparison, Row};
pub use conformance::{Check, Verdict};
pub use failure::{Failure, Result};
pub use plugin::{
    BlowUp, Declaration, Origin, Registry, SavedState, Scheme, SchemeOption, Solver, Store,
};
pub use run::{Checkpoint, Divergence, Observer, Status, Summary, preview, run};
pub use setup::{Clock, Level, Past, Setup, default_threads, installed_memory};
