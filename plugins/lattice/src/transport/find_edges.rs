//! Finds the cells that are near a surface or another level, and their arms.

use super::bulk::{STEPS, on_axis};
use super::edge::{Arm, Edge, Edges, WallArm};
use super::tangent;
use super::values::{ThermalValues, condition};
use krook_grid::Block;
use krook_kinetics::Real;
use krook_numerics::vector::along;
use krook_sdk::{Cell, Hit, Point, Result};

/// A wall that is nearer than this many cells is taken to be so near.
const LEAST_FRACTION: f64 = 1e-4;

/// Distances are rounded to one in so many, so that the cells along a flat wall are alike.
const FRACTIONS: f64 = (1u64 << 32) as f64;

/// Gives the distinct edges, after the place of each segment's among them. `values` learns what their walls need.
pub(super) fn find_edges<T: Real>(
    block: &Block,
    values: &mut ThermalValues<T>,
) -> Result<(Vec<u32>, Vec<Edges<T>>)> {
    let (mut kinds, mut distinct) = (Vec::<u32>::new(), Vec::new());
    let [_, rows, planes] = block.grid().shape();
    let behind = [1, block.segments() / rows / planes, block.segments() / planes];
    for draft in block
        .problem()
        .host()
        .parallel_map(0..block.segments(), |segment| Draft::new(block, segment))
    {
        let Draft { mut edges, points } = draft?;
        for (wall, point) in edges.wall_arms.iter().zip(points) {
            edges.arms[wall.cut as usize][wall.side].given = values.want(block, wall.patch, point);
        }
        let mut earlier =
            behind.iter().filter_map(|back| Some(kinds[kinds.len().checked_sub(*back)?]));
        let kind = earlier.find(|&kind| distinct[kind as usize] == edges);
        kinds.push(kind.unwrap_or(distinct.len() as u32));
        distinct.extend(kind.is_none().then_some(edges));
    }
    Ok((kinds, distinct))
}

/// A segment's edges, with the point at which each wall arm ends.
struct Draft<T> {
    edges: Edges<T>,
    points: Vec<Point>,
}

impl<T: Real> Draft<T> {
    fn new(block: &Block, segment: usize) -> Result<Self> {
        let (grid, edges) = (
            block.grid(),
            Edges { list: Vec::new(), arms: Vec::new(), terms: Vec::new(), wall_arms: Vec::new() },
        );
        let mut draft = Self { edges, points: Vec::new() };
        for node in block.active_nodes(segment) {
            let (mut cuts, cell, x) =
                ([None; 3], grid.indices(node), node - block.nodes(segment).start);
            let before =
                [draft.edges.arms.len(), draft.edges.terms.len(), draft.edges.wall_arms.len()];
            for axis in 0..block.problem().dimension() {
                let others = STEPS.map(|cells| block.neighbour(cell, on_axis(axis, cells)));
                let is_surrounded =
                    others.iter().all(|other| other.is_some_and(|other| block.is_active(other)));
                if is_surrounded
                    && others[..2].iter().flatten().all(|&other| grid.cell(other) == Cell::Bulk)
                {
                    continue;
                }
                let starts = [Some(node), Some(node), others[0], others[1]].map(|start| {
                    grid.position(start.filter(|&start| grid.is_fluid(start)).unwrap_or(node))
                });
                let lines: [_; 4] = std::array::from_fn(|k| {
                    [
                        starts[k],
                        along(
                            starts[k],
                            on_axis(axis, STEPS[k % 2]).map(f64::from),
                            grid.spacing(),
                        ),
                    ]
                });
                let hits = block.problem().host().trace(&lines)?;
                if !is_surrounded || hits.iter().any(Option::is_some) {
                    let mut arm =
                        |side: usize| draft.arm(block, [node, x], [axis, side], hits[side]);
                    let arms = [arm(0)?, arm(1)?];
                    cuts[axis] = Some(draft.edges.arms.len() as u32);
                    draft.edges.arms.push(arms);
                }
            }
            if cuts != [None; 3] {
                draft.add(block, Edge { cells: x..x + 1, cuts }, before);
            }
        }
        Ok(draft)
    }

