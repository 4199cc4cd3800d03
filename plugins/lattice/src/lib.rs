//! The lattice Boltzmann method on a regular grid, after Yu, Mei, Luo and Shyy (2003).
//!
//! A step updates one row of cells at a time ([`row`]): it fills in what arrives from the
//! [`boundary`], collides with SIMD ([`kernel`]) and streams by the way the populations are stored
//! ([`layout`]). [`sweep`] orders the rows over threads, and [`refine`] joins the lattices of nested
//! levels. Inside, all is in lattice units.

mod block;
mod body_force;
mod boundary;
mod bounds;
mod halo;
mod heat;
mod initial;
mod kernel;
mod lattice;
mod layout;
mod mail;
mod measure;
mod memory;
mod motion;
mod pages;
mod populations;
mod refine;
mod row;
mod settings;
mod solver;
mod sponge;
mod state;
mod still;
mod sweep;
mod time_step;
mod weight;

use kernel::CustomKernel;
use krook_kinetics::{
    Condition, CustomCollision, Customisable, VelocitySet, WithStencil, stencil, with_stencil,
};
use krook_sdk::{
    Description, Discretisation, Plan, Plugin, Problem, Result, Scheme, Solver, Value,
};
use settings::Settings;
use solver::Levels;

/// The scheme's table, for a host to link or a shared library to export.
pub fn plugin() -> Plugin {
    Plugin::of::<LatticeScheme>()
}

struct LatticeScheme;

impl Scheme for LatticeScheme {
    fn describe() -> Description {
        Self::describe_as(
            "lattice",
            "Lattice Boltzmann on a regular grid, with curved walls",
            &["trt"],
        )
    }

    fn plan(problem: &Problem) -> Result<Plan> {
        if heat::is_on(problem)
            && problem.patches().iter().any(|patch| patch.value("motion").is_some())
        {
            return Err(krook_sdk::Error::bad_input(
                "fluid.thermal_diffusivity",
                "the scheme `lattice` does not compute temperature round a solid that moves",
            )
            .help("remove the solid's `motion`, and give its wall a `velocity`"));
        }
        let settings = Settings::read(problem)?;
        struct Memory<'p>(&'p Problem<'p>, &'p Settings);
        impl WithStencil for Memory<'_> {
            type Output = Result<u64>;
            fn with<V: VelocitySet>(self) -> Result<u64> {
                memory::estimate::<V>(self.0, self.1)
            }
        }
        // Only the last plan's counts, and laying the lattice out takes time.
        let memory = if problem.dt().is_some() {
            with_stencil(problem, Memory(problem, &settings))??
        } else {
            0
        };
        let (name, _) = stencil(problem)?;
        let plan = Plan::new(time_step::max_dt(problem)?, memory)
            .single_precision(settings.single_precision);
        if problem.dt().is_none() {
            return Ok(plan);
        }
        boundary::check_mirrors(problem)?;
        let units = time_step::units(problem, time_step::finest_level(problem))?;
        time_step::warn_if_unsafe(problem, &units)?;
        let mut plan =
            plan.figure("stencil", name).figure("mach", units.mach).figure("tau", units.tau);
        plan = plan.figure("conserve_mass", if settings.conserves_mass { "on" } else { "off" });
        if let levels @ 1.. = settings.cumulant_levels(problem)? {
            plan = plan.figure("cumulant_levels", Value::Integer(levels.into()));
        }
        Ok(if problem.options().text("collision")? == "trt" {
            plan.figure("magic", settings.magic)
        } else {
            plan
        })
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        create(problem, None)
    }
}

/// The table of a scheme that is this one with a collision of one's own.
pub fn plugin_with<C: CustomCollision>() -> Plugin {
    LatticeScheme::plugin_with::<C>()
}

impl Customisable for LatticeScheme {
    fn describe_as(name: &str, summary: &str, collisions: &[&str]) -> Description {
        let description =
            Description::new(name, env!("CARGO_PKG_VERSION"), summary, Discretisation::Grid)
                .boundaries(Condition::TYPES)
                .ranks(halo::LEAST_LAYERS)
                .features(&[
                    "acceleration",
                    "buoyancy",
                    "forces",
                    "levels",
                    "motion",
                    "temperature",
                    "torque",
                ])
                .field("temperature", 1);
        Settings::declare(description, collisions)
    }

    fn create_with<'a, C: CustomCollision>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        let custom = CustomKernel::chosen::<C>(&problem)?;
        create(problem, custom)
    }
}

fn create<'a>(problem: Problem<'a>, custom: Option<CustomKernel>) -> Result<Box<dyn Solver + 'a>> {
    struct Create<'a>(Problem<'a>, Option<CustomKernel>);
    impl<'a> WithStencil for Create<'a> {
        type Output = Result<Box<dyn Solver + 'a>>;
        fn with<V: VelocitySet>(self) -> Self::Output {
            let settings = Settings { custom: self.1, ..Settings::read(&self.0)? };
            Ok(match settings.single_precision {
                true => Box::new(Levels::<V, f32>::new(&self.0, &settings)?),
                false => Box::new(Levels::<V, f64>::new(&self.0, &settings)?),
            })
        }
    }
    with_stencil(&problem, Create(problem.clone(), custom))?
}
