//! Runs the built `krook` command in a scratch folder and reads what it leaves.

mod checkout;
mod convergence;
pub mod drops;
mod frame;
mod miss;
pub mod pins;
pub mod reference;
pub mod strip;
pub mod surfaces;
pub mod sweep;
mod trial;

pub use checkout::{
    build_gmsh_helper, cargo, example, executable, mpi_executable, python, root, target,
};
pub use convergence::{extrapolated, grid_offsets, mean_over_offsets, observed_order};
pub use frame::{Frame, WallFrame};
pub use miss::KnownMiss;
pub use trial::{Outcome, Trial};

/// Asserts that `actual` is within `tolerance` of `expected`.
#[track_caller]
pub fn assert_near(actual: f64, expected: f64, tolerance: f64) {
    assert!(
        (actual - expected).abs() <= tolerance,
        "{actual} is not within {tolerance:e} of {expected}"
    );
}
