//! The step of a cell that has a surface, or another level, within two cells.
//!
//! Along such an axis the temperature is the parabola with a given slope to each side (Shortley and Weller
//! 1938). Where the flow outruns diffusion across a cell, as much is added as keeps it from wiggling.
#![allow(unsafe_code)]

use super::Heat;
use super::bulk::{Stencil, differences, load};
use krook_kinetics::{Lanes, Pack, Real};
use pulp::Simd;
use std::ops::Range;

/// The slope away from a cell, to one side: `Σ weight (T − T₀) + gain (given − held T₀)`.
#[derive(PartialEq)]
pub(super) struct Arm<T> {
    /// The slope holds at half this distance.
    pub(super) span: T,
    pub(super) terms: Range<u32>,
    /// Its place among the boundary's values.
    pub(super) given: u32,
    pub(super) gain: T,
    pub(super) held: T,
    /// The sum of its weights' sizes.
    pub(super) stiffness: T,
}

/// Cells along a row whose arms are alike, each a place further than the one before.
#[derive(PartialEq)]
pub(super) struct Edge {
    pub(super) cells: Range<usize>,
    /// For each axis that is not clear, the place of its arms.
    pub(super) cuts: [Option<u32>; 3],
}

/// Where an arm ends on a patch.
#[derive(PartialEq)]
pub(super) struct Site {
    pub(super) x: usize,
    pub(super) cut: u32,
    /// The cell's place within its edge.
    pub(super) shift: usize,
    pub(super) axis: usize,
    pub(super) side: usize,
    pub(super) patch: usize,
    /// The cell's face, and the cosine between the arm and the patch's normal.
    pub(super) area: f64,
    pub(super) cosine: f64,
}

/// All of a row but its temperatures. Rows that are alike share one, which then stays in cache.
#[derive(PartialEq)]
pub(super) struct Edges<T> {
    /// Along y and z, how far on the row behind and ahead are, and then the next ones. One that is missing is its own.
    pub(super) beside: [[isize; 4]; 2],
    pub(super) list: Vec<Edge>,
    /// Behind and ahead.
    pub(super) arms: Vec<[Arm<T>; 2]>,
    /// How far a temperature is from the row's first, and its weight.
    pub(super) terms: Vec<(isize, T)>,
    pub(super) sites: Vec<Site>,
    /// The lanes of its runs that are no cells.
    pub(super) idle: Vec<Range<usize>>,
}

impl<T: Real> Heat<T> {
    /// The slopes of an arm and of those after it, from `shift` on, for cells whose temperatures are `own`.
    ///
    /// # Safety
    /// The arm is one of the edges', so many of its cells follow, and the `line` is their row's, of a step that nobody writes.
    #[inline(always)]
    pub(super) unsafe fn slope<S: Simd>(
        &self,
        simd: S,
        (edges, arm, shift): (&Edges<T>, &Arm<T>, usize),
        own: Pack<T, S>,
        line: *const T,
        given: &[T],
    ) -> Pack<T, S> {
        let mut sum = Pack::filled(simd, arm.gain)
            * (Pack::filled(simd, given[arm.given as usize]) - Pack::filled(simd, arm.held) * own);
        for &(place, weight) in &edges.terms[arm.terms.start as usize..arm.terms.end as usize] {
            // SAFETY: as the caller vouches.
            sum = sum
                + Pack::filled(simd, weight)
                    * (unsafe { load(simd, self.values.bounds(), line.offset(place), shift) }
                        - own);
        }
        sum
    }

    /// Writes to `results` the next temperatures of a vector of cells and, a stride further, the advection along
    /// their clear axes.
    ///
    /// # Safety
    /// The vector at `x` is within the edge. That and the stencil are of one row, which is being updated.
    #[inline(always)]
    pub(super) unsafe fn step_edge<S: Simd>(
        &self,
        simd: S,
        (edges, edge, x): (&Edges<T>, &Edge, usize),
        stencil: &Stencil<T>,
        velocities: &[T],
        results: &mut [T],
    ) {
        let (zero, diffusivity) =
            (Pack::filled(simd, T::from_f64(0.0)), Pack::filled(simd, self.diffusivity));
        let (mut change, mut carried, mut stiffness) = (zero, zero, zero);
        let bounds = self.values.bounds();
        // SAFETY: the stencil's lines hold the cells.
        let (own, earlier) = unsafe {
            (load(simd, bounds, stencil.own, x), load(simd, bounds, stencil.advection, x))
        };
        for axis in 0..self.dimension {
            let u = Pack::load(simd, &velocities[axis * self.stride + x..]);
            let Some(cut) = edge.cuts[axis] else {
                let [a, b, c, d] = stencil.beside[axis];
                // SAFETY: as above.
                let [second, part] = unsafe {
                    differences(
                        own,
                        [load(simd, bounds, a, x), load(simd, bounds, b, x)],
                        [load(simd, bounds, c, x), load(simd, bounds, d, x)],
                        u,
                    )
                };
                (change, carried, stiffness) = (
                    change + diffusivity * second,
                    carried + part,
                    diffusivity.scale_plus(2.0, stiffness),
                );
                continue;
            };
            let arms = &edges.arms[cut as usize];
            let pulls =
                [u * Pack::filled(simd, arms[1].span), zero - u * Pack::filled(simd, arms[0].span)];
            let (twice, scale) = (
                diffusivity.scale(2.0).max(zero - pulls[0]).max(zero - pulls[1]),
                Pack::filled(simd, T::from_f64(1.0) / (arms[0].span + arms[1].span)),
            );
            for side in 0..2 {
                let share = (twice + pulls[side]) * scale;
                // SAFETY: as the caller vouches.
                change = change
                    + share
                        * unsafe {
                            self.slope(
                                simd,
                                (edges, &arms[side], x - edge.cells.start),
                                own,
                                stencil.own,
                                self.given.of(stencil.step),
                            )
                        };
                stiffness = stiffness + share * Pack::filled(simd, arms[side].stiffness);
                let given =
                    arms[side].gain * self.given.of(stencil.step)[arms[side].given as usize];
                if arms[side].held.into() == 0.0 && given.into() != 0.0 {
                    // A flux's slope then holds only in a layer thinner than the cell. Neither the added
                    // diffusion nor the flow may act on it, or they would make heat.
                    let resolved = diffusivity.scale(2.0) / twice;
                    let due = (diffusivity.scale(2.0) + pulls[side] * resolved * resolved) * scale;
                    change = change + (due - share) * Pack::filled(simd, given);
                }
            }
        }
        let (change, width) = (
            carried.scale_plus(stencil.shares[0], earlier.scale_plus(stencil.shares[1], change)),
            Pack::<T, S>::WIDTH,
        );
        // A cell that is very near a wall would overshoot; it gets the wall's temperature a step late instead.
        results[x..][..width]
            .copy_from_slice((own + change / stiffness.max(zero.splat(1.0))).values());
        results[self.stride + x..][..width].copy_from_slice(carried.values());
    }
}
