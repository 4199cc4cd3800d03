//! The cumulant collision (Geier, Schönherr, Pasquali and Krafczyk 2015), with every cumulant above
//! the second set to zero.
//!
//! What leaves then has the moments of a Gaussian with the relaxed covariance. They are written down
//! about the mean, moved to the lattice's frame one axis at a time, and turned into populations the
//! same way. Every moment is a deviation from that of the weights, and `None` where it is zero, so
//! that the compiler drops its terms.

use super::Target;
use super::stress::{Fluid, Stress, for_each_axis};
use super::{Collision, Rate};
use crate::{Lanes, Moments, Node, VelocitySet};

/// The moments of the weights along one axis, by their power.
const AT_REST: [f64; 3] = [1.0, 0.0, 1.0 / 3.0];

/// The cumulant collision.
#[derive(Clone, Copy, Debug)]
pub struct Cumulant {
    fluid: Fluid,
    bulk: Rate,
}

impl Cumulant {
    /// With the rate of the trace of the stress.
    pub fn new(fluid: Fluid, bulk: Rate) -> Self {
        Self { fluid, bulk }
    }
}

/// By the powers of x, y and z; as populations, by their velocities 0, 1 and −1.
struct Cube<L>([Option<L>; 27]);

/// The place of the entry with `powers` along `axis` and the two axes after it.
#[inline(always)]
const fn place(axis: usize, powers: [usize; 3]) -> usize {
    const STRIDES: [usize; 3] = [1, 3, 9];
    powers[0] * STRIDES[axis]
        + powers[1] * STRIDES[(axis + 1) % 3]
        + powers[2] * STRIDES[(axis + 2) % 3]
}

#[inline(always)]
fn sum<L: Lanes>(a: Option<L>, b: Option<L>) -> Option<L> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a + b),
        (a, None) => a,
        (None, b) => b,
    }
}

/// `a × factor + b`.
#[inline(always)]
fn fused<L: Lanes>(a: Option<L>, factor: L, b: Option<L>) -> Option<L> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a.times_plus(factor, b)),
        (Some(a), None) => Some(a * factor),
        (None, b) => b,
    }
}

/// Runs `$body` for each line of a cube along `$axis`, with the places of its three entries and the
/// moment of the weights across it.
macro_rules! for_each_line {
    ($axis:expr, |$places:ident, $across:ident| $body:block) => {
        for_each_axis!(|b| {
            for_each_axis!(|c| {
                let ($places, $across) = (
                    [place($axis, [0, b, c]), place($axis, [1, b, c]), place($axis, [2, b, c])],
                    AT_REST[b] * AT_REST[c],
                );
                $body
            })
        })
    };
}

impl<L: Lanes> Cube<L> {
    /// The central moments of a Gaussian whose covariance is `I/3 + s`, by Isserlis's theorem.
    #[inline(always)]
    fn gaussian(Stress { normal: n, shear: s }: Stress<L>) -> Self {
        let (mut k, third) = ([None; 27], n[0].splat(1.0 / 3.0));
        let mut sixth = (s[0] * s[1] * s[2]).scale(8.0);
        for_each_axis!(|a| {
            let (b, c) = ((a + 1) % 3, (a + 2) % 3);
            let square = s[a] * (s[a] + s[a]);
            k[place(a, [2, 0, 0])] = Some(n[a]);
            k[place(a, [0, 1, 1])] = Some(s[a]);
            k[place(a, [0, 2, 2])] =
                Some((n[b] + third).times_plus(n[c], n[b].times_plus(third, square)));
            k[place(a, [2, 1, 1])] = Some((n[a] + third).times_plus(s[a], s[b] * (s[c] + s[c])));
            sixth = (n[a] + third).times_plus(square, sixth);
        });
        let plane = (n[0] + third).times_plus(n[1], n[0] * third);
        k[26] = Some(plane.times_plus(n[2] + third, n[2].scale_plus(1.0 / 9.0, sixth)));
        Self(k)
    }

    /// From moments about `u` to moments about zero, along one axis.
    #[inline(always)]
    fn shift(&mut self, axis: usize, u: L) {
        let k = &mut self.0;
        for_each_line!(axis, |places, across| {
            let [zeroth, first, second] = places;
            let whole = sum(k[zeroth], if across == 0.0 { None } else { Some(u.splat(across)) });
            let moved = fused(whole, u, k[first]);
            (k[first], k[second]) = (moved, fused(sum(k[first], moved), u, k[second]));
        });
    }

