//! The value and the gradient at a point from scattered nodes, by weighted least squares.

use crate::Point;
use crate::vector::dot;

/// A fit whose weights add up to more than this in size magnifies noise; a lower degree is used.
const MAX_GAIN: f64 = 12.0;

/// The importance of a point whose value is known exactly.
const PINNED: f64 = 1e4;

/// A value at one point, as a weighted sum of the values at nodes.
#[derive(Clone, Debug, Default)]
pub struct Stencil {
    /// The nodes.
    pub nodes: Vec<usize>,
    /// Their weights, which add up to one.
    pub weights: Vec<f64>,
}

impl Stencil {
    /// Fits a quadratic, or as much of one as the nodes determine. Each node comes with its offset
    /// from the point, in units of the local spacing.
    pub(crate) fn fitted(neighbours: &[(usize, Point)]) -> Option<Self> {
        let offsets: Vec<_> = neighbours.iter().map(|(_, offset)| *offset).collect();
        let weights = fit(&offsets, false)?.into_iter().map(|weights| weights[0]).collect();
        Some(Self { nodes: neighbours.iter().map(|(node, _)| *node).collect(), weights })
    }
}

/// The weights of the value, and of its gradient, at the origin. `is_pinned` makes the fit pass
/// through the last point.
pub(crate) fn fit(offsets: &[Point], is_pinned: bool) -> Option<Vec<[f64; 4]>> {
    let mut importance: Vec<_> = offsets.iter().map(|x| (-0.7 * dot(*x, *x)).exp()).collect();
    importance.last_mut().filter(|_| is_pinned).into_iter().for_each(|last| *last = PINNED);
    let count = offsets.len();
    let inner = |a: &[f64], b: &[f64]| (0..count).map(|j| importance[j] * a[j] * b[j]).sum::<f64>();
    // Gram–Schmidt on the monomials. Each basis function is held as its values at the nodes,
    // followed by its value and gradient at the origin.
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let (mut weights, mut best) = (vec![[0.0; 4]; count], None);
    let degrees: [&[&[usize]]; 3] =
        [&[&[]], &[&[0], &[1], &[2]], &[&[0, 0], &[1, 1], &[2, 2], &[0, 1], &[0, 2], &[1, 2]]];
    for monomials in degrees {
        for &axes in monomials {
            let at_origin =
                [&[][..], &[0], &[1], &[2]].map(|derivative| f64::from(axes == derivative));
            let mut function: Vec<f64> = offsets
                .iter()
                .map(|x| axes.iter().map(|&a| x[a]).product())
                .chain(at_origin)
                .collect();
            let before = inner(&function, &function);
            for earlier in &basis {
                let overlap = inner(&function, earlier);
                function.iter_mut().zip(earlier).for_each(|(value, e)| *value -= overlap * e);
            }
            let left = inner(&function, &function);
            if left > 1e-10 * before {
                function.iter_mut().for_each(|value| *value /= left.sqrt());
                for (j, weights) in weights.iter_mut().enumerate() {
                    (0..4).for_each(|k| {
                        weights[k] += function[count + k] * function[j] * importance[j]
                    });
                }
                basis.push(function);
            }
        }
        if !basis.is_empty() && weights.iter().map(|w| w[0].abs()).sum::<f64>() <= MAX_GAIN {
            best = Some(weights.clone());
        }
    }
    best
}
