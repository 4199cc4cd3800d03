//! Boxes that cover the domain, each a share of the local spacing in size.

use crate::model::Vessel;
use crate::sizing::FineSolids;
use crate::vector::{add, norm, on_axis};
use crate::{Model, Point, Region};

#[derive(Clone, Copy)]
pub(super) struct Leaf {
    pub(super) centre: Point,
    pub(super) sides: Point,
    pub(super) spacing: f64,
}

impl Leaf {
    /// A vessel fills little of the box round it.
    pub(super) fn may_hold_fluid(&self, model: &Model, region: &Region) -> bool {
        !matches!(model.vessel, Vessel::Surface(..))
            || self.nodes(model.dimension) < 8.0
            || region.contains(self.centre)
            || region.patch_near(self.centre, norm(self.sides) / 2.0).is_some()
    }

    /// The nodes that belong in it.
    pub(super) fn nodes(&self, dimension: usize) -> f64 {
        self.sides[..dimension].iter().map(|side| side / self.spacing).product()
    }
}

/// The spacing at each place, periodic copies of finer places included.
pub(super) struct Sizing<'a> {
    model: &'a Model,
    shifts: Vec<Point>,
    fine_solids: FineSolids<'a>,
}

impl<'a> Sizing<'a> {
    pub(super) fn new(model: &'a Model, region: &Region) -> Self {
        let mut shifts = vec![[0.0; 3]];
        for (axis, period) in region
            .space
            .periods
            .iter()
            .enumerate()
            .filter_map(|(axis, period)| Some((axis, (*period)?)))
        {
            shifts = shifts
                .iter()
                .flat_map(|&shift| {
                    [0.0, -period, period].map(|step| add(shift, on_axis(axis, step)))
                })
                .collect();
        }
        Self { model, shifts, fine_solids: model.fine_solids() }
    }

    pub(super) fn at(&self, point: Point) -> f64 {
        self.model.spacing_at(point, &self.shifts, &self.fine_solids)
    }

    /// Halves the box along its longest side until `is_done`, and visits the leaves so that each
    /// is near the one before. A box that is not `wanted` is left out with all in it.
    pub(super) fn walk(
        &self,
        wanted: &dyn Fn(&Leaf) -> bool,
        is_done: &dyn Fn(&Leaf, f64) -> bool,
        visit: &mut dyn FnMut(Leaf),
    ) {
        let [min, max] = self.model.corners;
        let mut waiting = vec![(
            std::array::from_fn(|a| (min[a] + max[a]) / 2.0),
            std::array::from_fn(|a| max[a] - min[a]),
        )];
        while let Some((centre, mut sides)) = waiting.pop() {
            let leaf = Leaf { centre, sides, spacing: self.at(centre) };
            let axis = (1..3)
                .fold(0, |longest, axis| if sides[axis] > sides[longest] { axis } else { longest });
            if !wanted(&leaf) {
                continue;
            } else if is_done(&leaf, sides[axis]) {
                visit(leaf);
                continue;
            }
            sides[axis] /= 2.0;
            waiting.extend(
                [0.5, -0.5].map(|sense| (add(centre, on_axis(axis, sense * sides[axis])), sides)),
            );
        }
    }
}

/// Roughly how many nodes the spacings ask for, without placing them.
pub(crate) fn estimate(model: &Model, region: &Region) -> f64 {
    let ([min, max], mut count) = (model.corners, 0.0);
    let smallest =
        norm(crate::vector::sub(max, min)) / if model.dimension == 2 { 400.0 } else { 60.0 };
    let is_done = |leaf: &Leaf, side: f64| side < smallest.max(4.0 * leaf.spacing);
    Sizing::new(model, region).walk(
        &|leaf| leaf.may_hold_fluid(model, region),
        &is_done,
        &mut |leaf| count += leaf.nodes(model.dimension),
    );
    // A very fine surface slips between the leaves.
    let surfaces = model.solids.iter().filter_map(|solid| {
        Some(solid.form.bounds().diagonal().min(400.0 * smallest) / solid.spacing?)
    });
    count + surfaces.map(|across| across.powi(model.dimension as i32 - 1)).sum::<f64>()
}
