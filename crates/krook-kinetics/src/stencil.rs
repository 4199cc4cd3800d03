//! The option that chooses a velocity set.

use crate::{D2Q9, D3Q15, D3Q19, D3Q27, ParametrisedCumulant, VelocitySet};
use krook_sdk::{Description, Error, Problem, Result};

/// Work that is written once for every velocity set.
pub trait WithStencil {
    /// What it gives.
    type Output;
    /// Does it for one.
    fn with<V: VelocitySet>(self) -> Self::Output;
}

/// Adds the option `stencil`.
pub fn declare_stencil(description: Description) -> Description {
    description.choice("stencil", &["auto", "D2Q9", "D3Q15", "D3Q19", "D3Q27"], "The velocity set")
}

/// Does `work` for the velocity set that the options ask for.
pub fn with_stencil<W: WithStencil>(problem: &Problem, work: W) -> Result<W::Output> {
    let options = problem.options();
    Ok(match (options.text("stencil")?, problem.dimension()) {
        ("auto" | "D2Q9", 2) => work.with::<D2Q9>(),
        ("D3Q15", 3) => work.with::<D3Q15>(),
        ("D3Q27", 3) => work.with::<D3Q27>(),
        ("auto", 3)
            if options
                .text("collision")
                .is_ok_and(|name| ["cumulant", ParametrisedCumulant::NAME].contains(&name)) =>
        {
            work.with::<D3Q27>()
        }
        ("auto" | "D3Q19", 3) => work.with::<D3Q19>(),
        (name, dimension) => {
            return Err(Error::bad_input(
                problem.option_key("stencil"),
                format!("{name} does not fit a {dimension}-D case"),
            )
            .help("leave `stencil` out, and it follows the case"));
        }
    })
}

/// The name of the velocity set that the options ask for, and its number of velocities.
pub fn stencil(problem: &Problem) -> Result<(&'static str, usize)> {
    struct Facts;
    impl WithStencil for Facts {
        type Output = (&'static str, usize);
        fn with<V: VelocitySet>(self) -> Self::Output {
            (V::NAME, V::Q)
        }
    }
    with_stencil(problem, Facts)
}
