//! A solid made of the cubes of an image.

use super::queries::{Form, Row, Side, SurfacePoint};
use crate::Point;
use crate::bounds::Bounds;
use crate::vector::{along, norm, on_axis, scale, sub};
use krook_case::Placement;
use std::ops::RangeInclusive;

/// Where a cell's reach spans more voxels than this, it is not worth finding out if they are alike.
const MAX_SCANNED_REACH: f64 = 4.0;

/// Unit cubes from the origin on, before `placement`. One layer runs through all z.
pub(crate) struct Voxels {
    pub(crate) shape: [usize; 3],
    pub(crate) solid: Vec<bool>,
    pub(crate) placement: Placement,
}

impl Voxels {
    pub(crate) fn axes(&self) -> usize {
        if self.shape[2] == 1 { 2 } else { 3 }
    }

    fn is_solid(&self, [x, y, z]: [i64; 3]) -> bool {
        let [nx, ny, nz] = self.shape.map(|count| count as i64);
        (0..nx).contains(&x)
            && (0..ny).contains(&y)
            && (0..nz).contains(&z)
            && self.solid[(x + nx * (y + ny * z)) as usize]
    }

    /// The voxels that the box between two places touches, once it is grown by `reach`; all in voxels,
    /// and at most one layer beyond the image.
    #[inline]
    fn between(&self, a: Point, b: Point, reach: f64) -> [RangeInclusive<i64>; 3] {
        std::array::from_fn(|axis| {
            // Truncation rounds a positive number down, without a call to `floor`.
            let index = |x: f64| if x < 0.0 { -1 } else { (x as i64).min(self.shape[axis] as i64) };
            if axis < self.axes() {
                index(a[axis].min(b[axis]) - reach)..=index(a[axis].max(b[axis]) + reach)
            } else {
                0..=0
            }
        })
    }

    fn around(&self, place: Point, reach: f64) -> impl Iterator<Item = [i64; 3]> + use<> {
        let [xs, ys, zs] = self.between(place, place, reach);
        zs.flat_map(move |z| ys.clone().map(move |y| (y, z)))
            .flat_map(move |(y, z)| xs.clone().map(move |x| [x, y, z]))
    }

    /// Inside if some voxels are all solid, outside if none is, and otherwise on the surface.
    #[inline]
    fn side_of(&self, [xs, ys, zs]: [RangeInclusive<i64>; 3]) -> Side {
        let first = self.is_solid([*xs.start(), *ys.start(), *zs.start()]);
        for z in *zs.start()..zs.end() + 1 {
            for y in *ys.start()..ys.end() + 1 {
                if (*xs.start()..xs.end() + 1).any(|x| self.is_solid([x, y, z]) != first) {
                    return Side::On;
                }
            }
        }
        if first { Side::Inside } else { Side::Outside }
    }
}

impl Form for Voxels {
    fn bounds(&self) -> Bounds {
        let corner = |bits: usize| {
            self.placement.apply(std::array::from_fn(|a| (self.shape[a] * (bits >> a & 1)) as f64))
        };
        (self.axes()..3).fold(Bounds::round((0..8).map(corner)), Bounds::without_end)
    }

    fn side(&self, point: Point, tolerance: f64) -> Side {
        let place = self.placement.undo(point);
        self.side_of(self.between(place, place, tolerance / self.placement.scale))
    }

    fn near(&self, point: Point, reach: f64, visit: &mut dyn FnMut(SurfacePoint)) {
        let (place, reach) = (self.placement.undo(point), reach / self.placement.scale);
        for voxel in self.around(place, reach).filter(|&voxel| self.is_solid(voxel)) {
            for (axis, high) in (0..2 * self.axes()).map(|face| (face / 2, face as i64 % 2)) {
                let mut beside = voxel;
                beside[axis] += 2 * high - 1;
                let within = |a: usize| {
                    if a < self.axes() {
                        place[a].clamp(voxel[a] as f64, voxel[a] as f64 + 1.0)
                    } else {
                        place[a]
                    }
                };
                let nearest = std::array::from_fn(|a| {
                    if a == axis { (voxel[a] + high) as f64 } else { within(a) }
                });
                if !self.is_solid(beside) && norm(sub(nearest, place)) <= reach {
                    let normal = self.placement.turn(on_axis(axis, (2 * high - 1) as f64));
                    visit(SurfacePoint::new(self.placement.apply(nearest), normal, 0));
                }
            }
        }
    }

    fn crossings(
        &self,
        start: Point,
        step: Point,
        tolerance: f64,
        visit: &mut dyn FnMut(f64, SurfacePoint),
    ) {
        let end = along(start, step, 1.0);
        let [from, to] = [start, end].map(|point| self.placement.undo(point));
        let reach = tolerance / self.placement.scale;
        if norm(step) < MAX_SCANNED_REACH * self.placement.scale
            && self.side_of(self.between(from, to, reach)) != Side::On
        {
            return;
        }
        for axis in 0..self.axes() {
            let (low, high) = (
                from[axis].min(to[axis]).ceil().max(0.0),
                from[axis].max(to[axis]).min(self.shape[axis] as f64),
            );
            for t in (low as i64..=high.floor() as i64)
                .map(|plane| (plane as f64 - from[axis]) / (to[axis] - from[axis]))
            {
                let normal = self
                    .placement
                    .turn(scale(on_axis(axis, 1.0), (from[axis] - to[axis]).signum()));
                if t.is_finite() {
                    visit(t, SurfacePoint::new(along(start, step, t), normal, 0));
                }
            }
        }
        if self.side_of(self.between(to, to, reach)) == Side::On {
            self.near(end, tolerance, &mut |foot| visit(super::AT_END, foot));
        }
    }

    fn scan(&self, row: Row, tolerance: f64, reach: f64, visit: &mut dyn FnMut(usize, Side, bool)) {
        for index in row.within(self.bounds().grown(reach)) {
            let (point, is_fine) =
                (row.point(index), reach > MAX_SCANNED_REACH * self.placement.scale);
            let side = self.side(point, tolerance);
            visit(index, side, is_fine || self.side(point, reach) == Side::On);
        }
    }
}
