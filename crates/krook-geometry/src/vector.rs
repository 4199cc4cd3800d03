//! Arithmetic on three components.

use crate::Point;

/// `a + b`.
#[inline]
pub fn add(a: Point, b: Point) -> Point {
    [a[0] + b[0], a[1] + b[1], a[2] + b[2]]
}

/// `a − b`.
#[inline]
pub fn sub(a: Point, b: Point) -> Point {
    [a[0] - b[0], a[1] - b[1], a[2] - b[2]]
}

/// `a` times a number.
#[inline]
pub fn scale(a: Point, factor: f64) -> Point {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

/// `start + t step`.
#[inline]
pub fn along(start: Point, step: Point, t: f64) -> Point {
    add(start, scale(step, t))
}

/// `a · b`.
#[inline]
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// `a × b`.
#[inline]
pub fn cross(a: Point, b: Point) -> Point {
    [a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]]
}

/// The length of `a`.
#[inline]
pub fn norm(a: Point) -> f64 {
    dot(a, a).sqrt()
}

/// `a` at length one; zero stays zero.
#[inline]
pub fn unit(a: Point) -> Point {
    let length = norm(a);
    if length > 0.0 { scale(a, 1.0 / length) } else { a }
}

/// A unit vector at right angles to a unit vector.
pub(crate) fn perpendicular(axis: Point) -> Point {
    let seed = on_axis(usize::from(axis[0].abs() > 0.9), 1.0);
    unit(along(seed, axis, -dot(seed, axis)))
}

/// The vector that is `length` along one axis.
#[inline]
pub(crate) fn on_axis(axis: usize, length: f64) -> Point {
    std::array::from_fn(|a| if a == axis { length } else { 0.0 })
}
