//! The gas at time zero.

use crate::primitive::Primitive;
use crate::units::GasUnits;
use krook_sdk::{Error, Point, Problem, Result};

/// The parabolas of two opposite walls need so many cells.
const LEAST_CELLS: usize = 4;

/// Visits each node with the state that the case gives there, and refuses one that is not a gas's.
pub fn for_each_initial(
    problem: &Problem,
    units: &GasUnits,
    mut visit: impl FnMut(usize, Primitive<f64>),
) -> Result<()> {
    let (grid, host) = (problem.grid()?, problem.host());
    let between_walls = (0..problem.dimension()).filter(|&axis| problem.period(axis).is_none());
    if let Some(cells) =
        between_walls.map(|axis| grid.whole_shape()[axis]).find(|&cells| cells < LEAST_CELLS)
    {
        let message =
            format!("only {cells} cells lie between two walls, and a gas needs {LEAST_CELLS}");
        return Err(Error::bad_input("geometry.spacing", message).help("lower the spacing"));
    }
    let given = match (problem.initial("pressure"), problem.initial("density")) {
        (Some(_), Some(_)) => {
            return Err(Error::bad_input(
                "initial.density",
                "a gas's density follows from its pressure and temperature",
            )
            .help("remove `density` or `pressure`"));
        }
        (Some(_), None) => "pressure",
        _ => "density",
    };
    for first in (0..grid.nodes()).step_by(grid.shape()[0]) {
        let points: Vec<_> =
            (first..first + grid.shape()[0]).map(|node| grid.position(node)).collect();
        let scalars = |name: &str, usual: f64| {
            let mut values = vec![[usual]; points.len()];
            problem
                .initial(name)
                .map_or(Ok(()), |field| host.evaluate(field, 0.0, &points, &mut values))
                .map(|()| values)
        };
        let mut velocities: Vec<Point> = vec![[0.0; 3]; points.len()];
        problem
            .initial("velocity")
            .map_or(Ok(()), |field| host.evaluate(field, 0.0, &points, &mut velocities))?;
        let temperatures =
            scalars("temperature", problem.parameters().number("initial_temperature")?)?;
        for (x, [amount]) in scalars(given, units.density)?.into_iter().enumerate() {
            if amount <= 0.0 {
                return Err(Error::bad_input(
                    format!("initial.{given}"),
                    format!("the {given} of a gas cannot be {amount}"),
                )
                .help("give an absolute value, above zero"));
            }
            let temperature = temperatures[x][0] / units.temperature;
            let density = amount
                / if given == "pressure" { units.pressure() * temperature } else { units.density };
            visit(
                first + x,
                Primitive {
                    density,
                    velocity: velocities[x].map(|u| u / units.velocity),
                    temperature,
                },
            );
        }
    }
    Ok(())
}
