//! The populations that have the moments of a Gaussian, up to the second power of each component.
//!
//! Along one axis those of mean `u` and mean square `m` are `φ = (1 − m, (m + u)/2, (m − u)/2)`. With
//! the covariances `a`, `b` and `c` of xy, xz and yz, all 27 are
//! `exp(a ∂x ∂y + b ∂x ∂z + c ∂y ∂z) φx φy φz`, where `∂` is the derivative by that axis's mean. The
//! series ends, since `φ` is a parabola. It is summed for z, then y, then x, in few registers.

use super::Target;
use super::cube::{directions, entry};
use super::stress::{Stress, for_each_axis};

use crate::{Lanes, Moments, Node, VelocitySet};

/// The velocities of a line, and the weights of a fluid at rest along it.
const SPEEDS: [i32; 3] = [0, 1, -1];
const AT_REST: [f64; 3] = [2.0 / 3.0, 1.0 / 6.0, 1.0 / 6.0];

/// The distribution after the collision.
#[derive(Clone, Copy)]
pub(super) struct Gaussian<L> {
    pub(super) density: L,
    /// The density that has the momentum.
    pub(super) rho: L,
    pub(super) velocity: [L; 3],
    /// Its covariance, less `I/3`.
    pub(super) covariance: Stress<L>,
}

/// `φ` along one axis.
#[derive(Clone, Copy)]
struct Axis<L> {
    half_mean: L,
    twice_mean: L,
    /// `(m − 1/3) / 2`.
    excess: L,
}

impl<L: Lanes> Axis<L> {
    #[inline(always)]
    fn new(mean: L, variance: L) -> Self {
        Self {
            half_mean: mean.scale(0.5),
            twice_mean: mean + mean,
            excess: mean.mul_add(mean, variance).scale(0.5),
        }
    }

    /// `p φ + 2 q φ' + r φ''`, where the share of `φ` that is there at rest has the factor `still`
    /// instead of `p`. That keeps the weights, and their rounding, out of the result.
    #[inline(always)]
    fn line(&self, still: L, [p, q, r]: [L; 3]) -> [L; 3] {
        let odd = p.mul_add(self.half_mean, q);
        let even =
            p.mul_add(self.excess, still.scale_plus(AT_REST[1], q.mul_add(self.twice_mean, r)));
        [even.scale_plus(-2.0, still), even + odd, even - odd]
    }
}

impl<L: Lanes> Gaussian<L> {
    #[inline(always)]
    pub(super) fn write<V: VelocitySet>(&self, f: &mut impl Node<L>, acceleration: Option<[L; 3]>) {
        let Self { density, rho, velocity: u, covariance: Stress { normal, shear: [c, b, a] } } =
            *self;
        let (zero, one) = (density.splat(0.0), density.splat(1.0));
        let (x, y, z) =
            (Axis::new(u[0], normal[0]), Axis::new(u[1], normal[1]), Axis::new(u[2], normal[2]));
        // Half of the force is in the moments. This is the other half.
        let half = acceleration.and(Some(Target::new::<V>(
            Moments::new(zero, u),
            Some(zero),
            acceleration,
            [one; 2],
        )));
        let (mut projection, missing) =
            (Projection::<V, L> { half, folded: V::filled(zero.splat(-0.0)) }, rho - density);
        let (a, b, c) = (a.scale(0.5), b.scale(0.5), c.scale(0.5));
        let (rho_b, rho_c) = (b * rho, c * rho);
        let (ab, ac, aa) = (a * (b + b), a * (c + c), a * (a + a));
        let planes = z.line(density, [rho, zero.splat(-0.0), zero.splat(-0.0)]);
        for_each_axis!(|k| {
            if V::D == 3 || k == 0 {
                let (still, weight) =
                    if V::D == 3 { (planes[k], AT_REST[k]) } else { (density, 1.0) };
                let value = missing.scale_plus(weight, still);
                let (slope, curvature) = match (V::D, k) {
                    (2, _) => (zero, 0.0),
                    (_, 0) => (z.twice_mean.scale(-1.0) * rho, -2.0),
                    _ => (rho.scale_plus(0.5 * f64::from(SPEEDS[k]), u[2] * rho), 1.0),
                };
                let (bb, bc, cc) = (
                    (rho_b * b).scale(2.0 * curvature),
                    (rho_b * c).scale(curvature),
                    (rho_c * c).scale(2.0 * curvature),
                );
                let stills = y.line(still, [value, c * slope, cc]);
                let slopes =
                    y.line(b * slope, [b * slope, value.mul_add(a.scale(0.5), bc), ac * slope]);
                let curvatures = y.line(bb, [bb, ab * slope, value.mul_add(aa, bc * a.scale(8.0))]);
                for_each_axis!(|j| {
                    let value = missing.scale_plus(weight * AT_REST[j], stills[j]);
                    let line = x.line(stills[j], [value, slopes[j], curvatures[j]]);
                    for_each_axis!(|i| {
                        projection.put(f, [SPEEDS[i], SPEEDS[j], SPEEDS[k]], line[i])
                    });
                });
            }
        });
        projection.finish(f);
    }
}

