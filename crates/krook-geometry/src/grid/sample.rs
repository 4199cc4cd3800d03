//! Values between a grid's nodes.

use super::{Block, Grid};
use crate::vector::{along, dot, sub};
use crate::{Point, Stencil};

/// The radius of a fit near a surface, in cells.
const FIT_RADIUS: f64 = 3.2;

/// A point this many cells inside a solid is taken to be on its surface, as typed to a few digits.
const SURFACE_SLACK: f64 = 0.05;

impl Grid {
    /// How to get a field at a point in the fluid or on its boundary, from the nodes of its level: by
    /// cubic interpolation in the bulk, and elsewhere by a quadratic fit to those that it can see.
    pub(crate) fn stencil(&self, point: Point) -> Option<Stencil> {
        let point = self.region.space.wrap(point);
        let block = self.owner(point);
        let place = block.place(point);
        if place.iter().zip(block.shape).any(|(&x, count)| x < -2.0 || x > count as f64 + 1.0) {
            return None;
        }
        let all = |half, test: fn(&Block, usize) -> bool| {
            block.round(place, half).all(|(node, _)| node.is_some_and(|node| test(block, node)))
        };
        if all(1, Block::is_bulk) && all(2, Block::is_fluid) {
            let weighted = |(node, offset): (Option<usize>, Point)| {
                Some((block.first_node + node?, offset.map(cubic).iter().product::<f64>()))
            };
            let (nodes, weights) = block.round(place, 2).filter_map(weighted).unzip();
            return Some(Stencil { nodes, weights });
        }
        if !self.region.contains(point) {
            self.region.patch_near(point, SURFACE_SLACK * block.spacing)?;
        }
        Stencil::fitted(&self.visible(block, point))
    }

    /// A block's fluid nodes that a point can see close by, with their offsets from it in cells.
    pub(crate) fn visible(&self, block: &Block, point: Point) -> Vec<(usize, Point)> {
        let sees = |offset: Point| {
            let (start, length) = (along(point, offset, block.spacing), dot(offset, offset).sqrt());
            let hidden = |hit: crate::Hit| {
                (1.0 - hit.fraction) * dot(offset, hit.normal).abs() > 2.0 * SURFACE_SLACK
            };
            length < SURFACE_SLACK
                || (length <= FIT_RADIUS && !self.region.trace(start, point).is_some_and(hidden))
        };
        block.fluid_round(point, 4).filter(|&(_, offset)| sees(offset)).collect()
    }
}

impl Block {
    /// The fluid nodes among the `half` to each side of a point, by their numbers in the grid, with their offsets in cells.
    pub(crate) fn fluid_round(
        &self,
        point: Point,
        half: isize,
    ) -> impl Iterator<Item = (usize, Point)> {
        self.round(self.place(point), half).filter_map(|(node, offset)| {
            Some((self.first_node + node.filter(|&node| self.is_fluid(node))?, offset))
        })
    }

    /// The `half` nodes to each side of `place` on every axis, with their offsets from it in cells.
    fn round(&self, place: Point, half: isize) -> impl Iterator<Item = (Option<usize>, Point)> {
        (0..(2 * half).pow(self.dimension as u32)).map(move |number| {
            let indices: [isize; 3] = std::array::from_fn(|axis| {
                let step = number / (2 * half).pow(axis as u32) % (2 * half);
                if axis < self.dimension {
                    place[axis].floor() as isize + 1 - half + step
                } else {
                    0
                }
            });
            (self.node_at(indices), sub(indices.map(|index| index as f64), place))
        })
    }
}

/// The weight of the node at `offset` in Lagrange interpolation through the four nearest.
fn cubic(offset: f64) -> f64 {
    let s = offset.abs();
    if s <= 1.0 {
        (1.0 - s) * (1.0 + s) * (2.0 - s) / 2.0
    } else {
        (1.0 - s) * (2.0 - s) * (3.0 - s) / 6.0
    }
}
