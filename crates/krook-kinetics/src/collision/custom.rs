//! A collision from outside, for the schemes that come with Krook.

use super::Collision;
use crate::Units;
use krook_sdk::{Description, Problem, Result};

/// A [`Collision`] that `krook_lattice::plugin_with`, or the same of `krook_lsfe` or `krook_mlpg`, turns into a
/// scheme. That has all of its parent's streaming, boundaries and options.
pub trait CustomCollision: Collision {
    /// The name of the scheme, and of its default `collision`.
    const NAME: &str;
    /// One line for `krook schemes`.
    const SUMMARY: &str;

    /// Adds options of its own.
    fn declare(description: Description) -> Description {
        description
    }

    /// For the units of one lattice or level.
    fn new(problem: &Problem, units: &Units) -> Result<Self>;
}
