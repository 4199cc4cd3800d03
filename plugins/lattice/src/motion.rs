//! Solids that move across the grid.
//!
//! The cells under such a solid stay part of the lattice, and are held at its velocity. Before each
//! step, the cells that it has uncovered are refilled, and what returns from its surface is written
//! over what would have come from beneath it.
#![allow(unsafe_code)]

use crate::boundary::WallRule;
use crate::boundary::rule::{Blend, Collided, Reach};
use crate::lattice::Lattice;
use krook_kinetics::{Moments, Real, VelocitySet, equilibrium, opposite};
use krook_numerics::vector::{along, dot, scaled};
use krook_sdk::{Cover, Error, Point, Problem, Result, Value};
use std::collections::HashSet;

/// A link is at most this many cells long, and a solid moves less than the rest in a step.
const NEAR: f64 = 2.0;

const CELLS_PER_TASK: usize = 256;

/// One moving solid.
pub(crate) struct Mover {
    pub(crate) patch: usize,
    bounds: [Point; 2],
    /// For each link of the last step: where it met the surface, in the solid's first place, and the momentum that it gave.
    pub(crate) pushes: Vec<(Point, Point)>,
    /// The cells beneath it in the last step, and its lattice velocity.
    covered: Vec<usize>,
    velocity: Point,
}

pub(crate) fn movers(problem: &Problem) -> Vec<Mover> {
    let mover = |(patch, given): (usize, &krook_sdk::Patch)| {
        let Some(Value::Numbers(bounds)) =
            problem.parameters().get(&format!("bounds.{}", given.name()))
        else {
            return None;
        };
        let bounds = bounds.as_chunks().0.try_into().ok()?;
        given.value("motion").map(|_| Mover {
            patch,
            bounds,
            pushes: Vec::new(),
            covered: Vec::new(),
            velocity: [0.0; 3],
        })
    };
    problem.patches().iter().enumerate().filter_map(mover).collect()
}

/// A solid during one step.
struct Pose {
    patch: usize,
    bounds: [Point; 2],
    shift: Point,
    velocity: Point,
    level: f64,
    covered: HashSet<usize>,
}

/// What returns along a link.
struct Return {
    node: usize,
    direction: usize,
    value: f64,
    leak: f64,
    push: (Point, Point),
}

