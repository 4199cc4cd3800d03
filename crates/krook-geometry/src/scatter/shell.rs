//! Points on the boundary: corners first, then curves, then surfaces.

use super::tree::{Leaf, Sizing};
use crate::model::Vessel;
use crate::solid::box_edges;
use crate::vector::{add, along, dot, norm, sub};
use crate::{Model, Neighbours, Point, Region, parallel};
use rustc_hash::{FxHashMap, FxHashSet};

/// A curve is followed in steps of this share of the spacing.
const CURVE_STEP: f64 = 0.2;

/// A candidate is dropped if a point is kept within this many spacings: one for corners, one for
/// points placed along curves, and one for those that are picked from a dense set.
const CLEARANCES: [f64; 3] = [0.25, 0.5, 0.82];

/// Candidates for the boundary, with the rank of each in [`CLEARANCES`] and in the order of choice.
struct Shell<'a> {
    region: &'a Region,
    sizing: &'a Sizing<'a>,
    candidates: Vec<(usize, Point)>,
}

/// Well-spaced points that cover the boundary.
pub(super) fn points(model: &Model, region: &Region, sizing: &Sizing) -> Vec<Point> {
    let mut shell = Shell { region, sizing, candidates: Vec::new() };
    let edges = match &model.vessel {
        Vessel::Surface(_, surface) => surface.curves(),
        _ => box_edges(model.corners, model.dimension),
    };
    edges.iter().for_each(|edge| shell.follow(edge, [0.0; 3]));
    for (solid, shift) in region.solid_copies() {
        model.solids[solid]
            .curves(model.dimension)
            .iter()
            .for_each(|curve| shell.follow(curve, shift));
    }
    let is_near = |leaf: &Leaf| region.patch_near(leaf.centre, norm(leaf.sides) / 2.0).is_some();
    let mut leaves = Vec::new();
    sizing.walk(&is_near, &|leaf, side| side < 0.4 * leaf.spacing, &mut |leaf| leaves.push(leaf));
    for leaf in leaves {
        let reach = norm(leaf.sides) / 2.0;
        shell.candidates.extend(region.junction(leaf.centre, reach).map(|point| (2, point)));
        shell.candidates.extend(
            region
                .project(leaf.centre, reach)
                .filter(|&point| region.is_boundary(point))
                .map(|point| (3, point)),
        );
    }
    shell.thin(model.spacing)
}

/// For each solid with a finer spacing, that spacing and points on its surface at it.
pub(crate) fn fine_surfaces(model: &Model, region: &Region) -> Vec<(f64, Vec<Point>)> {
    let finer = model
        .solids
        .iter()
        .filter_map(|solid| Some((solid, solid.spacing.filter(|&fine| fine < model.spacing)?)));
    let Some(finest) = finer.clone().map(|(_, fine)| fine).reduce(f64::min) else {
        return Vec::new();
    };
    let mut by_name = FxHashMap::<&str, Vec<Point>>::default();
    for point in points(model, region, &Sizing::new(model, region)) {
        let contacts = region.contacts(point, 1e-3 * finest);
        let mut names: Vec<_> = contacts
            .iter()
            .filter_map(|(patch, _)| model.inventory.lineage(&region.space.patches[*patch]).last())
            .collect();
        names.dedup();
        names.into_iter().for_each(|name| by_name.entry(name).or_default().push(point));
    }
    // Solids that share a name and a spacing share their points.
    let mut seen = FxHashSet::default();
    let distinct = finer.filter(|(solid, fine)| seen.insert((&solid.name, fine.to_bits())));
    distinct
        .filter_map(|(solid, fine)| Some((fine, by_name.get(solid.name.as_str())?.clone())))
        .collect()
}

