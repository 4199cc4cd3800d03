//! Triangles that span a closed ring of points.

use crate::Point;
use crate::vector::{add, cross, dot, perpendicular, scale, sub, unit};

/// The ring's area times its normal.
pub(super) fn vector_area(ring: &[Point]) -> Point {
    let fan = ring.windows(2).map(|edge| cross(sub(edge[0], ring[0]), sub(edge[1], ring[0])));
    scale(fan.fold([0.0; 3], add), 0.5)
}

/// The mean of its points.
pub(super) fn centre(ring: &[Point]) -> Point {
    scale(ring.iter().copied().fold([0.0; 3], add), 1.0 / ring.len() as f64)
}

/// Whether all of the ring can be seen from `hub`, so that a fan from there does not fold over.
pub(super) fn is_star_shaped(ring: &[Point], hub: Point) -> bool {
    let normal = vector_area(ring);
    let turn = |i: usize| cross(sub(ring[i], hub), sub(ring[(i + 1) % ring.len()], hub));
    (0..ring.len()).all(|i| dot(turn(i), normal) >= 0.0)
}

/// Places in the ring, turning as it does; none if it crosses itself as seen along its normal.
pub(super) fn clip_ears(ring: &[Point]) -> Option<Vec<[usize; 3]>> {
    let normal = unit(vector_area(ring));
    let axes = [perpendicular(normal), cross(normal, perpendicular(normal))];
    let flat = ring.iter().map(|&point| axes.map(|axis| dot(sub(point, ring[0]), axis)));
    let mut places = Vec::<usize>::new();
    earcut::Earcut::new().earcut(flat, &[], &mut places);
    let mut triangles = places.as_chunks::<3>().0.to_vec();
    for triangle in &mut triangles {
        // Three corners of a simple polygon turn with it when they are in its order.
        triangle.sort_unstable();
    }
    (triangles.len() + 2 == ring.len()).then_some(triangles)
}

/// A polygon of a file as triangles. The same polygon, reversed, gets the same diagonals.
pub(super) fn triangulate(ring: &[Point]) -> Vec<[usize; 3]> {
    let count = ring.len();
    let lowest = |a: &usize, b: &usize| ring[*a].partial_cmp(&ring[*b]).unwrap_or(a.cmp(b));
    let first = (0..count).min_by(lowest).unwrap_or(0);
    let fan = || (2..count).map(|i| [0, i - 1, i].map(|step| (first + step) % count)).collect();
    if is_star_shaped(ring, ring[first]) { fan() } else { clip_ears(ring).unwrap_or_else(fan) }
}
