//! `[scheme.lattice]`.

use crate::boundary::WallRule;
use krook_sdk::{Description, Error, Problem, Result};

/// The magic number that is best where friction rules, and the Reynolds number up to which it does.
const VISCOUS_MAGIC: f64 = 3.0 / 16.0;
const VISCOUS_REYNOLDS: f64 = 30.0;

/// Sliding walls are more stable with this much; inlets and outlets are less.
const ENCLOSED_MAGIC: f64 = 0.02;

#[derive(Clone, Copy)]
pub(crate) enum Stencil {
    D2Q9,
    D3Q19,
}

#[derive(Clone, Copy)]
pub(crate) enum CollisionKind {
    Bgk,
    Trt { magic: f64 },
}

pub(crate) struct Settings {
    pub(crate) stencil: Stencil,
    pub(crate) collision: CollisionKind,
    pub(crate) wall: WallRule,
    pub(crate) single_precision: bool,
}

impl Settings {
    pub(crate) fn declare(description: Description) -> Description {
        description
            .choice("stencil", &["auto", "D2Q9", "D3Q19"], "The velocity set")
            .choice("collision", &["trt", "bgk"], "Two relaxation times, or one")
            .bounded(
                "magic",
                0.0.into(),
                0.0..=10.0,
                "TRT's (tau+ - 1/2)(tau- - 1/2); 0 chooses it from Re",
            )
            .choice(
                "wall",
                &["bouzidi", "halfway"],
                "Walls at their true distance, or as a staircase",
            )
            .choice(
                "precision",
                &["f64", "f32"],
                "The digits of the populations; f32 is twice as fast",
            )
    }

    pub(crate) fn read(problem: &Problem) -> Result<Self> {
        let options = problem.options();
        let stencil = match (options.text("stencil")?, problem.dimension()) {
            ("auto" | "D2Q9", 2) => Stencil::D2Q9,
            ("auto" | "D3Q19", 3) => Stencil::D3Q19,
            (name, dimension) => {
                return Err(Error::bad_input(
                    "scheme.lattice.stencil",
                    format!("{name} does not fit a {dimension}-D case"),
                )
                .help("leave `stencil` out, and it follows the case"));
            }
        };
        Ok(Self {
            stencil,
            collision: match options.text("collision")? {
                "bgk" => CollisionKind::Bgk,
                _ => CollisionKind::Trt { magic: magic(problem)? },
            },
            wall: if options.text("wall")? == "halfway" {
                WallRule::Halfway
            } else {
                WallRule::Bouzidi
            },
            single_precision: options.text("precision")? == "f32",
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
    let reynolds =
        number("reference_velocity")? * number("reference_length")? / number("viscosity")?;
    let is_enclosed =
        problem.patches().iter().all(|patch| matches!(patch.kind(), "wall" | "symmetry"));
    let least = (crate::time_step::units(problem)?.tau - 0.5).powi(2).max(if is_enclosed {
        ENCLOSED_MAGIC
    } else {
        0.0
    });
    Ok((VISCOUS_MAGIC * (VISCOUS_REYNOLDS / reynolds).powi(2)).max(least).min(VISCOUS_MAGIC))
}
