//! Which surface each link of a cell meets, and whose the link is where several meet.

use super::frame::is_slanted;
use crate::lattice::Lattice;
use crate::level::Level;
use krook_grid::CutLink;
use krook_kinetics::Condition;
use krook_numerics::vector::{along, dot, norm, scaled};
use krook_sdk::{Hit, Point, Result};

/// A symmetry plane or an open boundary that a link crosses.
pub(super) struct Face {
    pub(super) kind: Condition,
    pub(super) hit: Hit,
    /// The axis nearest to its normal.
    pub(super) axis: usize,
}

/// What ends a link.
pub(super) enum Cut {
    /// A surface with a given velocity, at `offset` cells from the node.
    Wall { hit: Hit, offset: Point },
    /// One or more faces; `beside` leads to the fluid cell that faces the ghost behind them.
    Ghost { faces: Vec<Face>, beside: [i32; 3] },
    /// A face that is not normal to an axis.
    Slanted(SlantedFace),
}

#[derive(Clone, Copy)]
pub(super) struct SlantedFace {
    pub(super) hit: Hit,
    /// From the node to a point of the face, and to the ghost.
    pub(super) point: Point,
    pub(super) ghost: Point,
    /// The returning velocity. It and the ghost are reflected in any symmetry plane along the axes that the link crosses too.
    pub(super) returning: [i32; 3],
}

/// The hits of one cell's links, by the place of their offsets among the traced ones.
pub(super) struct CellHits<'a> {
    pub(super) lattice: &'a Lattice,
    traced: &'a [[i32; 3]],
    pub(super) hits: Vec<Option<Hit>>,
    /// Of each patch.
    pub(super) kinds: &'a [Condition],
    /// For the links that cross a slanted face, their direction and the wall that they meet behind it, with its offset.
    walls_behind: Vec<(usize, Hit, Point)>,
}

impl<'a> CellHits<'a> {
    pub(super) fn new(
        (level, node): (Level<'a>, usize),
        traced: &'a [[i32; 3]],
        kinds: &'a [Condition],
        links: &[CutLink],
    ) -> Result<Self> {
        let (lattice, mut hits) = (level.lattice, vec![None; traced.len()]);
        links.iter().for_each(|link| hits[link.direction] = Some(link.hit));
        let mut cell = Self { lattice, traced, hits, kinds, walls_behind: Vec::new() };
        let is_slanted_face =
            |link: &CutLink| !kinds[link.hit.patch].sets_velocity() && is_slanted(link.hit.normal);
        for i in (1..lattice.q()).filter(|_| links.iter().any(is_slanted_face)) {
            let Some(Cut::Slanted(SlantedFace { hit, ghost, .. })) = cell.cut(i) else { continue };
            let projection = along(ghost, hit.normal, -dot(ghost, hit.normal));
            if norm(projection) > 1e-6 {
                let line = [[0.0; 3], projection].map(|offset| level.point(node, offset));
                let wall = level.problem.host().trace(&[line])?[0]
                    .filter(|it| kinds[it.patch].sets_velocity());
                cell.walls_behind
                    .extend(wall.map(|wall| (i, wall, scaled(projection, wall.fraction))));
            }
        }
        Ok(cell)
    }

    /// Link `i` crosses a slanted face, which the offset `towards` has met.
    fn slanted(&self, i: usize, hit: Hit, towards: [i32; 3]) -> Cut {
        if let Some(&(_, hit, offset)) = self.walls_behind.iter().find(|wall| wall.0 == i) {
            return Cut::Wall { hit, offset };
        }
        let (c, point) = (self.lattice.c[i], scaled(towards.map(f64::from), hit.fraction));
        let mut face =
            SlantedFace { hit, point, ghost: c.map(f64::from), returning: c.map(|c| -c) };
        for axis in (0..3).filter(|&axis| c[axis] != 0) {
            let is_plane = |plane: &Hit| {
                self.kinds[plane.patch] == Condition::Symmetry && !is_slanted(plane.normal)
            };
            if let Some(plane) = self.component(i, axis).filter(is_plane) {
                face.ghost[axis] *= 2.0 * plane.fraction - 1.0;
                face.returning[axis] *= -1;
            }
        }
        Cut::Slanted(face)
    }

    fn along(&self, offset: [i32; 3]) -> Option<Hit> {
        self.hits[self.traced.iter().position(|&traced| traced == offset)?]
    }

    /// The hit of the link along one component of direction `i`.
    pub(super) fn component(&self, i: usize, axis: usize) -> Option<Hit> {
        self.along(std::array::from_fn(|a| if a == axis { self.lattice.c[i][a] } else { 0 }))
    }

    /// Behind a symmetry plane or an open face the geometry goes on as it is in front. So a link that crosses
    /// one meets whatever its projection onto the face meets.
    pub(super) fn cut(&self, i: usize) -> Option<Cut> {
        let (mut left, mut faces, mut offset) = (self.lattice.c[i], Vec::new(), [0.0; 3]);
        let mut next = Some(self.hits[i]?);
        while let Some(hit) = next {
            let kind = self.kinds[hit.patch];
            if kind.sets_velocity() {
                (0..3).for_each(|axis| offset[axis] += hit.fraction * f64::from(left[axis]));
                return Some(Cut::Wall { hit, offset });
            }
            if is_slanted(hit.normal) {
                return Some(self.slanted(i, hit, left));
            }
            let outwards = |axis: usize| hit.normal[axis] * f64::from(left[axis]);
            let axis = (0..3)
                .filter(|&axis| left[axis] != 0)
                .max_by(|&a, &b| outwards(a).total_cmp(&outwards(b)))?;
            offset[axis] = hit.fraction * f64::from(std::mem::take(&mut left[axis]));
            faces.push(Face { kind, hit, axis });
            next = self.along(left);
        }
        Some(Cut::Ghost { faces, beside: left })
    }

    /// A bit for each link that a surface cuts.
    pub(super) fn cut_directions(&self) -> u32 {
        (1..self.lattice.q()).map(|i| u32::from(self.hits[i].is_some()) << i).sum()
    }

    /// The `factors` of a wall's velocity in link `i`, without the components that meet another wall or an inlet in a corner.
    pub(super) fn factors_along(&self, i: usize, wall: Hit, factors: [f64; 4]) -> Point {
        let is_other = |hit: Hit| {
            self.kinds[hit.patch].sets_velocity()
                && (hit.patch != wall.patch || dot(hit.normal, wall.normal) < 0.5)
        };
        [0, 1, 2].map(|axis| {
            if self.component(i, axis).is_some_and(is_other) { 0.0 } else { factors[axis] }
        })
    }

    /// The surface that takes each component of a link: its `own`, but in a corner the one that the
    /// component is normal to. Then an inlet passes its whole flow, and a lid does not drag the wall
    /// beside it, which would cost an order.
    pub(super) fn surfaces(&self, i: usize, own: Hit) -> [Hit; 3] {
        let hits = [0, 1, 2].map(|axis| self.component(i, axis));
        let is_corner = hits.iter().flatten().count() > 1;
        hits.map(|hit| hit.filter(|hit| is_corner && hit.patch != own.patch).unwrap_or(own))
    }
}
