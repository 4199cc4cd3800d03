//! Lays a slice through a domain, and finds the nodes that each pixel shows.

use crate::slice::{Share, Slice};
use crate::{Domain, Point, parallel};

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

    /// The nodes behind each pixel: the nearest on a grid, and otherwise those of its cell.
    pub fn shares(&self, domain: &Domain) -> Vec<Share> {
        match domain.tessellation() {
            Ok(cells) => cells.paint(self),
            Err(grid) => parallel::flat_map(self.pixels(), |pixel| {
                [Share { pixel, node: grid.nearest(self.centre(pixel)), weight: 1.0 }]
            }),
        }
    }
}

/// The most pixels along a side.
const PIXELS: f64 = 800.0;
