//! The value and the gradient at a point from scattered nodes, by weighted least squares.

use crate::Point;
use crate::vector::{cross, dot, perpendicular};

/// A fit whose weights add up to more than this in size magnifies noise; a lower degree is used.
const MAX_GAIN: f64 = 12.0;

/// The same for a wall's slope, which is extrapolated.
const MAX_SLOPE_GAIN: f64 = 40.0;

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
    let quadratic: [&[&[usize]]; 3] =
        [&[&[]], &[&[0], &[1], &[2]], &[&[0, 0], &[1, 1], &[2, 2], &[0, 1], &[0, 2], &[1, 2]]];
    let is_calm =
        |weights: &Vec<[f64; 4]>| weights.iter().map(|w| w[0].abs()).sum::<f64>() <= MAX_GAIN;
    fits(offsets, &importance, &quadratic).into_iter().rfind(is_calm)
}

/// The weights of the derivative along the unit vector `inwards`, at a wall with these nodes in front of it. None where they
/// do not determine it well.
///
/// A lattice's wall rule leaves an error of second order in the first layer of nodes, and shifts the wall as much. In a
/// slope, both are of first order. So this cubic hardly uses that layer, and does not pass through the wall's own value.
pub(crate) fn wall_slope(offsets: &[Point], inwards: Point) -> Option<Vec<f64>> {
    let first = perpendicular(inwards);
    let axes = [inwards, first, cross(inwards, first)];
    let places: Vec<_> = offsets.iter().map(|&offset| axes.map(|axis| dot(offset, axis))).collect();
    let importance = |&[d, s, t]: &Point| {
        (-0.3 * (s * s + t * t) - 0.05 * d * d).exp() * (d / 1.2).min(1.0).powi(6)
    };
    let cubic: &[&[usize]] =
        &[&[], &[0], &[0, 0], &[0, 0, 0], &[1], &[2], &[1, 1], &[2, 2], &[0, 1], &[0, 2], &[1, 2]];
    let weights =
        fits(&places, &places.iter().map(importance).collect::<Vec<_>>(), &[cubic]).pop()?;
    let weights: Vec<_> = weights.into_iter().map(|weights| weights[1]).collect();
    let third =
        weights.iter().zip(&places).map(|(weight, place)| weight * place[0].powi(3)).sum::<f64>();
    (third.abs() < 1e-6 && weights.iter().map(|weight| weight.abs()).sum::<f64>() <= MAX_SLOPE_GAIN)
        .then_some(weights)
}

/// The weights after each group of monomials, which are lists of the axes that they multiply.
fn fits(offsets: &[Point], importance: &[f64], groups: &[&[&[usize]]]) -> Vec<Vec<[f64; 4]>> {
    let count = offsets.len();
    let inner = |a: &[f64], b: &[f64]| (0..count).map(|j| importance[j] * a[j] * b[j]).sum::<f64>();
    // Gram–Schmidt on the monomials. Each basis function is held as its values at the nodes,
    // followed by its value and gradient at the origin.
    let mut basis: Vec<Vec<f64>> = Vec::new();
    let (mut weights, mut all) = (vec![[0.0; 4]; count], Vec::new());
    for &monomials in groups {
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
        all.extend((!basis.is_empty()).then(|| weights.clone()));
    }
    all
}
