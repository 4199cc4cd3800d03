//! Which surface each link of a cell meets, and whose the link is where several meet.

use super::Kind;
use krook_kinetics::VelocitySet;
use krook_sdk::{Hit, Point};

/// A symmetry plane or an open boundary that a link crosses.
pub(super) struct Face {
    pub(super) kind: Kind,
    pub(super) patch: usize,
    /// The axis nearest to its normal.
    pub(super) axis: usize,
    pub(super) fraction: f64,
}

/// What ends a link.
pub(super) enum Cut {
    /// A surface with a given velocity, at `offset` cells from the node.
    Wall { hit: Hit, offset: Point },
    /// One or more faces; `beside` leads to the fluid cell that faces the ghost behind them.
    Ghost { faces: Vec<Face>, beside: [i32; 3] },
}

pub(super) fn direction_of<V: VelocitySet>(velocity: [i32; 3]) -> Option<usize> {
    V::C.iter().position(|&c| c == velocity)
}

/// The hits of one cell's links, by direction.
pub(super) struct CellHits<'a> {
    pub(super) hits: &'a [Option<Hit>],
    pub(super) kinds: &'a [Kind],
}

impl CellHits<'_> {
    fn along<V: VelocitySet>(&self, velocity: [i32; 3]) -> Option<Hit> {
        self.hits[direction_of::<V>(velocity)?]
    }

    /// The hit of the link along one component of direction `i`.
    fn component<V: VelocitySet>(&self, i: usize, axis: usize) -> Option<Hit> {
        self.along::<V>(std::array::from_fn(|a| if a == axis { V::C[i][a] } else { 0 }))
    }

    /// Behind a mirror or an open face the geometry goes on as it is in front. So a link that crosses
    /// one meets whatever its projection onto the face meets.
    pub(super) fn cut<V: VelocitySet>(&self, i: usize) -> Option<Cut> {
        let (mut left, mut faces, mut offset) = (V::C[i], Vec::new(), [0.0; 3]);
        let mut next = Some(self.corner_owner::<V>(i, self.hits[i]?));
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
            faces.push(Face { kind, patch: hit.patch, axis, fraction: hit.fraction });
            next = self.along::<V>(left);
        }
        Some(Cut::Ghost { faces, beside: left })
    }

    /// A link through the very edge between two surfaces goes to an inlet before a moving wall, and
    /// to that before a still one. Then an inlet passes its whole flow, and a lid none.
    fn corner_owner<V: VelocitySet>(&self, i: usize, first: Hit) -> Hit {
        let rivals = (0..3).filter_map(|axis| self.component::<V>(i, axis));
        let tied = rivals.filter(|hit| (hit.fraction - first.fraction).abs() < 1e-6);
        tied.fold(
            first,
            |best, hit| if self.kinds[hit.patch] > self.kinds[best.patch] { hit } else { best },
        )
    }

    /// In a corner each component of a link's momentum goes to the surface that it is normal to, so
    /// that a uniform pressure gives every patch its exact force.
    pub(super) fn force_patches<V: VelocitySet>(&self, i: usize, own: usize) -> [usize; 3] {
        let hits = [0, 1, 2].map(|axis| self.component::<V>(i, axis));
        let is_corner = (0..3).all(|axis| V::C[i][axis] == 0 || hits[axis].is_some());
        hits.map(|hit| hit.filter(|_| is_corner).map_or(own, |hit| hit.patch))
    }

    /// What a wall's link carries through an opening beside it counts for the opening.
    pub(super) fn flow_patch<V: VelocitySet>(&self, i: usize, own: usize) -> usize {
        let beside = (0..3).filter_map(|axis| self.component::<V>(i, axis)).map(|hit| hit.patch);
        [own]
            .into_iter()
            .chain(beside)
            .find(|&patch| self.kinds[patch].passes_flow())
            .unwrap_or(own)
    }
}
