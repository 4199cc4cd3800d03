//! Shan and Chen's model (1993, 1994): a liquid with its vapour, or two fluids that do not mix.
//!
//! Neighbouring nodes attract or repel each other ([`model`]). A flat [`interface`] is worked out once; it gives the
//! surface tension, and the densities that make walls wet ([`wetting`]). A step is [`streaming`] and then [`collision`].
//! Inside, all is in lattice units, and populations are whole, not deviations.

mod collision;
mod initial;
mod interface;
mod model;
mod settings;
mod solver;
mod state;
mod streaming;
mod walls;
mod wetting;

use krook_grid::on_ranks;
use krook_kinetics::{D2Q9, D3Q19, VelocitySet};
use krook_sdk::{Description, Discretisation, Plan, Plugin, Problem, Result, Scheme, Solver};
use settings::Settings;
use state::State;
use wetting::Wetting;

/// The scheme's table, for a host to link or a shared library to export.
pub fn plugin() -> Plugin {
    Plugin::of::<MultiphaseScheme>()
}

struct MultiphaseScheme;

impl Scheme for MultiphaseScheme {
    fn describe() -> Description {
        let summary = "Shan-Chen: a liquid and its vapour, or two fluids, with wetting walls";
        let description = Description::new(
            "multiphase",
            env!("CARGO_PKG_VERSION"),
            summary,
            Discretisation::Grid,
        );
        Settings::declare(
            on_ranks(description, 2, Wetting::REACH)
                .boundaries(&["wall"])
                .features(&["acceleration"])
                .patch_values(&["contact_angle"])
                .field("phase", 1)
                .field("density", 1),
        )
    }

    fn plan(problem: &Problem) -> Result<Plan> {
        let settings = Settings::read(problem)?;
        let (directions, components) = (
            if problem.dimension() == 2 { D2Q9::Q } else { D3Q19::Q },
            settings.model.components(),
        );
        let memory = State::layouts(components, directions)
            .iter()
            .map(|layout| layout.bytes::<f64>(problem))
            .sum();
        let plan = Plan::new(settings.max_dt, memory);
        if problem.dt().is_none() {
            return Ok(plan);
        }
        settings.warn_if_unsafe(problem);
        let [light, heavy] =
            settings.model.phases.map(|phase| (phase[0] + phase[1]) * settings.density);
        let plan = plan
            .figure("tau", settings.tau)
            .figure("surface_tension", settings.surface_tension())
            .figure("attraction", settings.model.strength);
        Ok(if components == 1 {
            plan.figure("liquid_density", heavy).figure("vapour_density", light)
        } else {
            plan.figure("dissolved", settings.model.phases[0][0])
        })
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        if problem.dimension() == 2 {
            solver::create::<D2Q9>(&problem)
        } else {
            solver::create::<D3Q19>(&problem)
        }
    }
}
