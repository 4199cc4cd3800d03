//! A wall along which the fluid slips: `u₀ − U = ℓ (∂u/∂n − K u₀) − m ∂²u/∂n²`.
//!
//! `u₀` is the fluid's velocity along the wall and `U` the wall's own; `n` points into the fluid, and `K` is the curvature. `ℓ` is
//! `slip_length` (Navier; for a gas, Maxwell's `A₁ λ`), and `m` is `second_order_slip` (`A₂ λ²`).
//!
//! The link keeps its wall rule, with `u₀` as the wall's velocity. Both derivatives are those of a parabola through `u₀` and the
//! cells near the link's end, `∂u/∂n = Σ D (u − u₀)` and `∂²u/∂n² = Σ E (u − u₀)`, so
//!
//! `u₀ (1 + ℓ ΣD − m ΣE + ℓ K) = U + Σ (ℓ D − m E) u`

use crate::boundary::frame::{ALONG, Frame, MIXED, Site, fit};
use crate::boundary::samples::{Sample, Tap};
use krook_numerics::vector::{along, dot, scaled};
use krook_sdk::Point;

/// Weights whose sizes add up to more than this would magnify noise; a fit of lower degree stands in.
const MAX_GAIN: f64 = 6.0;

/// The keys of `ℓ` and `m`.
pub(crate) const KEYS: [&str; 2] = ["slip_length", "second_order_slip"];

#[derive(Clone, Copy)]
pub(crate) struct Slip {
    /// What the link returns more for a unit of the right-hand side, times `1 + sums[0] + sums[1]`.
    factors: Point,
    /// `ℓ ΣD` and `−m ΣE`.
    sums: [f64; 2],
    /// In a gas, the mean free path is inversely proportional to the density.
    is_gas: bool,
}

impl Slip {
    /// For `ℓ` and `m` in cells. `factors` are those of the wall's velocity in the link's rule, and become those of `U`. None in a
    /// gap too narrow for a fit.
    pub(in crate::boundary) fn new(
        [length, area]: [f64; 2],
        (frame, curvature): (Frame, [[f64; 2]; 2]),
        cells: &[[i32; 3]],
        factors: &mut Point,
        is_gas: bool,
    ) -> Option<(Self, Vec<Tap<[i32; 3]>>)> {
        // A narrower fit would feed the wall's own oscillations back to it, where `ℓ` is several cells.
        let importance = |site: &Site| (-0.15 * site.aside()).exp();
        let sites = frame.sites(cells, &importance);
        let derivative = |[slope, bend]: [f64; 2], count: usize| {
            let all =
                [&[([0, 0, 1], slope)], &ALONG[..2], &[([0, 0, 2], bend)], &MIXED, &ALONG[2..]]
                    .concat();
            fit(&sites, &importance, &all[..count], MAX_GAIN)
        };
        let first = [9, 4, 3, 1].into_iter().find_map(|count| derivative([1.0, 0.0], count))?;
        let second = [9, 4].into_iter().find_map(|count| derivative([0.0, 2.0], count));
        let second = second.unwrap_or(vec![0.0; sites.len()]);
        let tap = |(k, site): (usize, &Site)| Tap {
            cell: site.offset,
            weights: [length * first[k], -area * second[k]].map(|weight| weight as f32),
        };
        let taps: Vec<_> = sites.iter().enumerate().map(tap).collect();
        let sums = [0, 1].map(|k| taps.iter().map(|tap| f64::from(tap.weights[k])).sum::<f64>());

        let whole = 1.0 + sums[0] + sums[1];
        let [[a, b], [_, d]] = curvature.map(|row| row.map(|part| length * part));
        let (a, d) = (a + whole, d + whole);
        if a.min(d) < 0.5 {
            return None;
        }
        let inverse = [[d, -b], [-b, a]].map(|row| row.map(|part| part / (a * d - b * b)));
        let sliding = frame.apply(inverse, *factors);
        *factors = along(sliding, frame.normal, dot(*factors, frame.normal));
        Some((Self { factors: scaled(sliding, whole), sums, is_gas }, taps))
    }

    /// What the link returns beyond its rule, whose `source` is that of `U`. Collided momenta are half of the `force` ahead.
    #[inline]
    pub(in crate::boundary) fn added<'a>(
        &self,
        taps: impl Iterator<Item = ([f64; 2], Sample<'a>)>,
        source: f64,
        force: Point,
    ) -> f64 {
        let (mut sums, mut density) = ([0.0; 2], None);
        for (weights, sample) in taps {
            let value = dot(self.factors, along(sample.momentum(), force, -0.5));
            sums = [sums[0] + weights[0] * value, sums[1] + weights[1] * value];
            density.get_or_insert_with(|| sample.density());
        }
        let rho = 1.0 + density.filter(|_| self.is_gas).unwrap_or(0.0);
        let at_density = |[first, second]: [f64; 2]| (first + second / rho) / rho;
        let given = source * rho * (1.0 + self.sums[0] + self.sums[1]);
        (given + at_density(sums)) / (1.0 + at_density(self.sums)) - source
    }
}
