//! Radial point interpolation with polynomials (Eqs. 20–22 and 32), in units of the local spacing.

use krook_kinetics::vector::{along, dot};
use krook_linalg::solve_dense;
use krook_sdk::Point;

/// A monomial that the lower ones give to within this share is not determined by the support.
const LEAST_INDEPENDENCE: f64 = 0.01;

/// The highest power of a coordinate.
const MAX_DEGREE: usize = 5;

/// A function's value, its gradient, and its second derivatives in the order of [`PAIRS`].
pub(crate) type Jet = [f64; 10];
pub(crate) const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (0, 1), (2, 2), (0, 2), (1, 2)];

/// `R = (r² + shape²)^exponent`.
#[derive(Clone, Copy)]
pub(crate) struct Multiquadric {
    pub(crate) shape: f64,
    pub(crate) exponent: f64,
}

impl Multiquadric {
    /// `base^(exponent − 2)`.
    #[inline]
    fn lowest_power(self, base: f64) -> f64 {
        if self.exponent == 1.5 { 1.0 / base.sqrt() } else { base.powf(self.exponent - 2.0) }
    }

    #[inline]
    fn jet(self, x: Point) -> Jet {
        let (base, q) = (dot(x, x) + self.shape * self.shape, self.exponent);
        let power = self.lowest_power(base);
        let (slope, bend) = (2.0 * q * power * base, 4.0 * q * (q - 1.0) * power);
        let mut jet = [power * base * base; 10];
        (0..3).for_each(|a| jet[1 + a] = slope * x[a]);
        for (k, (a, b)) in PAIRS.into_iter().enumerate() {
            jet[4 + k] = bend * x[a] * x[b] + if a == b { slope } else { 0.0 };
        }
        jet
    }
}

/// The powers of each monomial up to a degree, lowest first.
pub(crate) fn monomials(dimension: usize, degree: usize) -> Vec<[usize; 3]> {
    let of_degree = |total: usize| {
        let zs = 0..=if dimension == 3 { total } else { 0 };
        zs.flat_map(move |z| (0..=total - z).map(move |y| [total - y - z, y, z]))
    };
    (0..=degree).flat_map(of_degree).collect()
}

pub(crate) fn monomial_count(dimension: usize, degree: usize) -> usize {
    monomials(dimension, degree).len()
}

/// For each axis, derivative and power: that derivative of that power of the coordinate.
struct Powers([[[f64; MAX_DEGREE + 1]; 3]; 3]);

impl Powers {
    fn at(point: Point) -> Self {
        Self(point.map(|x| {
            let mut table = [[1.0; MAX_DEGREE + 1], [0.0; MAX_DEGREE + 1], [0.0; MAX_DEGREE + 1]];
            for n in 1..=MAX_DEGREE {
                (table[0][n], table[1][n], table[2][n]) =
                    (x * table[0][n - 1], n as f64 * table[0][n - 1], n as f64 * table[1][n - 1]);
            }
            table
        }))
    }

    #[inline]
    fn derivative(&self, powers: [usize; 3], orders: [usize; 3]) -> f64 {
        let [x, y, z] = &self.0;
        x[orders[0]][powers[0]] * y[orders[1]][powers[1]] * z[orders[2]][powers[2]]
    }

    #[inline]
    fn jet(&self, powers: [usize; 3]) -> Jet {
        const ORDERS: [[usize; 3]; 10] = [
            [0, 0, 0],
            [1, 0, 0],
            [0, 1, 0],
            [0, 0, 1],
            [2, 0, 0],
            [0, 2, 0],
            [1, 1, 0],
            [0, 0, 2],
            [1, 0, 1],
            [0, 1, 1],
        ];
        let mut jet = [0.0; 10];
        for k in 0..10 {
            jet[k] = self.derivative(powers, ORDERS[k]);
        }
        jet
    }
}

fn inner(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

/// The shape functions of some points.
pub(crate) struct Basis<'a> {
    points: &'a [Point],
    radial: Multiquadric,
    monomials: Vec<[usize; 3]>,
    /// Each monomial at each point.
    values: Vec<Vec<f64>>,
    /// Orthonormal combinations of those.
    orthonormal: Vec<Vec<f64>>,
}

impl<'a> Basis<'a> {
    /// None if the points do not determine every polynomial of the degree.
    pub(crate) fn new(
        points: &'a [Point],
        radial: Multiquadric,
        dimension: usize,
        degree: usize,
    ) -> Option<Self> {
        let (monomials, powers) = (
            monomials(dimension, degree),
            points.iter().map(|&x| Powers::at(x)).collect::<Vec<_>>(),
        );
        let values: Vec<Vec<_>> = monomials
            .iter()
            .map(|&monomial| powers.iter().map(|at| at.derivative(monomial, [0; 3])).collect())
            .collect();

        let mut orthonormal: Vec<Vec<f64>> = Vec::new();
        for (monomial, powers) in values.iter().zip(&monomials) {
            let mut rest = monomial.clone();
            for earlier in &orthonormal {
                let overlap = inner(&rest, earlier);
                rest.iter_mut().zip(earlier).for_each(|(value, e)| *value -= overlap * e);
            }
            // Measured against the distances, so that a flat support shows in every direction.
            let degree = powers.iter().sum::<usize>() as i32;
            let (left, full) = (
                inner(&rest, &rest).sqrt(),
                points.iter().map(|&x| dot(x, x).powi(degree)).sum::<f64>().sqrt(),
            );
            if left <= LEAST_INDEPENDENCE * full {
                return None;
            }
            orthonormal.push(rest.into_iter().map(|value| value / left).collect());
        }
        Some(Self { points, radial, monomials, values, orthonormal })
    }

