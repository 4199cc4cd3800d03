//! Lays a 2-D mesh into the plane z = 0.

use crate::Point;
use crate::bounds::Bounds;
use crate::cells::Cells;
use crate::vector::{along, dot, norm, on_axis, sub, unit};

/// A mesh is flat if it strays from its plane by less than this share of its size.
const FLATNESS: f64 = 1e-5;

/// The directions that become x and y: the first two axes that are not normal to the plane, as far
/// as they lie in it. None if the mesh is not flat.
pub(super) fn axes(cells: &Cells, points: &[Point]) -> Option<[Point; 2]> {
    let largest =
        cells.iter().max_by(|a, b| norm(a.area(points)).total_cmp(&norm(b.area(points))))?;
    let (normal, anchor) = (unit(largest.area(points)), largest.centre(points));
    let used = || cells.nodes.iter().map(|&node| points[node as usize]);
    let size = Bounds::round(used()).diagonal();
    if used().any(|point| dot(sub(point, anchor), normal).abs() > FLATNESS * size) {
        return None;
    }
    let dropped = (0..3).max_by(|&a, &b| normal[a].abs().total_cmp(&normal[b].abs()))?;
    let [first, second] = [[1, 2], [0, 2], [0, 1]][dropped].map(|axis| on_axis(axis, 1.0));
    if normal[dropped].abs() > 1.0 - FLATNESS * FLATNESS {
        return Some([first, second]);
    }
    let without =
        |vector: Point, direction: Point| along(vector, direction, -dot(vector, direction));
    let first = unit(without(first, normal));
    Some([first, unit(without(without(second, normal), first))])
}
