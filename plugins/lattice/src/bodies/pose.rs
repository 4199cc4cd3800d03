//! Where a moving solid is during one step, and which cells it covers.

use crate::level::Level;
use krook_numerics::vector::{along, scaled};
use krook_sdk::{Cover, Error, Point, Result};

/// A link is at most this many cells long, and a solid moves less than the rest in a step.
const NEAR: f64 = 2.0;

/// A solid halfway through a step. Its lists of nodes are in rising order.
#[derive(Default)]
pub(super) struct Pose {
    pub(super) patch: usize,
    /// Its corners where the case has drawn it, and how far it has moved from there.
    bounds: [Point; 2],
    shift: Point,
    /// In lattice units.
    pub(super) velocity: Point,
    /// The active nodes beneath it, and those near it.
    pub(super) covered: Vec<usize>,
    pub(super) near: Vec<usize>,
    /// Those near it that its surface has passed over since the step before.
    pub(super) uncovered: Vec<usize>,
}

impl Pose {
    /// In the step after `step`.
    pub(super) fn new(level: Level, patch: usize, bounds: [Point; 2], step: u64) -> Result<Self> {
        let (host, length) = (level.problem.host(), level.units.length);
        let [before, start, shift, end] =
            shifts(level, patch, [-0.5, 0.0, 0.5, 1.0].map(|steps| step as f64 + steps))?;
        let relative = |node: usize, shift: Point| along(level.grid.position(node), shift, -1.0);
        let nodes = nodes_round(level, bounds.map(|corner| along(corner, shift, 1.0)));
        let covers = host.cover(
            patch,
            NEAR * length,
            &nodes.iter().map(|&node| relative(node, shift)).collect::<Vec<_>>(),
        )?;
        let [near, covered]: [Vec<_>; 2] = [Cover::Near, Cover::Inside].map(|wanted| {
            nodes
                .iter()
                .zip(&covers)
                .filter(|(_, cover)| **cover == wanted)
                .map(|(&node, _)| node)
                .collect()
        });
        let paths: Vec<_> =
            near.iter().map(|&node| [relative(node, shift), relative(node, before)]).collect();
        let passed = near
            .iter()
            .zip(host.trace_solid(patch, &paths)?)
            .filter(|(_, hit)| hit.is_some() && step > 0);
        let (uncovered, velocity) = (
            passed.map(|(&node, _)| node).collect(),
            scaled(along(end, start, -1.0), 1.0 / length),
        );
        Ok(Self { patch, bounds, shift, velocity, covered, near, uncovered })
    }

    /// Where a point is on the solid as the case has drawn it.
    pub(super) fn relative(&self, point: Point) -> Point {
        along(point, self.shift, -1.0)
    }

    /// The periodic copy of that which is nearest to the solid's middle.
    pub(super) fn nearest_image(&self, level: Level, point: Point) -> Point {
        let (point, [min, max]) = (self.relative(point), self.bounds);
        std::array::from_fn(|a| match level.problem.period(a) {
            Some(period) if max[a] - min[a] < period => {
                point[a] - period * ((point[a] - (min[a] + max[a]) / 2.0) / period).round()
            }
            _ => point[a],
        })
    }
}

/// How far a solid has moved at some steps.
fn shifts<const N: usize>(
    Level { problem, units, .. }: Level,
    patch: usize,
    steps: [f64; N],
) -> Result<[Point; N]> {
    let mut shifts = [[0.0; 3]; N];
    for (shift, step) in shifts.iter_mut().zip(steps) {
        let time = step.max(0.0) * units.time;
        if let Some(motion) = problem.patches()[patch].value("motion") {
            problem.host().evaluate(motion, time, &[[0.0; 3]], std::slice::from_mut(shift))?;
        }
        if !shift.iter().all(|part| part.is_finite()) {
            return Err(Error::not_finite("geometry.solid", time));
        }
    }
    Ok(shifts)
}

/// The active nodes in and near a box, in order.
fn nodes_round(Level { block, grid, lattice, .. }: Level, corners: [Point; 2]) -> Vec<usize> {
    let [min, max] = corners.map(|corner| block.coordinates(corner));
    let [xs, ys, zs] = [0, 1, 2].map(|axis| {
        let (count, low, high) = (grid.shape()[axis] as f64, min[axis] - NEAR, max[axis] + NEAR);
        let holds = |&index: &usize| match block.is_periodic(axis) {
            _ if axis >= lattice.dimension => true,
            true => high - low >= count || (index as f64 - low).rem_euclid(count) <= high - low,
            false => (low..=high).contains(&(index as f64)),
        };
        (0..grid.shape()[axis]).filter(holds).collect::<Vec<_>>()
    });
    let rows = zs.iter().flat_map(|&z| ys.iter().map(move |&y| (y, z)));
    rows.flat_map(|(y, z)| xs.iter().map(move |&x| grid.node([x, y, z])))
        .filter(|&node| block.is_active(node))
        .collect()
}
