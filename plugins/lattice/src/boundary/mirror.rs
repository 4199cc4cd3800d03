//! `type = "symmetry"` on a surface that is slanted or curved, in which the lattice's velocities have no images.
//!
//! The ghost cell is still the mirror image of the fluid. Of a population `g_b`, only the part
//!
//! `o = w_b (c_b·n) [3 j·n + 9 c_t·Π·n]`
//!
//! changes its sign in a mirror, where `j` is the momentum, `Π = Σ c c g`, and `c_t` is the part of `c_b` along the surface. So `o`
//! is fitted as an odd function of the depth, and `g_b − o` as an even one, both to second order.
//!
//! On a curve with no shear, the speed along the surface grows with the depth `d` as `1 + K d`, and the density as `3 K u² d`, where `K`
//! is the curvature. An even fit cannot know that, and gets it added.

use super::frame::{ALONG, Frame, MAX_GAINS, MIXED, Site, fit};
use super::samples::{Sample, Tap, flow_part, rounded};
use crate::lattice::Lattice;
use krook_numerics::vector::{along, dot, scaled};
use krook_sdk::Point;

#[derive(Clone, Copy)]
pub(super) struct MirrorGhost {
    pub(super) direction: usize,
    frame: Frame,
    /// `w_b`, `c_b·n` and `c_t`.
    weight: f64,
    across: f64,
    sideways: Point,
    /// The curvature, times how much deeper the ghost is than the even fit takes it to be.
    bend: [[f64; 2]; 2],
    /// By how much the surface's normal at the odd fit's cells differs from the frame's.
    turn: Point,
}

impl MirrorGhost {
    /// For the population of a `direction` in a ghost that is on the frame's normal, at a negative `depth`.
    pub(super) fn new(
        lattice: &Lattice,
        direction: usize,
        (frame, curvature): (Frame, [[f64; 2]; 2]),
        depth: f64,
        cells: &[[i32; 3]],
        is_unresolved: bool,
    ) -> (Self, Vec<Tap<[i32; 3]>>) {
        let importance = |site: &Site| (-1.2 * (site.aside() + (site.depth + depth).powi(2))).exp();
        let mut sites = frame.sites(cells, &importance);
        sites.truncate(if lattice.dimension == 2 { 8 } else { 18 });
        let even = [&[([0; 3], 1.0)], &ALONG[..], &[([0, 0, 2], depth * depth)]].concat();
        let odd = [&[([0, 0, 1], depth)], &MIXED[..]].concat();
        let gain = MAX_GAINS[usize::from(is_unresolved)];
        let best = |monomials: &[_], counts: &[usize]| {
            counts.iter().find_map(|&count| fit(&sites, &importance, &monomials[..count], gain))
        };
        let mean = vec![1.0 / sites.len() as f64; sites.len()];
        let even = best(&even, &[7, 6, 3, 1]).unwrap_or(mean);
        let odd = best(&odd, &[3, 1]).unwrap_or(even.iter().map(|it| -it).collect());
        let seen = sites.iter().zip(&even).map(|(site, weight)| site.depth * weight).sum::<f64>();
        // `K (1 + K d)⁻¹` takes the velocity at the depth `d` to its slope.
        let slope = |a: usize, b: usize| {
            curvature[a][b] - seen * (0..2).map(|k| curvature[a][k] * curvature[k][b]).sum::<f64>()
        };
        let aside = sites.iter().zip(&odd).fold([0.0; 3], |sum, (site, weight)| {
            along(
                sum,
                frame.tangential(along(site.offset.map(f64::from), frame.foot, -1.0)),
                *weight,
            )
        });
        let c = lattice.velocity(direction);
        let ghost = Self {
            direction,
            frame,
            turn: scaled(frame.apply(curvature, aside), -1.0),
            weight: lattice.w[direction],
            across: dot(c, frame.normal),
            sideways: frame.tangential(c),
            bend: [0, 1].map(|a| [0, 1].map(|b| slope(a, b) * (depth - seen))),
        };
        let (even, odd) = (rounded(&even), rounded(&odd));
        let tap = |(k, site): (usize, &Site)| Tap { cell: site.offset, weights: [even[k], odd[k]] };
        (ghost, sites.iter().enumerate().map(tap).collect())
    }

    #[inline]
    pub(super) fn returned<'a>(&self, taps: impl Iterator<Item = ([f64; 2], Sample<'a>)>) -> f64 {
        let (n, c, mut sum, mut u) = (self.frame.normal, self.sideways, 0.0, [0.0; 3]);
        for ([even, odd], sample) in taps {
            let j = sample.momentum();
            let shear =
                9.0 * self.weight * self.across * (sample.flux(c, n) - dot(j, c) * dot(j, n));
            sum += even
                * (sample.non_equilibrium(self.direction) - shear + self.weight * sample.density())
                + odd * shear;
            u = along(along(u, j, even), n, (odd - even) * dot(j, n));
        }
        // `δu = K u δd`, and `δρ = 3 u·δu`.
        let change = along(self.frame.apply(self.bend, u), n, dot(self.turn, u));
        sum + self.weight
            * (3.0 * dot(u, change) + flow_part(along(c, n, self.across), along(u, change, 1.0)))
    }
}
