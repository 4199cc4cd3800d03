//! The moments of a node, summed over its 3 × 3 × 3 velocities one axis at a time, which shares the
//! most additions. An entry is `None` where the set has no velocity, so the compiler drops its terms.

use super::stress::{Stress, for_each_axis};
use crate::{Lanes, Moments, Node, VelocitySet};

/// The place of the entry with `powers` along `axis` and the two axes after it.
#[inline(always)]
pub(super) const fn place(axis: usize, powers: [usize; 3]) -> usize {
    const STRIDES: [usize; 3] = [1, 3, 9];
    powers[0] * STRIDES[axis]
        + powers[1] * STRIDES[(axis + 1) % 3]
        + powers[2] * STRIDES[(axis + 2) % 3]
}

/// The place of the population with a velocity: along each axis 0, 1 and then −1.
#[inline(always)]
pub(super) const fn entry(c: [i32; 3]) -> usize {
    place(0, [(c[0] + 3) as usize % 3, (c[1] + 3) as usize % 3, (c[2] + 3) as usize % 3])
}

/// The direction at each place.
pub(super) const fn directions<V: VelocitySet>() -> [Option<usize>; 27] {
    let (mut directions, mut i) = ([None; 27], 0);
    while i < V::Q {
        directions[entry(V::C[i])] = Some(i);
        i += 1;
    }
    directions
}

/// `Σ cxᵃ cyᵇ czᶜ f`, at the [`place`] of those powers.
#[inline(always)]
pub(super) fn raw_moments<V: VelocitySet, L: Lanes>(f: &impl Node<L>) -> [Option<L>; 27] {
    let (mut k, zero) = ([None; 27], f.rest().splat(0.0));
    // Plane by plane and line by line, so that few values wait in registers.
    for_each_axis!(|z| {
        for_each_axis!(|y| {
            for_each_axis!(|x| {
                if let Some(i) = const { directions::<V>() }[place(0, [x, y, z])] {
                    k[place(0, [x, y, z])] = Some(f.direction(i));
                }
            });
            gather(&mut k, 0, [y, z], zero);
        });
        for_each_axis!(|x| { gather(&mut k, 1, [z, x], zero) });
    });
    for_each_axis!(|x| { for_each_axis!(|y| { gather(&mut k, 2, [x, y], zero) }) });
    k
}

/// The density, the momentum and `Σ c c f`.
#[inline(always)]
pub(super) fn moments<V: VelocitySet, L: Lanes>(f: &impl Node<L>) -> (Moments<L>, Stress<L>) {
    let (k, zero) = (raw_moments::<V, L>(f), f.rest().splat(0.0));
    let (mut velocity, mut second) = ([zero; 3], Stress { normal: [zero; 3], shear: [zero; 3] });
    for_each_axis!(|a| {
        velocity[a] = k[place(a, [1, 0, 0])].unwrap_or(zero);
        second.normal[a] = k[place(a, [2, 0, 0])].unwrap_or(zero);
        second.shear[a] = k[place(a, [0, 1, 1])].unwrap_or(zero);
    });
    (Moments::new(k[0].unwrap_or(zero), velocity), second)
}

/// From populations to moments along one line.
#[inline(always)]
fn gather<L: Lanes>(k: &mut [Option<L>; 27], axis: usize, [b, c]: [usize; 2], zero: L) {
    let (rest, forth, back) =
        (place(axis, [0, b, c]), place(axis, [1, b, c]), place(axis, [2, b, c]));
    let second = sum(k[forth], k[back]);
    let first = match k[back] {
        Some(back) => Some(k[forth].unwrap_or(zero) - back),
        None => k[forth],
    };
    (k[rest], k[forth], k[back]) = (sum(k[rest], second), first, second);
}

#[inline(always)]
fn sum<L: Lanes>(a: Option<L>, b: Option<L>) -> Option<L> {
    match (a, b) {
        (Some(a), Some(b)) => Some(a + b),
        (a, None) => a,
        (None, b) => b,
    }
}
