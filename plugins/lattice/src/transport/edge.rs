//! The step of a cell that has a surface, or another level, within two cells.
//!
//! Along such an axis the temperature is the parabola with a given slope to each side (Shortley and Weller
//! 1938). Where the cell Péclet number is above 2, as much diffusion is added as keeps it from oscillating.

use super::bulk::{Step, load};
use krook_grid::pulp::Simd;
use krook_kinetics::{Lanes, Pack, Real};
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
    /// 1 where the temperature is given, and 0 where the flux is.
    pub(super) held: T,
    /// Whether it only leads to the next cell.
    pub(super) is_plain: bool,
    /// The sum of its weights' sizes.
    pub(super) stiffness: T,
}

/// Cells along a segment whose arms are alike.
#[derive(PartialEq)]
pub(super) struct Edge {
    pub(super) cells: Range<usize>,
    /// For each axis that is not clear, the place of its arms.
    pub(super) cuts: [Option<u32>; 3],
}

/// An arm of one cell that ends on a patch.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct WallArm {
    pub(super) x: usize,
    pub(super) cut: u32,
    pub(crate) axis: usize,
    /// 0 behind the cell, and 1 ahead.
    pub(crate) side: usize,
    pub(super) patch: usize,
    /// Of the cell's face.
    pub(crate) area: f64,
    /// Between the arm and the patch's normal.
    pub(super) cosine: f64,
}

/// Those of a segment. Segments that are alike share one, which then stays in cache.
#[derive(PartialEq)]
pub(super) struct Edges<T> {
    pub(super) list: Vec<Edge>,
    /// Behind and ahead.
    pub(super) arms: Vec<[Arm<T>; 2]>,
    /// The offset of a cell from the arm's own, and the weight of its temperature.
    pub(super) terms: Vec<([i32; 3], T)>,
    pub(super) wall_arms: Vec<WallArm>,
}

impl<T: Real> Edges<T> {
    #[inline(always)]
    pub(super) fn terms_of(&self, arm: &Arm<T>) -> &[([i32; 3], T)] {
        &self.terms[arm.terms.start as usize..arm.terms.end as usize]
    }

    /// An arm's slope, for cells whose temperatures are `own`. `read` gives those at an offset.
    #[inline(always)]
    fn slope<L: Lanes>(
        &self,
        arm: &Arm<T>,
        own: L,
        given: &[T],
        read: impl Fn([i32; 3]) -> L,
    ) -> L {
        let mut sum = (own.splat(given[arm.given as usize].into()) - own.scale(arm.held.into()))
            .scale(arm.gain.into());
        for &(offset, weight) in self.terms_of(arm) {
            sum = sum + (read(offset) - own).scale(weight.into());
        }
        sum
    }

    /// The temperature at the end of an arm, and its slope out of the fluid along the arm.
    pub(super) fn at_wall(
        &self,
        wall: WallArm,
        given: &[T],
        read: impl Fn([i32; 3]) -> T,
    ) -> [f64; 2] {
        let (arms, own) = (&self.arms[wall.cut as usize], read([0; 3]));
        let slopes: [f64; 2] = arms.each_ref().map(|arm| self.slope(arm, own, given, &read).into());
        let (spans, arm): ([f64; 2], _) =
            (arms.each_ref().map(|arm| arm.span.into()), &arms[wall.side]);
        match given[arm.given as usize].into() {
            // The parabola's slope at the wall.
            held if arm.held.into() > 0.0 => [
                held,
                slopes[wall.side]
                    + (slopes[0] + slopes[1]) * spans[wall.side] / (spans[0] + spans[1]),
            ],
            normal_slope => [own.into(), normal_slope * wall.cosine],
        }
    }

    /// The next temperatures of the vector at `x`, and the advection along its clear axes, whose last was `earlier`.
    /// Only the lanes within the edge mean anything.
    #[inline(always)]
    pub(super) fn step<S: Simd, const D: usize>(
        &self,
        simd: S,
        step: &Step<T, D>,
        (edge, x): (&Edge, usize),
        earlier: Pack<T, S>,
        given: &[T],
    ) -> [Pack<T, S>; 2] {
        let (zero, diffusivity) =
            (Pack::filled(simd, T::from_f64(0.0)), Pack::filled(simd, step.diffusivity));
        let (own, mut change, mut carried, mut stiffness) =
            (load(simd, step.own, x), zero, zero, zero);
        for axis in 0..D {
            let Some(cut) = edge.cuts[axis] else {
                let [second, part] = step.along(simd, axis, x, own);
                (change, carried, stiffness) = (
                    change + diffusivity * second,
                    carried + part,
                    diffusivity.scale_plus(2.0, stiffness),
                );
                continue;
            };
            let (arms, u) = (&self.arms[cut as usize], load(simd, step.velocities[axis], x));
            let pulls =
                [u * Pack::filled(simd, arms[1].span), zero - u * Pack::filled(simd, arms[0].span)];
            let twice = diffusivity.scale(2.0).max(zero - pulls[0]).max(zero - pulls[1]);
            let scale = Pack::filled(simd, T::from_f64(1.0) / (arms[0].span + arms[1].span));
            for side in 0..2 {
                let (arm, share) = (&arms[side], (twice + pulls[side]) * scale);
                if arm.is_plain {
                    (change, stiffness) = (
                        change + share * (load(simd, step.beside[axis][side], x) - own),
                        stiffness + share,
                    );
                    continue;
                }
                let slope = if arm.terms.is_empty() {
                    self.slope(
                        arm,
                        own,
                        given,
                        #[inline(always)]
                        |_| own,
                    )
                } else {
                    let before = step.source.0.read(step.source.1);
                    self.slope(
                        arm,
                        own,
                        given,
                        #[inline(always)]
                        |offset| before.load(simd, 0, offset, x),
                    )
                };
                change = change + share * slope;
                stiffness = stiffness + share * Pack::filled(simd, arm.stiffness);
                let by_flux = arm.gain * given[arm.given as usize];
                if arm.held.into() == 0.0 && by_flux.into() != 0.0 {
                    // A flux's slope then holds only in a layer thinner than the cell. Neither the added
                    // diffusion nor the flow may act on it, or they would make heat.
                    let resolved = diffusivity.scale(2.0) / twice;
                    let due = (diffusivity.scale(2.0) + pulls[side] * resolved * resolved) * scale;
                    change = change + (due - share) * Pack::filled(simd, by_flux);
                }
            }
        }
        let change = carried.scale_plus(step.shares[0], earlier.scale_plus(step.shares[1], change));
        // A cell that is very near a wall would overshoot; it gets the wall's temperature a step late instead.
        [own + change / stiffness.max(zero.splat(1.0)), carried]
    }
}
