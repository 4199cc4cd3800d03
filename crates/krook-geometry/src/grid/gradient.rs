//! Derivatives on a grid.

use super::Grid;
use crate::Point;
use crate::vector::along;

/// Differences as (steps from the node, weight), best first: central, then one-sided to second and
/// to first order.
const DIFFERENCES: [&[(isize, f64)]; 5] = [
    &[(1, 0.5), (-1, -0.5)],
    &[(0, -1.5), (1, 2.0), (2, -0.5)],
    &[(0, 1.5), (-1, -2.0), (-2, 0.5)],
    &[(0, -1.0), (1, 1.0)],
    &[(0, 1.0), (-1, -1.0)],
];

impl Grid {
    /// The gradient of a vector field at a node, from fluid nodes of its level alone; zero in a solid.
    pub(crate) fn gradient(&self, node: usize, field: impl Fn(usize) -> Point) -> [Point; 3] {
        let (block, node) = self.locate(node);
        let (mut gradient, indices) = ([[0.0; 3]; 3], block.indices(node));
        for axis in (0..block.dimension).filter(|_| block.is_fluid(node)) {
            let apply = |terms: &[(isize, f64)]| {
                terms.iter().try_fold([0.0; 3], |sum, &(steps, weight)| {
                    Some(along(
                        sum,
                        field(
                            block.first_node
                                + block
                                    .beside(indices, axis, steps)
                                    .filter(|&other| block.is_fluid(other))?,
                        ),
                        weight / block.spacing,
                    ))
                })
            };
            gradient[axis] = DIFFERENCES.into_iter().find_map(apply).unwrap_or_default();
        }
        gradient
    }
}
