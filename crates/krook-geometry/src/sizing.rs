//! The spacing that a case wants at each place.

use crate::bounds::{Bounds, BoundsIndex};
use crate::form::Form;
use crate::vector::{norm, sub};
use crate::{Model, Point};
use krook_case::Refinement;

/// The spacing grows by this much for each unit of distance from a finer place.
pub(crate) const GROWTH: f64 = 0.15;

/// The solids that want a finer spacing, by the places where that matters.
pub(crate) struct FineSolids<'a> {
    solids: Vec<(&'a dyn Form, f64)>,
    index: BoundsIndex,
}

impl Model {
    pub(crate) fn fine_solids(&self) -> FineSolids<'_> {
        let solids: Vec<_> =
            self.solids.iter().filter_map(|solid| Some((&*solid.form, solid.spacing?))).collect();
        let reach = |&(form, fine): &(&dyn Form, f64)| {
            form.bounds().grown((self.spacing - fine).max(0.0) / GROWTH)
        };
        FineSolids { index: BoundsIndex::new(solids.iter().map(reach)), solids }
    }

    /// The coarsest spacing, or less near a finer solid or box. `shifts` are those of the domain's
    /// periodic copies.
    pub(crate) fn spacing_at(
        &self,
        point: Point,
        shifts: &[Point],
        fine_solids: &FineSolids,
    ) -> f64 {
        let mut spacing = self.spacing;
        for point in shifts.iter().map(|&shift| sub(point, shift)) {
            for Refinement { corners: [min, max], spacing: fine } in &self.refinements {
                let outside =
                    std::array::from_fn(|a| (min[a] - point[a]).max(point[a] - max[a]).max(0.0));
                spacing = spacing.min(fine + GROWTH * norm(outside));
            }
            fine_solids.index.overlapping(Bounds::round([point]), |number| {
                let (form, fine) = fine_solids.solids[number];
                // Widening the search by steps keeps it short beside a surface of many facets.
                let reaches = [0.04, 0.2, 1.0].map(|share| share * (spacing - fine) / GROWTH);
                if let Some(foot) = reaches
                    .into_iter()
                    .filter(|&reach| reach > 0.0)
                    .find_map(|reach| form.touch(point, reach))
                {
                    spacing = spacing.min(fine + GROWTH * norm(sub(foot.point, point)));
                }
            });
        }
        spacing
    }

    /// Whether the spacing differs from place to place.
    pub(crate) fn is_graded(&self) -> bool {
        let finer = self
            .solids
            .iter()
            .filter_map(|solid| solid.spacing)
            .chain(self.refinements.iter().map(|box_| box_.spacing));
        { finer }.any(|spacing| spacing < self.spacing)
    }
}
