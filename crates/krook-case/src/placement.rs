//! Scaling, turning and moving a solid.

use crate::Point;

const UNTURNED: [Point; 3] = [[1.0, 0.0, 0.0], [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]];

/// Scales about the origin, then turns about it, then moves.
#[derive(Clone, Copy, Debug)]
pub struct Placement {
    /// The factor.
    pub scale: f64,
    /// The rows of the rotation.
    pub rotation: [Point; 3],
    /// The move.
    pub shift: Point,
}

impl Placement {
    /// Leaves a solid as it is.
    pub const NONE: Self = Self { scale: 1.0, rotation: UNTURNED, shift: [0.0; 3] };

    /// Turns counter-clockwise about a unit axis, by Rodrigues' formula.
    pub(crate) fn turning(axis: Point, degrees: f64) -> Self {
        // Right angles are exact, so that faces on the grid stay on it.
        let exact = |value: f64| if degrees % 90.0 == 0.0 { value.round() } else { value };
        let (sin, cos) = (exact(degrees.to_radians().sin()), exact(degrees.to_radians().cos()));
        let entry = |i: usize, j: usize| {
            let rest = match (j + 3 - i) % 3 {
                0 => cos,
                1 => -sin * axis[(i + 2) % 3],
                _ => sin * axis[(i + 1) % 3],
            };
            (1.0 - cos) * axis[i] * axis[j] + rest
        };
        Self {
            rotation: std::array::from_fn(|i| std::array::from_fn(|j| entry(i, j))),
            ..Self::NONE
        }
    }

    /// Whether it turns at all.
    pub fn rotates(&self) -> bool {
        self.rotation != UNTURNED
    }

    /// A direction, turned.
    pub fn turn(&self, v: Point) -> Point {
        self.rotation.map(|row| row[0] * v[0] + row[1] * v[1] + row[2] * v[2])
    }

    /// Where a point goes.
    pub fn apply(&self, point: Point) -> Point {
        let turned = self.turn(point);
        std::array::from_fn(|axis| self.scale * turned[axis] + self.shift[axis])
    }

    /// Where a point came from.
    pub fn undo(&self, point: Point) -> Point {
        std::array::from_fn(|j| {
            (0..3).map(|i| self.rotation[i][j] * (point[i] - self.shift[i])).sum::<f64>()
                / self.scale
        })
    }

    /// This placement, followed by `next`.
    #[must_use]
    pub fn then(self, next: Self) -> Self {
        let row = |row: Point| {
            std::array::from_fn(|j| (0..3).map(|k| row[k] * self.rotation[k][j]).sum())
        };
        Self {
            scale: self.scale * next.scale,
            rotation: next.rotation.map(row),
            shift: next.apply(self.shift),
        }
    }
}
