//! The state at time zero, with the pressure and the stresses that belong to its velocity.

mod pressure;

use crate::body_force;
use crate::boundary::Boundaries;
use crate::layout::Layout;
use krook_kinetics::Units;
use krook_kinetics::{Moments, Real, VelocitySet, equilibrium, viscous_part};
use krook_sdk::{Point, Problem, Result};

/// Derivatives are taken over this many cells to each side, which stays within the node's cell.
const REACH: f64 = 0.49;

/// The initial velocity at a node, in lattice units.
#[derive(Clone, Copy, Default)]
struct Flow {
    velocity: Point,
    /// `gradient[a][b] = ∂u_b/∂x_a`.
    gradient: [Point; 3],
    laplacian: Point,
}

pub(crate) struct Initial<'a> {
    problem: &'a Problem<'a>,
    units: &'a Units,
    /// For each node, unless the case gives it or it is uniform.
    density: Option<Vec<f64>>,
}

impl<'a> Initial<'a> {
    pub(crate) fn new<V: VelocitySet, T: Real>(
        problem: &'a Problem,
        units: &'a Units,
        layout: &Layout,
        boundaries: &Boundaries<T>,
    ) -> Result<Self> {
        let mut initial = Self { problem, units, density: None };
        let varies = |value: Option<&krook_sdk::Expression>| {
            value.is_some_and(|value| value.varies_in_space())
        };
        let is_driven = varies(problem.initial("velocity"))
            || varies(problem.source("acceleration"))
            || boundaries.openings.iter().any(|opening| opening.density != 0.0);
        if is_driven && !varies(problem.initial("pressure")) {
            initial.density = Some(pressure::solve::<V, T>(&initial, layout, boundaries)?);
        }
        Ok(initial)
    }

    /// The fluid nodes of a row, and where they are.
    fn fluid(&self, row: usize) -> Result<(Vec<usize>, Vec<Point>)> {
        let grid = self.problem.grid()?;
        let nodes = row * grid.shape()[0]..(row + 1) * grid.shape()[0];
        Ok(nodes
            .filter(|&node| grid.is_fluid(node))
            .map(|node| (node, grid.position(node)))
            .unzip())
    }

    fn flows(&self, points: &[Point]) -> Result<Vec<Flow>> {
        let Some(expression) = self.problem.initial("velocity") else {
            return Ok(vec![Flow::default(); points.len()]);
        };
        let velocities = |axis: usize, cells: f64| {
            let mut moved = points.to_vec();
            moved.iter_mut().for_each(|point| point[axis] += cells * self.units.length);
            let mut values = vec![[0.0; 3]; points.len()];
            self.problem.host().evaluate(expression, 0.0, &moved, &mut values)?;
            Ok(values.into_iter().map(|value| self.units.lattice_velocity(value)))
        };
        let mut flows: Vec<_> =
            velocities(0, 0.0)?.map(|velocity| Flow { velocity, ..Flow::default() }).collect();
        for axis in (0..self.problem.dimension()).filter(|_| expression.varies_in_space()) {
            for (flow, (ahead, behind)) in
                flows.iter_mut().zip(velocities(axis, REACH)?.zip(velocities(axis, -REACH)?))
            {
                // Beyond a wall the expression need not be a number.
                for b in (0..3).filter(|&b| (ahead[b] + behind[b]).is_finite()) {
                    flow.gradient[axis][b] = (ahead[b] - behind[b]) / (2.0 * REACH);
                    flow.laplacian[b] +=
                        (ahead[b] - 2.0 * flow.velocity[b] + behind[b]) / (REACH * REACH);
                }
            }
        }
        Ok(flows)
    }

    fn densities(&self, nodes: &[usize], points: &[Point]) -> Result<Vec<f64>> {
        if let Some(expression) =
            self.problem.initial("pressure").filter(|pressure| pressure.varies_in_space())
        {
            let mut values = vec![[0.0]; points.len()];
            self.problem.host().evaluate(expression, 0.0, points, &mut values)?;
            return Ok(values
                .iter()
                .zip(points)
                .map(|([pressure], &point)| self.units.lattice_density(*pressure, Some(point)))
                .collect());
        }
        Ok(nodes
            .iter()
            .map(|&node| self.density.as_ref().map_or(0.0, |density| density[node]))
            .collect())
    }

    /// Visits the fluid nodes of a row with their populations before the first collision.
    pub(crate) fn populate<V: VelocitySet>(
        &self,
        row: usize,
        mut visit: impl FnMut(usize, V::Array<f64>),
    ) -> Result<()> {
        let (nodes, points) = self.fluid(row)?;
        let (flows, densities) = (self.flows(&points)?, self.densities(&nodes, &points)?);
        let accelerations = body_force::evaluate(self.problem, self.units, 0, &points)?;
        for (place, flow) in flows.iter().enumerate() {
            let moments = Moments::new(
                densities[place],
                flow.velocity.map(|u| u * self.units.inertia(densities[place])),
            )
            .accelerated(accelerations[place], -0.5);
            let mut f = equilibrium::<V, f64>(moments);
            if flow.gradient != [[0.0; 3]; 3] {
                let stress = viscous_part::<V>(self.units.tau, flow.gradient);
                (0..V::Q).for_each(|i| f[i] += stress[i]);
            }
            visit(nodes[place], f);
        }
        Ok(())
    }
}
