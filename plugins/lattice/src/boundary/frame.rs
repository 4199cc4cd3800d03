//! A surface as a link's cell sees it: its directions, its curvature, and the fluid cells near it.

use super::fit::{Constraint, weights};
use crate::level::Level;
use krook_numerics::vector::{along, cross, dot, norm, scaled, unit};
use krook_sdk::{Hit, Point, Result};

/// A fitted rule reads cells up to so many from its own, along each axis.
pub(super) const REACH: i32 = 2;

/// Weights whose sizes add up to more than this would magnify noise; a fit of lower degree stands in. The second is for a
/// flow that the grid does not resolve, where viscosity hardly damps that noise.
pub(super) const MAX_GAINS: [f64; 2] = [3.0, 1.3];

/// A surface whose normal turns by more than this in a cell has an edge there, not a curve.
const MAX_CURVATURE: f64 = 0.35;

/// Whether a normal is off the axes by more than rounding, as in a single-precision file.
pub(super) fn is_slanted(normal: Point) -> bool {
    normal.iter().all(|part| part.abs() < 1.0 - 1e-10)
}

/// The offsets of the fluid cells within reach that a node can see, its own too.
pub(super) fn visible_cells(level: Level, node: usize) -> Result<Vec<[i32; 3]>> {
    let (side, dimension) = (2 * REACH + 1, level.lattice.dimension as u32);
    let offset =
        |n: i32| [0, 1, 2].map(|a| if a < dimension { n / side.pow(a) % side - REACH } else { 0 });
    let is_fluid =
        |offset: &[i32; 3]| *offset != [0; 3] && level.fluid_beside(node, *offset).is_some();
    let cells: Vec<_> = (0..side.pow(dimension)).map(offset).filter(is_fluid).collect();
    let line =
        |offset: &[i32; 3]| [level.point(node, [0.0; 3]), level.point(node, offset.map(f64::from))];
    let hits = level.problem.host().trace(&cells.iter().map(line).collect::<Vec<_>>())?;
    let seen = cells.into_iter().zip(hits).filter(|(_, hit)| hit.is_none());
    Ok([[0; 3]].into_iter().chain(seen.map(|(offset, _)| offset)).collect())
}

/// A cell's place: its two coordinates along the surface, and its depth in the fluid.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub(super) offset: [i32; 3],
    pub(super) along: [f64; 2],
    pub(super) depth: f64,
}

impl Site {
    /// The square of its distance from the frame's normal.
    pub(super) fn aside(&self) -> f64 {
        self.along[0].powi(2) + self.along[1].powi(2)
    }
}

/// `sᵃ tᵇ dᶜ` of a site's coordinates, as `[a, b, c]`, with what a fit is to give for it.
pub(super) type Monomial = ([i32; 3], f64);

/// Weights for some sites that are exact for the monomials.
pub(super) fn fit(
    sites: &[Site],
    importance: &dyn Fn(&Site) -> f64,
    monomials: &[Monomial],
    max_gain: f64,
) -> Option<Vec<f64>> {
    let constraint = |&([a, b, c], target): &Monomial| Constraint {
        values: sites
            .iter()
            .map(|it| it.along[0].powi(a) * it.along[1].powi(b) * it.depth.powi(c))
            .collect(),
        target,
    };
    let (importance, constraints): (Vec<_>, Vec<_>) =
        (sites.iter().map(importance).collect(), monomials.iter().map(constraint).collect());
    weights(&importance, &constraints, max_gain)
}

/// The monomials along the surface, of first and then of second degree, which vanish on the frame's normal.
pub(super) const ALONG: [Monomial; 5] =
    [([1, 0, 0], 0.0), ([0, 1, 0], 0.0), ([2, 0, 0], 0.0), ([1, 1, 0], 0.0), ([0, 2, 0], 0.0)];

/// Those that are first order both along the surface and in depth.
pub(super) const MIXED: [Monomial; 2] = [([1, 0, 1], 0.0), ([0, 1, 1], 0.0)];

/// Coordinates round a point of a surface, in cells.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    /// From the link's node.
    pub(super) foot: Point,
    /// Out of the fluid.
    pub(super) normal: Point,
    /// In 2-D the second is z.
    pub(super) tangents: [Point; 2],
}

/// Two unit vectors across a normal and each other. In 2-D the first lies in the plane.
pub(crate) fn tangents(normal: Point) -> [Point; 2] {
    let first =
        unit(cross(if normal[2].abs() < 0.9 { [0.0, 0.0, 1.0] } else { [1.0, 0.0, 0.0] }, normal));
    [first, cross(normal, first)]
}

