//! What the scheme declares, and its plan of a run.

use crate::automatic::{self, settle};
use crate::boundary::SLIP_KEYS;
use crate::collision::{CustomKernel, custom};
use crate::extension::{Build, Extension};
use crate::settings::Settings;
use crate::transition::ROUGHNESS;
use crate::transport::is_heated;
use crate::{memory, solver, time_step, warnings};
use krook_grid::{Block, on_ranks};
use krook_kinetics::{Condition, CustomCollision, Customisable, stencil};
use krook_sdk::{
    Description, Discretisation, Error, Plan, Plugin, Problem, Result, Scheme, Solver, Value,
};
use std::marker::PhantomData;

/// The scheme's table, for a host to link or a shared library to export.
pub fn plugin() -> Plugin {
    Plugin::of::<LatticeScheme>()
}

/// The table of a scheme that is this one with a collision of one's own.
pub fn plugin_with<C: CustomCollision>() -> Plugin {
    LatticeScheme::plugin_with::<C>()
}

/// The table of a scheme that is this one with more fields and stages. It takes no solids that move.
pub fn plugin_extended<E: Extension>() -> Plugin {
    Plugin::of::<Extended<E>>()
}

struct LatticeScheme;

impl Scheme for LatticeScheme {
    fn describe() -> Description {
        Self::describe_as("lattice", "Lattice Boltzmann on a regular grid, with curved walls", &[])
    }

    fn plan(problem: &Problem) -> Result<Plan> {
        plan(&settle(problem, false)?, f64::INFINITY, [0; 2])
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        create(&problem, None, None)
    }
}

impl Customisable for LatticeScheme {
    fn describe_as(name: &str, summary: &str, collisions: &[&str]) -> Description {
        describe(name, summary, collisions, true)
    }

    fn create_with<'a, C: CustomCollision>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        create(&problem, custom::<C>(&problem)?, None)
    }
}

struct Extended<E>(PhantomData<E>);

impl<E: Extension> Scheme for Extended<E> {
    fn describe() -> Description {
        E::declare(describe(E::NAME, E::SUMMARY, &[], false))
    }

    fn plan(problem: &Problem) -> Result<Plan> {
        let problem = &settle(problem, true)?;
        plan(problem, E::max_dt(problem)?, [E::memory::<f32>(problem), E::memory::<f64>(problem)])
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        create(&problem, None, Some((E::build::<f32>, E::build::<f64>)))
    }
}

fn describe(name: &str, summary: &str, collisions: &[&str], takes_motion: bool) -> Description {
    let features = [
        "acceleration",
        "buoyancy",
        "exact-flow-rate",
        "forces",
        "isothermal-gas",
        "levels",
        "motion",
        "temperature",
        "torque",
        "unit-load",
    ];
    let description =
        Description::new(name, env!("CARGO_PKG_VERSION"), summary, Discretisation::Grid)
            .boundaries(Condition::TYPES)
            .features(
                &features
                    .into_iter()
                    .filter(|&feature| takes_motion || feature != "motion")
                    .collect::<Vec<_>>(),
            )
            .patch_values(&SLIP_KEYS)
            .patch_values(&[ROUGHNESS])
            .field("modelled_shear", 3)
            .field("temperature", 1);
    Settings::declare(on_ranks(description, 1, 2), collisions)
}

/// An extension limits the step to `max_dt`, and takes `more_bytes` in single and in double precision.
fn plan(problem: &Problem, max_dt: f64, more_bytes: [u64; 2]) -> Result<Plan> {
    if is_heated(problem) && problem.patches().iter().any(|patch| patch.value("motion").is_some()) {
        let message = "the scheme `lattice` does not compute temperature round a solid that moves";
        return Err(Error::bad_input("fluid.thermal_diffusivity", message)
            .help("remove the solid's `motion`, and give its wall a `velocity`"));
    }
    check_wall_values(problem)?;
    let (settings, (name, _)) = (Settings::read(problem)?, stencil(problem)?);
    let plan = |memory: u64| {
        Ok(Plan::new(time_step::max_dt(problem)?.min(max_dt), memory)
            .single_precision(settings.single_precision))
    };
    // Only the last plan's memory counts, and laying the lattice out takes time.
    if problem.dt().is_none() {
        return plan(0);
    }
    let memory = if settings.single_precision {
        memory::estimate::<f32>(problem, &Block::all::<f32>(problem), &settings)? + more_bytes[0]
    } else {
        memory::estimate::<f64>(problem, &Block::all::<f64>(problem), &settings)? + more_bytes[1]
    };
    let units = time_step::units(problem, time_step::finest_level(problem))?;
    units.warn_of_mach(problem);
    warnings::warn_of_resolution(problem, &units, memory)?;
    let mut plan =
        plan(memory)?.figure("stencil", name).figure("mach", units.mach).figure("tau", units.tau);
    plan = plan.figure(
        "cell_reynolds",
        time_step::cell_reynolds(problem, time_step::finest_level(problem))?,
    );
    for option in automatic::OPTIONS {
        plan = plan.figure(option, problem.options().text(option)?);
    }
    if let levels @ 1.. = settings.cumulant_levels(problem)? {
        plan = plan.figure("cumulant_levels", Value::Integer(levels.into()));
    }
    Ok(if problem.options().text("collision")? == "trt" {
        plan.figure("magic", settings.magic)
    } else {
        plan
    })
}

fn check_wall_values(problem: &Problem) -> Result<()> {
    let keys = [SLIP_KEYS[0], SLIP_KEYS[1], ROUGHNESS];
    for (patch, key) in problem.patches().iter().flat_map(|patch| keys.map(|key| (patch, key))) {
        let refuse = |message: String, help| {
            Err(Error::bad_input(format!("boundary.{}.{key}", patch.name()), message).help(help))
        };
        match patch.value(key) {
            Some(_) if patch.kind() != "wall" => {
                return refuse(
                    format!("a boundary of type `{}` takes no `{key}`", patch.kind()),
                    "remove it, or set `type = \"wall\"`",
                );
            }
            Some(given) if given.varies_in_time() => {
                return refuse(format!("`{key}` cannot change with time"), "leave out `t`");
            }
            _ => {}
        }
    }
    Ok(())
}

fn create<'a>(
    problem: &Problem<'a>,
    custom: Option<CustomKernel>,
    extension: Option<(Build<f32>, Build<f64>)>,
) -> Result<Box<dyn Solver + 'a>> {
    let problem = &settle(problem, extension.is_some())?;
    let (settings, (single, double)) =
        (Settings { custom, ..Settings::read(problem)? }, extension.unzip());
    if settings.single_precision {
        solver::create(problem, &settings, single)
    } else {
        solver::create(problem, &settings, double)
    }
}
