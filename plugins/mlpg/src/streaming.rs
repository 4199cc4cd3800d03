//! Lax–Wendroff streaming (Musavi and Ashrafizaadeh 2015, Eq. 17), with a filter:
//!
//! `M (f_i − g_i) = [−c·∇ + ½ (c·∇)² − σ (1/h) H] g_i`
//!
//! `g` are the collided populations, `f` the streamed ones and `c` their velocity. `M` is the mass matrix, `h` the
//! spacing, `σ` the filter's strength, and `H g` the residual of a least-squares polynomial fit to `g`.
//!
//! All directions share a site's support, so one
//! pass over it serves them side by side, with SIMD.

use crate::basis::PAIRS;
use crate::points::Neighbour;
use crate::weights::Weights;
use krook_kinetics::{Lanes, Pack, VelocitySet};
use krook_numerics::vector::{along, dot, duals, norm, unit};
use krook_offlattice::{SiteArrays, Stencil, with_velocity_set};
use krook_sdk::Point;
use pulp::{Simd, WithSimd};

/// The directions in a batch.
const WIDTH: usize = 8;

/// The filter is raised by this many times the growth rate of a downwind-biased support, but is kept below what
/// would overshoot in a step.
const UPWINDING: f64 = 1.5;
const MAX_FILTER: f64 = 3.0;

#[inline]
pub(crate) const fn batches(directions: usize) -> usize {
    (directions - 1).div_ceil(WIDTH)
}

/// The first direction of a batch. The last batch overlaps the one before, so as to be full.
const fn first_direction<V: VelocitySet>(batch: usize) -> usize {
    if batch + 1 == batches(V::Q) { V::Q - WIDTH } else { 1 + batch * WIDTH }
}

/// The stiffness matrices' rows for some consecutive sites.
///
/// Reading them is most of a step's time, so a row is held as 16-bit multiples of one unit. Its first
/// entries, one for each dimension, are floats instead, and take up the others' rounding: the
/// gradient of a linear field is as exact as they are.
#[derive(Default)]
pub(crate) struct Block {
    /// For each site, how many others it takes from, and its unit.
    heads: Vec<(u32, f32)>,
    columns: Vec<u32>,
    /// For each site, its first entries.
    floats: Vec<[f32; WIDTH]>,
    multiples: Vec<[i16; WIDTH]>,
}

/// A row's entry for one other site.
#[derive(Clone, Copy)]
struct Entry<V: VelocitySet> {
    other: Neighbour,
    values: V::Array<f64>,
}

/// The entries of a site whose spacing is `spacing` in lattice units. Its own is minus their sum.
fn entries<V: VelocitySet>(weights: &Weights, spacing: f64, filter: f64) -> Vec<Entry<V>> {
    // Where a support is downwind-biased for a direction, `−c·∇` gives the site's own value a positive weight, and it
    // grows. More filter cancels that.
    let (bias, own_residual) = ([1, 2, 3].map(|k| weights.weak[0][k]), 1.0 - weights.fit[0]);
    let mut filters = V::filled(filter);
    for i in (1..V::Q).filter(|_| filter > 0.0) {
        filters[i] = (filter - UPWINDING * V::dot(i, bias).min(0.0) / own_residual).min(MAX_FILTER);
    }
    let entry = |place: usize| {
        let (jet, mut values) = (&weights.weak[place], V::filled(0.0));
        for i in 1..V::Q {
            let mut curvature = 0.0;
            for (k, (a, b)) in PAIRS.into_iter().enumerate() {
                curvature += f64::from(V::C[i][a] * V::C[i][b])
                    * jet[4 + k]
                    * if a == b { 0.5 } else { 1.0 };
            }
            values[i] = (curvature / spacing - V::dot(i, [jet[1], jet[2], jet[3]])
                + filters[i] * weights.fit[place])
                / spacing;
        }
        Entry { other: weights.support[place], values }
    };
    (1..weights.support.len()).map(entry).collect()
}

/// Brings to the front near entries whose offsets span space, and gives the duals of those.
fn lead<V: VelocitySet>(entries: &mut [Entry<V>]) -> [Point; 3] {
    let (mut axes, mut taken) = ([[0.0, 0.0, 1.0]; 3], Vec::<Point>::new());
    for place in 0..V::D {
        let rest = |entry: &Entry<V>| {
            taken.iter().fold(entry.other.offset, |x, &axis| along(x, axis, -dot(x, axis)))
        };
        let merit =
            |entry: &Entry<V>| norm(rest(entry)) / dot(entry.other.offset, entry.other.offset);
        let best = (place..entries.len())
            .max_by(|&a, &b| merit(&entries[a]).total_cmp(&merit(&entries[b])))
            .unwrap_or(place);
        entries[place..=best].rotate_right(1);
        axes[place] = entries[place].other.offset;
        taken.push(unit(rest(&entries[place])));
    }
    duals(axes).0
}

impl Block {
    /// Adds a row, for a site whose spacing is `spacing` in lattice units.
    pub(crate) fn push(&mut self, stencil: Stencil, weights: &Weights, spacing: f64, filter: f64) {
        with_velocity_set!(stencil, |V| self.push_row::<V>(weights, spacing, filter));
    }