impl Frame {
    /// On the plane through `point` with this normal, at the foot of a `target`.
    pub(super) fn new(point: Point, normal: Point, target: Point) -> Self {
        let foot = along(target, normal, -dot(along(target, point, -1.0), normal));
        Self { foot, normal, tangents: tangents(normal) }
    }

    pub(super) fn depth(&self, point: Point) -> f64 {
        -dot(along(point, self.foot, -1.0), self.normal)
    }

    /// The place of any point.
    pub(super) fn site(&self, point: Point) -> Site {
        let along = self.tangents.map(|tangent| dot(along(point, self.foot, -1.0), tangent));
        Site { offset: [0; 3], along, depth: self.depth(point) }
    }

    /// Some cells, the most important first.
    pub(super) fn sites(&self, cells: &[[i32; 3]], importance: &dyn Fn(&Site) -> f64) -> Vec<Site> {
        let site = |&offset: &[i32; 3]| Site { offset, ..self.site(offset.map(f64::from)) };
        let mut sites: Vec<_> =
            cells.iter().map(site).map(|site| (importance(&site), site)).collect();
        sites.sort_by(|a, b| b.0.total_cmp(&a.0));
        sites.into_iter().map(|(_, site)| site).collect()
    }

    /// A vector's part along the surface.
    pub(super) fn tangential(&self, vector: Point) -> Point {
        along(vector, self.normal, -dot(vector, self.normal))
    }

    /// The curvature `K = −∂n/∂t` between the tangents, which is `1/r` outside a cylinder of `r` cells. It is found from the
    /// normals a cell to each side.
    pub(super) fn curvature(
        &self,
        level: Level,
        node: usize,
        patch: usize,
    ) -> Result<[[f64; 2]; 2]> {
        let (start, mut rows) = (along(self.foot, self.normal, -1.0), [[0.0; 2]; 2]);
        for (row, &tangent) in rows.iter_mut().zip(&self.tangents).take(level.lattice.dimension - 1)
        {
            let steps = [-2.0, 2.0].map(|cells| along(scaled(tangent, cells), self.normal, 2.0));
            let lines =
                steps.map(|step| [start, along(start, step, 1.0)].map(|it| level.point(node, it)));
            let place = |(hit, step): (Option<Hit>, Point)| {
                let hit = hit.filter(|hit| {
                    hit.patch == patch
                        && norm(along(hit.normal, self.normal, -1.0)) < 2.0 * MAX_CURVATURE
                })?;
                Some((hit.fraction * dot(step, tangent), hit.normal))
            };
            let mut places = level.problem.host().trace(&lines)?.into_iter().zip(steps).map(place);
            let [behind, ahead] =
                [(); 2].map(|()| places.next().flatten().unwrap_or((0.0, self.normal)));
            if ahead.0 - behind.0 > 0.5 {
                let turn = scaled(along(behind.1, ahead.1, -1.0), 1.0 / (ahead.0 - behind.0));
                *row = self
                    .tangents
                    .map(|it| if norm(turn) < MAX_CURVATURE { dot(turn, it) } else { 0.0 });
            }
        }
        let mixed = (rows[0][1] + rows[1][0]) / 2.0;
        Ok([[rows[0][0], mixed], [mixed, rows[1][1]]])
    }

    /// The frame at the foot of a `target` on the surface with this `curvature`, with that curvature between its own tangents.
    pub(super) fn moved_to(
        &self,
        curvature: [[f64; 2]; 2],
        target: Point,
    ) -> (Self, [[f64; 2]; 2]) {
        let aside = self.tangential(along(target, self.foot, -1.0));
        let turn = self.apply(curvature, aside);
        let point = along(along(self.foot, aside, 1.0), self.normal, dot(aside, turn) / 2.0);
        let moved = Self::new(point, unit(along(self.normal, turn, -1.0)), point);
        (moved, moved.tangents.map(|a| moved.tangents.map(|b| dot(a, self.apply(curvature, b)))))
    }

    /// A matrix between the tangents, times a vector.
    pub(super) fn apply(&self, matrix: [[f64; 2]; 2], vector: Point) -> Point {
        let [s, t] = self.tangents.map(|tangent| dot(vector, tangent));
        let [first, second] = matrix.map(|row| row[0] * s + row[1] * t);
        along(scaled(self.tangents[0], first), self.tangents[1], second)
    }
}
