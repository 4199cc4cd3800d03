//! The places that hold populations.

use krook_numerics::vector::along;
use krook_sdk::{Point, Problem};

/// A site's share of one smooth surface of the boundary. A corner has one for each surface.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct BoundaryFace {
    /// The site.
    pub site: usize,
    /// The surface's patch.
    pub patch: usize,
    /// The share, as a vector out of the fluid.
    pub area: Point,
    /// The unit normal, out of the fluid.
    pub normal: Point,
    /// From the site along the surface. It tells a salient corner, which juts into the fluid, from a hollow one.
    pub tangent: Point,
}

impl BoundaryFace {
    /// Surfaces whose normals are nearer than this cosine, 45°, count as one.
    pub const SMOOTH: f64 = 0.7;

    /// A face with these members.
    pub fn new(site: usize, patch: usize, area: Point, normal: Point, tangent: Point) -> Self {
        Self { site, patch, area, normal, tangent }
    }
}

/// The places that hold populations.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Sites {
    /// Where each is, in the case's units.
    pub points: Vec<Point>,
    /// The fluid that each stands for.
    pub volumes: Vec<f64>,
    /// Sorted by site.
    pub faces: Vec<BoundaryFace>,
}

impl Sites {
    /// Sites with these members.
    pub fn new(points: Vec<Point>, volumes: Vec<f64>, faces: Vec<BoundaryFace>) -> Self {
        Self { points, volumes, faces }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.points.len()
    }

    /// The volume of the fluid.
    pub(crate) fn volume(&self) -> f64 {
        self.volumes.iter().sum()
    }

    /// The shortest way from one to another, in the case's units.
    pub(crate) fn offset(&self, problem: &Problem, from: usize, to: usize) -> Point {
        let direct = along(self.points[to], self.points[from], -1.0);
        std::array::from_fn(|axis| {
            direct[axis] - problem.period(axis).map_or(0.0, |p| p * (direct[axis] / p).round())
        })
    }

    /// Numbers points along Morton's Z curve through cells of `size`, so that neighbours in space are
    /// mostly neighbours in memory.
    pub fn sort_in_morton_order(points: &[Point], size: f64, nodes: &mut [usize]) {
        let low =
            [0, 1, 2].map(|a| points.iter().map(|point| point[a]).fold(f64::INFINITY, f64::min));
        nodes.sort_by_cached_key(|&node| {
            let cell = [0, 1, 2].map(|axis| ((points[node][axis] - low[axis]) / size) as u64);
            (0..63).fold(0u64, |code, bit| code | (cell[bit % 3] >> (bit / 3) & 1) << bit)
        });
    }
}

/// Gives the sites next to one, which may include the site itself.
pub(crate) type Neighbours<'r> = &'r dyn Fn(usize) -> &'r [u32];
