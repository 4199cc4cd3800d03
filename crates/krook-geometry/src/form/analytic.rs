//! Shapes with a formula.

use super::queries::{AT_END, Form, Row, Side, SurfacePoint};
use super::tiles::Tiles;
use crate::Point;
use crate::bounds::Bounds;
use crate::vector::{along, dot, norm, on_axis, perpendicular, scale, sub, unit};

/// A shape that knows its distance from a point.
pub(crate) trait Analytic: Send + Sync {
    const IS_CURVED: bool = true;

    fn extent(&self) -> Bounds;

    /// Gives its surface as flat pieces.
    fn tile(&self, tiles: &mut Tiles);

    /// Negative inside, and never larger in size than the true distance.
    fn distance(&self, point: Point) -> f64;

    /// Visits the nearest place on each of its faces.
    fn feet(&self, point: Point, visit: &mut dyn FnMut(SurfacePoint));

    /// Visits every `t` at which the line `start + t step` meets one of the shape's surfaces.
    fn roots(&self, start: Point, step: Point, visit: &mut dyn FnMut(f64));
}

fn side_of(distance: f64, tolerance: f64) -> Side {
    match distance {
        d if d > tolerance => Side::Outside,
        d if d < -tolerance => Side::Inside,
        _ => Side::On,
    }
}

impl<A: Analytic> Form for A {
    fn bounds(&self) -> Bounds {
        self.extent()
    }

    fn side(&self, point: Point, tolerance: f64) -> Side {
        side_of(self.distance(point), tolerance)
    }

    fn clearance(&self, point: Point) -> f64 {
        self.distance(point).abs()
    }

    fn near(&self, point: Point, reach: f64, visit: &mut dyn FnMut(SurfacePoint)) {
        if self.distance(point).abs() <= reach {
            self.feet(point, &mut |foot| {
                if norm(sub(foot.point, point)) <= reach {
                    visit(foot)
                }
            });
        }
    }

    fn crossings(
        &self,
        start: Point,
        step: Point,
        tolerance: f64,
        visit: &mut dyn FnMut(f64, SurfacePoint),
    ) {
        if self.distance(start).abs() > norm(step) + 4.0 * tolerance {
            return;
        }
        // At an edge a point may be within the tolerance of two faces' planes, and further from both.
        let mut report = |t: f64, at: f64| {
            self.touch(along(start, step, at), 2.0 * tolerance).map(|foot| visit(t, foot))
        };
        self.roots(start, step, &mut |t| {
            if (0.0..=1.0).contains(&t) {
                report(t, t);
            }
        });
        if self.side(along(start, step, 1.0), tolerance) == Side::On {
            report(AT_END, 1.0);
        }
    }

    fn tiles(&self, tiles: &mut Tiles) -> bool {
        self.tile(tiles);
        true
    }

    fn is_curved(&self) -> bool {
        A::IS_CURVED
    }

    fn scan(&self, row: Row, tolerance: f64, reach: f64, visit: &mut dyn FnMut(usize, Side, bool)) {
        for index in row.within(self.extent().grown(reach)) {
            let distance = self.distance(row.point(index));
            visit(index, side_of(distance, tolerance), distance.abs() <= reach);
        }
    }
}

/// The roots of `|offset + t step| = radius`.
fn radial_roots(offset: Point, step: Point, radius: f64, visit: &mut dyn FnMut(f64)) {
    let nearest = -dot(offset, step) / dot(step, step);
    let miss = norm(along(offset, step, nearest));
    if miss <= radius {
        let half_chord = ((radius - miss) * (radius + miss) / dot(step, step)).sqrt();
        visit(nearest - half_chord);
        visit(nearest + half_chord);
    }
}

/// A sphere, which the plane z = 0 cuts as a circle.
#[derive(Clone, Copy)]
pub(crate) struct Ball {
    pub(crate) center: Point,
    pub(crate) radius: f64,
}

impl Analytic for Ball {
    fn tile(&self, tiles: &mut Tiles) {
        tiles.ball(self.center, self.radius);
    }

    fn extent(&self) -> Bounds {
        Bounds::round([self.center]).grown(self.radius)
    }

    fn distance(&self, point: Point) -> f64 {
        norm(sub(point, self.center)) - self.radius
    }

    fn feet(&self, point: Point, visit: &mut dyn FnMut(SurfacePoint)) {
        let normal =
            if point == self.center { on_axis(0, 1.0) } else { unit(sub(point, self.center)) };
        visit(SurfacePoint::new(along(self.center, normal, self.radius), normal, 0));
    }

