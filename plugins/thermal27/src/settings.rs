//! `[scheme.thermal27]`, and the mapping of the case's temperatures into the stable window.

use krook_gas::{GasUnits, HEAT_CAPACITIES, sound_speed};
use krook_sdk::{Description, Problem, Result};

/// By Courant number, the internal energies at which a gas at rest is stable: with 27 velocities in 2-D and in
/// 3-D, and then with 21. They are from a linear analysis at a viscosity of 0.11 and a Prandtl number of 2/3.
/// The last is from runs that start with noise, at viscosities down to 0.025.
const WINDOWS: [(f64, [[f64; 2]; 4]); 5] = [
    (1.0, [[0.63, 0.87], [0.67, 0.73], [0.51, 0.78], [0.51, 0.72]]),
    (0.95, [[0.59, 0.91], [0.67, 0.76], [0.42, 0.81], [0.42, 0.75]]),
    (0.9, [[0.54, 0.93], [0.67, 0.81], [0.36, 0.87], [0.36, 0.81]]),
    (0.8, [[0.48, 0.95], [0.67, 0.92], [0.3, 0.99], [0.3, 0.87]]),
    (0.6, [[0.48, 0.95], [0.68, 0.88], [0.3, 0.99], [0.3, 0.87]]),
];

/// In 3-D the other windows narrow below this viscosity or diffusivity.
const WINDOW_DIFFUSION: f64 = 0.1;

/// A viscosity or a diffusivity below the first needs the damping of a step of 0.8, and below the second
/// even that may not do.
const LOW_DIFFUSION: [f64; 2] = [0.04, 0.02];

/// Above this diffusivity the mean free path is over a cell, and the gas no longer follows Navier and Stokes there.
const HIGH_DIFFUSION: f64 = 1.5;

const MAX_SAFE_MACH: f64 = 0.3;

pub(crate) struct Settings {
    /// Whether it has 21 velocities.
    pub(crate) is_reduced: bool,
    pub(crate) courant: f64,
    /// The internal energy at the middle of the case's temperatures.
    pub(crate) energy: f64,
    pub(crate) units: GasUnits,
}

/// That of the next larger Courant number that is listed.
fn window(problem: &Problem, is_reduced: bool, courant: f64) -> [f64; 2] {
    WINDOWS.iter().rfind(|window| window.0 >= courant).unwrap_or(&WINDOWS[0]).1
        [problem.dimension() - 2 + 2 * usize::from(is_reduced)]
}

impl Settings {
    pub(crate) fn declare(description: Description) -> Description {
        description
            .bounded(
                "velocities",
                krook_sdk::Value::Integer(27),
                21.0..=27.0,
                "27, or 21 for the approximate model",
            )
            .bounded(
                "courant",
                0.0.into(),
                0.0..=1.0,
                "The Lax-Wendroff step, where 1 is plain streaming; 0 chooses it",
            )
            .bounded(
                "energy",
                0.0.into(),
                0.0..=2.0,
                "The lattice's internal energy at the middle temperature; 0 chooses it",
            )
    }

    pub(crate) fn read(problem: &Problem) -> Result<Self> {
        let option = |name| problem.options().number(name);
        let velocities = option("velocities")?;
        if velocities != 21.0 && velocities != 27.0 {
            return Err(krook_sdk::Error::bad_input(
                "scheme.thermal27.velocities",
                format!("there is no model with {velocities} velocities"),
            )
            .help("give 27 or 21"));
        }
        let with = |courant: f64| -> Result<Self> {
            let [low, high] = window(problem, velocities == 21.0, courant);
            let energy = Some(option("energy")?)
                .filter(|&energy| energy > 0.0)
                .unwrap_or((low + high) / 2.0);
            Ok(Self {
                is_reduced: velocities == 21.0,
                courant,
                energy,
                units: GasUnits::new(problem, energy / HEAT_CAPACITIES[0])?,
            })
        };
        if option("courant")? > 0.0 {
            return with(option("courant")?);
        }
        // Plain streaming has no damping to spare, so it is only taken on request.
        for (courant, _) in &WINDOWS[1..] {
            let settings = with(*courant)?;
            let least = match problem.dimension() {
                2 if *courant > 0.8 => LOW_DIFFUSION[0],
                2 => 0.0,
                _ => WINDOW_DIFFUSION,
            };
            if settings.fits(problem) && settings.least_diffusion() >= least {
                return Ok(settings);
            }
        }
        with(WINDOWS[WINDOWS.len() - 1].0)
    }

    fn least_diffusion(&self) -> f64 {
        self.units.viscosity.min(self.units.diffusivity)
    }

    fn fits(&self, problem: &Problem) -> bool {
        let ([low, high], [cold, hot]) = (
            window(problem, self.is_reduced, self.courant),
            self.units.range.map(|t| HEAT_CAPACITIES[0] * t),
        );
        low <= cold && hot <= high
    }

    pub(crate) fn warn_if_unsafe(&self, problem: &Problem, bytes: u64) -> Result<()> {
        let (host, units) = (problem.host(), &self.units);
        if !self.fits(problem) {
            let ([low, high], [cold, hot]) =
                (window(problem, self.is_reduced, self.courant), units.range);
            let message = format!(
                "the temperatures, with a ratio of {:.2}, do not fit the stable window, whose ratio is {:.2} at a Courant number of {}; the run may diverge",
                hot / cold,
                high / low,
                self.courant
            );
            host.warn(
                "fluid.gas_constant",
                &message,
                "leave `courant` and `energy` to the scheme, or use `maccormack`",
            );
        }
        if self.least_diffusion() < LOW_DIFFUSION[1] {
            let message = format!(
                "at a lattice viscosity or diffusivity of {:.1e}, the run may diverge",
                self.least_diffusion()
            );
            let excess = LOW_DIFFUSION[0] / self.least_diffusion();
            let help = match problem.refinement_that_fits(bytes) >= excess {
                true => format!("lower the spacing to {:.1e}, or use `maccormack`", units.length / excess),
                false => "no grid that fits this machine resolves it: use `maccormack`, or for a slow flow `lattice`".into(),
            };
            host.warn("geometry.spacing", &message, &help);
        } else if units.viscosity.max(units.diffusivity) > HIGH_DIFFUSION {
            host.warn(
                "geometry.spacing",
                "the mean free path is longer than a cell, so walls slip",
                "raise the spacing, or use `maccormack`",
            );
        }
        let mach = problem.parameters().number("peak_speed")?
            / units.velocity
            / sound_speed(units.range[0]);
        if mach > MAX_SAFE_MACH {
            host.warn(
                "reference.velocity",
                &format!("at Mach {mach:.2} the run may diverge"),
                "use `maccormack`",
            );
        }
        Ok(())
    }
}
