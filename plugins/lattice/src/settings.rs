//! `[scheme.lattice]`.

use crate::automatic::{is_cumulant, is_unresolved};
use crate::boundary::{BoundaryOptions, InletRule, WallRule};
use crate::collision::{CustomKernel, Kernels};
use crate::{damping, time_step};
use krook_kinetics::{Operator, ParametrisedCumulant, declare_stencil, flow_length};
use krook_sdk::{Description, Problem, Result, Value};

/// The magic number that is best where friction rules, and the Reynolds number up to which it does.
const VISCOUS_MAGIC: f64 = 3.0 / 16.0;
const VISCOUS_REYNOLDS: f64 = 30.0;

/// Sliding walls are more stable with this much; inlets and outlets are less.
const ENCLOSED_MAGIC: f64 = 0.02;

/// Where levels meet, the odd `τ − 1/2` may be this over the cell Reynolds number, or a half. A stream
/// through an interface diverged at 16 for a Reynolds number of 18, and at 2 for one of 180.
const INTERFACE_REYNOLDS: f64 = 10.0;

/// The step is shortened when the flow passes this Mach number, and twice the one that the case allows its stated speeds.
const OUTRUN_MACH: f64 = 0.35;

#[derive(Clone, Copy)]
pub(crate) struct Settings {
    /// TRT's, on the finest level.
    pub(crate) magic: f64,
    pub(crate) boundary: BoundaryOptions,
    pub(crate) models_walls: bool,
    /// Whether it takes the cumulant collision whose cells may differ, and damps its edges.
    pub(crate) is_large_eddy: bool,
    /// Whether the grid does not resolve the flow, and the collision is not one that is made for that.
    pub(crate) is_fragile: bool,
    /// The Mach number at which the step is shortened, if it may be.
    pub(crate) outrun_mach: Option<f64>,
    /// The thickness of the absorbing layer.
    pub(crate) absorber: f64,
    pub(crate) single_precision: bool,
    pub(crate) is_plain: bool,
    /// The bytes of cache for a thread, if the user gives them.
    pub(crate) cache: Option<usize>,
    pub(crate) custom: Option<CustomKernel>,
}

impl Settings {
    pub(crate) fn declare(description: Description, collisions: &[&str]) -> Description {
        let (walls, inlets) =
            (WallRule::NAMED.map(|named| named.0), InletRule::NAMED.map(|named| named.0));
        let coarse = "The collision on coarser levels that do not resolve the flow";
        let conserve = "Whether each cell takes back what its walls leak; `auto` only cancels their total, where flow rates are balanced";
        let absorber = "The thickness of an absorbing layer inside the open boundaries";
        let precision = "The digits of the populations; f32 is twice as fast, and `auto` takes it for 3-D turbulence";
        let wall_model = "Whether a law of the wall gives the friction of boundary layers that the grid does not resolve";
        let shorten = "Whether the step is halved when the flow outruns it";
        let collisions = &[collisions, &["auto", "trt", ParametrisedCumulant::NAME]].concat();
        let sweep =
            "Several steps at once in cache, or one on one thread; the results are the same";
        let cache = "The kB of cache that a thread may fill; 0 follows the machine";
        Operator::declare(declare_stencil(description), collisions, 0.0)
            .choice("coarse_collision", &["cumulant", "same"], coarse)
            .choice("wall", &walls, "How a wall's distance is taken into account")
            .choice("wall_model", &["auto", "on", "off"], wall_model)
            .choice("shorten_step", &["auto", "on", "off"], shorten)
            .choice("conserve_mass", &["auto", "on", "off"], conserve)
            .choice("inlet", &inlets, "What enters through a velocity patch")
            .choice("outlet", &["copied", "extrapolated"], "What enters through an outflow patch")
            .bounded("absorber", 0.0.into(), 0.0..=1e30, absorber)
            .choice("precision", &["auto", "f64", "f32"], precision)
            .choice("sweep", &["blocked", "plain"], sweep)
            .bounded("cache", Value::Integer(0), 0.0..=1e6, cache)
    }

