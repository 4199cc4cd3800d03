//! MacCormack's explicit finite differences (1969) for the Navier–Stokes equations of a monatomic gas: the solver
//! that McNamara, Garcia and Alder (1997) compare their model with. It has no populations.

mod flux;
mod stage;

use krook_deprecated::Padded;
use krook_gas::{self as gas, Chamber, GasUnits, HEAT_CAPACITIES, Primitive, sound_speed};
use krook_sdk::{
    Archive, Description, Nodes, Plan, Plugin, Problem, Result, Scheme, Solver, Values,
};
use stage::Stage;

/// The scheme's table, for a host to link or a shared library to export.
pub fn plugin() -> Plugin {
    Plugin::of::<MacCormackScheme>()
}

struct MacCormackScheme;

impl Scheme for MacCormackScheme {
    fn describe() -> Description {
        gas::describe(
            "maccormack",
            env!("CARGO_PKG_VERSION"),
            "Explicit finite differences for a compressible gas",
        )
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
        Chamber::for_each_initial(problem, &units, |gas| {
            thinnest = thinnest.min(gas.density * gas.temperature / units.range[1])
        })?;
        let speed = problem.parameters().number("peak_speed")? / units.velocity
            + sound_speed(units.range[1]);
        let diffusion = (units.viscosity * 4.0 / 3.0)
            .max(units.diffusivity * HEAT_CAPACITIES[1] / HEAT_CAPACITIES[0])
            / thinnest;
        let step = problem.options().number("courant")?
            / (dimension.sqrt() * speed + 2.0 * dimension * diffusion);
        Ok(Plan::new(step * units.time(), Padded::bytes(problem, 2 * Primitive::<f64>::LINES)?))
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        let units = GasUnits::new(&problem, 1.0)?;
        let chamber = Chamber::new(problem, units, false)?;
        Ok(Box::new(MacCormack { predicted: chamber.state.clone(), chamber }))
    }
}

struct MacCormack<'a> {
    chamber: Chamber<'a>,
    predicted: Padded,
}

impl Solver for MacCormack<'_> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        let (problem, units) = (self.chamber.problem(), *self.chamber.units());
        let (host, dimension) = (problem.host(), problem.dimension());
        for taken in 1..=steps {
            // The sides take turns, so that the scheme has no bias.
            let looks_ahead = self.chamber.step().is_multiple_of(2);
            let stage = Stage { units, dimension, looks_ahead, is_corrector: false };
            let mut broken = stage.run(host, &self.chamber.state, &mut self.predicted);
            self.chamber.tick()?;
            self.chamber.extend_other(&mut self.predicted);
            broken = broken.or(Stage { looks_ahead: !looks_ahead, is_corrector: true, ..stage }
                .run(host, &self.predicted, &mut self.chamber.state));
            self.chamber.extend();
            if let Some(cell) = broken {
                return Err(self
                    .chamber
                    .divergence(taken, cell)
                    .help("lower the spacing, or `courant` under [scheme.maccormack]"));
            }
        }
        Ok(())
    }

    fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        self.chamber.read_field(name, nodes, values)
    }

    fn read_patch(&self, name: &str, patch: usize, values: &mut [f64]) -> Result<()> {
        self.chamber.read_patch(name, patch, values)
    }

    fn figures(&self) -> Values {
        self.chamber.figures()
    }

    fn save(&self, archive: &mut Archive) -> Result<()> {
        self.chamber.save(archive)
    }

    fn load(&mut self, archive: &mut Archive) -> Result<()> {
        self.chamber.load(archive)
    }
}
