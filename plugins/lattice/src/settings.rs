//! `[scheme.lattice]`.

use crate::boundary::WallRule;
use krook_sdk::{Description, Error, Problem, Result};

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
                0.1875.into(),
                1e-8..=10.0,
                "TRT's product of the two relaxation times less 1/2",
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
                _ => CollisionKind::Trt { magic: options.number("magic")? },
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
