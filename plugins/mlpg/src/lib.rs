//! The meshless lattice Boltzmann method (Musavi and Ashrafizaadeh 2015).
//!
//! Once, each of the [`points`] gets a [`support`], on which radial point interpolation ([`basis`])
//! is tested over a control volume ([`quadrature`]) to give its [`weights`]. A step then collides,
//! streams by Lax–Wendroff ([`streaming`]) and sets the boundary. Inside, all is in lattice units: a
//! step lasts 1, and a population moves 1 along an axis in it.

mod basis;
mod corners;
mod mass;
mod points;
mod quadrature;
mod settings;
mod share;
mod solver;
mod streaming;
mod support;
mod weights;

use krook_kinetics::{
    Condition, CustomCollision, Customisable, Units, VelocitySet, WithStencil, stencil,
    with_stencil,
};
use krook_offlattice::CustomCollider;
use krook_sdk::{
    Description, Discretisation, Plan, Plugin, Problem, Result, Scheme, Solver, Value,
};
use points::Points;
use settings::Settings;
use solver::Mlpg;

/// The scheme's table, for a host to link or a shared library to export.
pub fn plugin() -> Plugin {
    Plugin::of::<MlpgScheme>()
}

struct MlpgScheme;

impl Scheme for MlpgScheme {
    fn describe() -> Description {
        Self::describe_as("mlpg", "Meshless local Petrov-Galerkin on a point cloud", &["bgk"])
    }

    fn plan(problem: &Problem) -> Result<Plan> {
        let settings = Settings::read(problem)?;
        if !settings.is_lumped && problem.host().ranks() > 1 {
            return Err(krook_sdk::Error::bad_input(
                problem.option_key("mass"),
                "the consistent mass matrix is not solved on several ranks",
            )
            .help("use `mass = \"lumped\"`, or one rank"));
        }
        let (name, directions) = stencil(problem)?;
        let plan = Plan::new(settings.max_dt, settings.memory(problem, directions)?);
        let Some(dt) = problem.dt() else { return Ok(plan) };
        let units = Units::new(problem, settings.lattice_speed * dt)?;
        units.warn_of_mach(problem);
        settings.warn_if_unsafe(problem, &units);
        Points::new(problem)?.warn_of_repairs(problem);
        Ok(plan
            .figure("stencil", name)
            .figure("degree", Value::Integer(settings.inner.degree as i64))
            .figure("support", Value::Integer(settings.inner.count as i64))
            .figure("filter", settings.filter)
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
    MlpgScheme::plugin_with::<C>()
}

impl Customisable for MlpgScheme {
    fn describe_as(name: &str, summary: &str, collisions: &[&str]) -> Description {
        let description =
            Description::new(name, env!("CARGO_PKG_VERSION"), summary, Discretisation::Cloud)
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
            Ok(Box::new(Mlpg::<V>::new(self.0, self.1)?))
        }
    }
    with_stencil(&problem, Create(problem.clone(), custom))?
}
