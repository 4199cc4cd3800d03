//! The options of `[scheme.lsfe]`, the time step and the warnings.

use crate::settings::{LinearSolver, Settings};
use crate::space::node_sizes;
use crate::step;
use krook_kinetics::{SOUND_SPEED_SQUARED, Units};
use krook_linalg::{Batch, WIDTH};
use krook_offlattice::{Kinetics, Method, Run, Scales, Stencil};
use krook_sdk::{Description, Discretisation, Error, Plan, Problem, Result, Value};

/// Walls are stable while a population moves less than the finest elements' size in a step.
const COURANT: f64 = 0.8;

/// The step in relaxation times. The published form is unstable above about 1. The split form is
/// stable far beyond, but the least squares then add viscosity in proportion.
const PUBLISHED_STIFFNESS: f64 = 0.8;
const SPLIT_STIFFNESS: f64 = 8.0;

/// Up to these many nodes, in 2-D and in 3-D, a factor is quicker than iterating.
const MAX_DIRECT_NODES: [usize; 2] = [400_000, 6_000];

/// On several ranks, conjugate gradients stand in for a factor, and iterate to this.
const EXACT_TOLERANCE: f64 = 1e-11;

impl Method for Settings {
    const NAME: &str = "lsfe";
    const VERSION: &str = env!("CARGO_PKG_VERSION");
    const SUMMARY: &str = "Least-squares finite elements on a body-fitted mesh";
    const DISCRETISATION: Discretisation = Discretisation::Mesh;
    const COLLISIONS: &[&str] = &["bgk", "none"];

    fn declare(description: Description) -> Description {
        description
            .choice(
                "form",
                &["split", "published"],
                "Collision apart from advection with Zou-He walls, or as in the paper",
            )
            .bounded("theta", 0.5.into(), 0.5..=1.0, "The implicit share; 0.5 is Crank-Nicolson")
            .bounded(
                "courant",
                0.0.into(),
                0.0..=1000.0,
                "A step's travel over the finest element size; 0 chooses it",
            )
            .choice(
                "solver",
                &[&["auto"], &LinearSolver::NAMES[..]].concat(),
                "For the linear systems",
            )
            .bounded(
                "tolerance",
                1e-6.into(),
                1e-14..=0.1,
                "Of conjugate gradients, relative to a step's change",
            )
            .bounded("max_iterations", Value::Integer(1000), 1.0..=1e6, "Of conjugate gradients")
    }

    fn read(problem: &Problem) -> Result<Self> {
        let (options, mesh) = (problem.options(), problem.mesh()?);
        let is_published = options.text("form")? == "published";
        let collision = options.text("collision")?;
        let is_plain = collision == "bgk"
            && options.number("smagorinsky")? == 0.0
            && options.text("equilibrium")? == "incompressible";
        if is_published && !is_plain {
            return Err(Error::bad_input(
                problem.option_key("collision"),
                "the published form has the incompressible BGK collision built in",
            )
            .help("use `form = \"split\"`"));
        }
        let solver = match options.text("solver")? {
            "auto" if mesh.points.len() <= MAX_DIRECT_NODES[problem.dimension() - 2] => {
                LinearSolver::Cholesky
            }
            "cholesky" => LinearSolver::Cholesky,
            "element-cg" => LinearSolver::ByElement,
            _ => LinearSolver::Assembled,
        };
        let scales = Scales::new(problem, &node_sizes(&mesh))?;
        let diffusion = problem.parameters().number("viscosity")? / SOUND_SPEED_SQUARED;
        let relaxation = diffusion / (scales.lattice_speed * scales.lattice_speed);
        let stiffness = if is_published { PUBLISHED_STIFFNESS } else { SPLIT_STIFFNESS };
        let max_dt = match options.number("courant")? {
            0.0 => scales.time_step(COURANT).min(relaxation * stiffness),
            courant => scales.time_step(courant),
        };
        let is_distributed = problem.host().ranks() > 1;
        let (theta, tolerance, max_iterations) = (
            options.number("theta")?,
            options.number("tolerance")?,
            options.number("max_iterations")? as usize,
        );
        Ok(Self {
            is_published,
            theta,
            is_collisionless: collision == "none",
            serial_solver: solver,
            solver: if is_distributed { LinearSolver::Assembled } else { solver },
            tolerance: if is_distributed && solver == LinearSolver::Cholesky {
                tolerance.min(EXACT_TOLERANCE)
            } else {
                tolerance
            },
            max_iterations,
            scales,
            max_dt,
        })
    }

    fn scales(&self) -> Scales {
        self.scales
    }

    fn max_dt(&self) -> f64 {
        self.max_dt
    }

    fn memory(&self, problem: &Problem, stencil: Stencil) -> Result<u64> {
        let (nodes, is_flat) = (problem.mesh()?.points.len() as f64, problem.dimension() == 2);
        let (row, sides) =
            (if is_flat { 9.0 } else { 20.0 }, if self.is_published { 2.0 } else { 1.0 });
        let batches = match self.solver {
            LinearSolver::Cholesky => {
                (sides + 1.0) * row + if is_flat { 3.0 * nodes.log2() } else { 12.0 * nodes.cbrt() }
            }
            LinearSolver::Assembled => (sides + 1.0) * row + 6.0,
            LinearSolver::ByElement => 6.0,
        };
        let groups = (stencil.directions() - 1).div_ceil(WIDTH) as f64;
        Ok((nodes * (groups * (batches + 2.0 + sides) * size_of::<Batch>() as f64 + 20.0 * row))
            as u64)
    }

    fn warn(&self, problem: &Problem, units: &Units) -> Result<()> {
        let (stiffness, courant) = (1.0 / (units.tau - 0.5), self.scales.courant(units));
        let warn = |message: String| {
            problem.host().warn(
                &problem.option_key("courant"),
                &message,
                "leave `courant` out, and a safe step is chosen",
            )
        };
        if self.is_collisionless {
            return Ok(());
        } else if self.is_published && stiffness > 1.0 {
            warn(format!(
                "a step is {stiffness:.1} relaxation times, and the published form may diverge above 1"
            ));
        } else if courant > 1.001 && !problem.patches().is_empty() {
            warn(format!("at a Courant number of {courant:.1} the boundaries may be unstable"));
        }
        if self.theta > 0.5 && !self.is_published {
            let message = format!(
                "theta above 0.5 adds about {:.0}% to the viscosity",
                100.0 * (self.theta - 0.5) * stiffness
            );
            problem.host().warn(
                &problem.option_key("theta"),
                &message,
                "use 0.5, or lower `courant`",
            );
        }
        Ok(())
    }

    fn figures(&self, mut plan: Plan, stencil: Stencil) -> Plan {
        if self.solver != self.serial_solver {
            plan = plan.figure("solver_on_ranks", "cg");
        }
        plan.figure("stencil", stencil.name())
            .figure("solver", LinearSolver::NAMES[self.serial_solver as usize])
    }

    fn start<'a>(self, problem: Problem<'a>, kinetics: Kinetics) -> Result<Run<'a>> {
        step::start(problem, kinetics, self)
    }
}
