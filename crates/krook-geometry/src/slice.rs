//! A plane through a domain, as pixels.

use crate::bounds::Bounds;
use crate::{Domain, Point};
use rayon::prelude::*;

/// The most pixels along a side.
const PIXELS: f64 = 800.0;

/// A rectangle of pixels, numbered along its first axis and then its second.
pub struct Slice {
    /// Those two axes.
    pub axes: [usize; 2],
    /// Its lowest and highest corners, which have the third axis in common.
    pub corners: [Point; 2],
    /// Its pixels along each.
    pub counts: [usize; 2],
}

/// What a pixel takes from a node.
pub struct Share {
    /// The pixel.
    pub pixel: usize,
    /// The node, which on a grid may be solid.
    pub node: usize,
    /// How much.
    pub weight: f64,
}

impl Slice {
    /// The middle of a box, across the axis `normal`. On a grid, a pixel is no smaller than a cell.
    pub fn new(domain: &Domain, mut corners: [Point; 2], normal: usize) -> Self {
        let (axes, middle) =
            ([[2, 1], [0, 2], [0, 1]][normal], (corners[0][normal] + corners[1][normal]) / 2.0);
        corners.iter_mut().for_each(|corner| corner[normal] = middle);
        let sides = axes.map(|axis| corners[1][axis] - corners[0][axis]);
        let finest = match domain {
            Domain::Grid(grid) => grid.finest().spacing,
            _ => domain.spacing() / 8.0,
        };
        let size = finest
            .max(sides[0].max(sides[1]) / PIXELS)
            .max((sides[0] * sides[1] * 4.0).sqrt() / PIXELS);
        Self { axes, corners, counts: sides.map(|side| (side / size).round().max(1.0) as usize) }
    }

    /// The number of pixels.
    pub fn pixels(&self) -> usize {
        self.counts[0] * self.counts[1]
    }

    fn size(&self, side: usize) -> f64 {
        (self.corners[1][self.axes[side]] - self.corners[0][self.axes[side]])
            / self.counts[side] as f64
    }

    pub(crate) fn centre(&self, pixel: usize) -> Point {
        let (mut point, indices) =
            (self.corners[0], [pixel % self.counts[0], pixel / self.counts[0]]);
        (0..2).for_each(|side| {
            point[self.axes[side]] += (indices[side] as f64 + 0.5) * self.size(side)
        });
        point
    }

    /// The pixels whose centres may lie in a box.
    pub(crate) fn within(
        &self,
        Bounds { min, max }: Bounds,
    ) -> impl Iterator<Item = usize> + Clone {
        let normal = 3 - self.axes[0] - self.axes[1];
        let is_cut = (min[normal]..=max[normal]).contains(&self.corners[0][normal]);
        let [along, across] = [0, 1].map(|side| {
            let place = |point: Point| {
                (point[self.axes[side]] - self.corners[0][self.axes[side]]) / self.size(side)
            };
            place(min).floor() as usize..(place(max).ceil() as usize).min(if is_cut {
                self.counts[side]
            } else {
                0
            })
        });
        across.flat_map(move |row| {
            along.start + row * self.counts[0]..along.end + row * self.counts[0]
        })
    }

    /// The nodes behind each pixel: the nearest on a grid, and otherwise those of its cell.
    pub fn shares(&self, domain: &Domain) -> Vec<Share> {
        match domain.tessellation() {
            Ok(cells) => cells.paint(self),
            Err(grid) => (0..self.pixels())
                .into_par_iter()
                .map(|pixel| Share { pixel, node: grid.nearest(self.centre(pixel)), weight: 1.0 })
                .collect(),
        }
    }
}
