//! Arithmetic that knows no physics: SIMD [`Lanes`], [`vector`]s of three components, and conjugate gradients.
//!
//! What is hidden from these pages serves Krook's own schemes, and may change in any release.

mod instructions;
mod lanes;
mod poisson;
pub mod vector;

pub use instructions::arch;
#[doc(hidden)]
pub use instructions::{SIMD_CAPS, simd_cap, simd_name};
pub use lanes::{Lanes, Pack, Real};
#[doc(hidden)]
pub use poisson::solve_poisson;

/// The version that [`Pack`] is built on. Name it through here, as it may change.
pub use pulp;

/// For a new project, which gets a copy.
#[doc(hidden)]
pub const SOURCES: &[(&str, &str)] = krook_sdk::abi::sources!(
    "src/instructions.rs",
    "src/lanes.rs",
    "src/lib.rs",
    "src/poisson.rs",
    "src/vector.rs"
);
