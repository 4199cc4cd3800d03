//! `[scheme.lsfe]`, and the choices that follow from it and the mesh.

use crate::space::node_sizes;
use krook_kinetics::{Operator, SOUND_SPEED_SQUARED, Units, declare_stencil};
use krook_linalg::{Batch, WIDTH};
use krook_sdk::{Description, Error, Problem, Result, Value};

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

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Method {
    Cholesky,
    Assembled,
    ByElement,
}

impl Method {
    pub(crate) const NAMES: [&str; 3] = ["cholesky", "cg", "element-cg"];
}

pub(crate) struct Settings {
    pub(crate) is_published: bool,
    pub(crate) theta: f64,
    /// There is no collision, only advection.
    is_pure: bool,
    /// The method on one rank, and that which is used.
    pub(crate) named: Method,
    pub(crate) method: Method,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
    /// The speed of a population along an axis.
    pub(crate) lattice_speed: f64,
    /// The size of the elements round the node where they are smallest.
    pub(crate) finest: f64,
    pub(crate) max_dt: f64,
}

impl Settings {
    pub(crate) fn declare(description: Description, collisions: &[&str]) -> Description {
        Operator::declare(declare_stencil(description), collisions, 0.1875)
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
            .choice("solver", &[&["auto"], &Method::NAMES[..]].concat(), "For the linear systems")
            .bounded(
                "tolerance",
                1e-6.into(),
                1e-14..=0.1,
                "Of conjugate gradients, relative to a step's change",
            )
            .bounded("max_iterations", Value::Integer(1000), 1.0..=1e6, "Of conjugate gradients")
    }

    pub(crate) fn read(problem: &Problem) -> Result<Self> {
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
        let method = match options.text("solver")? {
            "auto" if mesh.points.len() <= MAX_DIRECT_NODES[problem.dimension() - 2] => {
                Method::Cholesky
            }
            "cholesky" => Method::Cholesky,
            "element-cg" => Method::ByElement,
            _ => Method::Assembled,
        };
        let sizes = node_sizes(&mesh);
        let (finest, mean) = (
            sizes.iter().copied().fold(f64::INFINITY, f64::min),
            sizes.iter().sum::<f64>() / sizes.len() as f64,
        );
        let diffusion = problem.parameters().number("viscosity")? / SOUND_SPEED_SQUARED;
        let lattice_speed = krook_offlattice::lattice_speed(problem, mean)?;
        let relaxation = diffusion / (lattice_speed * lattice_speed);
        let max_dt = match options.number("courant")? {
            0.0 => (COURANT * finest / lattice_speed)
                .min(relaxation * if is_published { PUBLISHED_STIFFNESS } else { SPLIT_STIFFNESS }),
            courant => courant * finest / lattice_speed,
        };
        let is_shared = problem.host().ranks() > 1;
        let (theta, tolerance, max_iterations) = (
            options.number("theta")?,
            options.number("tolerance")?,
            options.number("max_iterations")? as usize,
        );
        Ok(Self {
            is_published,
            theta,
            is_pure: collision == "none",
            named: method,
            method: if is_shared { Method::Assembled } else { method },
            tolerance: if is_shared && method == Method::Cholesky {
                tolerance.min(EXACT_TOLERANCE)
            } else {
                tolerance
            },
            max_iterations,
            lattice_speed,
            finest,
            max_dt,
        })
    }

    /// Roughly the bytes that a solver will take.
    pub(crate) fn memory(&self, problem: &Problem, directions: usize) -> Result<u64> {
        let (nodes, is_flat) = (problem.mesh()?.points.len() as f64, problem.dimension() == 2);
        let (row, sides) =
            (if is_flat { 9.0 } else { 20.0 }, if self.is_published { 2.0 } else { 1.0 });
        let batches = match self.method {
            Method::Cholesky => {
                (sides + 1.0) * row + if is_flat { 3.0 * nodes.log2() } else { 12.0 * nodes.cbrt() }
            }
            Method::Assembled => (sides + 1.0) * row + 6.0,
            Method::ByElement => 6.0,
        };
        let groups = (directions - 1).div_ceil(WIDTH) as f64;
        Ok((nodes * (groups * (batches + 2.0 + sides) * size_of::<Batch>() as f64 + 20.0 * row))
            as u64)
    }

    pub(crate) fn warn_if_unsafe(&self, problem: &Problem, units: &Units) {
        let (stiffness, courant) = (1.0 / (units.tau - 0.5), units.length / self.finest);
        let warn = |message: String| {
            problem.host().warn(
                &problem.option_key("courant"),
                &message,
                "leave `courant` out, and a safe step is chosen",
            )
        };
        if self.is_pure {
            return;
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
    }
}
