//! Boxes along the axes, and a search for those that overlap one.

use crate::Point;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

/// A box that may be without end on some axes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Bounds {
    pub(crate) min: Point,
    pub(crate) max: Point,
}

impl Bounds {
    pub(crate) const EVERYWHERE: Self =
        Self { min: [f64::NEG_INFINITY; 3], max: [f64::INFINITY; 3] };

    pub(crate) fn round(points: impl IntoIterator<Item = Point>) -> Self {
        let nothing = Self { min: Self::EVERYWHERE.max, max: Self::EVERYWHERE.min };
        points.into_iter().fold(nothing, |all, p| Self {
            min: std::array::from_fn(|a| all.min[a].min(p[a])),
            max: std::array::from_fn(|a| all.max[a].max(p[a])),
        })
    }

    pub(crate) fn diagonal(self) -> f64 {
        crate::vector::norm(crate::vector::sub(self.max, self.min))
    }

    pub(crate) fn holds(self, other: Self) -> bool {
        (0..3).all(|a| self.min[a] <= other.min[a] && other.max[a] <= self.max[a])
    }

    pub(crate) fn grown(self, margin: f64) -> Self {
        Self { min: self.min.map(|x| x - margin), max: self.max.map(|x| x + margin) }
    }

    pub(crate) fn without_end(mut self, axis: usize) -> Self {
        (self.min[axis], self.max[axis]) = (f64::NEG_INFINITY, f64::INFINITY);
        self
    }

    /// The corners, kept finite so that the tree's areas and centres are numbers.
    fn finite(self) -> [Point; 2] {
        [self.min, self.max].map(|corner| corner.map(|x| x.clamp(-1e90, 1e90)))
    }
}

/// Finds numbered boxes by place.
pub(crate) struct BoundsIndex(RTree<GeomWithData<Rectangle<Point>, usize>>);

impl BoundsIndex {
    pub(crate) fn new(boxes: impl Iterator<Item = Bounds>) -> Self {
        let entry = |(number, bounds): (usize, Bounds)| {
            let [min, max] = bounds.finite();
            GeomWithData::new(Rectangle::from_corners(min, max), number)
        };
        Self(RTree::bulk_load(boxes.enumerate().map(entry).collect()))
    }

    /// Visits the numbers of the boxes that touch `bounds`.
    pub(crate) fn overlapping(&self, bounds: Bounds, mut visit: impl FnMut(usize)) {
        let [min, max] = bounds.finite();
        let _ = self.0.locate_in_envelope_intersecting_int(AABB::from_corners(min, max), |entry| {
            visit(entry.data);
            std::ops::ControlFlow::<()>::Continue(())
        });
    }
}
