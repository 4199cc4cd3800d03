//! A collision from outside, for the schemes that come with Krook.

use super::Collision;
use crate::Units;
use krook_sdk::{Description, Error, Plan, Plugin, Problem, Result, Scheme, Solver};
use std::marker::PhantomData;

/// A [`Collision`] that `krook_lattice::plugin_with`, or the same of `krook_lsfe` or `krook_mlpg`, turns into a
/// scheme. That has all of its parent's streaming, boundaries and options.
pub trait CustomCollision: Collision {
    /// The name of the scheme, and of its default `collision`.
    const NAME: &str;
    /// One line for `krook schemes`.
    const SUMMARY: &str;

    /// Whether it heeds the options `smagorinsky`, `eddy_viscosity` and `equilibrium`. If not, a case that sets them is refused.
    const READS_FLUID_OPTIONS: bool = false;

    /// Adds options of its own.
    fn declare(description: Description) -> Description {
        description
    }

    /// For the units of one lattice or level.
    fn new(problem: &Problem, units: &Units) -> Result<Self>;
}

/// A scheme that can run with such a collision.
pub trait Customisable: Scheme + Sized {
    /// Its description under another name. The first of the `collisions` is the default.
    fn describe_as(name: &str, summary: &str, collisions: &[&str]) -> Description;

    /// As [`Scheme::create`], with `C` if the options choose it.
    fn create_with<'a, C: CustomCollision>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>>;

    /// The table of the scheme with `C`.
    fn plugin_with<C: CustomCollision>() -> Plugin {
        Plugin::of::<Customised<Self, C>>()
    }
}

struct Customised<S, C>(PhantomData<(S, C)>);

impl<S: Customisable, C: CustomCollision> Scheme for Customised<S, C> {
    fn describe() -> Description {
        C::declare(S::describe_as(C::NAME, C::SUMMARY, &[C::NAME]))
    }

    fn plan(problem: &Problem) -> Result<Plan> {
        let options = problem.options();
        let set = [
            ("smagorinsky", options.number("smagorinsky")? != 0.0),
            ("eddy_viscosity", options.text("eddy_viscosity").is_ok_and(|name| name != "none")),
            ("equilibrium", options.text("equilibrium")? != "incompressible"),
        ];
        if let Some((name, _)) = set.into_iter().find(|(_, is_set)| *is_set)
            && options.text("collision")? == C::NAME
            && !C::READS_FLUID_OPTIONS
        {
            return Err(Error::bad_input(
                problem.option_key(name),
                format!("the collision `{}` takes no `{name}`", C::NAME),
            )
            .help("remove it, or choose another `collision`"));
        }
        S::plan(problem)
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        S::create_with::<C>(problem)
    }
}
