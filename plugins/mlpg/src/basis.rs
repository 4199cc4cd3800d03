//! Radial point interpolation with polynomials (Musavi and Ashrafizaadeh 2015, Eqs. 20–22 and 32). The shape
//! functions at `x` are the leading entries of
//!
//! `G⁻¹ (R(x), p(x))`, with `G = [[R, P], [Pᵀ, 0]]`
//!
//! `R(x)` holds the multiquadrics round the points of a support and `p(x)` the monomials; `R` and `P` are their values
//! at those points. Lengths are in units of the local spacing.

use krook_linalg::solve_dense;
use krook_numerics::vector::{along, dot};
use krook_sdk::Point;

/// A monomial that the lower ones give to within this share is not determined by the support.
const LEAST_INDEPENDENCE: f64 = 0.01;

/// The highest power of a coordinate.
const MAX_DEGREE: usize = 5;

/// A function's value, its gradient, and its second derivatives in the order of [`PAIRS`].
pub(crate) type Jet = [f64; 10];
pub(crate) const PAIRS: [(usize, usize); 6] = [(0, 0), (1, 1), (0, 1), (2, 2), (0, 2), (1, 2)];

/// Points with their weights.
pub(crate) type Rule = [(Point, f64)];

const SIDE_BY_SIDE: usize = 4;

/// `R = (r² + shape²)^exponent`.
#[derive(Clone, Copy)]
pub(crate) struct Multiquadric {
    pub(crate) shape: f64,
    pub(crate) exponent: f64,
}

impl Multiquadric {
    fn value(self, x: Point) -> f64 {
        let base = dot(x, x) + self.shape * self.shape;
        if self.exponent == 1.5 { base * base.sqrt() } else { self.power(base) * base * base }
    }

    /// `base^(exponent − 2)`. Inlined, it would be computed even where the square root serves.
    #[inline(never)]
    fn power(self, base: f64) -> f64 {
        base.powf(self.exponent - 2.0)
    }

    /// A rule's sums over the jets of the multiquadrics round a few centres, side by side for SIMD.
    /// `power` is as [`power`](Self::power).
    #[inline(always)]
    fn sums(
        self,
        rule: &Rule,
        centres: &[Point],
        power: impl Fn(f64) -> f64,
    ) -> [[f64; SIDE_BY_SIDE]; 10] {
        let (q, mut sums, mut places) =
            (self.exponent, [[0.0; SIDE_BY_SIDE]; 10], [[0.0; SIDE_BY_SIDE]; 3]);
        for (lane, centre) in centres.iter().enumerate() {
            [places[0][lane], places[1][lane], places[2][lane]] = *centre;
        }
        for &(point, weight) in rule {
            for lane in 0..SIDE_BY_SIDE {
                let x = [
                    point[0] - places[0][lane],
                    point[1] - places[1][lane],
                    point[2] - places[2][lane],
                ];
                let base = x[0] * x[0] + x[1] * x[1] + x[2] * x[2] + self.shape * self.shape;
                let power = weight * power(base);
                let (slope, curvature) = (2.0 * q * power * base, 4.0 * q * (q - 1.0) * power);
                sums[0][lane] += power * base * base;
                for a in 0..3 {
                    sums[1 + a][lane] += slope * x[a];
                }
                for k in 0..PAIRS.len() {
                    let (a, b) = PAIRS[k];
                    sums[4 + k][lane] += curvature * x[a] * x[b] + if a == b { slope } else { 0.0 };
                }
            }
        }
        sums
    }
}

/// [`Multiquadric::sums`] for the exponent 1.5, with the widest vectors that the processor has.
struct UsualSums<'a>(Multiquadric, &'a Rule, &'a [Point]);