    fn push_row<V: VelocitySet>(&mut self, weights: &Weights, spacing: f64, filter: f64) {
        let mut entries = entries::<V>(weights, spacing, filter);
        let duals = lead(&mut entries);
        self.columns.extend(entries.iter().map(|entry| entry.other.site as u32));
        let (exact, rounded) = entries.split_at_mut(V::D);
        let largest = rounded
            .iter()
            .flat_map(|entry| entry.values.as_ref())
            .fold(1e-30, |most: f64, value| most.max(value.abs()));
        let unit = (largest / f64::from(i16::MAX - 1)) as f32;
        for entry in &*rounded {
            let mut multiples = V::filled(0);
            for i in 1..V::Q {
                multiples[i] = (entry.values[i] / f64::from(unit)).round() as i16;

                let lost = entry.values[i] - f64::from(multiples[i]) * f64::from(unit);
                (0..V::D)
                    .for_each(|k| exact[k].values[i] += lost * dot(duals[k], entry.other.offset));
            }
            self.multiples.extend(batched::<V, _, _>(multiples, |multiple| multiple));
        }
        for values in exact.iter().map(|entry| entry.values) {
            self.floats.extend(batched::<V, _, _>(values, |value| value as f32));
        }
        self.heads.push((entries.len() as u32, unit));
    }

    /// The sites that each row takes from, the near ones first.
    pub(crate) fn rows(&self) -> impl Iterator<Item = &[u32]> {
        let mut rest = &self.columns[..];
        self.heads.iter().filter_map(move |&(length, _)| rest.split_off(..length as usize))
    }

    /// Adds the right-hand side to the populations of the sites from `first` on.
    pub(crate) fn stream(
        &self,
        stencil: Stencil,
        rounded: &[Rounded],
        first: usize,
        streamed: &mut [f64],
    ) {
        with_velocity_set!(stencil, |V| {
            Pass::<V> { block: self, rounded, first, streamed: V::arrays_mut(streamed) }.run();
        });
    }
}

/// A batch of a site's collided populations, as its neighbours read them. Only a step's change is
/// worked out from these; the populations themselves keep all their digits.
/// It is aligned, so that each is one access to the cache.
#[derive(Clone, Copy, Default)]
#[repr(align(32))]
pub(crate) struct Rounded([f32; WIDTH]);

pub(crate) fn round(stencil: Stencil, collided: &[f64], rounded: &mut [Rounded]) {
    with_velocity_set!(stencil, |V| round_arrays::<V>(V::arrays(collided), rounded));
}

fn round_arrays<V: VelocitySet>(collided: &[V::Array<f64>], rounded: &mut [Rounded]) {
    for (g, rounded) in collided.iter().zip(rounded.chunks_exact_mut(batches(V::Q))) {
        for (batch, rounded) in rounded.iter_mut().enumerate() {
            (0..WIDTH)
                .for_each(|lane| rounded.0[lane] = g[first_direction::<V>(batch) + lane] as f32);
        }
    }
}

fn batched<V: VelocitySet, T: Copy + Send + Sync, U>(
    values: V::Array<T>,
    convert: fn(T) -> U,
) -> impl Iterator<Item = [U; WIDTH]> {
    (0..batches(V::Q)).map(move |batch| {
        std::array::from_fn(|lane| convert(values[first_direction::<V>(batch) + lane]))
    })
}

struct Pass<'a, V: VelocitySet> {
    block: &'a Block,
    rounded: &'a [Rounded],
    first: usize,
    streamed: &'a mut [V::Array<f64>],
}

impl<V: VelocitySet> Pass<'_, V> {
    fn run(self) {
        // A batch would fill only half of an AVX-512 vector.
        #[cfg(target_arch = "x86_64")]
        if let pulp::Arch::V4(simd) = krook_numerics::arch() {
            return Simd::vectorize(*simd, self);
        }
        krook_numerics::arch().dispatch(self);
    }
}

impl<V: VelocitySet> WithSimd for Pass<'_, V> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { block, rounded, first, streamed } = self;
        let (count, width, mut multiples) =
            (batches(V::Q), Pack::<f32, S>::WIDTH, &block.multiples[..]);
        let (vectors, zero) = (count * WIDTH / width, Pack::filled(simd, 0.0));
        let rows = block.rows().zip(&block.heads).zip(block.floats.chunks_exact(V::D * count));
        for (site, (((columns, &(_, unit)), floats), f)) in (first..).zip(rows.zip(streamed)) {
            let row = multiples.split_off(..(columns.len() - V::D) * count).unwrap_or_default();
            for k in 0..vectors {
                let (batch, start) = (k * width / WIDTH, k * width % WIDTH);
                let own = Pack::load(simd, &rounded[site * count + batch].0[start..]);
                let (mut sum, mut values) = (zero, [0.0; WIDTH]);
                for (&column, multiples) in columns[V::D..].iter().zip(row.chunks_exact(count)) {
                    for lane in 0..width {
                        values[lane] = f32::from(multiples[batch][start + lane]);
                    }
                    let difference =
                        Pack::load(simd, &rounded[column as usize * count + batch].0[start..])
                            - own;
                    sum = sum + Pack::load(simd, &values) * difference;
                }
                sum = sum * Pack::filled(simd, unit);
                for entry in 0..V::D {
                    let difference = Pack::load(
                        simd,
                        &rounded[columns[entry] as usize * count + batch].0[start..],
                    ) - own;
                    sum = Pack::load(simd, &floats[entry * count + batch][start..])
                        .mul_add(difference, sum);
                }
                // Stored whole, or the compiler would cut the vector up.
                let changes = std::hint::black_box(sum);
                for lane in 0..width {
                    let i = first_direction::<V>(batch) + start + lane;
                    if i > batch * WIDTH {
                        f[i] += f64::from(changes.values()[lane]);
                    }
                }
            }
        }
    }
}