    /// The coarsest levels that do not resolve the flow, and so get the cumulant collision. Under the
    /// others, what a level cannot follow stays as oscillations.
    pub(crate) fn cumulant_levels(&self, problem: &Problem) -> Result<u32> {
        let collision = problem.options().text("collision")?;
        if problem.options().text("coarse_collision")? == "same"
            || !(Operator::NAMES.contains(&collision) || is_cumulant(collision))
        {
            return Ok(0);
        }
        let excess = time_step::cell_reynolds(problem, 0)? / time_step::MAX_SAFE_CELL_REYNOLDS;
        Ok((excess.log2().ceil() as u32).min(time_step::finest_level(problem)))
    }

    /// The collision on a level. Its relaxation times are those of the finest one, in the case's units.
    pub(crate) fn kernels(&self, problem: &Problem, level: u32) -> Result<Kernels> {
        let ratio = f64::from(1 << (time_step::finest_level(problem) - level));
        let name = if level < self.cumulant_levels(problem)? {
            "cumulant"
        } else {
            problem.options().text("collision")?
        };
        let tau = time_step::units(problem, level)?.tau;
        if self.is_large_eddy {
            let collision = ParametrisedCumulant::named(name, problem, tau)?
                .with_stress_limit(damping::stress_limit(problem)?);
            return Ok(Kernels::parametrised(problem.dimension(), collision));
        }
        let operator = Operator::named(name, problem, [tau, self.magic / (ratio * ratio), 1.0])?;
        Kernels::of(problem, operator.coarsened(ratio))
    }

    /// From a problem whose options are [settled](crate::automatic::settle).
    pub(crate) fn read(problem: &Problem) -> Result<Self> {
        let options = problem.options();
        let is_large_eddy = options.text("wall_model")? == "on"
            || options.text("collision")? == ParametrisedCumulant::NAME;
        Ok(Self {
            custom: None,
            magic: magic(problem)?,
            boundary: BoundaryOptions {
                wall: named(&WallRule::NAMED, options.text("wall")?),
                conserves_mass: options.text("conserve_mass")? == "on",
                balances_walls: options.text("conserve_mass")? != "off",
                modelled_slip: None,
                smooths_inlets: is_large_eddy && options.text("inlet")? == "bounce-back",
                inlet: named(&InletRule::NAMED, options.text("inlet")?),
                extrapolates: options.text("outlet")? == "extrapolated",
            },
            models_walls: options.text("wall_model")? == "on",
            is_large_eddy,
            is_fragile: is_unresolved(problem)?
                && !is_cumulant(options.text("collision")?)
                && options.number("smagorinsky")? == 0.0,
            outrun_mach: (options.text("shorten_step")? == "on")
                .then_some(OUTRUN_MACH.max(2.0 * problem.parameters().number("mach")?)),
            absorber: options.number("absorber")?,
            single_precision: options.text("precision")? == "f32",
            is_plain: options.text("sweep")? == "plain",
            cache: Some(options.number("cache")? as usize * 1024).filter(|&bytes| bytes > 0),
        })
    }
}

/// A magic number of 3/16 puts walls where they belong. But its slow odd relaxation adds an error
/// in advection, and makes inlets unstable, so in faster flows it falls towards BGK's. It follows
/// the flow's Reynolds number, not the cell's, so that refining a grid shows a clean order.
fn magic(problem: &Problem) -> Result<f64> {
    let chosen = problem.options().number("magic")?;
    if chosen > 0.0 || problem.dt().is_none() {
        return Ok(chosen);
    }
    let number = |name| problem.parameters().number(name);
    let reynolds = number("reference_velocity")? * flow_length(problem)? / number("viscosity")?;
    let is_enclosed =
        problem.patches().iter().all(|patch| matches!(patch.kind(), "wall" | "symmetry"));
    let finest = time_step::finest_level(problem);
    let even = time_step::units(problem, finest)?.tau - 0.5;
    let least = (even * even).max(if is_enclosed { ENCLOSED_MAGIC } else { 0.0 });
    let magic =
        (VISCOUS_MAGIC * (VISCOUS_REYNOLDS / reynolds).powi(2)).max(least).min(VISCOUS_MAGIC);
    let slowest = (INTERFACE_REYNOLDS / time_step::cell_reynolds(problem, finest)?).max(0.5);
    Ok(if finest > 0 { magic.min(even * slowest) } else { magic })
}

fn named<T: Copy>(choices: &[(&str, T)], name: &str) -> T {
    choices.iter().find(|(own, _)| *own == name).unwrap_or(&choices[0]).1
}
