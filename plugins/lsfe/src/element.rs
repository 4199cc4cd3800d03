//! Linear shape functions and Gauss rules, for every kind of element from one formula: an element
//! is a simplex, swept along its remaining axes.

use krook_numerics::vector::{cross, dot};
use krook_sdk::{Point, Shape};

/// The most nodes of an element.
pub(crate) const MAX_NODES: usize = 8;

/// An element's shape functions at one Gauss point.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sample {
    pub(crate) weight: f64,
    pub(crate) values: [f64; MAX_NODES],
    pub(crate) gradients: [Point; MAX_NODES],
}

/// The Gauss points of a reference element; they integrate products of two shape functions exactly.
pub(crate) struct Rule {
    dimension: usize,
    samples: Vec<Sample>,
}

impl Rule {
    /// A pyramid has none: it is split into tetrahedra.
    pub(crate) fn new(shape: Shape) -> Self {
        // The dimensions of the simplex and of the element, and Gmsh's place for each node.
        let (base, dimension, order): (usize, usize, &[usize]) = match shape {
            Shape::Triangle => (2, 2, &[0, 1, 2]),
            Shape::Quad => (1, 2, &[0, 1, 3, 2]),
            Shape::Hexahedron => (1, 3, &[0, 1, 3, 2, 4, 5, 7, 6]),
            Shape::Prism => (2, 3, &[0, 1, 2, 3, 4, 5]),
            _ => (3, 3, &[0, 1, 2, 3]),
        };
        // The rule of degree 2 on a simplex has a point towards each corner.
        let low = |n: usize| (1.0 - 1.0 / (n as f64 + 2.0).sqrt()) / (n as f64 + 1.0);
        let barycentric = |n: usize, point: usize, corner: usize| {
            if point == corner { 1.0 - n as f64 * low(n) } else { low(n) }
        };
        let volume = [1.0, 1.0, 0.5, 1.0 / 6.0][base];
        let sample = |point: usize| {
            let mut sample = Sample { weight: volume / order.len() as f64, ..Sample::default() };
            for (node, &place) in order.iter().enumerate() {
                let (corner, layer) = (node % (base + 1), node / (base + 1));
                let mut value = barycentric(base, point % (base + 1), corner);
                let mut gradient: Point = std::array::from_fn(|a| {
                    if a < base { f64::from(corner == a + 1) - f64::from(corner == 0) } else { 0.0 }
                });
                for (bit, axis) in (base..dimension).enumerate() {
                    let factor = barycentric(1, (point / (base + 1)) >> bit & 1, layer >> bit & 1);
                    gradient = gradient.map(|part| part * factor);
                    gradient[axis] = value * [-1.0, 1.0][layer >> bit & 1];
                    value *= factor;
                }
                (sample.values[place], sample.gradients[place]) = (value, gradient);
            }
            sample
        };
        Self { dimension, samples: (0..order.len()).map(sample).collect() }
    }

    /// Visits the Gauss points of the element with these corners.
    #[inline]
    pub(crate) fn map(&self, corners: &[Point], mut visit: impl FnMut(&Sample)) {
        for reference in &self.samples {
            let mut tangents = [[0.0; 3], [0.0; 3], [0.0, 0.0, f64::from(self.dimension == 2)]];
            for (corner, gradient) in corners.iter().zip(reference.gradients) {
                (0..9).for_each(|k| {
                    tangents[k / 3][k % 3] += gradient[k / 3] * (corner[k % 3] - corners[0][k % 3])
                });
            }
            let duals =
                [0, 1, 2].map(|axis| cross(tangents[(axis + 1) % 3], tangents[(axis + 2) % 3]));
            let jacobian = dot(tangents[0], duals[0]);
            let mut sample = Sample { weight: reference.weight * jacobian.abs(), ..*reference };
            for gradient in &mut sample.gradients[..corners.len()] {
                *gradient = [0, 1, 2].map(|a| dot(*gradient, duals.map(|dual| dual[a])) / jacobian);
            }
            visit(&sample);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use krook_numerics::vector::along;

    #[test]
    fn every_element_integrates_squares_and_differentiates_lines_exactly() {
        let square = [[0.0, 0.0, 0.0], [2.0, 0.0, 0.0], [2.0, 1.0, 0.0], [0.0, 1.0, 0.0]];
        let triangle = [square[0], square[1], square[3]];
        let swept = |base: &[Point]| {
            [base.to_vec(), base.iter().map(|p| [p[0], p[1], 3.0]).collect()].concat()
        };
        // With the integral of x² over each.
        for (shape, corners, expected) in [
            (Shape::Triangle, triangle.to_vec(), 2.0 / 3.0),
            (Shape::Quad, square.to_vec(), 8.0 / 3.0),
            (Shape::Tetrahedron, [&triangle[..], &[[0.0, 0.0, 3.0]]].concat(), 0.4),
            (Shape::Prism, swept(&triangle), 2.0),
            (Shape::Hexahedron, swept(&square), 8.0),
        ] {
            let (mut integral, slope) =
                (0.0, [1.0, -2.0, if corners.last().unwrap()[2] > 0.0 { 5.0 } else { 0.0 }]);
            Rule::new(shape).map(&corners, |sample| {
                integral += sample.weight
                    * corners
                        .iter()
                        .zip(sample.values)
                        .map(|(p, value)| p[0] * value)
                        .sum::<f64>()
                        .powi(2);
                let gradient = corners
                    .iter()
                    .zip(sample.gradients)
                    .fold([0.0; 3], |sum, (&p, g)| along(sum, g, dot(p, slope)));
                assert!(
                    (0..3).all(|a| (gradient[a] - slope[a]).abs() < 1e-13),
                    "{shape:?}: {gradient:?}"
                );
            });
            assert!((integral - expected).abs() < 1e-13, "{shape:?}: {integral}");
        }
    }
}
