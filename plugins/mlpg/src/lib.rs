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
mod solver;
mod streaming;
mod support;
mod weights;

use krook_kinetics::{Condition, D2Q9, D3Q19, Units, VelocitySet};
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
        let summary = "Meshless local Petrov-Galerkin on a point cloud";
        let description =
            Description::new("mlpg", env!("CARGO_PKG_VERSION"), summary, Discretisation::Cloud)
                .boundaries(Condition::TYPES)
                .features(&["acceleration", "force-parts"]);
        Settings::declare(description)
    }

    fn plan(problem: &Problem) -> Result<Plan> {
        let settings = Settings::read(problem)?;
        let directions = if problem.dimension() == 2 { D2Q9::Q } else { D3Q19::Q };
        let plan = Plan::new(settings.max_dt, settings.memory(problem, directions)?);
        let Some(dt) = problem.dt() else { return Ok(plan) };
        let units = Units::new(problem, settings.lattice_speed * dt)?;
        units.warn_of_mach(problem);
        settings.warn_if_unsafe(problem, &units);
        Points::new(problem)?.warn_of_repairs(problem);
        Ok(plan
            .figure("degree", Value::Integer(settings.inner.degree as i64))
            .figure("support", Value::Integer(settings.inner.count as i64))
            .figure("filter", settings.filter)
            .figure("mach", units.mach)
            .figure("tau", units.tau)
            .figure("cfl", units.length / settings.finest))
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        Ok(match problem.dimension() {
            2 => Box::new(Mlpg::<D2Q9>::new(problem)?),
            _ => Box::new(Mlpg::<D3Q19>::new(problem)?),
        })
    }
}
