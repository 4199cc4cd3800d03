//! Which surface each link of a cell meets, and whose the link is where several meet.

use crate::lattice::Lattice;
use krook_grid::CutLink;
use krook_kinetics::Condition;
use krook_sdk::{Hit, Point};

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
}

/// The hits of one cell's links, by the place of their offsets among the traced ones.
pub(super) struct CellHits<'a> {
    pub(super) lattice: &'a Lattice,
    traced: &'a [[i32; 3]],
    pub(super) hits: Vec<Option<Hit>>,
    /// Of each patch.
    pub(super) kinds: &'a [Condition],
}

impl<'a> CellHits<'a> {
    pub(super) fn new(
        lattice: &'a Lattice,
        traced: &'a [[i32; 3]],
        kinds: &'a [Condition],
        links: &[CutLink],
    ) -> Self {
        let mut hits = vec![None; traced.len()];
        links.iter().for_each(|link| hits[link.direction] = Some(link.hit));
        Self { lattice, traced, hits, kinds }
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

    /// The surface that takes each component of a link: its `own`, but in a corner the one that the
    /// component is normal to. Then an inlet passes its whole flow, and a lid does not drag the wall
    /// beside it, which would cost an order.
    pub(super) fn surfaces(&self, i: usize, own: Hit) -> [Hit; 3] {
        let hits = [0, 1, 2].map(|axis| self.component(i, axis));
        let is_corner = hits.iter().flatten().count() > 1;
        hits.map(|hit| hit.filter(|hit| is_corner && hit.patch != own.patch).unwrap_or(own))
    }
}
