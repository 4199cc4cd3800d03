//! An absorbing layer, or sponge, inside the open boundaries: `∂q/∂t = −σ (q − q̄)` for the density and the velocity.
//!
//! Both are drawn towards their own running means `q̄` at one rate `σ`, so the layer has the fluid's impedance and
//! reflects little. Waves and vortices fade in it, and a steady flow is left as it is.

use super::values::Opening;
use crate::level::Level;
use crate::streaming::Streamed;
use krook_grid::pulp::{Simd, WithSimd};
use krook_grid::{Access, Fields, NodeHalo, Segment, Slots, SparseField};
use krook_kinetics::{
    Lanes, Moments, Node, Pack, Real, VelocitySet, WithStencil, sound_speed, with_stencil,
};
use krook_sdk::Result;
use std::collections::BTreeMap;
use std::marker::PhantomData;

/// The rate at the boundary, in crossings of the layer by sound. It grows as the square of the depth,
/// so a wave that goes in and out again is left with `exp(−2/3 STRENGTH)`, 2%.
const STRENGTH: f64 = 6.0;
const MAX_RATE: f64 = 0.5;

/// The layer's part of one segment.
struct Part<T> {
    /// The run and the x of each vector.
    vectors: Vec<(usize, usize)>,
    /// For each vector, its rates.
    rates: Vec<T>,
}

pub(crate) struct Absorber<T: Real> {
    /// For each segment; empty if there is no layer.
    parts: Vec<Part<T>>,
    /// For each vector, its mean densities and then each component of its mean velocities.
    means: SparseField<T>,
    /// The rate at which those follow the flow.
    forgetting: f64,
    kernel: fn(&Part<T>, &mut Slots<T>, &mut [T], f64),
}

impl<T: Real> Absorber<T> {
    /// For the cells within `thickness` of an opening, along the axes.
    pub(crate) fn new(
        level: Level,
        openings: &[Opening],
        thickness: f64,
        means: SparseField<T>,
    ) -> Result<Self> {
        let (block, lanes, mut parts) = (level.block, level.block.lanes(), Vec::new());
        for (node, rate) in rates(level, openings, thickness / level.units.length)? {
            parts.resize_with(block.segments(), || Part { vectors: Vec::new(), rates: Vec::new() });
            let (segment, x) = block.locate(node);
            let (part, run) =
                (&mut parts[segment], block.runs(segment).partition_point(|run| run.end <= x));
            let lane = (x - block.runs(segment)[run].start) % lanes;
            if part.vectors.last() != Some(&(run, x - lane)) {
                part.vectors.push((run, x - lane));
                part.rates.resize(part.vectors.len() * lanes, T::from_f64(0.0));
            }
            part.rates[(part.vectors.len() - 1) * lanes + lane] = T::from_f64(rate);
        }
        struct ForSet<T>(PhantomData<T>);
        impl<T: Real> WithStencil for ForSet<T> {
            type Output = fn(&Part<T>, &mut Slots<T>, &mut [T], f64);
            fn with<V: VelocitySet>(self) -> Self::Output {
                |part, slots, means, forgetting| {
                    krook_grid::arch().dispatch(Pass::<V, T> {
                        part,
                        slots,
                        means,
                        forgetting,
                        set: PhantomData,
                    })
                }
            }
        }
        // The means are over the time that sound takes to cross the domain. A longer memory would hold up a steady state.
        let forgetting = 1.0 / level.units.crossing_steps.max(1.0);
        Ok(Self {
            parts,
            means,
            forgetting,
            kernel: with_stencil(level.problem, ForSet(PhantomData))?,
        })
    }

    /// Gives the means their room.
    pub(crate) fn lay_out(&self, fields: &mut Fields) {
        let lanes = fields.block().lanes();
        for (segment, Part { vectors, rates }) in self.parts.iter().enumerate() {
            let cells = (0..rates.len())
                .filter(|&cell| rates[cell].into() > 0.0)
                .map(|cell| (cell / lanes, cell % lanes));
            let entries = cells.flat_map(|(vector, lane)| {
                (0..4).map(move |k| [vectors[vector].1 + lane, (4 * vector + k) * lanes + lane])
            });
            self.means.lay_out(fields, segment, 4 * rates.len(), entries.collect());
        }
    }

    pub(crate) fn declare(&self, access: Access) -> Access {
        access.updates(&self.means)
    }