    /// Makes the moments that a smaller velocity set cannot tell apart agree.
    #[inline(always)]
    fn restrict<V: VelocitySet>(&mut self, one: L) {
        let (m, k) = (self.0, &mut self.0);
        let fourth = fused(
            sum(sum(m[place(0, [0, 2, 2])], m[place(1, [0, 2, 2])]), m[place(2, [0, 2, 2])]),
            one.scale(1.0 / 3.0),
            None,
        );
        for_each_axis!(|a| {
            if V::Q == 19 {
                (k[place(a, [2, 1, 1])], k[place(a, [1, 2, 2])], k[13], k[26]) =
                    (None, None, None, None);
            } else if V::Q == 15 {
                let third = fused(
                    sum(m[place(a, [1, 2, 0])], m[place(a, [1, 0, 2])]),
                    one.scale(0.5),
                    None,
                );
                (k[place(a, [1, 2, 0])], k[place(a, [1, 0, 2])], k[place(a, [1, 2, 2])]) =
                    (third, third, third);
                (k[place(a, [0, 2, 2])], k[26], k[place(a, [2, 1, 1])]) =
                    (fourth, fourth, m[place(a, [0, 1, 1])]);
            }
        });
    }

    /// From moments to populations along one axis, with those that move doubled.
    #[inline(always)]
    fn spread(&mut self, axis: usize, one: L) {
        let k = &mut self.0;
        for_each_line!(axis, |places, _across| {
            let ([zeroth, first, second], minus) = (places, one.splat(-1.0));
            (k[zeroth], k[first], k[second]) = (
                fused(k[second], minus, k[zeroth]),
                sum(k[second], k[first]),
                fused(k[first], minus, k[second]),
            );
        });
    }

    /// The population of a velocity, times `factor`.
    #[inline(always)]
    fn population(&self, c: [i32; 3], factor: L, term: L) -> L {
        let entry = self.0
            [place(0, [(c[0] + 3) as usize % 3, (c[1] + 3) as usize % 3, (c[2] + 3) as usize % 3])];
        let halves = 1.0 / f64::from(1 << (c[0].abs() + c[1].abs() + c[2].abs()));
        match entry {
            Some(entry) => entry.times_plus(factor.scale(halves), term),
            None => term,
        }
    }
}

impl Collision for Cumulant {
    #[inline(always)]
    fn relax<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        moments: Moments<L>,
        acceleration: Option<[L; 3]>,
    ) {
        let (j, [inertia, lightness]) = (moments.velocity, self.fluid.inertia(moments.density));
        let (u, one) = ([j[0] * lightness, j[1] * lightness, j[2] * lightness], inertia.splat(1.0));
        let stress = Stress::of::<V>(f, moments, u, acceleration);
        let shear = self.fluid.shear_rate::<V, L>(stress, lightness);
        let mut cube = Cube::gaussian(
            stress.scaled::<V>((one - shear) * lightness, (one - self.bulk.at(shear)) * lightness),
        );
        for_each_axis!(|axis| {
            if axis < V::D {
                cube.shift(axis, u[axis]);
            }
        });
        cube.restrict::<V>(one);
        for_each_axis!(|axis| {
            if axis < V::D {
                cube.spread(axis, one);
            }
        });
        // Half of the force is in the moments. The other half is added now, with the density's deviation.
        let half = Target::new::<V>(
            Moments::new(moments.density, u),
            Some(one.splat(0.0)),
            acceleration,
            [one; 2],
        );
        let half = acceleration.and(Some(half));
        let rest =
            if let Some(half) = half { half.rest::<V>() } else { moments.density.scale(V::W[0]) };
        f.set_rest(cube.population([0; 3], inertia, rest));
        for_each_pair!(V, |i| {
            let mut terms = [moments.density.scale(V::W[i]); 2];
            if let Some(half) = half {
                let [even, odd] = half.pair::<V>(i);
                terms = [even + odd, even - odd];
            }
            f.set_pair(
                i,
                [
                    cube.population(V::C[i], inertia, terms[0]),
                    cube.population(V::C[i + 1], inertia, terms[1]),
                ],
            );
        });
    }
}
