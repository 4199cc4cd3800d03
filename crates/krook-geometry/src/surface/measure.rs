//! The volume of shells that may overlap.

use crate::bounds::{Bounds, BoundsIndex};
use crate::form::Faceted;
use crate::{Point, parallel};

/// Overlaps are measured along this many lines along x, on each side of a square.
const LINES: usize = 384;

/// How much the sum of the shells' volumes exceeds that of their union: the integral of w − [w ≠ 0],
/// for the winding number w. It is zero but where the `boxes` round two shells meet.
pub(super) fn counted_twice(form: &Faceted<[Point; 3]>, boxes: &[Bounds]) -> f64 {
    let (index, mut corners) = (BoundsIndex::new(boxes.iter().copied()), Vec::new());
    for (number, own) in boxes.iter().enumerate() {
        index.overlapping(*own, |other| {
            let min: Point = std::array::from_fn(|a| own.min[a].max(boxes[other].min[a]));
            let max: Point = std::array::from_fn(|a| own.max[a].min(boxes[other].max[a]));
            corners.extend([min, max].into_iter().filter(|_| other < number));
        });
    }
    if corners.is_empty() {
        return 0.0;
    }
    let Bounds { min, max } = Bounds::round(corners);
    let step = |axis: usize| (max[axis] - min[axis]) / LINES as f64;
    let along_line = |line: usize| {
        let place = |axis: usize, index: usize| min[axis] + (index as f64 + 0.5) * step(axis);
        let mut crossings =
            form.crossings_along_x([0.0, place(1, line % LINES), place(2, line / LINES)]);
        crossings.sort_by(|a, b| a.x.total_cmp(&b.x));
        let mut winding = 0;
        let excess = crossings.windows(2).map(|pair| {
            winding -= pair[0].sense;
            f64::from(winding - i32::from(winding != 0)) * (pair[1].x - pair[0].x)
        });
        excess.sum::<f64>()
    };
    let lengths = parallel::map(LINES * LINES, along_line);
    lengths.iter().sum::<f64>() * step(1) * step(2)
}
