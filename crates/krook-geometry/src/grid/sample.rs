//! Values between a grid's nodes.

use super::{Cell, Grid};
use crate::vector::{along, dot, scale, sub};
use crate::{Point, Stencil};

/// The radius of a fit near a surface, in cells.
const FIT_RADIUS: f64 = 3.2;

/// A point this many cells inside a solid is taken to be on its surface, as typed to a few digits.
const SURFACE_SLACK: f64 = 0.05;

impl Grid {
    /// How to get a field at a point in the fluid or on its boundary: by cubic interpolation in the
    /// bulk, and near a surface by a quadratic fit to the nodes that the point can see.
    pub fn stencil(&self, point: Point) -> Option<Stencil> {
        let point = self.region.space.wrap(point);
        let place = scale(sub(point, self.origin), 1.0 / self.spacing);
        if place.iter().zip(self.shape).any(|(&x, count)| x < -2.0 || x > count as f64 + 1.0) {
            return None;
        }
        let is_bulk =
            |(node, _): (Option<usize>, _)| node.is_some_and(|node| self.cells[node] == Cell::Bulk);
        if self.block(place, 1).all(is_bulk) {
            let weighted = |(node, offset): (Option<usize>, Point)| {
                Some((node?, offset.map(cubic).iter().product::<f64>()))
            };
            let (nodes, weights) = self.block(place, 2).filter_map(weighted).unzip();
            return Some(Stencil { nodes, weights });
        }
        if !self.region.contains(point) {
            self.region.patch_near(point, SURFACE_SLACK * self.spacing)?;
        }
        Stencil::fitted(&self.visible(point))
    }

    /// The fluid nodes that a point can see close by, with their offsets from it in cells.
    pub(crate) fn visible(&self, point: Point) -> Vec<(usize, Point)> {
        let place = scale(sub(point, self.origin), 1.0 / self.spacing);
        let sees = |offset: Point| {
            let (start, length) = (along(point, offset, self.spacing), dot(offset, offset).sqrt());
            let hidden = |hit: crate::Hit| {
                (1.0 - hit.fraction) * dot(offset, hit.normal).abs() > 2.0 * SURFACE_SLACK
            };
            length < SURFACE_SLACK
                || (length <= FIT_RADIUS && !self.region.trace(start, point).is_some_and(hidden))
        };
        let neighbours = self.block(place, 4).filter_map(|(node, offset)| Some((node?, offset)));
        neighbours.filter(|&(node, offset)| self.is_fluid(node) && sees(offset)).collect()
    }

    /// The `half` nodes to each side of `place` on every axis, with their offsets from it in cells.
    fn block(&self, place: Point, half: isize) -> impl Iterator<Item = (Option<usize>, Point)> {
        let dimension = self.region.space.dimension;
        (0..(2 * half).pow(dimension as u32)).map(move |number| {
            let indices: [isize; 3] = std::array::from_fn(|axis| {
                let step = number / (2 * half).pow(axis as u32) % (2 * half);
                if axis < dimension { place[axis].floor() as isize + 1 - half + step } else { 0 }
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
