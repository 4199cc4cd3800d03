//! The space that the fluid fills: a container, less the solids.

mod build;
mod surface;
mod tracing;
mod wetted;

use crate::bounds::{Bounds, BoundsIndex};
use crate::form::{Form, Row, Side, SurfacePoint};
use crate::vector::{add, sub};
use crate::{Point, Space};
use std::sync::Arc;

/// Where a segment leaves the fluid.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    /// The share of the segment that lies before the surface.
    pub fraction: f64,
    /// The surface's place in [`Space::patches`].
    pub patch: usize,
    /// The unit normal, out of the fluid.
    pub normal: Point,
}

/// A closed surface with fluid on one side.
#[derive(Clone)]
struct Body {
    form: Arc<dyn Form>,
    /// Moves a copy by whole periods.
    shift: Point,
    holds_fluid: bool,
    /// Its place among the case's solids, unless it is the container.
    solid: Option<usize>,
    /// The patch of each part; the last serves for any beyond.
    patches: Vec<usize>,
}

impl Body {
    fn blocks(&self, side: Side) -> bool {
        side != if self.holds_fluid { Side::Inside } else { Side::Outside }
    }

    fn patch(&self, foot: SurfacePoint) -> usize {
        self.patches[foot.part.min(self.patches.len() - 1)]
    }

    /// Where it matters.
    fn bounds(&self) -> Bounds {
        let Bounds { min, max } = self.form.bounds();
        let moved = Bounds { min: add(min, self.shift), max: add(max, self.shift) };
        if self.holds_fluid { Bounds::EVERYWHERE } else { moved }
    }
}

/// The fluid's exact shape. A point on a surface is not in the fluid.
pub struct Region {
    /// Its extent and patches.
    pub space: Space,
    /// The container comes first, and so owns a surface that it shares with a solid.
    bodies: Vec<Body>,
    index: BoundsIndex,
    tolerance: f64,
}

impl Region {
    /// The copy of `point` in the box, and a hair inside a periodic face, where a surface that only
    /// ends there is no obstacle.
    fn wrap(&self, point: Point) -> Point {
        let ([min, max], point, hair) =
            (self.space.corners, self.space.wrap(point), 4.0 * self.tolerance);
        std::array::from_fn(|a| {
            if self.space.periods[a].is_some() {
                point[a].min(max[a] - hair).max(min[a] + hair)
            } else {
                point[a]
            }
        })
    }

    /// `point`, or the place on a face of the box that it is but for rounding.
    pub(crate) fn snap(&self, point: Point) -> Point {
        std::array::from_fn(|a| {
            self.space
                .corners
                .iter()
                .map(|corner| corner[a])
                .find(|face| (face - point[a]).abs() <= self.tolerance)
                .unwrap_or(point[a])
        })
    }

    /// The first body, in the case's order, for which `test` gives something at `point`.
    fn first_at<T>(
        &self,
        point: Point,
        reach: f64,
        test: impl Fn(&Body, Point) -> Option<T>,
    ) -> Option<(usize, T)> {
        let (point, mut first) = (self.wrap(point), None::<(usize, T)>);
        self.index.overlapping(Bounds::round([point]).grown(reach), |number| {
            let body = &self.bodies[number];
            if first.as_ref().is_none_or(|first| number < first.0) {
                first = test(body, sub(point, body.shift))
                    .map(|found| (number, found))
                    .or(first.take());
            }
        });
        first
    }

    fn blocker(&self, point: Point) -> Option<usize> {
        let blocks =
            |body: &Body, point| body.blocks(body.form.side(point, self.tolerance)).then_some(());
        self.first_at(point, self.tolerance, blocks).map(|(body, ())| body)
    }

    /// Whether `point` is in the fluid.
    pub fn contains(&self, point: Point) -> bool {
        self.blocker(point).is_none()
    }

    /// The patch of a surface within `reach` of `point`.
    pub fn patch_near(&self, point: Point, reach: f64) -> Option<usize> {
        let touched = self.first_at(point, reach, |body, point| body.form.touch(point, reach));
        touched.map(|(body, foot)| self.bodies[body].patch(foot))
    }

    /// Gives a test of whether one of the patches that `are_wanted` is within some reach of a point.
    pub(crate) fn nearness<'a>(
        &'a self,
        are_wanted: &'a [bool],
    ) -> impl Fn(Point, f64) -> bool + 'a {
        let has_one =
            |body: &Body| body.patches.iter().any(|&patch| are_wanted.get(patch) == Some(&true));
        let has_one: Vec<_> = self.bodies.iter().map(has_one).collect();
        move |point, reach| {
            let mut is_near = false;
            self.index.overlapping(Bounds::round([point]).grown(reach), |number| {
                let body = &self.bodies[number];
                if has_one[number] {
                    body.form.near(sub(point, body.shift), reach, &mut |foot| {
                        is_near |= are_wanted[body.patch(foot)]
                    });
                }
            });
            is_near
        }
    }

    /// Sorts a row of cells, all [`Cell::Bulk`] before, into solid, border and bulk.
    pub(crate) fn classify(&self, row: Row, cells: &mut [Cell]) {
        let reach = row.spacing * (self.space.dimension as f64).sqrt() * 1.001;
        self.index.overlapping(Bounds::round([row.start]).grown(reach).without_end(0), |number| {
            let body = &self.bodies[number];
            let row = Row { start: sub(row.start, body.shift), ..row };
            let mut next = 0;
            body.form.scan(row, self.tolerance, reach, &mut |index, side, near| {
                if body.holds_fluid {
                    cells[std::mem::replace(&mut next, index + 1)..index].fill(Cell::Solid);
                }
                if body.blocks(side) {
                    cells[index] = Cell::Solid;
                } else if near && cells[index] == Cell::Bulk {
                    cells[index] = Cell::Border;
                }
            });
            if body.holds_fluid {
                cells[next..].fill(Cell::Solid);
            }
        });
    }
}

/// What a cell holds. The values are those of the plugin ABI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub(crate) enum Cell {
    /// Its centre is outside the fluid.
    Solid = 0,
    /// Fluid, with no surface between it and any of the cells that touch it.
    Bulk = 1,
    /// Fluid that may have one.
    Border = 2,
}
