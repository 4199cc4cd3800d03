//! Shapes as flat pieces.

use crate::Point;
use crate::bounds::Bounds;
use crate::vector::{along, cross, dot, perpendicular, scale, sub, unit};
use std::f64::consts::TAU;

/// More sides than this would give a sphere too many triangles.
const MAX_SPHERE_SIDES: usize = 512;

/// Takes a shape's pieces: segments in 2-D, and triangles in 3-D.
pub(crate) struct Tiles<'a> {
    pub(crate) dimension: usize,
    /// A shape with no end must reach beyond this box.
    pub(crate) window: Bounds,
    /// The sides of a circle, by its radius.
    pub(crate) sides: &'a dyn Fn(f64) -> usize,
    /// Gets the corners, the normal out of the shape, and the part.
    pub(crate) visit: &'a mut dyn FnMut(&[Point], Point, usize),
}

impl Tiles<'_> {
    /// A flat polygon whose normal has the sense of `outwards`.
    fn polygon(&mut self, corners: &[Point], outwards: Point, part: usize) {
        for i in 1..corners.len() - 1 {
            let normal = cross(sub(corners[i], corners[0]), sub(corners[i + 1], corners[0]));
            if dot(normal, normal) > 0.0 {
                let normal = scale(unit(normal), dot(normal, outwards).signum());
                (self.visit)(&[corners[0], corners[i], corners[i + 1]], normal, part);
            }
        }
    }

    /// A segment in x and y, which in 3-D runs through all z.
    pub(super) fn edge(&mut self, [a, b]: [[f64; 2]; 2], normal: Point, part: usize) {
        let (at, window) = (|[x, y]: [f64; 2], z: f64| [x, y, z], self.window);
        if self.dimension == 2 {
            (self.visit)(&[at(a, 0.0), at(b, 0.0)], normal, part);
        } else {
            let [low, high] = [window.min[2], window.max[2]];
            self.polygon(&[at(a, low), at(b, low), at(b, high), at(a, high)], normal, part);
        }
    }

    pub(super) fn ball(&mut self, centre: Point, radius: f64) {
        let sides = (self.sides)(radius);
        let sides = if self.dimension == 2 { sides } else { sides.min(MAX_SPHERE_SIDES) };
        let angle = |step: f64| (TAU * step / sides as f64).sin_cos();
        let towards = |around: f64, down: f64| {
            let ((y, x), (across, z)) = (angle(around), angle(down));
            // The poles are single points.
            let across = if across.abs() < 1e-12 { 0.0 } else { across };
            [x * across, y * across, z]
        };
        for around in (0..sides).map(|step| step as f64) {
            if self.dimension == 2 {
                let [a, b, normal] = [0.0, 1.0, 0.5].map(|part| angle(around + part));
                let ends = [a, b].map(|(y, x)| [centre[0] + radius * x, centre[1] + radius * y]);
                self.edge(ends, [normal.1, normal.0, 0.0], 0);
                continue;
            }
            for down in (0..sides / 2).map(|step| step as f64) {
                let corners = [[0.0, 0.0], [0.0, 1.0], [1.0, 1.0], [1.0, 0.0]]
                    .map(|[a, d]| along(centre, towards(around + a, down + d), radius));
                self.polygon(&corners, towards(around + 0.5, down + 0.5), 0);
            }
        }
    }

    pub(super) fn cylinder(&mut self, centre: Point, axis: Point, radius: f64, half_length: f64) {
        let (sides, first) = ((self.sides)(radius), perpendicular(axis));
        let reach = Bounds::round([self.window.min, self.window.max, centre]).diagonal();
        let half = if half_length.is_finite() { half_length } else { reach };
        let ends = [-half, half].map(|length| along(centre, axis, length));
        let towards = |step: usize| {
            let (sine, cosine) = (TAU * (step % sides) as f64 / sides as f64).sin_cos();
            along(scale(first, cosine), cross(axis, first), sine)
        };
        for step in 0..sides {
            let rim = |end: usize, more: usize| along(ends[end], towards(step + more), radius);
            self.polygon(&[rim(0, 0), rim(0, 1), rim(1, 1), rim(1, 0)], towards(step), 0);
            for (end, sense) in
                [(0, -1.0), (1, 1.0)].into_iter().filter(|_| half_length.is_finite())
            {
                self.polygon(&[ends[end], rim(end, 0), rim(end, 1)], scale(axis, sense), 0);
            }
        }
    }

    /// Its parts are its faces.
    pub(super) fn cuboid(&mut self, Bounds { min, max }: Bounds) {
        let finite = |given: Point, window: Point| -> Point {
            std::array::from_fn(|a| if given[a].is_finite() { given[a] } else { window[a] })
        };
        let corners = [finite(min, self.window.min), finite(max, self.window.max)];
        for face in
            (0..2 * self.dimension).filter(|face| [min, max][face % 2][face / 2].is_finite())
        {
            let (axis, mut normal) = (face / 2, [0.0; 3]);
            normal[axis] = [-1.0, 1.0][face % 2];
            let corner = |ends: [usize; 2]| {
                let mut corner = corners[face % 2];
                for (k, end) in ends.into_iter().enumerate().take(self.dimension - 1) {
                    let other = (axis + 1 + k) % self.dimension;
                    corner[other] = corners[end][other];
                }
                corner
            };
            let ring = [[0, 0], [1, 0], [1, 1], [0, 1]].map(corner);
            match self.dimension {
                2 => self.edge([0, 1].map(|i| [ring[i][0], ring[i][1]]), normal, face),
                _ => self.polygon(&ring, normal, face),
            }
        }
    }
}
