//! The cells beside a moving solid: what returns along their cut links, and the populations of those that it has uncovered.

use super::pose::Pose;
use crate::boundary::{Collided, WallLink, WallRule};
use crate::lattice::Distribution;
use crate::level::Level;
use krook_kinetics::{Moments, opposite};
use krook_numerics::vector::{along, dot, scaled};
use krook_sdk::{Point, Result};

/// What returns along a link.
pub(super) struct Returned {
    pub(super) node: usize,
    /// `b`.
    pub(super) direction: usize,
    pub(super) value: f64,
    /// `g_a − f_b`.
    pub(super) leak: f64,
    /// Where the link meets the solid as the case has drawn it, and the momentum that it gives.
    pub(super) force: (Point, Point),
}

pub(super) struct CutCells<'a> {
    pub(super) level: Level<'a>,
    pub(super) pose: &'a Pose,
    pub(super) density_offset: f64,
    /// Gives an active node's collided populations.
    pub(super) collided: &'a (dyn Fn(usize) -> Distribution + Sync),
}

impl CutCells<'_> {
    /// The node at an offset from another, if it is active and not beneath the solid.
    fn free(&self, node: usize, offset: [i32; 3]) -> Option<usize> {
        let block = self.level.block;
        block.beside(node, offset).filter(|other| {
            block.is_active(*other) && self.pose.covered.binary_search(other).is_err()
        })
    }

    /// Where each link of some nodes meets the solid, by node and direction.
    fn fractions(&self, nodes: &[usize]) -> Result<Vec<Option<f64>>> {
        let Level { problem, grid, lattice, units, .. } = self.level;
        let links = |&node: &usize| {
            let start = self.pose.relative(grid.position(node));
            (0..lattice.q()).map(move |i| [start, along(start, lattice.velocity(i), units.length)])
        };
        problem
            .host()
            .trace_solid(self.pose.patch, &nodes.iter().flat_map(links).collect::<Vec<_>>())
    }

    /// The weighted mean of the neighbours that an uncovered cell can see, with the solid's velocity in place of theirs.
    pub(super) fn refill(&self, node: usize) -> Result<Distribution> {
        let (lattice, fractions) = (self.level.lattice, self.fractions(&[node])?);
        let (mut mean, mut total) = (Distribution::default(), 0.0);
        for i in (1..lattice.q()).filter(|&i| fractions[i].is_none()) {
            if let Some(other) = self
                .free(node, lattice.c[i])
                .filter(|other| self.pose.uncovered.binary_search(other).is_err())
            {
                mean.iter_mut()
                    .zip((self.collided)(other))
                    .for_each(|(mean, g)| *mean += lattice.w[i] * g);
                total += lattice.w[i];
            }
        }
        if total == 0.0 {
            return Ok(lattice.equilibrium(Moments::new(self.density_offset, self.pose.velocity)));
        }
        mean.iter_mut().for_each(|g| *g /= total);
        let density = lattice.moments(&mean).density;
        lattice.replace_moments(&mut mean, Moments::new(density, self.pose.velocity));
        Ok(mean)
    }

    /// For each cut link of some nodes.
    pub(super) fn returned(&self, wall: WallRule, nodes: &[usize]) -> Result<Vec<Returned>> {
        let (Level { block, lattice, units, .. }, velocity, mut all) =
            (self.level, self.pose.velocity, Vec::new());
        for (&node, fractions) in nodes.iter().zip(self.fractions(nodes)?.chunks(lattice.q())) {
            let own = (self.collided)(node);
            // A link that leaves the block's fluid has its own boundary.
            let stays = |&a: &usize| {
                block.beside(node, lattice.c[a]).is_some_and(|other| block.is_active(other))
            };
            for (a, fraction) in
                (1..lattice.q()).filter_map(|a| Some((a, fractions[a]?))).filter(|(a, _)| stays(a))
            {
                let behind = |cells: i32| {
                    self.free(node, lattice.c[a].map(|c| -cells * c))
                        .filter(|_| fractions[opposite(a)].is_none())
                };
                let room = (1..=2).take_while(|&cells| behind(cells).is_some()).count();
                let rule = wall.rule(
                    WallLink { lattice, direction: a, fraction, room, has_arrival: room > 0 },
                    units.tau,
                );
                let terms = rule.terms.iter().map(|&(offset, blend)| {
                    blend.of(&Collided::new(
                        lattice,
                        (self.collided)(self.free(node, offset).unwrap_or(node)),
                    ))
                });
                let arrived = behind(1)
                    .filter(|_| rule.weights[2] != 0.0)
                    .map_or(0.0, |other| (self.collided)(other)[a]);
                let value = dot(rule.weights, [own[a], own[opposite(a)], arrived])
                    + terms.sum::<f64>()
                    + dot([rule.factors[0], rule.factors[1], rule.factors[2]], velocity);
                let point = along(
                    self.level.grid.position(node),
                    lattice.velocity(a),
                    fraction * units.length,
                );
                let unheld =
                    units.rest_pressure(Some(point)) / units.pressure - self.density_offset;
                let momentum = along(
                    scaled(lattice.velocity(a), own[a] + value + 2.0 * lattice.w[a] * unheld),
                    velocity,
                    value - own[a],
                );
                let force = (self.pose.nearest_image(self.level, point), momentum);
                all.push(Returned {
                    node,
                    direction: opposite(a),
                    value,
                    leak: own[a] - value,
                    force,
                });
            }
        }
        Ok(all)
    }
}
