//! The least-squares finite-element lattice Boltzmann method (Li, LeBoeuf and Basu 2004).
//!
//! A step collides at the nodes, solves one symmetric system for each direction ([`advection`]), and
//! sets the boundary. Inside, all is in lattice units: a step lasts 1, and a population moves 1
//! along an axis in it, whatever the size of the elements.

mod advection;
mod element;
mod settings;
mod share;
mod solver;
mod space;
mod state;
mod step;
mod surface;

use krook_kinetics::{
    Condition, CustomCollision, Customisable, Units, VelocitySet, WithStencil, stencil,
    with_stencil,
};
use krook_offlattice::CustomCollider;
use krook_sdk::{Description, Discretisation, Plan, Plugin, Problem, Result, Scheme, Solver};
use settings::{Method, Settings};
use solver::Lsfe;

/// The scheme's table, for a host to link or a shared library to export.
pub fn plugin() -> Plugin {
    Plugin::of::<LsfeScheme>()
}

struct LsfeScheme;

impl Scheme for LsfeScheme {
    fn describe() -> Description {
        Self::describe_as(
            "lsfe",
            "Least-squares finite elements on a body-fitted mesh",
            &["bgk", "none"],
        )
    }

    fn plan(problem: &Problem) -> Result<Plan> {
        let settings = Settings::read(problem)?;
        let (name, directions) = stencil(problem)?;
        let plan = Plan::new(settings.max_dt, settings.memory(problem, directions)?);
        let Some(dt) = problem.dt() else { return Ok(plan) };
        let units = Units::new(problem, settings.lattice_speed * dt)?;
        units.warn_of_mach(problem);
        settings.warn_if_unsafe(problem, &units);
        let method = Method::NAMES[settings.named as usize];
        let plan = if settings.method == settings.named {
            plan
        } else {
            plan.figure("solver_on_ranks", "cg")
        };
        Ok(plan
            .figure("stencil", name)
            .figure("solver", method)
            .figure("mach", units.mach)
            .figure("tau", units.tau)
            .figure("cfl", units.length / settings.finest))
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        create(problem, None)
    }
}

/// The table of a scheme that is this one with a collision of one's own.
pub fn plugin_with<C: CustomCollision>() -> Plugin {
    LsfeScheme::plugin_with::<C>()
}

impl Customisable for LsfeScheme {
    fn describe_as(name: &str, summary: &str, collisions: &[&str]) -> Description {
        let description =
            Description::new(name, env!("CARGO_PKG_VERSION"), summary, Discretisation::Mesh)
                .boundaries(Condition::TYPES)
                .ranks(0)
                .features(&["acceleration", "forces", "force-parts", "torque"]);
        Settings::declare(description, collisions)
    }

    fn create_with<'a, C: CustomCollision>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        let custom = CustomCollider::chosen::<C>(&problem)?;
        create(problem, custom)
    }
}

fn create<'a>(
    problem: Problem<'a>,
    custom: Option<CustomCollider>,
) -> Result<Box<dyn Solver + 'a>> {
    struct Create<'a>(Problem<'a>, Option<CustomCollider>);
    impl<'a> WithStencil for Create<'a> {
        type Output = Result<Box<dyn Solver + 'a>>;
        fn with<V: VelocitySet>(self) -> Self::Output {
            Ok(Box::new(Lsfe::<V>::new(self.0, self.1)?))
        }
    }
    with_stencil(&problem, Create(problem.clone(), custom))?
}