    /// The arm that ends on a surface, or else at the next node.
    fn arm(
        &mut self,
        block: &Block,
        [node, x]: [usize; 2],
        [axis, side]: [usize; 2],
        hit: Option<Hit>,
    ) -> Result<Arm<T>> {
        let (offset, first) = (on_axis(axis, STEPS[side]), self.edges.terms.len());
        let (mut span, mut gain, mut held, mut terms) = (1.0, 0.0, 0.0, Vec::new());
        if let Some(hit) = hit {
            let (direction, fraction) = (
                offset.map(f64::from),
                ((hit.fraction * FRACTIONS).round() / FRACTIONS).max(LEAST_FRACTION),
            );
            let (cosine, cut) = (hit.normal[axis] * direction[axis], self.edges.arms.len() as u32);
            if block.problem().patches()[hit.patch].value("temperature").is_some() {
                (span, gain, held) = (fraction, 1.0 / fraction, 1.0);
            } else {
                let (along_wall, by_flux) = tangent::slope(block, node, direction, hit)?;
                (span, gain, terms) = (2.0 * fraction, cosine + by_flux, along_wall);
            }
            self.edges.wall_arms.push(WallArm {
                x,
                cut,
                axis,
                side,
                patch: hit.patch,
                area: face(block, node, axis),
                cosine,
            });
            self.points.push(along(
                block.grid().position(node),
                direction,
                hit.fraction * block.grid().spacing(),
            ));
        } else if block.beside(node, offset).is_some_and(|other| block.grid().is_fluid(other)) {
            terms.push((offset, 1.0));
        }
        let is_plain = hit.is_none() && !terms.is_empty();
        let stiffness = held * gain + terms.iter().map(|term| f64::abs(term.1)).sum::<f64>();
        self.edges
            .terms
            .extend(terms.into_iter().map(|(offset, weight)| (offset, T::from_f64(weight))));
        let [span, gain, held, stiffness] = [span, gain, held, stiffness].map(T::from_f64);
        Ok(Arm {
            span,
            terms: first as u32..self.edges.terms.len() as u32,
            given: 0,
            gain,
            held,
            is_plain,
            stiffness,
        })
    }

    /// Adds a cell whose arms, terms and wall arms start at those counts. If it continues the last edge, it shares
    /// that one's arms.
    fn add(&mut self, block: &Block, edge: Edge, [arms, terms, wall_arms]: [usize; 3]) {
        let edges = &mut self.edges;
        let patch_of = |cut: u32, side: usize| {
            edges
                .wall_arms
                .iter()
                .rfind(|arm| (arm.cut, arm.side) == (cut, side))
                .map(|arm| arm.patch)
        };
        let is_alike = |[a, b]: [u32; 2], side: usize| {
            let [old, new] = [a, b].map(|cut| &edges.arms[cut as usize][side]);
            (old.span, old.gain, old.held, old.is_plain)
                == (new.span, new.gain, new.held, new.is_plain)
                && edges.terms_of(old) == edges.terms_of(new)
                && patch_of(a, side) == patch_of(b, side)
        };
        let continues = |last: &Edge| {
            last.cells.end == edge.cells.start
                && last.cuts.into_iter().zip(edge.cuts).all(|cuts| match cuts {
                    (Some(a), Some(b)) => is_alike([a, b], 0) && is_alike([a, b], 1),
                    (a, b) => a == b,
                })
        };
        let varies = |arm: &WallArm| {
            condition(&block.problem().patches()[arm.patch])
                .is_some_and(|value| value.varies_in_space())
        };
        let shares = !edges.wall_arms[wall_arms..].iter().any(varies)
            && edges.list.last().is_some_and(continues);
        let Some(last) = edges.list.last_mut().filter(|_| shares) else {
            return edges.list.push(edge);
        };
        edges.wall_arms[wall_arms..]
            .iter_mut()
            .for_each(|arm| arm.cut = last.cuts[arm.axis].unwrap_or(arm.cut));
        last.cells.end += 1;
        edges.arms.truncate(arms);
        edges.terms.truncate(terms);
    }
}

/// The area of a cell's face, in cells. At the sides of the box it reaches exactly to them.
fn face(block: &Block, node: usize, axis: usize) -> f64 {
    let (centre, [min, max]) = (block.grid().position(node), block.problem().bounds());
    let side = |gap: f64| {
        Some(gap / block.grid().spacing()).filter(|&cells| cells < 1.0 + 1e-6).unwrap_or(0.5)
    };
    (0..block.problem().dimension())
        .filter(|&a| a != axis)
        .map(|a| side(centre[a] - min[a]) + side(max[a] - centre[a]))
        .product()
}
