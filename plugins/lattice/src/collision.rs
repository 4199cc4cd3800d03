//! The collision of a segment's cells, `g = f + Ω(f)`. The operators `Ω` are those of `krook-kinetics`, and the crate in
//! `kernels/` applies them with the widest vectors that the processor has.

use crate::lattice::Lattice;
use crate::streaming::collided;
use krook_grid::{Segment, Slots};
use krook_kinetics::{CustomCollision, MAX_SPEED_SQUARED, Real, Units};
use krook_numerics::vector::dot;
use krook_sdk::{Problem, Result};

pub(crate) use krook_lattice_kernels::{Kernel, Kernels};

/// Makes the kernels of a collision from outside, so that the solver need not be compiled anew for it.
pub(crate) type CustomKernel = fn(&Problem, &Units) -> Result<Kernels>;

/// That of `C`, if the options choose it.
pub(crate) fn custom<C: CustomCollision>(problem: &Problem) -> Result<Option<CustomKernel>> {
    let is_chosen = problem.options().text("collision")? == C::NAME;
    Ok(is_chosen.then_some(|problem, units| Kernels::new(problem, C::new(problem, units)?)))
}

/// The first active cell of a collided segment that moves more than a cell in a step.
#[cold]
pub(crate) fn first_too_fast<T: Real>(
    lattice: &Lattice,
    segment: &Segment,
    slots: &Slots<T>,
) -> Option<usize> {
    let first = segment.nodes().start;
    segment.block().active_nodes(segment.number()).map(|node| node - first).find(|&x| {
        let velocity = lattice.moments(&collided(lattice, slots, x)).velocity;
        dot(velocity, velocity).is_nan() || dot(velocity, velocity) > MAX_SPEED_SQUARED
    })
}
