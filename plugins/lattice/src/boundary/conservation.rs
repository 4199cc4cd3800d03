//! Walls that pass no mass.
//!
//! An interpolated wall returns a little more or less than it was sent. The sum over a wall is of
//! second order, but grows with the cell Reynolds number and the wall's area: a long vessel of ten cells
//! across loses several percent of its flow. Here each cell takes what its still walls have added,
//! `Σ (f_b − g_a)`, from its population at rest, which changes no momentum. That also stops the flow
//! that truly passes along a slanted wall through its cut cells, so the error there falls only at first order.
#![allow(unsafe_code)]

use crate::populations::{Lines, Place};
use krook_kinetics::{Real, VelocitySet};

/// The links of one row whose mass is kept.
pub(crate) struct Conservation {
    /// Their places among the row's general links.
    pub(crate) links: Vec<usize>,
    /// The cell of each of its interpolated [`StillLinks`](crate::still::StillLinks) that is a wall's.
    pub(crate) cells: Vec<Option<Place>>,
}

/// Takes the mass that a link has `gained` out of its cell, and gives it.
///
/// # Safety
/// The place is of the row of these lines.
#[inline]
pub(crate) unsafe fn take_back<V: VelocitySet, T: Real>(
    lines: &mut Lines<V, T>,
    place: Place,
    gained: T,
) -> T {
    // SAFETY: as the caller promises; direction 0 is at rest.
    let rest = unsafe { lines.slot_unchecked(place, 0) };
    *rest = *rest - gained;
    gained
}
