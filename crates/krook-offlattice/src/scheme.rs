//! The description and the plan of an off-lattice scheme.

use crate::collider::Collider;
use crate::{Kinetics, Run, Scales, Stencil};
use krook_kinetics::{Condition, CustomCollision, Customisable, Operator, Units, declare_stencil};
use krook_sdk::{Description, Discretisation, Plan, Problem, Result, Scheme, Solver};
use std::marker::PhantomData;

/// The default of TRT's `magic`.
const MAGIC: f64 = 3.0 / 16.0;

/// An off-lattice scheme, with the values of its own options.
pub trait Method: Sized {
    /// Its name in a case.
    const NAME: &str;
    /// The version of its crate.
    const VERSION: &str;
    /// One line for `krook schemes`.
    const SUMMARY: &str;
    /// A mesh or a cloud.
    const DISCRETISATION: Discretisation;
    /// The first choices of `collision`. One that is no [`Operator`] relaxes nothing.
    const COLLISIONS: &[&str] = &["bgk"];

    /// Adds its options to those of the stencil and the collision.
    fn declare(description: Description) -> Description;

    /// Reads and checks them.
    fn read(problem: &Problem) -> Result<Self>;

    /// The scales of the problem's nodes.
    fn scales(&self) -> Scales;

    /// The largest time step.
    fn max_dt(&self) -> f64;

    /// Roughly the bytes that a run will take.
    fn memory(&self, problem: &Problem, stencil: Stencil) -> Result<u64>;

    /// Warns of what is unsafe with the time step that the host chose.
    fn warn(&self, problem: &Problem, units: &Units) -> Result<()>;

    /// Adds the stencil and its own choices to a plan. `mach`, `tau` and `cfl` follow them.
    fn figures(&self, plan: Plan, stencil: Stencil) -> Plan;

    /// Builds the state at time zero.
    fn start<'a>(self, problem: Problem<'a>, kinetics: Kinetics) -> Result<Run<'a>>;
}

/// The [`Scheme`] of a [`Method`].
pub struct OffLattice<M>(PhantomData<M>);

impl<M: Method> OffLattice<M> {
    fn start<'a>(
        problem: Problem<'a>,
        collider: fn(&Problem, &Units, Stencil, &Scales) -> Result<Collider>,
    ) -> Result<Box<dyn Solver + 'a>> {
        let (stencil, method) = (Stencil::of(&problem)?, M::read(&problem)?);
        let units = method.scales().units(&problem)?;
        let collider = collider(&problem, &units, stencil, &method.scales())?;
        Ok(Box::new(method.start(problem, Kinetics { stencil, units, collider })?))
    }
}

impl<M: Method> Scheme for OffLattice<M> {
    fn describe() -> Description {
        Self::describe_as(M::NAME, M::SUMMARY, M::COLLISIONS)
    }

    fn plan(problem: &Problem) -> Result<Plan> {
        let (method, stencil) = (M::read(problem)?, Stencil::of(problem)?);
        let plan = Plan::new(method.max_dt(), method.memory(problem, stencil)?);
        if problem.dt().is_none() {
            return Ok(plan);
        }
        let units = method.scales().units(problem)?;
        units.warn_of_mach(problem);
        method.warn(problem, &units)?;
        Ok(method
            .figures(plan, stencil)
            .figure("mach", units.mach)
            .figure("tau", units.tau)
            .figure("cfl", method.scales().courant(&units)))
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        Self::start(problem, Collider::built_in)
    }
}

impl<M: Method> Customisable for OffLattice<M> {
    fn describe_as(name: &str, summary: &str, collisions: &[&str]) -> Description {
        let description = Description::new(name, M::VERSION, summary, M::DISCRETISATION)
            .boundaries(Condition::TYPES)
            .ranks(0)
            .features(&["acceleration", "forces", "force-parts", "torque"]);
        M::declare(Operator::declare(declare_stencil(description), collisions, MAGIC))
    }

    fn create_with<'a, C: CustomCollision>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        if problem.options().text("collision")? != C::NAME {
            return Self::create(problem);
        }
        Self::start(problem, |problem, units, stencil, _| {
            Ok(Collider::new(stencil, C::new(problem, units)?))
        })
    }
}