impl Shell<'_> {
    /// Where the curve point is on the exact surface, if that bounds the fluid within the box.
    fn settle(&self, point: Point) -> Option<Point> {
        let settled = self.region.project(point, 0.01 * self.sizing.at(point))?;
        let [min, max] = self.region.space.corners;
        let snapped = self.region.snap(settled);
        ((0..3).all(|a| (min[a]..=max[a]).contains(&snapped[a]))
            && self.region.is_boundary(snapped))
        .then_some(snapped)
    }

    /// Spreads points evenly, by the local spacing, over each part of a curve that bounds the fluid.
    fn follow(&mut self, curve: &[Point], shift: Point) {
        // Each point of the part at hand, with the number of spacings before it.
        let mut part: Vec<(f64, Point)> = Vec::new();
        let mut last = add(curve[0], shift);
        let mut was_on = self.settle(last).is_some();
        part.extend(was_on.then_some((0.0, last)));
        for target in curve[1..].iter().map(|&point| add(point, shift)) {
            while last != target {
                let (left, step) = (
                    norm(sub(target, last)),
                    CURVE_STEP * self.sizing.at(last).max(self.region.distance_to_box(last)),
                );
                let next =
                    if left > step { along(last, sub(target, last), step / left) } else { target };
                let is_on = self.settle(next).is_some();
                let reached = match (was_on, is_on) {
                    (true, false) => self.last_on(last, next),
                    (false, true) => self.last_on(next, last),
                    _ => next,
                };
                if was_on || is_on {
                    let length = |&(before, from): &(f64, Point)| {
                        before
                            + norm(sub(reached, from))
                                / self.sizing.at(along(from, sub(reached, from), 0.5))
                    };
                    part.push((part.last().map_or(0.0, length), reached));
                }
                if was_on && !is_on {
                    self.distribute(&std::mem::take(&mut part));
                }
                (last, was_on) = (if was_on == is_on || !is_on { next } else { reached }, is_on);
            }
        }
        self.distribute(&part);
    }

    fn last_on(&self, mut on: Point, mut off: Point) -> Point {
        for _ in 0..50 {
            let middle = along(on, sub(off, on), 0.5);
            *(if self.settle(middle).is_some() { &mut on } else { &mut off }) = middle;
        }
        on
    }

    fn distribute(&mut self, part: &[(f64, Point)]) {
        let Some(&(total, end)) = part.last() else { return };
        let count = total.round().max(1.0);
        let inner = (1..count as usize).map(|index| {
            let wanted = total * index as f64 / count;
            let after = part.partition_point(|(length, _)| *length < wanted);
            let ((from, a), (to, b)) = (part[after - 1], part[after]);
            (1, along(a, sub(b, a), (wanted - from) / (to - from)))
        });
        let points = [(0, part[0].1), (0, end)].into_iter().chain(inner);
        let settled: Vec<_> =
            points.filter_map(|(rank, point)| Some((rank, self.settle(point)?))).collect();
        self.candidates.extend(settled);
    }

    /// Keeps the candidates in order of rank, but none that is too near one already kept.
    fn thin(mut self, coarsest: f64) -> Vec<Point> {
        self.candidates.sort_by_key(|candidate| candidate.0);
        let points: Vec<_> =
            self.candidates.iter().map(|&(_, point)| self.region.space.wrap(point)).collect();
        let search = Neighbours::periodic(&self.region.space, &points, coarsest);
        let facing = |&point: &Point| {
            let contacts = self.region.contacts(point, 1e-3 * self.sizing.at(point));
            if let [(_, normal)] = contacts[..] { normal } else { [0.0; 3] }
        };
        let normals = parallel::map(points.len(), |index| facing(&points[index]));
        let (mut is_dropped, mut kept) = (vec![false; points.len()], Vec::new());
        for (index, &point) in points.iter().enumerate() {
            if !is_dropped[index] {
                let spacing = self.sizing.at(point);
                for (other, offset) in search.within(point, spacing) {
                    // Each side of a thin body keeps its own points.
                    is_dropped[other] |= dot(normals[index], normals[other]) > -0.5
                        && norm(offset) < CLEARANCES[self.candidates[other].0.min(2)] * spacing;
                }
                kept.push(point);
            }
        }
        kept
    }
}
