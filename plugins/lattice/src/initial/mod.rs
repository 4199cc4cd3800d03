//! The state at time zero, with the pressure and the stresses that belong to its velocity.

mod pressure;

use crate::block::Block;
use crate::body_force;
use crate::boundary::Opening;
use crate::heat;
use crate::row::Row;
use krook_kinetics::{Moments, Real, VelocitySet, equilibrium, viscous_part};
use krook_numerics::vector::along;
use krook_sdk::{Point, Result};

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
    block: &'a Block<'a>,
    /// For each node, unless the case gives it or it is uniform.
    density: Option<Vec<f64>>,
}

impl<'a> Initial<'a> {
    /// For the whole box, whose `rows` and `openings` are those of all its fluid.
    pub(crate) fn new<V: VelocitySet, T: Real>(
        block: &'a Block,
        rows: &[Row<T>],
        openings: &[Opening],
    ) -> Result<Self> {
        let (problem, mut initial) = (&block.problem, Self { block, density: None });
        let varies = |value: Option<&krook_sdk::Expression>| {
            value.is_some_and(|value| value.varies_in_space())
        };
        let is_driven = varies(problem.initial("velocity"))
            || varies(problem.source("acceleration"))
            || heat::lift(block).is_some()
            || problem
                .host()
                .gather(&[openings.iter().any(|opening| opening.density != 0.0).into()])?
                .contains(&1.0);
        if is_driven && !varies(problem.initial("pressure")) {
            initial.density = Some(pressure::solve::<V, T>(&initial, rows, openings)?);
        }
        Ok(initial)
    }

    /// For a block within this one, with the density interpolated along straight lines.
    pub(crate) fn within(&self, block: &'a Block) -> Self {
        let interpolated = |density: &[f64], node: usize| {
            let (place, mut sum, mut total) =
                (self.block.place(block.grid.position(node)), 0.0, 0.0);
            for corner in 0..1 << block.problem.dimension() {
                let indices: [i32; 3] =
                    std::array::from_fn(|a| place[a].floor() as i32 + (corner >> a & 1));
                if let Some(other) =
                    self.block.node_at(indices).filter(|&other| self.block.grid.is_fluid(other))
                {
                    let weight: f64 =
                        (0..3).map(|a| 1.0 - (place[a] - f64::from(indices[a])).abs()).product();
                    (sum, total) = (sum + weight * density[other], total + weight);
                }
            }
            if total > 0.0 { sum / total } else { 0.0 }
        };
        let whole = |density: &Vec<f64>| {
            (0..block.grid.nodes()).map(|node| interpolated(density, node)).collect()
        };
        Self { block, density: self.density.as_ref().map(whole) }
    }

    /// The active nodes of a row, and where they are.
    fn fluid(&self, row: usize) -> (Vec<usize>, Vec<Point>) {
        let nodes = self.block.nodes(row).filter(|&node| self.block.is_active(node));
        nodes.map(|node| (node, self.block.grid.position(node))).unzip()
    }

    fn flows(&self, points: &[Point]) -> Result<Vec<Flow>> {
        let Some(expression) = self.block.problem.initial("velocity") else {
            return Ok(vec![Flow::default(); points.len()]);
        };
        let velocities = |axis: usize, cells: f64| {
            let mut moved = points.to_vec();
            moved.iter_mut().for_each(|point| point[axis] += cells * self.block.units.length);
            let mut values = vec![[0.0; 3]; points.len()];
            self.block.problem.host().evaluate(expression, 0.0, &moved, &mut values)?;
            Ok(values.into_iter().map(|value| self.block.units.lattice_velocity(value)))
        };
        let mut flows: Vec<_> =
            velocities(0, 0.0)?.map(|velocity| Flow { velocity, ..Flow::default() }).collect();
        for axis in (0..self.block.problem.dimension()).filter(|_| expression.varies_in_space()) {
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

    fn accelerations(&self, points: &[Point]) -> Result<Vec<Point>> {
        let mut values = body_force::evaluate(&self.block.problem, &self.block.units, 0, points)?;
        if let Some(lift) = heat::lift(self.block) {
            values
                .iter_mut()
                .zip(heat::initial(&self.block.problem, points)?)
                .for_each(|(value, rise)| *value = along(*value, lift, rise));
        }
        Ok(values)
    }

    fn densities(&self, nodes: &[usize], points: &[Point]) -> Result<Vec<f64>> {
        if let Some(expression) =
            self.block.problem.initial("pressure").filter(|pressure| pressure.varies_in_space())
        {
            let mut values = vec![[0.0]; points.len()];
            self.block.problem.host().evaluate(expression, 0.0, points, &mut values)?;
            return Ok(values
                .iter()
                .zip(points)
                .map(|([pressure], &point)| {
                    self.block.units.lattice_density(*pressure, Some(point))
                })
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
        let (nodes, points) = self.fluid(row);
        let (flows, densities) = (self.flows(&points)?, self.densities(&nodes, &points)?);
        let accelerations = self.accelerations(&points)?;
        for (place, flow) in flows.iter().enumerate() {
            let moments = Moments::new(
                densities[place],
                flow.velocity.map(|u| u * self.block.units.rho(densities[place])),
            )
            .accelerated(accelerations[place], -0.5);
            let mut f = equilibrium::<V, f64>(moments);
            if flow.gradient != [[0.0; 3]; 3] {
                let stress = viscous_part::<V>(self.block.units.tau, flow.gradient);
                (0..V::Q).for_each(|i| f[i] += stress[i]);
            }
            visit(nodes[place], f);
        }
        Ok(())
    }
}
