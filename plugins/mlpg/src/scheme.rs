//! The options of `[scheme.mlpg]`, the time step and the warnings.

use crate::basis::{Multiquadric, monomial_count};
use crate::points::{Points, raw_spacing};
use crate::settings::{Order, Settings};
use crate::step;
use krook_kinetics::{SOUND_SPEED_SQUARED, Units};
use krook_offlattice::{Kinetics, Method, Run, Scales, Stencil};
use krook_sdk::{Description, Discretisation, Error, Plan, Problem, Result, Value};

/// The Courant number on the finest spacing: the default, and where failures start.
const COURANT: f64 = 0.25;
const MAX_COURANT: f64 = 0.4;

const FILTER: f64 = 0.3;

/// Degree 4 costs three times as much as 2 in 3-D, and is not worth it below this cell Reynolds
/// number. Where even the finest points are beyond the second, the result is noise.
const VISCOUS_CELL_REYNOLDS: f64 = 2.0;
const MAX_CELL_REYNOLDS: f64 = 30.0;

impl Method for Settings {
    const NAME: &str = "mlpg";
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    const SUMMARY: &str = "Meshless local Petrov-Galerkin on a point cloud";
    const DISCRETISATION: Discretisation = Discretisation::Cloud;

    fn declare(description: Description) -> Description {
        description
            .choice("wall", &["zou-he", "bounce-back"], "Second order, or the paper's Eq. 31")
            .choice(
                "mass",
                &["lumped", "consistent"],
                "The mass matrix; the whole one takes a solve in each step",
            )
            .bounded("degree", Value::Integer(0), 0.0..=5.0, "Of the polynomials; 0 chooses it")
            .bounded(
                "support",
                Value::Integer(0),
                0.0..=200.0,
                "The points that each interpolates from; 0 chooses them",
            )
            .bounded(
                "filter",
                (-1.0).into(),
                -1.0..=2.0,
                "The damping of what the polynomials cannot fit; below 0 chooses it",
            )
            .bounded("shape", 1.0.into(), 0.1..=8.0, "The multiquadric's alpha_c, in spacings")
            .bounded(
                "exponent",
                1.5.into(),
                0.1..=2.9,
                "The multiquadric's q, which is no whole number",
            )
            .bounded(
                "courant",
                COURANT.into(),
                1e-6..=2.0,
                "A step's travel over the finest spacing",
            )
    }

    fn read(problem: &Problem) -> Result<Self> {
        let (options, cloud, dimension) =
            (problem.options(), problem.cloud()?, problem.dimension());
        let spacings = (0..cloud.points.len()).map(|node| raw_spacing(&cloud, dimension, node));
        let scales = Scales::new(problem, &spacings.collect::<Vec<_>>())?;
        let cell_reynolds = problem.parameters().number("peak_speed")? * scales.mean
            / problem.parameters().number("viscosity")?;
        let degree = match options.number("degree")? as usize {
            0 if dimension == 3 && cell_reynolds <= VISCOUS_CELL_REYNOLDS => 2,
            0 => 4,
            degree => degree,
        };
        let mut inner = Order::of_degree(dimension, degree);
        if let count @ 1.. = options.number("support")? as usize {
            if options.number("degree")? == 0.0 {
                let fits = |&degree: &usize| Order::of_degree(dimension, degree).count <= count;
                inner.degree = (2..=inner.degree).rfind(fits).unwrap_or(2);
            }
            inner.count = count;
        }
        let needed = monomial_count(dimension, inner.degree);
        if inner.count <= needed {
            let message = format!(
                "{} points are too few for polynomials of degree {}",
                inner.count, inner.degree
            );
            return Err(Error::bad_input(problem.option_key("support"), message)
                .help(format!("give more than {needed}, or leave it out")));
        }
        let exponent = options.number("exponent")?;
        if (exponent - exponent.round()).abs() < 0.01 {
            let message = format!("with the exponent {exponent}, the multiquadric is a polynomial");
            return Err(Error::bad_input(problem.option_key("exponent"), message).help("use 1.5"));
        }
        let is_lumped = options.text("mass")? == "lumped";
        if !is_lumped && problem.host().ranks() > 1 {
            let message = "the consistent mass matrix is not solved on several ranks";
            return Err(Error::bad_input(problem.option_key("mass"), message)
                .help("use `mass = \"lumped\"`, or one rank"));
        }
        Ok(Self {
            inner,
            outer: if inner.degree > 2 { Order::of_degree(dimension, 2) } else { inner },
            filter: Some(options.number("filter")?).filter(|&given| given >= 0.0).unwrap_or(FILTER),
            radial: Multiquadric { shape: options.number("shape")?, exponent },
            is_lumped,
            is_zou_he: options.text("wall")? == "zou-he",
            scales,
            max_dt: scales.time_step(options.number("courant")?),
        })
    }

    fn scales(&self) -> Scales {
        self.scales
    }

    fn max_dt(&self) -> f64 {
        self.max_dt
    }

    fn memory(&self, problem: &Problem, stencil: Stencil) -> Result<u64> {
        let (nodes, directions) =
            (problem.cloud()?.points.len() as f64, stencil.directions() as f64);
        let fill = if problem.dimension() == 2 { 3.0 * nodes.log2() } else { 12.0 * nodes.cbrt() };
        let entry = 2.0 * directions + 16.0 + if self.is_lumped { 0.0 } else { 6.0 * fill };
        Ok((nodes * (self.inner.count as f64 * entry + 16.0 * directions + 200.0)) as u64)
    }

    fn warn(&self, problem: &Problem, units: &Units) -> Result<()> {
        let cell_reynolds = units.mach * self.scales.finest
            / units.length
            / (units.tau - 0.5)
            / SOUND_SPEED_SQUARED.sqrt();
        if cell_reynolds > MAX_CELL_REYNOLDS {
            let message = format!(
                "at a cell Reynolds number of {cell_reynolds:.0} or more, the flow is not resolved"
            );
            let (excess, bytes) =
                (cell_reynolds / MAX_CELL_REYNOLDS, self.memory(problem, Stencil::of(problem)?)?);
            let help = match problem.refinement_that_fits(bytes) >= excess {
                true => format!(
                    "lower the spacing at walls to {:.1e}, or use `lattice`",
                    self.scales.finest / excess
                ),
                false => {
                    "use the scheme `lattice`, which runs it as a large-eddy simulation".into()
                }
            };
            problem.host().warn("geometry.spacing", &message, &help);
        }
        let courant = self.scales.courant(units);
        if courant > MAX_COURANT {
            let message = format!("at a Courant number of {courant:.2} the run may diverge");
            problem.host().warn(
                &problem.option_key("courant"),
                &message,
                "leave `courant` out, and a safe step is chosen",
            );
        }
        if self.inner.degree == 1 {
            let message = "polynomials of degree 1 give a wrong viscosity, which may be negative";
            problem.host().warn(&problem.option_key("degree"), message, "use 2 or more");
        }
        Points::new(problem)?.warn_of_repairs(problem);
        Ok(())
    }

    fn figures(&self, plan: Plan, stencil: Stencil) -> Plan {
        plan.figure("stencil", stencil.name())
            .figure("degree", Value::Integer(self.inner.degree as i64))
            .figure("support", Value::Integer(self.inner.count as i64))
            .figure("filter", self.filter)
    }

    fn start<'a>(self, problem: Problem<'a>, kinetics: Kinetics) -> Result<Run<'a>> {
        step::start(problem, kinetics, &self)
    }
}
