//! The boundary types of the case file, and their values in lattice units.

use crate::Units;
use krook_sdk::{Patch, Point, Problem, Result};

/// A patch's condition, in the order in which they claim a corner.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Condition {
    /// No slip.
    StillWall,
    /// No slip on a surface with a velocity.
    MovingWall,
    /// A given velocity.
    Inlet,
    /// A symmetry plane.
    Symmetry,
    /// A free stream, which lets waves out.
    Farfield,
    /// A given pressure.
    Pressure,
    /// No normal gradient of the velocity.
    Outflow,
}

impl Condition {
    /// The types that these stand for, as a scheme declares them.
    pub const TYPES: &[&str] = &["wall", "velocity", "pressure", "outflow", "symmetry", "farfield"];

    /// A free stream enters where it points inwards by more than this share of its speed.
    pub const LEAST_INFLOW: f64 = 0.05;

    /// The condition on a patch.
    pub fn of(patch: &Patch) -> Self {
        match (patch.kind(), patch.value("velocity")) {
            ("symmetry", _) => Self::Symmetry,
            ("farfield", _) => Self::Farfield,
            ("pressure", _) => Self::Pressure,
            ("outflow", _) => Self::Outflow,
            ("velocity", _) => Self::Inlet,
            (_, velocity) => velocity.map_or(Self::StillWall, |_| Self::MovingWall),
        }
    }

    /// Whether the fluid there has the patch's velocity.
    pub fn sets_velocity(self) -> bool {
        self <= Self::Inlet
    }

    /// Whether the flow decides how much passes through.
    pub fn is_open(self) -> bool {
        self >= Self::Farfield
    }

    /// Whether it brings a stream that a fluid at rest must first catch up with.
    pub fn feeds(self) -> bool {
        matches!(self, Self::Inlet | Self::Farfield)
    }
}

/// The lattice velocity and, last, the deviation of the density that a patch gives at some points.
/// What it does not give is zero.
pub fn boundary_values(
    problem: &Problem,
    units: &Units,
    patch: &Patch,
    time: f64,
    points: &[Point],
) -> Result<Vec<[f64; 4]>> {
    let (mut velocities, host) = (vec![[0.0; 3]; points.len()], problem.host());
    if let Some(velocity) = patch.value("velocity") {
        host.evaluate(velocity, time, points, &mut velocities)?;
    }
    let mut densities = vec![[0.0]; points.len()];
    if let Some(pressure) = patch.value("pressure") {
        host.evaluate(pressure, time, points, &mut densities)?;
        // The pressure of an outflow or a free stream comes on top of the weight of the fluid.
        let is_absolute = Condition::of(patch) == Condition::Pressure;
        for ([value], &point) in densities.iter_mut().zip(points) {
            *value = units.lattice_density(*value, is_absolute.then_some(point));
        }
    }
    let join = |(velocity, [density]): (Point, [f64; 1])| {
        let [u, v, w] = units.lattice_velocity(velocity);
        [u, v, w, density]
    };
    Ok(velocities.into_iter().zip(densities).map(join).collect())
}

/// Whether a patch's values change with time.
pub fn varies_in_time(patch: &Patch) -> bool {
    let values = ["velocity", "pressure"].map(|name| patch.value(name));
    values.into_iter().flatten().any(|value| value.varies_in_time())
}

/// The body force, in the case's units, for a scheme that takes only a constant one.
pub fn constant_acceleration(problem: &Problem) -> Result<Point> {
    let mut acceleration = [[0.0; 3]];
    if let Some(given) = problem.source("acceleration") {
        if given.varies_in_space() || given.varies_in_time() {
            let message = format!(
                "under `{}` the acceleration must be constant",
                problem.parameters().text("scheme")?
            );
            return Err(krook_sdk::Error::bad_input("fluid.acceleration", message)
                .help("use only numbers and constants"));
        }
        problem.host().evaluate(given, 0.0, &[[0.0; 3]], &mut acceleration)?;
    }
    Ok(acceleration[0])
}
