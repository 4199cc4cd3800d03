//! MacCormack's explicit finite differences (1969) for the Navier–Stokes equations of a monatomic gas,
//!
//! `∂U/∂t = R(U) = −∇·F(U) + S(U)`,
//!
//! where `U` is the mass, momentum and energy in a unit volume, `F` their [`flux`], and `S` what gravity adds. It is the
//! solver that McNamara, Garcia and Alder (1997) compare their model with, and has no populations. A step fills the
//! [`ghosts`], predicts, fills the prediction's ghosts, and corrects ([`half_step`]).

mod flux;
mod ghosts;
mod half_step;

use ghosts::FillGhosts;
use half_step::HalfStep;
use krook_gas::{Chamber, GasUnits, HEAT_CAPACITIES, Primitive, for_each_initial, sound_speed};
use krook_grid::{Engine, Layout, on_ranks};
use krook_sdk::{Description, Plan, Plugin, Problem, Result, Scheme, Solver};

/// The scheme's table, for a host to link or a shared library to export.
pub fn plugin() -> Plugin {
    Plugin::of::<MacCormackScheme>()
}

struct MacCormackScheme;

/// That of the state, and of its prediction.
fn layout() -> Layout {
    Layout::new(Primitive::COMPONENTS).with_ghosts(1)
}

impl Scheme for MacCormackScheme {
    fn describe() -> Description {
        let summary = "Explicit finite differences for a compressible gas";
        on_ranks(krook_gas::describe("maccormack", env!("CARGO_PKG_VERSION"), summary), 4, 1)
            .bounded(
                "courant",
                0.9.into(),
                0.01..=2.0,
                "The time step over the estimate of the largest that is stable",
            )
    }

    /// The step is that of Tannehill, Anderson and Pletcher, for the hottest, fastest and thinnest gas.
    fn plan(problem: &Problem) -> Result<Plan> {
        let (units, dimension, mut thinnest) =
            (GasUnits::new(problem, 1.0)?, problem.dimension() as f64, f64::INFINITY);
        for_each_initial(problem, &units, |_, gas| {
            thinnest = thinnest.min(gas.density * gas.temperature / units.range[1])
        })?;
        let thinnest = problem.host().gather(&[thinnest])?.into_iter().fold(thinnest, f64::min);
        let speed = problem.parameters().number("peak_speed")? / units.velocity
            + sound_speed(units.range[1]);
        let diffusion = (units.viscosity * 4.0 / 3.0)
            .max(units.diffusivity * HEAT_CAPACITIES[1] / HEAT_CAPACITIES[0])
            / thinnest;
        let step = problem.options().number("courant")?
            / (dimension.sqrt() * speed + 2.0 * dimension * diffusion);
        Ok(Plan::new(step * units.time(), 2 * layout().bytes::<f64>(problem)))
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        let (units, remedy) = (
            GasUnits::new(&problem, 1.0)?,
            "lower the spacing, or `courant` under [scheme.maccormack]",
        );
        let (engine, chamber) = Engine::uniform::<f64, _>(&problem, |builder| {
            let chamber = Chamber::new(builder, units, layout(), false, remedy)?;
            let (state, predicted) = (&chamber.state, &builder.field(layout())?);
            let fluxes = builder.field(Layout::new(half_step::FLUX_COMPONENTS).transient())?;
            for (source, target, is_corrector) in
                [(state, predicted, false), (predicted, state, true)]
            {
                builder.stage(FillGhosts::new(&problem, &chamber.walls, source, is_corrector));
                let (source, target, fluxes) = (source.clone(), target.clone(), fluxes.clone());
                builder.stage(HalfStep {
                    units,
                    walls: chamber.walls.clone(),
                    source,
                    target,
                    fluxes,
                    is_corrector,
                });
            }
            Ok(chamber)
        })?;
        krook_grid::solver(engine, chamber)
    }
}
