//! What the options that are `auto` stand for in a case.

use crate::time_step::{MAX_SAFE_CELL_REYNOLDS, cell_reynolds, finest_level};
use crate::transition::{ROUGHNESS, turbulent_walls};
use krook_kinetics::{ParametrisedCumulant, stencil};
use krook_sdk::{Error, Problem, Result};

/// The options that [`settle`] works out.
pub(crate) const OPTIONS: [&str; 4] = ["collision", "wall_model", "precision", "shorten_step"];

/// Whether the finest cells are too large for the viscosity to damp what they cannot hold.
pub(crate) fn is_unresolved(problem: &Problem) -> Result<bool> {
    Ok(cell_reynolds(problem, finest_level(problem))? > MAX_SAFE_CELL_REYNOLDS)
}

pub(crate) fn is_cumulant(collision: &str) -> bool {
    ["cumulant", ParametrisedCumulant::NAME].contains(&collision)
}

/// The problem with a value for each of the [`OPTIONS`]. The state of an extension is in units that only it knows.
pub(crate) fn settle<'a>(problem: &Problem<'a>, is_extended: bool) -> Result<Problem<'a>> {
    let (options, is_unresolved) = (problem.options(), is_unresolved(problem)?);
    let with = |problem: Problem<'a>, name: &str, choice: &str| match options.text(name) {
        Ok("auto") => problem.with_option(name, choice),
        _ => problem,
    };
    let switch = |is_on: bool| if is_on { "on" } else { "off" };
    let refuse = |name: &str, message: &str, help: &str| {
        Err(Error::bad_input(problem.option_key(name), message).help(help))
    };

    let is_automatic = options.text("collision")? == "auto";
    let has_cube = !matches!(options.text("stencil")?, "D3Q15" | "D3Q19");
    // The cells beside a solid that moves are not known ahead, so all are damped as those at a boundary.
    let has_motion = problem.patches().iter().any(|patch| patch.value("motion").is_some());
    let rough_wall = problem.patches().iter().find(|patch| patch.value(ROUGHNESS).is_some());
    let collision =
        match (is_unresolved && options.number("magic")? == 0.0, has_cube && !has_motion) {
            (true, true) => ParametrisedCumulant::NAME,
            (true, false) => "cumulant",
            (false, _) if options.text("wall_model")? == "on" => "cumulant",
            (false, _) => "trt",
        };
    let settled = with(problem.clone(), "collision", collision);
    let collision = settled.options().text("collision")?;
    if collision == ParametrisedCumulant::NAME && !has_cube {
        let message = format!("this collision needs D3Q27, not {}", stencil(problem)?.0);
        return refuse("collision", &message, "leave out `stencil`, or choose `cumulant`");
    }

    let can_model = is_cumulant(collision) && has_cube;
    if options.text("wall_model")? == "on" && !can_model {
        let message = "the wall model needs a cumulant collision on D2Q9 or D3Q27";
        return refuse("wall_model", message, "leave out `collision`, `magic` and `stencil`");
    }
    let has_walls = turbulent_walls(problem)?.contains(&true);
    let is_single =
        is_automatic && is_cumulant(collision) && is_unresolved && problem.dimension() == 3;
    let settled =
        with(settled.clone(), "wall_model", switch(can_model && is_unresolved && has_walls));
    if let Some(patch) =
        rough_wall.filter(|_| settled.options().text("wall_model").is_ok_and(|it| it == "off"))
    {
        let help = match is_unresolved {
            true => "leave out `wall_model`, `collision`, `magic` and `stencil`",
            false => {
                "the grid resolves this flow: draw the roughness as part of the wall, if it matters"
            }
        };
        let key = format!("boundary.{}.{ROUGHNESS}", patch.name());
        problem.host().warn(&key, "roughness acts only through the wall model, which is off", help);
    }

    let is_gas = problem.parameters().get("sound_speed").is_some();
    let can_shorten = !is_extended && !is_gas && options.number("absorber")? == 0.0;
    if options.text("shorten_step")? == "on" && !can_shorten {
        let message = "the step cannot be shortened in a gas, with an `absorber`, or with a plugin's own fields";
        return refuse(
            "shorten_step",
            message,
            "remove it, and give the speed to expect as `reference.velocity`",
        );
    }
    let settled = with(settled, "shorten_step", switch(is_automatic && can_shorten));
    Ok(with(settled, "precision", if is_single { "f32" } else { "f64" }))
}
