//! Shapes with a formula.

use super::{Form, Row, Side, Spot};
use crate::Point;
use crate::bounds::Bounds;
use crate::vector::{along, dot, norm, on_axis, scale, sub, unit};

/// A shape that knows its distance from a point.
pub(crate) trait Analytic: Send + Sync {
    fn extent(&self) -> Bounds;

    /// Negative inside, and never larger in size than the true distance.
    fn distance(&self, point: Point) -> f64;

    /// The part of the surface that is nearest.
    fn spot(&self, point: Point) -> Spot;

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

    fn touch(&self, point: Point, reach: f64) -> Option<Spot> {
        (self.distance(point).abs() <= reach).then(|| self.spot(point))
    }

    fn crossings(&self, start: Point, step: Point, _: f64, visit: &mut dyn FnMut(f64, Spot)) {
        self.roots(start, step, &mut |t| {
            if (0.0..=1.0).contains(&t) {
                visit(t, self.spot(along(start, step, t)));
            }
        });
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
pub(crate) struct Ball {
    pub(crate) center: Point,
    pub(crate) radius: f64,
}

impl Analytic for Ball {
    fn extent(&self) -> Bounds {
        Bounds::round([self.center]).grown(self.radius)
    }

    fn distance(&self, point: Point) -> f64 {
        norm(sub(point, self.center)) - self.radius
    }

    fn spot(&self, point: Point) -> Spot {
        Spot { normal: unit(sub(point, self.center)), part: 0 }
    }

    fn roots(&self, start: Point, step: Point, visit: &mut dyn FnMut(f64)) {
        radial_roots(sub(start, self.center), step, self.radius, visit);
    }
}

/// A circular cylinder about a unit axis; `half_length` may be infinite.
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

    fn spot(&self, point: Point) -> Spot {
        let (axial, radial) = self.split(sub(point, self.center));
        let on_cap = axial.abs() - self.half_length > norm(radial) - self.radius;
        Spot {
            normal: if on_cap { scale(self.axis, axial.signum()) } else { unit(radial) },
            part: 0,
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
    fn extent(&self) -> Bounds {
        self.0
    }

    fn distance(&self, point: Point) -> f64 {
        (0..6).map(|face| self.beyond(face, point)).fold(f64::NEG_INFINITY, f64::max)
    }

    fn spot(&self, point: Point) -> Spot {
        let furthest = |best, face| {
            if self.beyond(face, point) > self.beyond(best, point) { face } else { best }
        };
        let part = (1..6).fold(0, furthest);
        Spot { normal: on_axis(part / 2, 1.0), part }
    }

    fn roots(&self, start: Point, step: Point, visit: &mut dyn FnMut(f64)) {
        for axis in 0..3 {
            visit((self.0.min[axis] - start[axis]) / step[axis]);
            visit((self.0.max[axis] - start[axis]) / step[axis]);
        }
    }
}
