//! What every shape is asked, and the terms of its answers.

use super::tiles::Tiles;
use crate::Point;
use crate::bounds::Bounds;
use crate::vector::{norm, sub};

/// Stands for a segment's very end in [`Form::crossings`].
pub(crate) const AT_END: f64 = 2.0;

/// Where a point is, relative to a closed surface.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Inside,
    On,
    Outside,
}

/// A place on a surface.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SurfacePoint {
    pub(crate) point: Point,
    /// The unit normal, out of the shape.
    pub(crate) normal: Point,
    /// Which part of the surface: a box's face, or a facet's label.
    pub(crate) part: usize,
    /// It has no thickness, so there may be fluid behind it too.
    pub(crate) is_sheet: bool,
}

impl SurfacePoint {
    /// One on the surface of a volume.
    pub(crate) fn new(point: Point, normal: Point, part: usize) -> Self {
        Self { point, normal, part, is_sheet: false }
    }
}

/// Points at equal steps along x.
#[derive(Clone, Copy)]
pub(crate) struct Row {
    pub(crate) start: Point,
    pub(crate) spacing: f64,
    pub(crate) count: usize,
}

impl Row {
    pub(crate) fn point(&self, index: usize) -> Point {
        [self.start[0] + index as f64 * self.spacing, self.start[1], self.start[2]]
    }

    /// The indices of the points between the box's ends in x.
    pub(crate) fn within(&self, bounds: Bounds) -> std::ops::Range<usize> {
        let index = |x: f64| (x - self.start[0]) / self.spacing;
        let end = (index(bounds.max[0]).floor() + 1.0) as usize;
        index(bounds.min[0]).ceil() as usize..end.min(self.count)
    }
}

/// A closed surface, which may have sheets too. A point within `tolerance` of it is on it.
pub(crate) trait Form: Send + Sync {
    fn bounds(&self) -> Bounds;

    fn side(&self, point: Point, tolerance: f64) -> Side;

    /// A distance within which no part of it lies round a point; zero if that is not cheap to tell.
    fn clearance(&self, _point: Point) -> f64 {
        0.0
    }

    /// Visits the nearest place on each face or facet that is within `reach`.
    fn near(&self, point: Point, reach: f64, visit: &mut dyn FnMut(SurfacePoint));

    /// The nearest place on the surface, if it is within `reach`.
    fn touch(&self, point: Point, reach: f64) -> Option<SurfacePoint> {
        let mut best = (f64::INFINITY, None);
        self.near(point, reach, &mut |foot| {
            let distance = norm(sub(foot.point, point));
            best = if distance < best.0 { (distance, Some(foot)) } else { best };
        });
        best.1
    }

    /// Visits every `t` from 0 to 1 at which `start + t step` may pass through the surface. Extra
    /// ones do no harm. If the segment ends on the surface, also visits [`AT_END`].
    fn crossings(
        &self,
        start: Point,
        step: Point,
        tolerance: f64,
        visit: &mut dyn FnMut(f64, SurfacePoint),
    );

    /// Gives its surface as flat pieces, and says whether it can.
    fn tiles(&self, _tiles: &mut Tiles) -> bool {
        false
    }

    /// Whether those only approach it.
    fn is_curved(&self) -> bool {
        false
    }

    /// Visits the points of a row with their side, and whether the surface may be within `reach`.
    /// Points that are outside and beyond reach may be left out.
    fn scan(&self, row: Row, tolerance: f64, reach: f64, visit: &mut dyn FnMut(usize, Side, bool));
}