impl pulp::WithSimd for UsualSums<'_> {
    type Output = [[f64; SIDE_BY_SIDE]; 10];

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, _: S) -> Self::Output {
        self.0.sums(self.1, self.2, |base| 1.0 / base.sqrt())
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

/// The orders of the derivatives in a [`Jet`].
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

/// Each of the `monomials` at a point.
fn monomials_at(monomials: &[[usize; 3]], point: Point) -> impl Iterator<Item = f64> {
    let mut powers = [[1.0; 3]; MAX_DEGREE + 1];
    for n in 1..=MAX_DEGREE {
        powers[n] =
            [powers[n - 1][0] * point[0], powers[n - 1][1] * point[1], powers[n - 1][2] * point[2]];
    }
    monomials.iter().map(move |&[x, y, z]| powers[x][0] * powers[y][1] * powers[z][2])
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
    /// The leading members of a jet that can be other than zero.
    parts: usize,
}

impl<'a> Basis<'a> {
    /// None if the points do not determine every polynomial of the degree.
    pub(crate) fn new(
        points: &'a [Point],
        radial: Multiquadric,
        dimension: usize,
        degree: usize,
    ) -> Option<Self> {
        let monomials = monomials(dimension, degree);
        let mut values = vec![Vec::with_capacity(points.len()); monomials.len()];
        for &point in points {
            values
                .iter_mut()
                .zip(monomials_at(&monomials, point))
                .for_each(|(values, value)| values.push(value));
        }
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
        Some(Self {
            points,
            radial,
            monomials,
            values,
            orthonormal,
            parts: if dimension == 2 { 7 } else { 10 },
        })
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

    /// The sums of some quadrature rules over the jets of the multiquadrics and the monomials.
    pub(crate) fn sums(&self, rules: &[&Rule]) -> Vec<f64> {
        let (count, order) = (self.points.len(), self.points.len() + self.monomials.len());
        let mut all = vec![0.0; rules.len() * self.parts * order];
        for (rule, all) in rules.iter().zip(all.chunks_mut(self.parts * order)) {
            for (number, centres) in self.points.chunks(SIDE_BY_SIDE).enumerate() {
                let sums = match self.radial.exponent {
                    1.5 => krook_numerics::arch().dispatch(UsualSums(self.radial, rule, centres)),
                    _ => self.radial.sums(rule, centres, |base| self.radial.power(base)),
                };
                for k in 0..self.parts {
                    (0..centres.len()).for_each(|lane| {
                        all[k * order + number * SIDE_BY_SIDE + lane] = sums[k][lane]
                    });
                }
            }
            // A monomial's derivative is a multiple of a lower one.
            let mut moments = [[[0.0; MAX_DEGREE + 1]; MAX_DEGREE + 1]; MAX_DEGREE + 1];
            for &(point, weight) in *rule {
                self.monomials
                    .iter()
                    .zip(monomials_at(&self.monomials, point))
                    .for_each(|(&[x, y, z], value)| moments[z][y][x] += weight * value);
            }
            for (row, powers) in (count..).zip(&self.monomials) {
                for (k, orders) in ORDERS[..self.parts]
                    .iter()
                    .enumerate()
                    .filter(|(_, orders)| (0..3).all(|a| orders[a] <= powers[a]))
                {
                    let factor: usize =
                        (0..3).flat_map(|a| powers[a] - orders[a] + 1..=powers[a]).product();
                    all[k * order + row] = factor as f64
                        * moments[powers[2] - orders[2]][powers[1] - orders[1]]
                            [powers[0] - orders[0]];
                }
            }
        }
        all
    }

    /// For each rule of the [`sums`](Self::sums), its sum over the jet of each shape function, which
    /// are `G⁻¹ (R, p)`. With a `regularisation` on the diagonal of `R`, they no longer pass through the points, and tend to the
    /// polynomial fit.
    pub(crate) fn solve(&self, mut sums: Vec<f64>, regularisation: f64) -> Vec<Vec<Jet>> {
        let (count, order) = (self.points.len(), self.points.len() + self.monomials.len());
        // The sign is that in which the multiquadrics are definite.
        let regularisation =
            if self.radial.exponent.ceil() == 2.0 { regularisation } else { -regularisation };
        let mut matrix = vec![0.0; order * order];
        for i in 0..count {
            let radial = self.points[..=i]
                .iter()
                .map(|&other| self.radial.value(along(self.points[i], other, -1.0)))
                .enumerate();
            radial.chain((count..).zip(self.values.iter().map(|values| values[i]))).for_each(
                |(j, value)| (matrix[i * order + j], matrix[j * order + i]) = (value, value),
            );
            matrix[i * order + i] += regularisation;
        }
        solve_dense(order, &matrix, &mut sums);
        let jets = |solved: &[f64]| {
            let mut jets = vec![[0.0; 10]; count];
            for (k, part) in solved.chunks(order).enumerate() {
                jets.iter_mut().zip(part).for_each(|(jet, &value)| jet[k] = value);
            }
            jets
        };
        sums.chunks(self.parts * order).map(jets).collect()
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
        let basis = Basis::new(&points, RADIAL, 3, 3).unwrap();
        let jets = basis.solve(basis.sums(&[&[([x, y, z], 1.0)], &[(points[5], 1.0)]]), 0.0);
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
