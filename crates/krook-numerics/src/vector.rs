//! Arithmetic on three components.

use krook_sdk::Point;

/// `start + t step`.
#[inline]
pub fn along(start: Point, step: Point, t: f64) -> Point {
    [start[0] + t * step[0], start[1] + t * step[1], start[2] + t * step[2]]
}

/// `a` times a number.
#[inline]
pub fn scaled(a: Point, factor: f64) -> Point {
    [a[0] * factor, a[1] * factor, a[2] * factor]
}

/// `a · b`.
#[inline]
pub fn dot(a: Point, b: Point) -> f64 {
    a[0] * b[0] + a[1] * b[1] + a[2] * b[2]
}

/// `a × b`.
#[inline]
pub fn cross(a: Point, b: Point) -> Point {
    std::array::from_fn(|k| a[(k + 1) % 3] * b[(k + 2) % 3] - a[(k + 2) % 3] * b[(k + 1) % 3])
}

/// The length of `a`.
#[inline]
pub fn norm(a: Point) -> f64 {
    dot(a, a).sqrt()
}

/// `a` at length one; zero stays zero.
#[inline]
pub fn unit(a: Point) -> Point {
    scaled(a, 1.0 / norm(a).max(f64::MIN_POSITIVE))
}

/// For three rows, the vectors that each have a product of one with their own row and none with the
/// others; and the rows' determinant.
pub fn duals(rows: [Point; 3]) -> ([Point; 3], f64) {
    let cofactors = [0, 1, 2].map(|k| cross(rows[(k + 1) % 3], rows[(k + 2) % 3]));
    let determinant = dot(rows[0], cofactors[0]);
    (cofactors.map(|cofactor| scaled(cofactor, 1.0 / determinant)), determinant)
}
