//! The collision of a segment's cells, `g = f + Ω(f)`. The operators `Ω` are those of `krook-kinetics`, and the crate in
//! `kernels/` applies them with the widest vectors that the processor has.

use krook_kinetics::{CustomCollision, Units};
use krook_sdk::{Problem, Result};

pub(crate) use krook_lattice_kernels::{Kernel, Kernels, Sources};

/// Makes the kernels of a collision from outside, so that the solver need not be compiled anew for it.
pub(crate) type CustomKernel = fn(&Problem, &Units) -> Result<Kernels>;

/// That of `C`, if the options choose it.
pub(crate) fn custom<C: CustomCollision>(problem: &Problem) -> Result<Option<CustomKernel>> {
    let is_chosen = problem.options().text("collision")? == C::NAME;
    Ok(is_chosen.then_some(|problem, units| Kernels::new(problem, C::new(problem, units)?)))
}