    fn roots(&self, start: Point, step: Point, visit: &mut dyn FnMut(f64)) {
        radial_roots(sub(start, self.center), step, self.radius, visit);
    }
}

/// A circular cylinder about a unit axis; `half_length` may be infinite.
#[derive(Clone, Copy)]
pub(crate) struct Cylinder {
    pub(crate) center: Point,
    pub(crate) axis: Point,
    pub(crate) radius: f64,
    pub(crate) half_length: f64,
}

impl Cylinder {
    /// A vector's length along the axis, and its part across it.
    fn split(&self, vector: Point) -> (f64, Point) {
        let axial = dot(vector, self.axis);
        (axial, along(vector, self.axis, -axial))
    }
}

impl Analytic for Cylinder {
    fn tile(&self, tiles: &mut Tiles) {
        tiles.cylinder(self.center, self.axis, self.radius, self.half_length);
    }

    fn extent(&self) -> Bounds {
        let half = self
            .axis
            .map(|a| self.radius + if a == 0.0 { 0.0 } else { a.abs() * self.half_length });
        Bounds { min: sub(self.center, half), max: along(self.center, half, 1.0) }
    }

    fn distance(&self, point: Point) -> f64 {
        let (axial, radial) = self.split(sub(point, self.center));
        (norm(radial) - self.radius).max(axial.abs() - self.half_length)
    }

    fn feet(&self, point: Point, visit: &mut dyn FnMut(SurfacePoint)) {
        let (axial, radial) = self.split(sub(point, self.center));
        // From the axis, the side is as near in any direction.
        let outward = if norm(radial) > 0.0 { unit(radial) } else { perpendicular(self.axis) };
        let at =
            |axial: f64, radius: f64| along(along(self.center, self.axis, axial), outward, radius);
        let on_side = at(axial.clamp(-self.half_length, self.half_length), self.radius);
        visit(SurfacePoint::new(on_side, outward, 0));
        for sense in [-1.0, 1.0].into_iter().filter(|_| self.half_length.is_finite()) {
            visit(SurfacePoint::new(
                at(sense * self.half_length, norm(radial).min(self.radius)),
                scale(self.axis, sense),
                0,
            ));
        }
    }

    fn roots(&self, start: Point, step: Point, visit: &mut dyn FnMut(f64)) {
        let ((axial, radial), (axial_step, radial_step)) =
            (self.split(sub(start, self.center)), self.split(step));
        radial_roots(radial, radial_step, self.radius, visit);
        visit((self.half_length - axial) / axial_step);
        visit((-self.half_length - axial) / axial_step);
    }
}

/// A box along the axes; its parts are its faces, in the order xmin, xmax, ymin and so on.
pub(crate) struct Cuboid(pub(crate) Bounds);

impl Cuboid {
    fn beyond(&self, face: usize, point: Point) -> f64 {
        let axis = face / 2;
        if face.is_multiple_of(2) {
            self.0.min[axis] - point[axis]
        } else {
            point[axis] - self.0.max[axis]
        }
    }
}

impl Analytic for Cuboid {
    const IS_CURVED: bool = false;

    fn tile(&self, tiles: &mut Tiles) {
        tiles.cuboid(self.0);
    }

    fn extent(&self) -> Bounds {
        self.0
    }

    fn distance(&self, point: Point) -> f64 {
        (0..6).map(|face| self.beyond(face, point)).fold(f64::NEG_INFINITY, f64::max)
    }

    fn feet(&self, point: Point, visit: &mut dyn FnMut(SurfacePoint)) {
        let Bounds { min, max } = self.0;
        for (part, axis, level) in
            (0..6).map(|face| (face, face / 2, [min, max][face % 2][face / 2]))
        {
            if level.is_finite() {
                let point = std::array::from_fn(|a| {
                    if a == axis { level } else { point[a].clamp(min[a], max[a]) }
                });
                visit(SurfacePoint::new(point, on_axis(axis, [-1.0, 1.0][part % 2]), part));
            }
        }
    }

    fn roots(&self, start: Point, step: Point, visit: &mut dyn FnMut(f64)) {
        for axis in 0..3 {
            visit((self.0.min[axis] - start[axis]) / step[axis]);
            visit((self.0.max[axis] - start[axis]) / step[axis]);
        }
    }
}