/// Projects the populations of the 27 velocities onto those of a set.
struct Projection<V: VelocitySet, L: Lanes> {
    /// The half of the force term that is not in the moments.
    half: Option<Target<L>>,
    /// For a set that lacks some.
    folded: V::Array<L>,
}

impl<V: VelocitySet, L: Lanes> Projection<V, L> {
    const FOLDS: bool = V::D == 3 && V::Q < 27;

    #[inline(always)]
    fn put(&mut self, f: &mut impl Node<L>, c: [i32; 3], value: L) {
        match const { directions::<V>() }[entry(c)] {
            Some(i) if Self::FOLDS => self.folded[i] = self.folded[i] + value,
            Some(i) => self.store(f, i, value),
            None if Self::FOLDS => {
                self.fold(c, 0, value);
                for_each_pair!(V, |i| {
                    self.fold(c, i, value);
                    self.fold(c, i + 1, value);
                });
            }
            None => {}
        }
    }

    #[inline(always)]
    fn fold(&mut self, from: [i32; 3], i: usize, value: L) {
        let share = const { &shares::<V>() }[entry(from)][i];
        if share != 0.0 {
            self.folded[i] = value.scale_plus(share, self.folded[i]);
        }
    }

    #[inline(always)]
    fn store(&self, f: &mut impl Node<L>, i: usize, value: L) {
        f.set(
            i,
            match self.half {
                None => value,
                Some(half) if i == 0 => value + half.rest::<V>(),
                Some(half) => {
                    let [even, odd] = half.pair::<V>(i);
                    value + (even + odd)
                }
            },
        );
    }

    #[inline(always)]
    fn finish(&self, f: &mut impl Node<L>) {
        if Self::FOLDS {
            self.store(f, 0, self.folded[0]);
            for_each_pair!(V, |i| {
                self.store(f, i, self.folded[i]);
                self.store(f, i + 1, self.folded[i + 1]);
            });
        }
    }
}

/// What each direction gets of a velocity that the set lacks. Moments up to the second are kept, and
/// those that the set cannot tell apart get their mean.
const fn shares<V: VelocitySet>() -> [[f64; 27]; 27] {
    let (mut shares, mut number) = ([[0.0; 27]; 27], 0);
    while number < 27 * V::Q {
        let (place, i) = (number / V::Q, number % V::Q);
        let (from, to) = ([SPEEDS[place % 3], SPEEDS[place / 3 % 3], SPEEDS[place / 9]], V::C[i]);
        let size = to[0] * to[0] + to[1] * to[1] + to[2] * to[2];
        let along = from[0] * to[0] + from[1] * to[1] + from[2] * to[2];
        shares[place][i] = match (V::Q, size, along) {
            // A corner goes to its three edges, less its three faces.
            (19, 0, _) | (19, 2, 2) => 1.0,
            (19, 1, 1) => -1.0,
            // An edge goes to the corners and the faces.
            (15, 0, _) => -1.0 / 3.0,
            (15, 1, 0) => -1.0 / 6.0,
            (15, 1, _) => 1.0 / 3.0 + along as f64 / 4.0,
            (15, 3, _) => (1.0 / 3.0 + (along + along * along - 2) as f64 / 2.0) / 8.0,
            _ => 0.0,
        };
        number += 1;
    }
    shares
}