impl<V: VelocitySet, T: Real> Lattice<'_, V, T> {
    /// Prepares the next step, for the gauge's `level`.
    pub(crate) fn move_solids(&mut self, wall: WallRule, level: f64) -> Result<()> {
        for number in 0..self.movers.len() {
            let Mover { patch, bounds, .. } = self.movers[number];
            let [before, start, shift, end] = self.shifts(patch, [-0.5, 0.0, 0.5, 1.0])?;
            let nodes = self.nodes_round(bounds.map(|corner| along(corner, shift, 1.0)));
            let points: Vec<_> = nodes.iter().map(|&node| self.relative(node, shift)).collect();
            let covers =
                self.block.problem.host().cover(patch, NEAR * self.block.units.length, &points)?;
            let with = |wanted: Cover| {
                nodes
                    .iter()
                    .zip(&covers)
                    .filter(|(_, cover)| **cover == wanted)
                    .map(|(&node, _)| node)
                    .collect::<Vec<_>>()
            };
            let (near, covered) = (with(Cover::Near), with(Cover::Inside));
            let velocity = scaled(along(end, start, -1.0), 1.0 / self.block.units.length);
            let pose = Pose {
                patch,
                bounds,
                shift,
                velocity,
                level,
                covered: covered.iter().copied().collect(),
            };

            // A cell is fresh if the surface has passed over it since the step before.
            let paths: Vec<_> = near
                .iter()
                .map(|&node| [self.relative(node, shift), self.relative(node, before)])
                .collect();
            let passed = self.block.problem.host().trace_solid(patch, &paths)?;
            let fresh: Vec<_> = near
                .iter()
                .zip(passed)
                .filter(|(_, hit)| hit.is_some() && self.step > 0)
                .map(|(&node, _)| node)
                .collect();
            let refills = fresh
                .iter()
                .map(|&node| Ok((node, self.refill(&pose, &fresh, node)?)))
                .collect::<Result<Vec<_>>>()?;
            self.set_collided(refills);

            let returns =
                self.block.problem.host().parallel_map(near.chunks(CELLS_PER_TASK), |nodes| {
                    self.returns(&pose, wall, nodes)
                });
            let returns: Vec<_> =
                returns.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten().collect();
            for link in &returns {
                let (row, x) = (
                    link.node / self.block.layout.shape[0],
                    link.node % self.block.layout.shape[0],
                );
                self.rows[row].outflow += link.leak;
                // SAFETY: we hold the whole lattice, the place is this row's, and the direction is one.
                unsafe {
                    self.populations.with_row(row, self.step + 1, |lines| {
                        *lines.slot_unchecked(lines.place(x), opposite(link.direction)) =
                            T::from_f64(link.value)
                    });
                }
            }
            self.movers[number] = Mover {
                patch,
                bounds,
                pushes: returns
                    .iter()
                    .filter(|link| self.block.is_own(link.node))
                    .map(|link| link.push)
                    .collect(),
                covered,
                velocity,
            };
        }
        Ok(())
    }

    /// After a step, puts the cells beneath each solid back to its velocity.
    pub(crate) fn hold_covered(&mut self, level: f64) {
        for number in 0..self.movers.len() {
            let held = equilibrium::<V, f64>(Moments::new(level, self.movers[number].velocity));
            self.set_collided(
                self.movers[number].covered.iter().map(|&node| (node, held)).collect(),
            );
        }
    }

    /// How far a solid has moved at some steps from now.
    fn shifts<const N: usize>(&self, patch: usize, steps: [f64; N]) -> Result<[Point; N]> {
        let (given, mut shifts) = (&self.block.problem.patches()[patch], [[0.0; 3]; N]);
        for (shift, step) in shifts.iter_mut().zip(steps) {
            let time = (self.step as f64 + step).max(0.0) * self.block.units.time;
            given.value("motion").map_or(Ok(()), |motion| {
                self.block.problem.host().evaluate(
                    motion,
                    time,
                    &[[0.0; 3]],
                    std::slice::from_mut(shift),
                )
            })?;
            if !shift.iter().all(|part| part.is_finite()) {
                return Err(Error::not_finite("geometry.solid", time));
            }
        }
        Ok(shifts)
    }

    /// Where a node is, for a solid that has moved by `shift`.
    fn relative(&self, node: usize, shift: Point) -> Point {
        along(self.block.grid.position(node), shift, -1.0)
    }

    /// The periodic copy of a point that is nearest to the middle of a box.
    fn nearest_image(&self, point: Point, [min, max]: [Point; 2]) -> Point {
        std::array::from_fn(|a| match self.block.problem.period(a) {
            Some(period) if max[a] - min[a] < period => {
                point[a] - period * ((point[a] - (min[a] + max[a]) / 2.0) / period).round()
            }
            _ => point[a],
        })
    }

    /// The fluid nodes in and near a box, in order.
    fn nodes_round(&self, [min, max]: [Point; 2]) -> Vec<usize> {
        let [xs, ys, zs] = [0, 1, 2].map(|axis| {
            let (count, place) = (self.block.layout.shape[axis] as f64, |x: f64| {
                (x - self.block.grid.position(0)[axis]) / self.block.units.length
            });
            let (low, high) = (place(min[axis]) - NEAR, place(max[axis]) + NEAR);
            let holds = |&index: &usize| match self.block.layout.periodic[axis] {
                _ if axis >= V::D || high - low >= count && self.block.layout.periodic[axis] => {
                    true
                }
                true => (index as f64 - low).rem_euclid(count) <= high - low,
                false => (low..=high).contains(&(index as f64)),
            };
            (0..self.block.layout.shape[axis]).filter(holds).collect::<Vec<_>>()
        });
        let rows = zs.iter().flat_map(|&z| ys.iter().map(move |&y| (y, z)));
        rows.flat_map(|(y, z)| xs.iter().map(move |&x| self.block.grid.node([x, y, z])))
            .filter(|&node| self.block.is_active(node))
            .collect()
    }

    fn collided(&self, node: usize) -> V::Array<f64> {
        let (held, mut g) = (
            self.populations.read_row(node / self.block.layout.shape[0], self.step)(
                node % self.block.layout.shape[0],
            ),
            V::filled(0.0),
        );
        (0..V::Q).for_each(|i| g[i] = held[i].into());
        g
    }

    /// Replaces the collided populations of some nodes, which are in order.
    fn set_collided(&mut self, nodes: Vec<(usize, V::Array<f64>)>) {
        let count = self.block.layout.shape[0];
        for same in nodes.chunk_by(|a, b| a.0 / count == b.0 / count) {
            let row = same[0].0 / count;
            // SAFETY: we hold the whole lattice.
            unsafe {
                self.populations.with_row(row, self.step, |lines| {
                    same.iter().for_each(|(node, g)| {
                        lines.set_collided(node % count, |i| T::from_f64(g[i]))
                    });
                    self.rows[row].send(lines, self.step, &self.mail);
                });
            }
        }
    }

    /// The node at an offset from another, if it is fluid and not beneath the solid.
    fn free(&self, pose: &Pose, node: usize, offset: [i32; 3]) -> Option<usize> {
        let other = self
            .block
            .grid
            .node(self.block.layout.neighbour(self.block.grid.indices(node), offset)?);
        (self.block.is_active(other) && !pose.covered.contains(&other)).then_some(other)
    }

    /// Where each link of some nodes meets the solid, by node and direction.
    fn fractions(&self, pose: &Pose, nodes: &[usize]) -> Result<Vec<Option<f64>>> {
        let links = |&node: &usize| {
            let start = self.relative(node, pose.shift);
            V::C.iter()
                .map(move |c| [start, along(start, c.map(f64::from), self.block.units.length)])
        };
        self.block
            .problem
            .host()
            .trace_solid(pose.patch, &nodes.iter().flat_map(links).collect::<Vec<_>>())
    }

    /// The mean of the neighbours that a fresh cell can see, with the solid's velocity in place of theirs.
    fn refill(&self, pose: &Pose, fresh: &[usize], node: usize) -> Result<V::Array<f64>> {
        let (fractions, mut mean, mut total) =
            (self.fractions(pose, &[node])?, V::filled(0.0), 0.0);
        for i in (1..V::Q).filter(|&i| fractions[i].is_none()) {
            if let Some(other) =
                self.free(pose, node, V::C[i]).filter(|other| fresh.binary_search(other).is_err())
            {
                let g = self.collided(other);
                (0..V::Q).for_each(|j| mean[j] += V::W[i] * g[j]);
                total += V::W[i];
            }
        }
        if total == 0.0 {
            return Ok(equilibrium::<V, f64>(Moments::new(pose.level, pose.velocity)));
        }
        mean.as_mut().iter_mut().for_each(|g| *g /= total);
        let theirs = Moments::of::<V>(&mean);
        let [old, new] =
            [theirs, Moments::new(theirs.density, pose.velocity)].map(equilibrium::<V, f64>);
        (0..V::Q).for_each(|i| mean[i] += new[i] - old[i]);
        Ok(mean)
    }

    fn returns(&self, pose: &Pose, wall: WallRule, nodes: &[usize]) -> Result<Vec<Return>> {
        let (mut returns, level) = (Vec::new(), pose.level);
        for (&node, fractions) in nodes.iter().zip(self.fractions(pose, nodes)?.chunks(V::Q)) {
            let own = self.collided(node);
            // A link that leaves the lattice's fluid has its own boundary.
            let stays = |&a: &usize| {
                self.block
                    .layout
                    .neighbour(self.block.grid.indices(node), V::C[a])
                    .is_some_and(|cell| self.block.is_active(self.block.grid.node(cell)))
            };
            for (a, fraction) in (1..V::Q).filter(stays).filter_map(|a| Some((a, fractions[a]?))) {
                let behind = |cells: i32| {
                    self.free(pose, node, V::C[a].map(|c| -cells * c))
                        .filter(|_| fractions[opposite(a)].is_none())
                };
                let room = (1..=2).take_while(|&cells| behind(cells).is_some()).count();
                let rule = wall.rule::<V>(
                    Reach { direction: a, fraction, room, has_arrival: room > 0 },
                    self.block.units.tau,
                );
                let term = |&(offset, blend): &([i32; 3], Blend)| {
                    blend.of(&Collided::<V>::new(
                        self.collided(self.free(pose, node, offset).unwrap_or(node)),
                    ))
                };
                let arrived = behind(1)
                    .filter(|_| rule.weights[2] != 0.0)
                    .map_or(0.0, |other| self.collided(other)[a]);
                let value = dot(rule.weights, [own[a], own[opposite(a)], arrived])
                    + rule.terms.iter().map(term).sum::<f64>()
                    + dot([rule.factors[0], rule.factors[1], rule.factors[2]], pose.velocity);
                let c = V::C[a].map(f64::from);
                let point =
                    along(self.block.grid.position(node), c, fraction * self.block.units.length);
                let pressing = own[a]
                    + value
                    + 2.0
                        * V::W[a]
                        * (self.block.units.rest_pressure(Some(point)) / self.block.units.pressure
                            - level);
                let push = (
                    self.nearest_image(along(point, pose.shift, -1.0), pose.bounds),
                    along(scaled(c, pressing), pose.velocity, value - own[a]),
                );
                returns.push(Return { node, direction: a, value, leak: own[a] - value, push });
            }
        }
        Ok(returns)
    }
}
