//! The thermal lattice Boltzmann model of McNamara, Garcia and Alder (1997), for a compressible gas.
//!
//! A step fills the ghost cells beyond the [`walls`], and then streams and collides in one pass ([`stream_collide`]).
//! The [`model`] turns the Maxwellian's [`moments`] into populations. Inside, a population at speed 1 moves one cell in a
//! unit of time, and a step lasts the Courant number.

/// Repeats `$body` for each stored velocity, as straight-line code in which it is a constant.
macro_rules! for_each_velocity {
    ($model:ty, |$i:ident| $body:block) => {
        for_each_velocity!(@ $model, $i, $body, 0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15 16 17 18 19 20 21 22 23 24 25 26)
    };
    (@ $model:ty, $i:ident, $body:block, $($index:literal)*) => {{$(
        if $index < <$model>::Q {
            let $i: usize = $index;
            $body
        }
    )*}};
}

mod collision;
mod model;
mod moments;
mod settings;
mod solver;
mod stream_collide;
mod walls;

use krook_gas::for_each_initial;
use krook_grid::on_ranks;
use krook_sdk::{Description, Plan, Plugin, Problem, Result, Scheme, Solver};
use model::{Model, Velocities21, Velocities27};
use settings::Settings;

/// The scheme's table, for a host to link or a shared library to export.
pub fn plugin() -> Plugin {
    Plugin::of::<ThermalScheme>()
}

struct ThermalScheme;

impl Scheme for ThermalScheme {
    fn describe() -> Description {
        let summary = "A 27-velocity lattice Boltzmann model of a compressible gas";
        let description = krook_gas::describe("thermal27", env!("CARGO_PKG_VERSION"), summary);
        Settings::declare(on_ranks(description, 2, stream_collide::REACH))
    }

    fn plan(problem: &Problem) -> Result<Plan> {
        let settings = Settings::read(problem)?;
        let stored = match (settings.is_reduced, problem.dimension()) {
            (false, 2) => Velocities27::<2>::Q,
            (false, _) => Velocities27::<3>::Q,
            (true, 2) => Velocities21::<2>::Q,
            (true, _) => Velocities21::<3>::Q,
        };
        let units = &settings.units;
        let memory =
            solver::layouts(stored).iter().map(|layout| layout.bytes::<f64>(problem)).sum();
        let plan = Plan::new(settings.courant * units.time(), memory);
        if problem.dt().is_none() {
            return Ok(plan);
        }
        for_each_initial(problem, units, |_, _| ())?;
        settings.warn_if_unsafe(problem, memory)?;
        Ok(plan
            .figure("courant", settings.courant)
            .figure("energy", settings.energy)
            .figure("lattice_viscosity", units.viscosity))
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        let Settings { is_reduced, units, .. } = Settings::read(&problem)?;
        match (is_reduced, problem.dimension()) {
            (false, 2) => solver::create::<Velocities27<2>>(&problem, units),
            (false, _) => solver::create::<Velocities27<3>>(&problem, units),
            (true, 2) => solver::create::<Velocities21<2>>(&problem, units),
            (true, _) => solver::create::<Velocities21<3>>(&problem, units),
        }
    }
}
