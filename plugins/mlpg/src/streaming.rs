//! Lax–Wendroff streaming (Eq. 17), with a filter:
//!
//! `M (f_i − g_i) = [−c·∇ + ½ (c·∇)² − σ (1/h) H] g_i`
//!
//! `H g` is what the polynomial fit leaves of `g`. All directions share a site's support, so one
//! pass over it serves them side by side, with SIMD.

use crate::basis::PAIRS;
use crate::weights::Weights;
use krook_kinetics::VelocitySet;
use krook_linalg::{Batch, WIDTH};
use pulp::{Arch, Simd, WithSimd};

/// The most batches of moving directions.
const MAX_BATCHES: usize = 7;

/// The filter takes back this many times the growth of a lopsided support, but is kept below what
/// would overshoot in a step.
const UPWINDING: f64 = 1.5;
const MAX_FILTER: f64 = 3.0;

const fn batches<V: VelocitySet>() -> usize {
    (V::Q - 1).div_ceil(WIDTH)
}

/// The first direction of a batch. The last batch overlaps the one before, so as to be full.
const fn first_direction<V: VelocitySet>(batch: usize) -> usize {
    if batch + 1 == batches::<V>() { V::Q - WIDTH } else { 1 + batch * WIDTH }
}

/// The stiffness matrices' rows for some consecutive sites.
///
/// Reading them is most of a step's time, so they have the digits of an `f32`, far more than the
/// method. A row's first entry, its own, is in full, and makes a uniform state exact.
#[derive(Default)]
pub(crate) struct Block {
    /// For each site, how many others it takes from.
    lengths: Vec<u32>,
    own: Vec<Batch>,
    columns: Vec<u32>,
    values: Vec<[f32; WIDTH]>,
}

impl Block {
    /// Adds a row, for a site whose spacing is `spacing` in lattice units.
    pub(crate) fn push<V: VelocitySet>(&mut self, weights: &Weights, spacing: f64, filter: f64) {
        let mut own = [[0.0; WIDTH]; MAX_BATCHES];
        // Where a support leans downwind of a direction, a site's own value feeds its growth. More
        // filter takes that back.
        let (lean, roughness) = ([1, 2, 3].map(|k| weights.weak[0][k]), 1.0 - weights.fit[0]);
        let mut filters = V::filled(filter);
        for i in (1..V::Q).filter(|_| filter > 0.0) {
            filters[i] =
                (filter - UPWINDING * V::dot(i, lean).min(0.0) / roughness).min(MAX_FILTER);
        }
        for ((other, jet), fit) in
            weights.support.iter().zip(&weights.weak).zip(&weights.fit).skip(1)
        {
            self.columns.push(other.site as u32);
            for batch in 0..batches::<V>() {
                let values: [f32; WIDTH] = std::array::from_fn(|lane| {
                    let c =
                        V::C[first_direction::<V>(batch) + lane].map(|c| f64::from(c) / spacing);
                    let slope: f64 = (0..3).map(|a| c[a] * jet[1 + a]).sum();
                    let bend = |(k, (a, b)): (usize, (usize, usize))| {
                        c[a] * c[b] * jet[4 + k] * if a == b { 0.5 } else { 1.0 }
                    };
                    (PAIRS.into_iter().enumerate().map(bend).sum::<f64>() - slope
                        + filters[first_direction::<V>(batch) + lane] / spacing * fit)
                        as f32
                });
                (0..WIDTH).for_each(|lane| own[batch][lane] -= f64::from(values[lane]));
                self.values.push(values);
            }
        }
        self.own.extend(&own[..batches::<V>()]);
        self.lengths.push(weights.support.len() as u32 - 1);
    }

    /// The sites that each row takes from, nearest first.
    pub(crate) fn rows(&self) -> impl Iterator<Item = &[u32]> {
        let mut rest = &self.columns[..];
        self.lengths.iter().filter_map(move |&length| rest.split_off(..length as usize))
    }

    /// Sets `streamed` to `g + K g`, for the sites from `first` on.
    pub(crate) fn stream<V: VelocitySet>(
        &self,
        collided: &[V::Array<f64>],
        first: usize,
        streamed: &mut [V::Array<f64>],
    ) {
        Arch::new().dispatch(Pass::<V> { block: self, collided, first, streamed });
    }
}

struct Pass<'a, V: VelocitySet> {
    block: &'a Block,
    collided: &'a [V::Array<f64>],
    first: usize,
    streamed: &'a mut [V::Array<f64>],
}

impl<V: VelocitySet> WithSimd for Pass<'_, V> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, _: S) {
        let Self { block, collided, first, streamed } = self;
        let (mut values, mut own) =
            (block.values.chunks_exact(batches::<V>()), block.own.chunks_exact(batches::<V>()));
        for ((columns, f), g) in block.rows().zip(streamed).zip(&collided[first..]) {
            let (mut sums, own) = ([[0.0; WIDTH]; MAX_BATCHES], own.next().unwrap_or_default());
            for (&column, values) in columns.iter().zip(&mut values) {
                let other = &collided[column as usize];
                for batch in 0..batches::<V>() {
                    for lane in 0..WIDTH {
                        sums[batch][lane] += f64::from(values[batch][lane])
                            * other[first_direction::<V>(batch) + lane];
                    }
                }
            }
            f[0] = g[0];
            for batch in 0..batches::<V>() {
                for lane in 0..WIDTH {
                    let i = first_direction::<V>(batch) + lane;
                    f[i] = g[i] + (sums[batch][lane] + own[batch][lane] * g[i]);
                }
            }
        }
    }
}
