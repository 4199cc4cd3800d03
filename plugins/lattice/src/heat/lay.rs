//! Finds the cells that are near a surface or another level, and their arms.

use super::edge::{Arm, Edge, Edges, Site};
use super::{Heat, tangent};
use crate::block::Block;
use krook_kinetics::Real;
use krook_numerics::vector::along;
use krook_sdk::{Cell, Hit, Point, Result};

/// A wall that is nearer than this many cells is taken to be so near.
const LEAST_FRACTION: f64 = 1e-4;
const FRACTIONS: f64 = (1u64 << 32) as f64;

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

impl<T: Real> Draft<T> {
    /// Of its arms, terms and sites.
    fn counts(&self) -> [usize; 3] {
        [self.edges.arms.len(), self.edges.terms.len(), self.edges.sites.len()]
    }

    /// Adds a cell whose parts start at those counts. If it continues the last edge, it shares that one's arms.
    fn add(&mut self, block: &Block, edge: Edge, [arms, terms, sites]: [usize; 3]) {
        let edges = &mut self.edges;
        let terms_of =
            |arm: &Arm<T>| &edges.terms[arm.terms.start as usize..arm.terms.end as usize];
        let patch_of = |cut: u32, side: usize| {
            edges
                .sites
                .iter()
                .rfind(|site| (site.cut, site.side) == (cut, side))
                .map(|site| site.patch)
        };
        let continues = |last: &Edge| {
            let is_alike = |[a, b]: [u32; 2], side: usize| {
                let [old, new] = [a, b].map(|cut| &edges.arms[cut as usize][side]);
                let moved = terms_of(old)
                    .iter()
                    .map(|&(place, weight)| (place + last.cells.len() as isize, weight));
                (old.span, old.gain, old.held) == (new.span, new.gain, new.held)
                    && moved.eq(terms_of(new).iter().copied())
                    && patch_of(a, side) == patch_of(b, side)
            };
            last.cells.end == edge.cells.start
                && last.cuts.into_iter().zip(edge.cuts).all(|cuts| match cuts {
                    (Some(a), Some(b)) => is_alike([a, b], 0) && is_alike([a, b], 1),
                    (a, b) => a == b,
                })
        };
        let varies = |site: &Site| {
            super::given::condition(&block.problem.patches()[site.patch])
                .is_some_and(|value| value.varies_in_space())
        };
        let shares = self.ghosts.is_empty()
            && !edges.sites[sites..].iter().any(varies)
            && edges.list.last().is_some_and(continues);
        let Some(last) = edges.list.last_mut().filter(|_| shares) else {
            return edges.list.push(edge);
        };
        for site in &mut edges.sites[sites..] {
            (site.cut, site.shift) = (last.cuts[site.axis].unwrap_or(site.cut), last.cells.len());
        }
        last.cells.end += 1;
        edges.arms.truncate(arms);
        edges.terms.truncate(terms);
    }
}

fn on_axis(axis: usize, cells: i32) -> [i32; 3] {
    std::array::from_fn(|a| if a == axis { cells } else { 0 })
}

impl<T: Real> Heat<T> {
    pub(super) fn lay(&mut self, block: &Block) -> Result<()> {
        for (row, draft) in block
            .problem
            .host()
            .parallel_map(0..self.layout.rows(), |row| self.draft(block, row))
            .into_iter()
            .enumerate()
        {
            let Draft { mut edges, points, ghosts } = draft?;
            for (site, point) in edges.sites.iter().zip(points) {
                edges.arms[site.cut as usize][site.side].given =
                    self.given.want(block, site.patch, point);
            }
            for (term, nodes) in ghosts {
                edges.terms[term].0 = self.ghost_place(self.ghosts.len()) as isize
                    - self.place(block.nodes(row).start) as isize;
                self.ghosts.push(nodes);
            }
            let earlier = [1, self.layout.shape[1]]
                .into_iter()
                .filter_map(|back| Some(self.rows[row.checked_sub(back)?]));
            let kind = { earlier }.find(|&kind| self.kinds[kind as usize] == edges);
            self.rows.push(kind.unwrap_or(self.kinds.len() as u32));
            self.kinds.extend(kind.is_none().then_some(edges));
        }
        Ok(())
    }

    fn draft(&self, block: &Block, row: usize) -> Result<Draft<T>> {
        let (Block { grid, layout, .. }, first) = (block, block.nodes(row).start);
        let beside = [1, 2].map(|axis| {
            STEPS.map(|cells| {
                block
                    .beside(first, on_axis(axis, cells))
                    .map_or(0, |other| (other / layout.shape[0]) as isize - row as isize)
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
            list: Vec::new(),
            arms: Vec::new(),
            terms: Vec::new(),
            sites: Vec::new(),
        };
        let mut draft = Draft { edges, points: Vec::new(), ghosts: Vec::new() };
        for node in block.nodes(row).filter(|&node| block.is_active(node)) {
            let (mut cuts, cell, before) = ([None; 3], grid.indices(node), draft.counts());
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
                let hits = block.problem.host().trace(&segments)?;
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
            if cuts != [None; 3] {
                draft.add(block, Edge { cells: cell[0]..cell[0] + 1, cuts }, before);
            }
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
                // Rounded, so that the cells along a flat wall are alike.
                let (fraction, cosine) = (
                    ((hit.fraction * FRACTIONS).round() / FRACTIONS).max(LEAST_FRACTION),
                    hit.normal[axis] * direction[axis],
                );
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
                    shift: 0,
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
        draft.edges.terms.extend(terms.into_iter().map(|(other, weight)| {
            (
                self.place(other) as isize
                    - self.place(node - node % self.layout.shape[0]) as isize,
                T::from_f64(weight),
            )
        }));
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