    /// The polynomial that fits values at the points by least squares, at the points.
    pub(crate) fn project(&self, values: &[f64]) -> Vec<f64> {
        let mut fitted = vec![0.0; values.len()];
        for basis in &self.orthonormal {
            let overlap = inner(basis, values);
            fitted.iter_mut().zip(basis).for_each(|(value, part)| *value += overlap * part);
        }
        fitted
    }

    /// For each of some quadrature rules, its sum over the jet of each shape function.
    ///
    /// The shape functions are `G⁻¹ (R, p)`, so the sums of `R` and `p` are taken first.
    /// With `slack`, they no longer pass through the points, and tend to the polynomial fit.
    pub(crate) fn integrate(&self, rules: &[&[(Point, f64)]], slack: f64) -> Vec<Vec<Jet>> {
        let (count, order) = (self.points.len(), self.points.len() + self.monomials.len());
        let mut right = vec![0.0; rules.len() * 10 * order];
        for (rule, right) in rules.iter().zip(right.chunks_mut(10 * order)) {
            let mut sums = vec![[0.0; 10]; order];
            for &(x, weight) in *rule {
                let add = |sum: &mut Jet, jet: Jet| (0..10).for_each(|k| sum[k] += weight * jet[k]);
                let (powers, (radial, polynomial)) = (Powers::at(x), sums.split_at_mut(count));
                radial
                    .iter_mut()
                    .zip(self.points)
                    .for_each(|(sum, &centre)| add(sum, self.radial.jet(along(x, centre, -1.0))));
                polynomial
                    .iter_mut()
                    .zip(&self.monomials)
                    .for_each(|(sum, &monomial)| add(sum, powers.jet(monomial)));
            }
            for (row, sum) in sums.iter().enumerate() {
                (0..10).for_each(|k| right[k * order + row] = sum[k]);
            }
        }
        let mut matrix = vec![0.0; order * order];
        for i in 0..count {
            let radial = self.points[..=i]
                .iter()
                .map(|&other| self.radial.jet(along(self.points[i], other, -1.0))[0])
                .enumerate();
            for (j, value) in
                radial.chain((count..).zip(self.values.iter().map(|values| values[i])))
            {
                (matrix[i * order + j], matrix[j * order + i]) = (value, value);
            }
            // The sign is that in which the multiquadrics are definite.
            matrix[i * order + i] += slack * (-1.0f64).powf(self.radial.exponent.ceil());
        }
        solve_dense(order, &matrix, &mut right);
        right
            .chunks(10 * order)
            .map(|solved| {
                (0..count).map(|j| std::array::from_fn(|k| solved[k * order + j])).collect()
            })
            .collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const RADIAL: Multiquadric = Multiquadric { shape: 1.0, exponent: 1.5 };

    #[test]
    fn shape_functions_interpolate_and_reproduce_polynomials() {
        let points: Vec<Point> = (0..64)
            .map(|n| {
                [n % 4, n / 4 % 4, n / 16]
                    .map(|k| f64::from(k) - 1.5 + 0.2 * f64::from(7 * n + k * k).sin())
            })
            .collect();
        let [x, y, z] = [0.3, -0.2, 0.1];
        let jets = Basis::new(&points, RADIAL, 3, 3)
            .unwrap()
            .integrate(&[&[([x, y, z], 1.0)], &[(points[5], 1.0)]], 0.0);
        // f = x²y + z³ + 2
        let exact = [
            x * x * y + z * z * z + 2.0,
            2.0 * x * y,
            x * x,
            3.0 * z * z,
            2.0 * y,
            0.0,
            2.0 * x,
            6.0 * z,
            0.0,
            0.0,
        ];
        for k in 0..10 {
            let sum: f64 = jets[0]
                .iter()
                .zip(&points)
                .map(|(jet, p)| jet[k] * (p[0] * p[0] * p[1] + p[2].powi(3) + 2.0))
                .sum();
            assert!((sum - exact[k]).abs() < 1e-9, "{k}: {sum}");
        }
        assert!(
            jets[1].iter().enumerate().all(|(j, jet)| (jet[0] - f64::from(j == 5)).abs() < 1e-9)
        );
    }

    #[test]
    fn two_rows_do_not_determine_a_parabola() {
        let points: Vec<Point> =
            (0..14).map(|n| [f64::from(n / 2) - 3.0, f64::from(n % 2), 0.0]).collect();
        assert!(
            Basis::new(&points, RADIAL, 2, 1).is_some()
                && Basis::new(&points, RADIAL, 2, 2).is_none()
        );
    }
}
