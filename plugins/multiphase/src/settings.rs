//! `[scheme.multiphase]`, and the units that follow from it.

use crate::interface::Interface;
use crate::model::Model;
use krook_kinetics::{SOUND_SPEED_SQUARED, constant_acceleration, relaxation_time, sound_speed};
use krook_sdk::{Description, Point, Problem, Result, Value};

/// Outside these relaxation times an interface may be unstable.
const SAFE_TAUS: [f64; 2] = [0.55, 2.0];

const MAX_SAFE_MACH: f64 = 0.2;

pub(crate) struct Settings {
    pub(crate) model: Model,
    pub(crate) interface: Interface,
    /// The lattice's units, in the case's.
    pub(crate) length: f64,
    pub(crate) velocity: f64,
    pub(crate) density: f64,
    pub(crate) tau: f64,
    pub(crate) acceleration: Point,
    pub(crate) max_dt: f64,
    mach: f64,
}

impl Settings {
    pub(crate) fn declare(description: Description) -> Description {
        description
            .bounded(
                "components",
                Value::Integer(1),
                1.0..=2.0,
                "1 for a liquid with its vapour, 2 for two fluids",
            )
            .bounded("density_ratio", 10.0.into(), 2.0..=50.0, "Of the liquid to its vapour")
            .bounded(
                "repulsion",
                3.5.into(),
                2.5..=5.0,
                "Between two fluids; more leaves less of each in the other",
            )
            .bounded(
                "surface_tension",
                0.0.into(),
                0.0..=1e30,
                "It sets the time step; 0 lets it follow from the step instead",
            )
            .bounded(
                "contact_angle",
                90.0.into(),
                0.0..=180.0,
                "In degrees through phase 1, on walls with none of their own",
            )
    }

    pub(crate) fn read(problem: &Problem) -> Result<Self> {
        let (option, number) =
            (|name| problem.options().number(name), |name| problem.parameters().number(name));
        let model = if option("components")? == 1.0 {
            Model::one_component(option("density_ratio")?)
        } else {
            Model::two_components(option("repulsion")?)
        };
        let (interface, length) = (Interface::new(model), problem.grid()?.spacing());
        let density = number("density")? / (model.phases[1][0] + model.phases[1][1]);
        let max_dt = match option("surface_tension")? {
            0.0 => (length * sound_speed() * number("mach")? / number("peak_speed")?)
                .min(0.5 * SOUND_SPEED_SQUARED * length * length / number("viscosity")?),
            tension => (interface.tension() * density * length.powi(3) / tension).sqrt(),
        };
        let dt = problem.dt().unwrap_or(max_dt);
        Ok(Self {
            model,
            interface,
            length,
            velocity: length / dt,
            density,
            tau: relaxation_time(number("viscosity")? * dt / (length * length)),
            acceleration: constant_acceleration(problem)?.map(|part| part * dt * dt / length),
            max_dt,
            mach: number("peak_speed")? * dt / length / sound_speed(),
        })
    }

    /// A unit of pressure.
    pub(crate) fn pressure(&self) -> f64 {
        self.density * self.velocity * self.velocity
    }

    /// In the case's units.
    pub(crate) fn surface_tension(&self) -> f64 {
        self.interface.tension() * self.pressure() * self.length
    }

    pub(crate) fn warn_if_unsafe(&self, problem: &Problem) {
        let (host, tau) = (problem.host(), self.tau);
        if !(SAFE_TAUS[0]..=SAFE_TAUS[1]).contains(&tau) {
            let help = if tau < 1.0 {
                "lower the spacing, or raise the viscosity"
            } else {
                "raise the spacing, or lower the viscosity"
            };
            host.warn(
                "fluid.viscosity",
                &format!("at tau = {tau:.3} an interface may be unstable"),
                help,
            );
        }
        let wanted = problem.options().number("surface_tension").unwrap_or(0.0);
        if wanted > 0.0 && self.surface_tension() > 1.01 * wanted {
            let message = format!(
                "the step was shortened to meet the end and the frames, so the surface tension is {:.4e}",
                self.surface_tension()
            );
            host.warn(
                &problem.option_key("surface_tension"),
                &message,
                "write frames less often, or give `run.steps`",
            );
        }
        if self.mach > MAX_SAFE_MACH {
            let (key, help) = if wanted > 0.0 {
                (problem.option_key("surface_tension"), "lower the spacing")
            } else {
                ("scheme.mach".into(), "lower it")
            };
            host.warn(
                &key,
                &format!("the step that this gives makes the Mach number {:.2}", self.mach),
                help,
            );
        }
    }
}
