//! The product, through the built command. Expected values are exact solutions or published.

mod accuracy;
mod bad_input;
mod boundaries;
mod determinism;
mod flows;
mod plugins;
mod results;
