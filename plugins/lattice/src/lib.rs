//! The lattice Boltzmann method on a regular grid, after Yu, Mei, Luo and Shyy (2003).
//!
//! A step updates one row of cells at a time ([`row`]): it fills in what arrives from the
//! [`boundary`], collides with SIMD ([`kernel`]) and streams by the way the populations are stored
//! ([`layout`]). [`sweep`] orders the rows over threads. Inside, all is in lattice units.

mod body_force;
mod boundary;
mod initial;
mod kernel;
mod layout;
mod measure;
mod row;
mod settings;
mod solver;
mod sweep;
mod time_step;

use krook_kinetics::{Condition, D2Q9, D3Q19, Real, VelocitySet};
use krook_sdk::{Description, Discretisation, Plan, Plugin, Problem, Result, Scheme, Solver};
use settings::{CollisionKind, Settings, Stencil};
use solver::Lattice;

/// The scheme's table, for a host to link or a shared library to export.
pub fn plugin() -> Plugin {
    Plugin::of::<LatticeScheme>()
}

struct LatticeScheme;

impl Scheme for LatticeScheme {
    fn describe() -> Description {
        let summary = "Lattice Boltzmann on a regular grid, with curved walls";
        let description =
            Description::new("lattice", env!("CARGO_PKG_VERSION"), summary, Discretisation::Grid)
                .boundaries(Condition::TYPES)
                .features(&["acceleration"]);
        Settings::declare(description)
    }

    fn plan(problem: &Problem) -> Result<Plan> {
        let settings = Settings::read(problem)?;
        let (name, memory) = match settings.stencil {
            Stencil::D2Q9 => (D2Q9::NAME, solver::memory::<D2Q9>(problem, &settings)?),
            Stencil::D3Q19 => (D3Q19::NAME, solver::memory::<D3Q19>(problem, &settings)?),
        };
        let plan = Plan::new(time_step::max_dt(problem)?, memory)
            .single_precision(settings.single_precision);
        if problem.dt().is_none() {
            return Ok(plan);
        }
        boundary::check_mirrors(problem)?;
        let units = time_step::units(problem)?;
        time_step::warn_if_unsafe(problem, &units)?;
        let plan = plan.figure("stencil", name).figure("mach", units.mach).figure("tau", units.tau);
        Ok(match settings.collision {
            CollisionKind::Trt { magic } => plan.figure("magic", magic),
            CollisionKind::Bgk => plan,
        })
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        fn with_precision<'a, T: Real>(
            problem: Problem<'a>,
            settings: &Settings,
        ) -> Result<Box<dyn Solver + 'a>> {
            Ok(match settings.stencil {
                Stencil::D2Q9 => Box::new(Lattice::<D2Q9, T>::new(problem, settings)?),
                Stencil::D3Q19 => Box::new(Lattice::<D3Q19, T>::new(problem, settings)?),
            })
        }
        let settings = Settings::read(&problem)?;
        if settings.single_precision {
            with_precision::<f32>(problem, &settings)
        } else {
            with_precision::<f64>(problem, &settings)
        }
    }
}
