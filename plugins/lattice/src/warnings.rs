//! What a user should know of a grid that does not resolve the flow.

use crate::automatic::{is_cumulant, is_unresolved};
use crate::time_step::{MAX_SAFE_CELL_REYNOLDS, cell_reynolds, finest_level};
use krook_kinetics::Units;
use krook_sdk::{Problem, Result};

/// Up to this, the heat from a curved wall with a given flux balances to about a tenth.
const MAX_SAFE_CELL_PECLET: f64 = 16.0;

/// From the `units` of the finest level, and the bytes that the run takes.
pub(crate) fn warn_of_resolution(problem: &Problem, units: &Units, bytes: u64) -> Result<()> {
    let (number, options) = (|name| problem.parameters().number(name), problem.options());
    let cell_reynolds = cell_reynolds(problem, finest_level(problem))?;
    let finer = |excess: f64| {
        let fits = problem.refinement_that_fits(bytes) >= excess;
        let which = if finest_level(problem) > 0 { "finest " } else { "" };
        if fits {
            format!(
                "; or lower the {which}spacing to {:.1e}, which resolves it",
                units.length / excess
            )
        } else {
            String::new()
        }
    };
    if is_unresolved(problem)? {
        let collision = options.text("collision")?;
        let has_model = is_cumulant(collision)
            || options.number("smagorinsky")? > 0.0
            || options.text("eddy_viscosity")? != "none";
        let walls = if options.text("wall_model")? == "on" { " and a wall model" } else { "" };
        let (consequence, help) = match (has_model, problem.dimension()) {
            (false, _) => (
                format!("and may diverge under the collision `{collision}`"),
                "leave out `collision`, `magic` and `stencil`, for a large-eddy simulation",
            ),
            (true, 2) => (
                format!(
                    "so this is a large-eddy simulation, with the collision `{collision}`{walls}"
                ),
                "eddies in a plane do not break up as real ones do, so forces may be far off: where they matter, run in 3-D",
            ),
            (true, _) => (
                format!(
                    "so this is a large-eddy simulation, with the collision `{collision}`{walls}"
                ),
                "trust means over time to about 10% where the flow leaves sharp edges, and less where it leaves a smooth curve or \
                 turns turbulent; to judge, repeat the run with another spacing",
            ),
        };
        problem.host().warn(
            "geometry.spacing",
            &format!("at a cell Reynolds number of {cell_reynolds:.0} the flow is not resolved, {consequence}"),
            &format!("{help}{}", finer(cell_reynolds / MAX_SAFE_CELL_REYNOLDS)),
        );
    }
    let heated = problem.patches().iter().find(|patch| patch.value("heat_flux").is_some());
    if let (Some(patch), Ok(diffusivity)) = (heated, number("thermal_diffusivity")) {
        let cell_peclet = cell_reynolds * number("viscosity")? / diffusivity;
        if cell_peclet > MAX_SAFE_CELL_PECLET {
            problem.host().warn(
                &format!("boundary.{}.heat_flux", patch.name()),
                &format!("at a cell Péclet number of {cell_peclet:.0}, the flow may carry off more heat than this wall gives"),
                &format!("check the balance with `heat` monitors{}", finer(cell_peclet / MAX_SAFE_CELL_PECLET)),
            );
        }
    }
    Ok(())
}
