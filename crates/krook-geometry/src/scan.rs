//! What a scan says of the domain that it lies in.

use crate::Point;
use crate::form::Voxels;
use crate::inventory::Sample;
use krook_case::{AXES, Diagnostic};
use rayon::prelude::*;
use std::ops::Range;

/// Opposite faces match if they differ by no more than this times the most that two neighbouring
/// layers do, plus [`SEAM_SLACK`].
const SEAM_FACTOR: f64 = 1.25;
const SEAM_SLACK: f64 = 0.02;

impl Voxels {
    /// The voxels whose centres are in a box, if the image's axes are along the box's; and which
    /// axis of the box each of its own is along.
    fn within(&self, [min, max]: [Point; 2]) -> Option<([Range<usize>; 3], [usize; 3])> {
        let along =
            |own: usize| (0..3).find(|&axis| self.placement.rotation[axis][own].abs() == 1.0);
        let (axes, ends) = (
            [along(0)?, along(1)?, along(2)?],
            [min, max].map(|corner| self.placement.undo(corner)),
        );
        let range = |own: usize| {
            let [a, b] = ends.map(|end| (end[own].round() as usize).min(self.shape[own]));
            if own < self.axes() { a.min(b)..a.max(b) } else { 0..1 }
        };
        Some(([0, 1, 2].map(range), axes)).filter(|(ranges, _)| !ranges.iter().any(Range::is_empty))
    }

    /// How many of some voxels meet a condition on their place in `solid`.
    fn count(
        &self,
        [xs, ys, zs]: &[Range<usize>; 3],
        counts: impl Fn(usize) -> bool + Sync,
    ) -> usize {
        let row = |row: usize| {
            self.shape[0]
                * (ys.start + row % ys.len() + self.shape[1] * (zs.start + row / ys.len()))
        };
        (0..ys.len() * zs.len())
            .into_par_iter()
            .map(row)
            .map(|first| xs.clone().filter(|x| counts(first + x)).count())
            .sum()
    }

    /// The part of it in a box. Its pores are solid if it is `inverted`.
    pub(crate) fn sample(&self, corners: [Point; 2], is_inverted: bool) -> Option<Sample> {
        let ((ranges, _), own) = (self.within(corners)?, crate::form::Form::bounds(self));
        let pores = self.count(&ranges, |voxel| self.solid[voxel] == is_inverted);
        Some(Sample {
            corners: [
                std::array::from_fn(|a| own.min[a].max(corners[0][a])),
                std::array::from_fn(|a| own.max[a].min(corners[1][a])),
            ],
            voxel: self.placement.scale,
            porosity: pores as f64 / ranges.iter().map(Range::len).product::<usize>() as f64,
        })
    }

    /// A warning, if it reaches both ends of a periodic axis with faces that do not carry on from each other.
    pub(crate) fn seam(
        &self,
        corners: [Point; 2],
        periodic: [bool; 3],
        is_inverted: bool,
    ) -> Option<Diagnostic> {
        let (ranges, axes) = self.within(corners)?;
        let mismatch = |own: usize| {
            let (layers, stride) =
                (ranges[own].clone(), self.shape[..own].iter().product::<usize>());
            let period = (corners[1][axes[own]] - corners[0][axes[own]]) / self.placement.scale;
            if !periodic[axes[own]] || layers.len() < 3 || period > layers.len() as f64 + 0.5 {
                return None;
            }
            // The share of two layers' pores that meet a solid in the other.
            let difference = |low: usize, high: usize| {
                let mut layer = ranges.clone();
                layer[own] = low..low + 1;
                let pores = |voxel: usize| {
                    [voxel, voxel + (high - low) * stride].map(|at| self.solid[at] == is_inverted)
                };
                let unmatched = self.count(&layer, |voxel| pores(voxel)[0] != pores(voxel)[1]);
                unmatched as f64
                    / (unmatched + 2 * self.count(&layer, |voxel| pores(voxel) == [true; 2])).max(1)
                        as f64
            };
            let inner = (layers.start + 1..layers.end)
                .map(|high| difference(high - 1, high))
                .fold(0.0, f64::max);
            Some((axes[own], difference(layers.start, layers.end - 1)))
                .filter(|&(_, seam)| seam > SEAM_FACTOR * inner + SEAM_SLACK)
        };
        let found: Vec<_> = (0..self.axes()).filter_map(mismatch).collect();
        let (names, worst) = (
            found.iter().map(|&(axis, _)| AXES[axis]).collect::<Vec<_>>(),
            found.iter().map(|found| found.1).reduce(f64::max)?,
        );
        Some(
            Diagnostic::new(format!(
                "the image's periodic faces do not match in {}: {:.0}% of the pores there end on a solid, so the seam hinders the flow",
                names.join(" and "),
                100.0 * worst
            ))
            .help(format!("add `mirror = {names:?}` to `voxels` and double the box, or drive the flow with two `pressure` patches")),
        )
    }
}
