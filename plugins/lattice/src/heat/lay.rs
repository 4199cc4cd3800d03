//! Finds the cells that are near a surface or another level, and their arms.

use super::edge::{Arm, Edge, Edges, Site};
use super::{Heat, tangent};
use crate::block::Block;
use krook_kinetics::Real;
use krook_kinetics::vector::along;
use krook_sdk::{Cell, Hit, Point, Result};

/// A wall that is nearer than this many cells is taken to be so near.
const LEAST_FRACTION: f64 = 1e-4;

/// Steps along an axis: one cell behind and ahead, and then two.
const STEPS: [i32; 4] = [-1, 1, -2, 2];

/// A row, with what it asks of the boundary and of other levels.
struct Draft<T> {
    edges: Edges<T>,
    /// For each site.
    points: Vec<Point>,
    /// A term, with its ghost and the node that reads it.
    ghosts: Vec<(usize, [usize; 2])>,
}

fn on_axis(axis: usize, cells: i32) -> [i32; 3] {
    std::array::from_fn(|a| if a == axis { cells } else { 0 })
}

impl<T: Real> Heat<T> {
    pub(super) fn lay(&mut self, block: &Block) -> Result<()> {
        for draft in
            block.problem.host().parallel_map(0..self.layout.rows(), |row| self.draft(block, row))
        {
            let Draft { mut edges, points, ghosts } = draft?;
            for (site, point) in edges.sites.iter().zip(points) {
                edges.arms[site.cut as usize][site.side].given =
                    self.given.want(block, site.patch, point);
            }
            for (term, nodes) in ghosts {
                edges.terms[term].0 = self.ghost_place(self.ghosts.len());
                self.ghosts.push(nodes);
            }
            self.rows.push(edges);
        }
        Ok(())
    }

    fn draft(&self, block: &Block, row: usize) -> Result<Draft<T>> {
        let (Block { grid, layout, .. }, first) = (block, block.nodes(row).start);
        let beside = [1, 2].map(|axis| {
            STEPS.map(|cells| {
                block
                    .beside(first, on_axis(axis, cells))
                    .map_or(row, |other| other / layout.shape[0]) as u32
            })
        });
        let lanes = layout.runs(|node| block.is_active(node), row).into_iter().flatten();
        let idle: Vec<_> =
            lanes.filter(|&x| x >= layout.shape[0] || !block.is_active(first + x)).collect();
        let idle =
            idle.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len()).collect();
        let edges = Edges {
            beside,
            idle,
            cells: Vec::new(),
            arms: Vec::new(),
            terms: Vec::new(),
            sites: Vec::new(),
        };
        let mut draft = Draft { edges, points: Vec::new(), ghosts: Vec::new() };
        for node in block.nodes(row).filter(|&node| block.is_active(node)) {
            let (mut cuts, cell) = ([None; 3], grid.indices(node));
            for axis in 0..self.dimension {
                let others = STEPS.map(|cells| {
                    layout.neighbour(cell, on_axis(axis, cells)).map(|other| grid.node(other))
                });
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
                let segments: [_; 4] = std::array::from_fn(|k| {
                    [
                        starts[k],
                        along(
                            starts[k],
                            on_axis(axis, STEPS[k % 2]).map(f64::from),
                            grid.spacing(),
                        ),
                    ]
                });
                let hits = block.problem.host().trace(0.0, &segments)?;
                if !is_surrounded || hits.iter().any(Option::is_some) {
                    let mut arm = |side: usize| {
                        self.arm(
                            block,
                            &mut draft,
                            node,
                            [axis, side],
                            hits[side].ok_or(others[side]),
                        )
                    };
                    let arms = [arm(0)?, arm(1)?];
                    cuts[axis] = Some(draft.edges.arms.len() as u32);
                    draft.edges.arms.push(arms);
                }
            }
            draft
                .edges
                .cells
                .extend(cuts.iter().any(Option::is_some).then_some(Edge { x: node - first, cuts }));
        }
        Ok(draft)
    }

    /// The arm that ends on a surface, or else at a node.
    fn arm(
        &self,
        block: &Block,
        draft: &mut Draft<T>,
        node: usize,
        [axis, side]: [usize; 2],
        end: std::result::Result<Hit, Option<usize>>,
    ) -> Result<Arm<T>> {
        let (direction, first) =
            (on_axis(axis, STEPS[side]).map(f64::from), draft.edges.terms.len());
        let (mut span, mut gain, mut held, mut terms) = (1.0, 0.0, 0.0, Vec::new());
        match end {
            Err(Some(other)) if block.grid.is_fluid(other) => {
                draft.ghosts.extend(block.is_ghost(other).then_some((first, [other, node])));
                terms.push((other, 1.0));
            }
            Err(_) => {}
            Ok(hit) => {
                let (fraction, cosine) =
                    (hit.fraction.max(LEAST_FRACTION), hit.normal[axis] * direction[axis]);
                if block.problem.patches()[hit.patch].value("temperature").is_some() {
                    (span, gain, held) = (fraction, 1.0 / fraction, 1.0);
                } else {
                    let (along_wall, by_flux) = tangent::slope(block, node, direction, hit)?;
                    (span, gain, terms) = (2.0 * fraction, cosine + by_flux, along_wall);
                }
                let (x, cut) = (node % self.layout.shape[0], draft.edges.arms.len() as u32);
                draft.edges.sites.push(Site {
                    x,
                    cut,
                    axis,
                    side,
                    patch: hit.patch,
                    area: face(block, node, axis),
                    cosine,
                });
                draft.points.push(along(
                    block.grid.position(node),
                    direction,
                    hit.fraction * block.grid.spacing(),
                ));
            }
        }
        let stiffness = held * gain + terms.iter().map(|term| f64::abs(term.1)).sum::<f64>();
        draft.edges.terms.extend(
            terms.into_iter().map(|(other, weight)| (self.place(other), T::from_f64(weight))),
        );
        let [span, gain, held, stiffness] = [span, gain, held, stiffness].map(T::from_f64);
        Ok(Arm {
            span,
            terms: first as u32..draft.edges.terms.len() as u32,
            given: 0,
            gain,
            held,
            stiffness,
        })
    }
}

/// The area of a cell's face, in cells. At the sides of the box it reaches exactly to them.
fn face(block: &Block, node: usize, axis: usize) -> f64 {
    let (centre, [min, max]) = (block.grid.position(node), block.problem.bounds());
    let side = |gap: f64| {
        Some(gap / block.grid.spacing()).filter(|&cells| cells < 1.0 + 1e-6).unwrap_or(0.5)
    };
    (0..block.problem.dimension())
        .filter(|&a| a != axis)
        .map(|a| side(centre[a] - min[a]) + side(max[a] - centre[a]))
        .product()
}
