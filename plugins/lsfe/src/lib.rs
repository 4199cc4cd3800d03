//! The least-squares finite-element lattice Boltzmann method (Li, LeBoeuf and Basu 2004).
//!
//! A step collides at the nodes, solves one symmetric system for each direction ([`advection`]), and
//! sets the boundary. Inside, all is in lattice units: a step lasts 1, and a population moves 1
//! along an axis in it, whatever the size of the elements.

mod advection;

mod element;

mod settings;
mod solver;
mod space;
mod state;
mod step;
mod surface;

use krook_kinetics::{Condition, D2Q9, D3Q19, Units, VelocitySet};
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
        let summary = "Least-squares finite elements on a body-fitted mesh";
        let description =
            Description::new("lsfe", env!("CARGO_PKG_VERSION"), summary, Discretisation::Mesh)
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
        let method = Method::NAMES[settings.method as usize];
        Ok(plan
            .figure("solver", method)
            .figure("mach", units.mach)
            .figure("tau", units.tau)
            .figure("cfl", units.length / settings.finest))
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        Ok(match problem.dimension() {
            2 => Box::new(Lsfe::<D2Q9>::new(problem)?),
            _ => Box::new(Lsfe::<D3Q19>::new(problem)?),
        })
    }
}
