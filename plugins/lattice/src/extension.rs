//! Fields and stages from outside, on top of the flow.

use krook_grid::{Builder, Field, Real};
use krook_sdk::{Description, Problem, Result};

/// More physics for the lattice, which [`plugin_extended`](crate::plugin_extended) turns into a scheme. That has all of the
/// lattice's boundaries and options; and its own fields get the engine's threads, tiles, ranks, levels and checkpoints.
pub trait Extension {
    /// The name of the scheme.
    const NAME: &str;
    /// One line for `krook schemes`.
    const SUMMARY: &str;

    /// Adds its fields, options and boundary keys. If its stages read further than two cells or need more than two
    /// phases of one cell, it also asks for a deeper halo with [`krook_grid::on_ranks`].
    fn declare(description: Description) -> Description;

    /// Checks the problem, and gives the longest step of the coarsest level that its stages can take on every level.
    fn max_dt(_problem: &Problem) -> Result<f64> {
        Ok(f64::INFINITY)
    }

    /// The bytes of its fields.
    fn memory<T: Real>(problem: &Problem) -> u64;

    /// Registers its fields on one block, and adds its stages after the lattice's own.
    fn build<T: Real>(builder: &mut Builder, flow: &FlowFields<T>) -> Result<()>;
}

/// What the lattice's stages leave for those of an [`Extension`].
#[non_exhaustive]
pub struct FlowFields<T: Real> {
    /// The velocity of this step's collision, in cells a step. It is transient, so it is read with no reach, and in the
    /// collision's phase.
    pub velocity: Field<T>,
}

/// An extension's `build` for one precision, so that the lattice need not be compiled anew for it.
pub(crate) type Build<T> = fn(&mut Builder, &FlowFields<T>) -> Result<()>;