    /// Acts on the populations that have just collided.
    #[inline]
    pub(crate) fn absorb(&self, segment: &Segment, g: &mut Slots<T>) {
        if let Some(part) = self.parts.get(segment.number()).filter(|part| !part.vectors.is_empty())
        {
            (self.kernel)(
                part,
                g,
                self.means.open(segment),
                if segment.step() == 1 { 1.0 } else { self.forgetting },
            );
        }
    }
}

/// The active nodes of a layer of so many `cells`, with their rates.
fn rates(level: Level, openings: &[Opening], cells: f64) -> Result<BTreeMap<usize, f64>> {
    let mut rates = BTreeMap::new();
    for direction in (1..=2 * level.lattice.dimension).filter(|_| cells >= 1.0) {
        let starts = openings
            .iter()
            .filter(|opening| opening.direction == direction)
            .map(|opening| (opening.node, 0));
        let depths =
            depths(level, starts.collect(), level.lattice.c[direction].map(|c| -c), cells as u32)?;
        for (node, depth) in depths.into_iter().filter(|&(node, _)| level.block.is_active(node)) {
            let rate: &mut f64 = rates.entry(node).or_default();
            *rate = rate
                .max(
                    STRENGTH * sound_speed() / cells
                        * (1.0 - (f64::from(depth) + 0.5) / cells).powi(2),
                )
                .min(MAX_RATE);
        }
    }
    Ok(rates)
}

/// The fluid nodes in line with the `starts`, and how deep each is, up to `most`. Lines go on from rank to rank.
fn depths(
    Level { block, grid, problem, .. }: Level,
    mut starts: Vec<(usize, u32)>,
    inwards: [i32; 3],
    most: u32,
) -> Result<BTreeMap<usize, u32>> {
    let (mut found, mut halo) = (BTreeMap::new(), NodeHalo::new(block, usize::MAX)?);
    loop {
        for (start, first) in starts.drain(..) {
            let line = std::iter::successors(Some(start), |&node| block.beside(node, inwards));
            for (node, depth) in line.take_while(|&node| grid.is_fluid(node)).zip(first..most) {
                found
                    .entry(node)
                    .and_modify(|known: &mut u32| *known = depth.min(*known))
                    .or_insert(depth);
            }
        }
        if problem.host().ranks() == 1 {
            return Ok(found);
        }
        let mut all = vec![f64::INFINITY; grid.nodes()];
        found.iter().for_each(|(&node, &depth)| all[node] = depth.into());
        halo.fill(block, &mut all)?;
        let told = all
            .into_iter()
            .enumerate()
            .filter(|(_, depth)| depth.is_finite())
            .map(|(node, depth)| (node, depth as u32));
        starts
            .extend(told.filter(|(node, depth)| found.get(node).is_none_or(|known| depth < known)));
        if problem.host().gather(&[starts.len() as f64])?.iter().all(|&count| count == 0.0) {
            return Ok(found);
        }
    }
}

struct Pass<'a, 's, V, T: Real> {
    part: &'a Part<T>,
    slots: &'a mut Slots<'s, T>,
    means: &'a mut [T],
    forgetting: f64,
    set: PhantomData<V>,
}

impl<V: VelocitySet, T: Real> WithSimd for Pass<'_, '_, V, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (Self { part: Part { vectors, rates }, slots, means, forgetting, .. }, width) =
            (self, Pack::<T, S>::WIDTH);
        for ((&(run, x), rates), means) in
            vectors.iter().zip(rates.chunks(width)).zip(means.chunks_mut(4 * width))
        {
            let vector = (x - slots.runs()[run].start) / width;
            let mut run = slots.run(simd, V::Q, run);
            let mut cells = Streamed(run.vector(vector));
            // Collided populations lie in the opposite slots, so this velocity has the wrong sign.
            let mut g = cells.all::<V>();
            let Moments { density, velocity, .. } = Moments::of::<V>(&g);
            let mut pulls = [density, velocity[0], velocity[1], velocity[2]];
            for (k, means) in means.chunks_mut(width).enumerate() {
                let mean = (pulls[k] - Pack::load(simd, means))
                    .scale_plus(forgetting, Pack::load(simd, means));
                means.copy_from_slice(mean.values());
                pulls[k] = (mean - pulls[k]) * Pack::load(simd, rates);
            }
            g[0] = pulls[0].scale_plus(V::W[0], g[0]);
            for i in (1..V::Q).step_by(2) {
                let (even, odd) = (
                    pulls[0].scale(V::W[i]),
                    V::dot(i, [pulls[1], pulls[2], pulls[3]]).scale(3.0 * V::W[i]),
                );
                (g[i], g[i + 1]) = (g[i + 1] + (even - odd), g[i] + (even + odd));
            }
            cells.set_all::<V>(g);
        }
    }
}
