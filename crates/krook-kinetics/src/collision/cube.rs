//! The 3 × 3 × 3 moments or populations of a node, changed one axis at a time.
//!
//! Every entry is a deviation from that of the weights, and `None` where it is zero, so that the
//! compiler drops its terms.

use super::stress::{Stress, for_each_axis};
use crate::{Lanes, Moments, Node, VelocitySet};

/// The moments of the weights along one axis, by their power.
const AT_REST: [f64; 3] = [1.0, 0.0, 1.0 / 3.0];

/// By the powers of x, y and z; as populations, by their velocities 0, 1 and −1.
pub(super) struct Cube<L>([Option<L>; 27]);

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

#[inline(always)]
fn difference<L: Lanes>(a: Option<L>, b: Option<L>, zero: L) -> Option<L> {
    match b {
        Some(b) => Some(a.unwrap_or(zero) - b),
        None => a,
    }
}

/// The place of the population with a velocity.
#[inline(always)]
pub(super) const fn entry(c: [i32; 3]) -> usize {
    place(0, [(c[0] + 3) as usize % 3, (c[1] + 3) as usize % 3, (c[2] + 3) as usize % 3])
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
    pub(super) fn gaussian(Stress { normal: n, shear: s }: Stress<L>) -> Self {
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
    pub(super) fn shift(&mut self, axis: usize, u: L) {
        for_each_line!(axis, |places, across| {
            self.shift_line(places, across, u);
        });
    }

    #[inline(always)]
    pub(super) fn shift_line(&mut self, [zeroth, first, second]: [usize; 3], across: f64, u: L) {
        let k = &mut self.0;
        let moved = fused(
            sum(k[zeroth], if across == 0.0 { None } else { Some(u.splat(across)) }),
            u,
            k[first],
        );
        (k[first], k[second]) = (moved, fused(sum(k[first], moved), u, k[second]));
    }

    /// The moments of a node up to the second, one axis at a time, which shares the most sums.
    #[inline(always)]
    pub(super) fn moments<V: VelocitySet>(f: &impl Node<L>) -> (Moments<L>, Stress<L>) {
        let (mut k, zero) = ([None; 27], f.rest().splat(0.0));
        // Plane by plane and line by line, so that few values wait in registers.
        for_each_axis!(|z| {
            for_each_axis!(|y| {
                for_each_axis!(|x| {
                    k[place(0, [x, y, z])] = match const { directions::<V>() }[place(0, [x, y, z])]
                    {
                        Some(0) => Some(f.rest()),
                        Some(i) => Some(f.pair((i - 1) | 1)[(i - 1) % 2]),
                        None => None,
                    };
                });
                gather(
                    &mut k,
                    [place(0, [0, y, z]), place(0, [1, y, z]), place(0, [2, y, z])],
                    zero,
                );
            });
            for_each_axis!(|x| {
                gather(
                    &mut k,
                    [place(0, [x, 0, z]), place(0, [x, 1, z]), place(0, [x, 2, z])],
                    zero,
                );
            });
        });
        for_each_line!(2, |places, _across| {
            gather(&mut k, places, zero);
        });
        let (mut velocity, mut second) =
            ([zero; 3], Stress { normal: [zero; 3], shear: [zero; 3] });
        for_each_axis!(|a| {
            velocity[a] = k[place(a, [1, 0, 0])].unwrap_or(zero);
            (second.normal[a], second.shear[a]) =
                (k[place(a, [2, 0, 0])].unwrap_or(zero), k[place(a, [0, 1, 1])].unwrap_or(zero));
        });
        (Moments::new(k[0].unwrap_or(zero), velocity), second)
    }

    /// Makes the moments that a smaller velocity set cannot tell apart agree.
    #[inline(always)]
    pub(super) fn restrict<V: VelocitySet>(&mut self, one: L) {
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
    pub(super) fn spread(&mut self, axis: usize, one: L) {
        for_each_line!(axis, |places, _across| {
            self.spread_line(places, one);
        });
    }

    #[inline(always)]
    pub(super) fn spread_line(&mut self, [zeroth, first, second]: [usize; 3], any: L) {
        let (k, zero) = (&mut self.0, any.splat(0.0));
        (k[zeroth], k[first], k[second]) = (
            difference(k[zeroth], k[second], zero),
            sum(k[second], k[first]),
            difference(k[second], k[first], zero),
        );
    }

    /// The population of a velocity, times `factor`.
    #[inline(always)]
    pub(super) fn population(&self, c: [i32; 3], factor: L, term: L) -> L {
        let halves = 1.0 / f64::from(1 << (c[0].abs() + c[1].abs() + c[2].abs()));
        match self.0[entry(c)] {
            Some(entry) => entry.times_plus(factor.scale(halves), term),
            None => term,
        }
    }
}

/// The direction at each place of a cube of populations.
pub(super) const fn directions<V: VelocitySet>() -> [Option<usize>; 27] {
    let (mut directions, mut i) = ([None; 27], 0);
    while i < V::Q {
        directions[entry(V::C[i])] = Some(i);
        i += 1;
    }
    directions
}

/// From populations to moments along one line.
#[inline(always)]
fn gather<L: Lanes>(k: &mut [Option<L>; 27], [still, forth, back]: [usize; 3], zero: L) {
    let moving = sum(k[forth], k[back]);
    (k[still], k[forth], k[back]) =
        (sum(k[still], moving), difference(k[forth], k[back], zero), moving);
}
