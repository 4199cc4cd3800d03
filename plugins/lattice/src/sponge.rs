//! An absorbing layer inside the open boundaries.
//!
//! Density and velocity are drawn towards their own running means, both at one rate, so the layer has
//! the fluid's impedance and reflects little. Waves and vortices fade in it, and a steady flow is left
//! as it is.
#![allow(unsafe_code)]

use crate::block::Block;
use crate::boundary::Opening;
use crate::halo::Halo;
use crate::kernel::Cells;
use crate::populations::{Lines, Populations};
use crate::row::Row;
use krook_kinetics::{Lanes, Moments, Node, Pack, Real, VelocitySet, sound_speed};
use krook_sdk::Result;
use pulp::{Arch, Simd, WithSimd};
use std::collections::BTreeMap;

/// The rate at the boundary, in crossings of the layer by sound. It grows as the square of the depth,
/// so a wave that goes in and out again is left with `exp(−2/3 STRENGTH)`, 2%.
const STRENGTH: f64 = 6.0;
const MAX_RATE: f64 = 0.5;

/// The layer's part of one row.
pub(crate) struct Sponge<T> {
    /// The run and the x of each vector.
    vectors: Vec<(usize, usize)>,
    /// For each vector, its rates.
    rates: Vec<T>,
    /// For each vector, its mean densities and then each component of its mean velocities.
    pub(crate) means: Vec<T>,
    forgetting: f64,
}

/// Gives a sponge to each row that comes within `thickness` of an opening, along the axes.
pub(crate) fn lay<V: VelocitySet, T: Real>(
    block: &Block,
    populations: &Populations<V, T>,
    openings: &[Opening],
    thickness: f64,
    rows: &mut [Row<T>],
) -> Result<()> {
    let (Block { units, layout, .. }, mut rates) = (block, BTreeMap::new());
    let cells = thickness / units.length;
    for direction in (1..=2 * V::D).filter(|_| cells >= 1.0) {
        let starts = openings
            .iter()
            .filter(|opening| opening.direction == direction)
            .map(|opening| (opening.node, 0))
            .collect();
        for (node, depth) in depths(block, starts, V::C[direction].map(|c| -c), cells as u32)?
            .into_iter()
            .filter(|&(node, _)| block.is_active(node))
        {
            let rate: &mut f64 = rates.entry(node).or_default();
            *rate = rate
                .max(
                    STRENGTH * sound_speed() / cells
                        * (1.0 - (f64::from(depth) + 0.5) / cells).powi(2),
                )
                .min(MAX_RATE);
        }
    }
    // The means are over the time that sound takes to cross the domain. A longer memory would hold
    // up a steady state.
    let forgetting = 1.0 / units.crossing_steps.max(1.0);
    for (node, rate) in rates {
        let (row, x, lanes) = (node / layout.shape[0], node % layout.shape[0], layout.lanes);
        let run = populations.runs(row).partition_point(|run| run.end <= x);
        let lane = (x - populations.runs(row)[run].start) % lanes;
        let sponge = rows[row].sponge.get_or_insert_with(|| {
            Box::new(Sponge {
                vectors: Vec::new(),
                rates: Vec::new(),
                means: Vec::new(),
                forgetting,
            })
        });
        if sponge.vectors.last() != Some(&(run, x - lane)) {
            sponge.vectors.push((run, x - lane));
            sponge.rates.resize(sponge.vectors.len() * lanes, T::from_f64(0.0));
            sponge.means.resize(4 * sponge.rates.len(), T::from_f64(0.0));
        }
        sponge.rates[(sponge.vectors.len() - 1) * lanes + lane] = T::from_f64(rate);
    }
    Ok(())
}

/// The fluid nodes in line with the `starts`, and how deep each is, up to `most`. Lines go on from rank to rank.
fn depths(
    block: &Block,
    mut starts: Vec<(usize, u32)>,
    inwards: [i32; 3],
    most: u32,
) -> Result<BTreeMap<usize, u32>> {
    let (mut found, mut halo) = (BTreeMap::new(), Halo::of_numbers(block, block.layers()?)?);
    loop {
        for (start, first) in starts.drain(..) {
            let line = std::iter::successors(Some(start), |&node| block.beside(node, inwards));
            for (node, depth) in line.take_while(|&node| block.grid.is_fluid(node)).zip(first..most)
            {
                found
                    .entry(node)
                    .and_modify(|known: &mut u32| *known = depth.min(*known))
                    .or_insert(depth);
            }
        }
        let Some(halo) = &mut halo else { return Ok(found) };
        let mut all = vec![f64::INFINITY; block.grid.nodes()];
        found.iter().for_each(|(&node, &depth)| all[node] = depth.into());
        halo.fill(block, &mut all)?;
        let told = all
            .into_iter()
            .enumerate()
            .filter(|(_, depth)| depth.is_finite())
            .map(|(node, depth)| (node, depth as u32));
        starts
            .extend(told.filter(|(node, depth)| found.get(node).is_none_or(|known| depth < known)));
        if block.problem.host().gather(&[starts.len() as f64])?.iter().all(|&count| count == 0.0) {
            return Ok(found);
        }
    }
}

impl<T: Real> Sponge<T> {
    /// Those of the means that belong to its cells, cell by cell.
    pub(crate) fn places(&self) -> impl Iterator<Item = usize> {
        let lanes = self.rates.len() / self.vectors.len();
        let cells = (0..self.rates.len()).filter(|&cell| self.rates[cell].into() > 0.0);
        cells.flat_map(move |cell| {
            (0..4).map(move |k| (4 * (cell / lanes) + k) * lanes + cell % lanes)
        })
    }

    /// Acts on the populations that `step` has collided.
    pub(crate) fn absorb<V: VelocitySet>(&mut self, lines: &mut Lines<V, T>, step: u64) {
        Arch::new().dispatch(Pass { sponge: self, lines, step });
    }
}

struct Pass<'a, V, T> {
    sponge: &'a mut Sponge<T>,
    lines: &'a Lines<'a, V, T>,
    step: u64,
}

impl<V: VelocitySet, T: Real> WithSimd for Pass<'_, V, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (Sponge { vectors, rates, means, forgetting }, width) =
            (self.sponge, Pack::<T, S>::WIDTH);
        let forgetting = if self.step == 1 { 1.0 } else { *forgetting };
        for ((&(run, x), rates), means) in
            vectors.iter().zip(rates.chunks(width)).zip(means.chunks_mut(4 * width))
        {
            assert!(self.lines.runs()[run].contains(&x) && x + width <= self.lines.runs()[run].end);
            // SAFETY: the vector is within the run.
            let mut cells = unsafe { Cells::new(simd, self.lines, run, x) };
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
