//! `pressure`, `outflow` and `farfield` patches that are not normal to an axis.
//!
//! As on a face of the box, the ghost cell has the state of the fluid that lies inwards from it along the normal, with another
//! density. That state is now interpolated from the cells there. The weights `W` of the momentum `j` are exact for any parabola
//! along the patch. Less would not do: an error `δu` of the ghost's velocity acts as a pressure `ρ c δu`, and `c` is large. The
//! weights `V` of the rest are exact for a line, and so magnify noise less; they give the density `ρ_V` at a depth `d_V`.
//! With the ghost `d_G` beyond the patch, and the case's density `ρ_w` reached `L` beyond it,
//!
//! `f_b = feq_b(ρ_G, Σ W j) + Σ V (g_b − feq_b)`, where `ρ_G = ρ_V + (ρ_w − ρ_V) (d_V + d_G) / (d_V + L)`
//!
//! which holds in a developed flow at any angle. `L` is zero for `pressure`. Fluid that enters does so along the normal, since
//! nothing else would fix its direction.

use super::frame::{ALONG, Frame, MAX_GAINS, Site, fit};
use super::samples::{Samples, Tap, flow_part, rounded};
use krook_numerics::vector::{along, dot};
use krook_sdk::Point;

/// The cells that count most are so deep. Those at the patch would feed their own errors back.
const DEPTH: f64 = 2.0;

/// The gain of a fit whose cells surround its point.
const TIGHT_GAIN: f64 = 1.3;

/// The steps by which the fluid's pressure follows the patch's. A ghost lacks the velocity that compresses the fluid between it
/// and its cells, and that acts as the time which sound takes to reach them.
pub(super) fn lag() -> f64 {
    DEPTH / krook_kinetics::sound_speed()
}

/// The cells that stand for a ghost, with the depth of the second fit.
pub(super) struct Image {
    pub(super) taps: Vec<Tap<[i32; 3]>>,
    pub(super) depth: f64,
    /// How many of the first taps are in both fits.
    pub(super) both: usize,
}

impl Image {
    /// For the ghost on a frame's normal. The fluid is at rest at the points of some `walls`.
    pub(super) fn new(
        frame: &Frame,
        cells: &[[i32; 3]],
        walls: &[Point],
        dimension: usize,
        is_unresolved: bool,
    ) -> Self {
        let importance =
            |site: &Site| (-1.5 * site.aside() - 0.5 * (site.depth - DEPTH).powi(2)).exp();
        let all = frame.sites(cells, &importance);
        let walls: Vec<_> =
            walls.iter().map(|&point| Site { depth: DEPTH, ..frame.site(point) }).collect();
        let exact = |monomials: usize| [&[([0; 3], 1.0)], &ALONG[..monomials]].concat();
        let (few, gain) =
            (if dimension == 2 { 6 } else { 10 }, MAX_GAINS[usize::from(is_unresolved)]);
        // More cells, and then the wall's own velocity, spare a ghost beside a wall an extrapolation.
        let attempts = [
            (5, few, false),
            (5, 2 * few, false),
            (5, 2 * few, true),
            (2, 2 * few, true),
            (0, few, true),
        ];
        let attempt = |(monomials, count, has_walls): (usize, usize, bool)| {
            let sites = &all[..count.min(all.len())];
            let known = [sites, if has_walls { &walls } else { &[] }].concat();
            Some((sites, fit(&known, &importance, &exact(monomials), gain)?))
        };
        let (sites, first) =
            attempts.into_iter().find_map(attempt).unwrap_or((&all[..1], vec![1.0]));
        // The second fit costs more in a step, so it takes few cells where those surround the ghost.
        let attempts = [(2, few / 2, TIGHT_GAIN), (2, sites.len(), gain), (0, sites.len(), gain)];
        let attempt = |(monomials, count, gain): (usize, usize, f64)| {
            fit(&sites[..count.min(sites.len())], &importance, &exact(monomials), gain)
        };
        let second = attempts.into_iter().find_map(attempt).unwrap_or(vec![1.0]);
        let depth = sites.iter().zip(&second).map(|(site, weight)| site.depth * weight).sum();
        let (first, second) = (rounded(&first), rounded(&second));
        let tap = |(k, site): (usize, &Site)| Tap {
            cell: site.offset,
            weights: [first[k], second.get(k).copied().unwrap_or(0.0)],
        };
        Self { depth, taps: sites.iter().enumerate().map(tap).collect(), both: second.len() }
    }
}

/// `f_b = Σ V (g − feq) + feq(ρ_G, j) + momentum·j`, where `j = Σ W j`. The case's values come as the link's source.
#[derive(Clone, Copy)]
pub(super) struct OpenGhost {
    /// The returning direction, after any symmetry plane that the link crosses too.
    pub(super) direction: u8,
    /// The taps that have a weight `V`.
    pub(super) both: u8,
    /// Whether `momentum` counts only where fluid enters.
    pub(super) is_for_entry: bool,
    pub(super) normal: [f32; 3],
    pub(super) momentum: [f32; 3],
    /// Of the boundary's density in the ghost's.
    pub(super) gain: f32,
}

impl OpenGhost {
    /// `density_offset` is added to the boundary's density.
    #[inline]
    pub(super) fn returned(
        &self,
        taps: &[Tap<u32>],
        samples: &Samples,
        step: u64,
        density_offset: f64,
    ) -> f64 {
        let (b, mut j, mut departure, mut density) =
            (usize::from(self.direction), [0.0; 3], 0.0, 0.0);
        for tap in taps {
            j = along(j, samples.get(tap.cell, step).momentum(), tap.weights[0].into());
        }
        for tap in &taps[..self.both.into()] {
            let (sample, weight) = (samples.get(tap.cell, step), f64::from(tap.weights[1]));
            departure += weight * sample.non_equilibrium(b);
            density += weight * sample.density();
        }
        let share = match -dot(j, self.normal.map(f64::from)) {
            _ if !self.is_for_entry => 1.0,
            inflow if inflow > 0.0 => inflow * inflow / dot(j, j).max(f64::MIN_POSITIVE),
            _ => 0.0,
        };
        let density = density + f64::from(self.gain) * (density_offset - density);
        departure
            + samples.weights[b] * (density + flow_part(samples.velocities[b], j))
            + share * dot(self.momentum.map(f64::from), j)
    }
}
