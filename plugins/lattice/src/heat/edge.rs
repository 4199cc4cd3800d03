//! The step of a cell that has a surface, or another level, within two cells.
//!
//! Along such an axis the temperature is the parabola with a given slope to each side (Shortley and Weller
//! 1938). Where the flow outruns diffusion across a cell, as much is added as keeps it from wiggling.
#![allow(unsafe_code)]

use super::Heat;
use super::bulk::{Stencil, differences};
use krook_kinetics::Real;
use std::ops::Range;

/// The slope away from a cell, to one side: `Σ weight (T − T₀) + gain (given − held T₀)`.
#[derive(Clone)]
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

pub(super) struct Edge {
    pub(super) x: usize,
    /// For each axis that is not clear, the place of its arms.
    pub(super) cuts: [Option<u32>; 3],
}

/// Where an arm ends on a patch.
pub(super) struct Site {
    pub(super) x: usize,
    pub(super) cut: u32,
    pub(super) axis: usize,
    pub(super) side: usize,
    pub(super) patch: usize,
    /// The cell's face, and the cosine between the arm and the patch's normal.
    pub(super) area: f64,
    pub(super) cosine: f64,
}

/// All of a row but its temperatures.
pub(super) struct Edges<T> {
    /// Along y and z: the row behind and ahead, and then the next ones. One that is missing is its own.
    pub(super) beside: [[u32; 4]; 2],
    pub(super) cells: Vec<Edge>,
    /// Behind and ahead.
    pub(super) arms: Vec<[Arm<T>; 2]>,
    /// The place of a temperature, and its weight.
    pub(super) terms: Vec<(usize, T)>,
    pub(super) sites: Vec<Site>,
    /// The lanes of its runs that are no cells.
    pub(super) idle: Vec<Range<usize>>,
}

impl<T: Real> Heat<T> {
    /// An arm's slope after `step`, for a cell whose temperature is `own`.
    #[inline]
    pub(super) fn slope(
        &self,
        edges: &Edges<T>,
        arm: &Arm<T>,
        own: T,
        step: u64,
        given: &[T],
    ) -> T {
        let terms = &edges.terms[arm.terms.start as usize..arm.terms.end as usize];
        terms.iter().fold(
            arm.gain * (given[arm.given as usize] - arm.held * own),
            |sum, &(place, weight)| sum + weight * (self.at(place, step) - own),
        )
    }

    /// The cell's next temperature, and the advection along its clear axes.
    ///
    /// # Safety
    /// The edge and the stencil are of one row, which is being updated.
    #[inline]
    pub(super) unsafe fn step_edge(
        &self,
        edges: &Edges<T>,
        edge: &Edge,
        stencil: &Stencil<T>,
        velocities: &[T],
        given: &[T],
    ) -> [T; 2] {
        // SAFETY: the stencil's lines hold the cell.
        let at = |line: *const T| unsafe { *line.add(edge.x) };
        let (own, zero) = (at(stencil.own), T::from_f64(0.0));
        let (mut change, mut carried, mut stiffness) = (zero, zero, zero);
        for axis in 0..self.dimension {
            let u = velocities[axis * self.stride + edge.x];
            let Some(cut) = edge.cuts[axis] else {
                let [a, b, c, d] = stencil.beside[axis].map(at);
                let [second, part] = differences(own, [a, b], [c, d], u);
                (change, carried, stiffness) = (
                    change + self.diffusivity * second,
                    carried + part,
                    self.diffusivity.scale_plus(2.0, stiffness),
                );
                continue;
            };
            let arms = &edges.arms[cut as usize];
            let pulls = [u * arms[1].span, zero - u * arms[0].span];
            let (twice, scale) = (
                self.diffusivity.scale(2.0).larger(zero - pulls[0]).larger(zero - pulls[1]),
                T::from_f64(1.0) / (arms[0].span + arms[1].span),
            );
            for (arm, pull) in arms.iter().zip(pulls) {
                let share = (twice + pull) * scale;
                change = change + share * self.slope(edges, arm, own, stencil.step - 1, given);
                stiffness = stiffness + share * arm.stiffness;
            }
        }
        let change = carried.scale_plus(
            stencil.shares[0],
            at(stencil.advection).scale_plus(stencil.shares[1], change),
        );
        // A cell that is very near a wall would overshoot; it gets the wall's temperature a step late instead.
        [own + change / stiffness.larger(T::from_f64(1.0)), carried]
    }
}
