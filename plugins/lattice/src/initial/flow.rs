//! The case's initial velocity and acceleration, in lattice units.

use crate::body_force::{buoyancy_per_degree, evaluate};
use crate::level::Level;
use crate::transport::initial_temperature;
use krook_numerics::vector::along;
use krook_sdk::{Point, Result};

/// Derivatives are taken over this many cells to each side, which stays within the node's cell.
const HALF_WIDTH: f64 = 0.49;

/// The initial velocity at a node.
#[derive(Clone, Copy, Default)]
pub(super) struct LocalFlow {
    pub(super) velocity: Point,
    /// `gradient[a][b] = ∂u_b/∂x_a`.
    pub(super) gradient: [Point; 3],
    pub(super) laplacian: Point,
}

pub(super) fn flows(
    Level { problem, units, .. }: Level,
    points: &[Point],
) -> Result<Vec<LocalFlow>> {
    let Some(expression) = problem.initial("velocity") else {
        return Ok(vec![LocalFlow::default(); points.len()]);
    };
    let velocities = |axis: usize, cells: f64| {
        let mut moved = points.to_vec();
        moved.iter_mut().for_each(|point| point[axis] += cells * units.length);
        let mut values = vec![[0.0; 3]; points.len()];
        problem.host().evaluate(expression, 0.0, &moved, &mut values)?;
        Ok(values.into_iter().map(|value| units.lattice_velocity(value)))
    };
    let mut flows: Vec<_> = velocities(0, 0.0)?
        .map(|velocity| LocalFlow { velocity, ..LocalFlow::default() })
        .collect();
    for axis in (0..problem.dimension()).filter(|_| expression.varies_in_space()) {
        for (flow, (ahead, behind)) in
            flows.iter_mut().zip(velocities(axis, HALF_WIDTH)?.zip(velocities(axis, -HALF_WIDTH)?))
        {
            // Beyond a wall the expression need not be a number.
            for b in (0..3).filter(|&b| (ahead[b] + behind[b]).is_finite()) {
                flow.gradient[axis][b] = (ahead[b] - behind[b]) / (2.0 * HALF_WIDTH);
                flow.laplacian[b] +=
                    (ahead[b] - 2.0 * flow.velocity[b] + behind[b]) / (HALF_WIDTH * HALF_WIDTH);
            }
        }
    }
    Ok(flows)
}

pub(super) fn accelerations(level: Level, points: &[Point]) -> Result<Vec<Point>> {
    let mut values = evaluate(level, 0, points)?;
    if let Some(per_degree) = buoyancy_per_degree(level) {
        let rises = initial_temperature(level.problem, points)?;
        values
            .iter_mut()
            .zip(rises)
            .for_each(|(value, rise)| *value = along(*value, per_degree, rise));
    }
    Ok(values)
}
