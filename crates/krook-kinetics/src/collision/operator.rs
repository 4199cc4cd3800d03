//! The options that choose a collision.

use super::{Bgk, Collision, Cumulant, Fluid, Mrt, ParametrisedCumulant, Rate, Trt};
use krook_sdk::{Description, Error, Problem, Result};

/// The rates that the case leaves open. At one, a moment leaves no trace after a step; above, it
/// changes sign in each, which shows as oscillations at sharp edges.
const USUAL_RATE: f64 = 1.0;

/// Work that is written once for every collision.
pub trait WithCollision {
    /// What it gives.
    type Output;
    /// Does it for one.
    fn with<C: Collision>(self, collision: C) -> Self::Output;
}

/// A collision, as the options describe it.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Operator {
    Bgk(Bgk),
    Trt(Trt),
    Mrt(Mrt),
    Cumulant(Cumulant),
}

impl Operator {
    /// Those of the option `collision`.
    pub const NAMES: &[&str] = &["bgk", "trt", "mrt", "regularized", "cumulant"];

    /// Adds the options. `collisions` are the scheme's first choices, and those of its own; `magic` is
    /// the default of TRT's.
    pub fn declare(description: Description, collisions: &[&str], magic: f64) -> Description {
        let mut names = collisions.to_vec();
        names.extend(Self::NAMES.iter().filter(|name| !collisions.contains(name)));
        let rate = |description: Description, name, what: &str| {
            description.bounded(
                name,
                0.0.into(),
                -1.0..=1.999,
                &format!("The rate of {what}; 0 chooses it, and -1 is that of the shear"),
            )
        };
        let description = description
            .choice("collision", &names, "The collision operator")
            .bounded(
                "magic",
                magic.into(),
                magic.min(1e-8)..=10.0,
                "TRT's (tau+ - 1/2)(tau- - 1/2)",
            )
            .choice(
                "equilibrium",
                &["incompressible", "compressible"],
                "Whether the density multiplies the velocity",
            )
            .bounded(
                "smagorinsky",
                0.0.into(),
                0.0..=1.0,
                "The constant of the eddy viscosity, usually 0.1 to 0.2; 0 for none",
            )
            .choice("eddy_viscosity", &["none", "qr"], "An eddy viscosity that vanishes at walls");
        let description =
            rate(description, "bulk_rate", "the trace of the stress, in mrt and cumulant");
        rate(
            rate(description, "odd_rate", "mrt's higher odd moments"),
            "even_rate",
            "mrt's higher even moments",
        )
    }

    /// For a relaxation time, TRT's `magic`, and the size of the cells in lattice units. A collision that the
    /// scheme has declared as its own gives one that relaxes nothing.
    pub fn read(problem: &Problem, tau: f64, magic: f64, cell: f64) -> Result<Self> {
        Self::named(problem.options().text("collision")?, problem, [tau, magic, cell])
    }

    /// The same for a collision of one's choice.
    #[doc(hidden)]
    pub fn named(name: &str, problem: &Problem, [tau, magic, cell]: [f64; 3]) -> Result<Self> {
        let (fluid, rate) = (fluid(problem, tau, cell)?, |name: &str| rate(problem, name));
        Ok(match name {
            "bgk" if fluid.is_plain() => Self::Bgk(Bgk::new(tau)),
            "trt" if fluid.is_plain() => Self::Trt(Trt::new(tau, magic)),
            "bgk" => Self::Mrt(Mrt::new(fluid, Rate::Shear, Rate::Shear, Rate::Shear)),
            "trt" => Self::Mrt(Mrt::new(fluid, Rate::Shear, Rate::Magic(magic), Rate::Shear)),
            "mrt" => Self::Mrt(Mrt::new(
                fluid,
                rate("bulk_rate")?,
                rate("odd_rate")?,
                rate("even_rate")?,
            )),
            "regularized" => Self::Mrt(Mrt::regularised(fluid)),
            "cumulant" => Self::Cumulant(Cumulant::new(fluid, rate("bulk_rate")?)),
            _ => Self::Bgk(Bgk::new(f64::INFINITY)),
        })
    }

    /// For a time step `ratio` times as long, with MRT's odd moments as slow as before.
    #[doc(hidden)]
    #[must_use]
    pub fn coarsened(self, ratio: f64) -> Self {
        if let Self::Mrt(collision) = self { Self::Mrt(collision.coarsened(ratio)) } else { self }
    }

    /// Does `work` for this collision.
    pub fn visit<W: WithCollision>(self, work: W) -> W::Output {
        match self {
            Self::Bgk(collision) => work.with(collision),
            Self::Trt(collision) => work.with(collision),
            Self::Mrt(collision) => work.with(collision),
            Self::Cumulant(collision) => work.with(collision),
        }
    }
}

impl ParametrisedCumulant {
    /// Its name in the option `collision`.
    pub const NAME: &str = "parametrised-cumulant";

    /// The cumulant collision of that `name`, as the options describe it.
    pub fn named(name: &str, problem: &Problem, tau: f64) -> Result<Self> {
        let (fluid, bulk) = (fluid(problem, tau, 1.0)?, rate(problem, "bulk_rate")?);
        Ok(if name == Self::NAME { Self::new(fluid, bulk) } else { Self::plain(fluid, bulk) })
    }
}

fn fluid(problem: &Problem, tau: f64, cell: f64) -> Result<Fluid> {
    let options = problem.options();
    let has_qr_viscosity = options.text("eddy_viscosity").is_ok_and(|name| name == "qr");
    if has_qr_viscosity && problem.dimension() == 2 {
        let message = "the eddy viscosity `qr` is zero in every 2-D flow";
        return Err(Error::bad_input(problem.option_key("eddy_viscosity"), message)
            .help("remove it, or set `smagorinsky = 0.1` in its place"));
    }
    Ok(Fluid::new(tau)
        .with_mixing_length(cell * options.number("smagorinsky")?)
        .with_qr_viscosity(if has_qr_viscosity { cell } else { 0.0 })
        .compressible(options.text("equilibrium")? == "compressible")
        .gas(problem.parameters().get("sound_speed").is_some()))
}

fn rate(problem: &Problem, name: &str) -> Result<Rate> {
    Ok(match problem.options().number(name)? {
        ..0.0 => Rate::Shear,
        0.0 => Rate::Fixed(USUAL_RATE),
        given => Rate::Fixed(given),
    })
}
