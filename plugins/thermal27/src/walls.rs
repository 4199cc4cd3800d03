//! The collided populations of the ghost cells beyond walls:
//!
//! `g(ghost) = geq(the extrapolated gas) + [g − geq](the nearest node) − δ geq(the nearest node)`
//!
//! Without the last term a wall would leak mass. The ghosts behind each node share the one `δ` that cancels their leak.

use crate::model::{MAX_Q, Model, Populations};
use crate::stream_collide::REACH;
use krook_gas::{Chamber, HEAT_CAPACITIES, Index, Primitive, Walls};
use krook_grid::{Access, Block, Field, Fields, Segment, Stage};
use krook_numerics::vector::{along, norm};
use krook_sdk::Result;
use std::collections::HashMap;
use std::marker::PhantomData;
use std::ops::RangeInclusive;

/// Behind a corner of the box.
const MAX_GHOSTS: usize = (REACH + 1).pow(3) - 1;

/// One of the ghosts whose nearest node is the same. Cells are known by their offsets from that node.
struct Ghost {
    offset: Index,
    /// The share of each population that enters the box.
    shares: Populations<f64>,
    /// The populations that stream to it: the cell and the direction of each, and the share that the box gains.
    leaving: Vec<(Index, usize, f64)>,
}

fn moved(cell: Index, offset: Index) -> Index {
    [cell[0] + offset[0], cell[1] + offset[1], cell[2] + offset[2]]
}

pub(crate) struct FillGhosts<M> {
    walls: Walls,
    max_steps: u64,
    kick: [f64; 3],
    populations: Field<f64>,
    state: Field<f64>,
    /// For each segment, its nodes at walls, each with the place of its ghosts among the `patterns`.
    nodes: Vec<Vec<(Index, usize)>>,
    /// Nodes that are equally far from all walls share one.
    patterns: Vec<Vec<Ghost>>,
    model: PhantomData<M>,
}

impl<M: Model> FillGhosts<M> {
    pub(crate) fn new(
        block: &Block,
        chamber: &Chamber,
        populations: &Field<f64>,
        kick: [f64; 3],
        shares: [f64; 2],
    ) -> Self {
        let (walls, grid, mut patterns, mut known) =
            (&chamber.walls, block.grid(), Vec::new(), HashMap::new());
        // The outermost cells of a halo lack some neighbours, and need not be right.
        let is_complete = |node: &Index| {
            let from_ends =
                |axis: usize| [node[axis], grid.shape()[axis] as isize - 1 - node[axis]];
            (0..3).all(|axis| {
                (0..2).all(|side| {
                    grid.halo(axis)[side] == 0
                        || from_ends(axis)[side] > 0
                        || walls.distance(axis, side, 0).is_some()
                })
            })
        };
        let mut of_segment = |segment: usize| {
            let mut with_pattern = |node: Index| {
                let near = [0, 1, 2].map(|axis| {
                    [0, 1].map(|side| {
                        walls
                            .distance(axis, side, node[axis])
                            .filter(|&cells| cells <= REACH as isize)
                    })
                });
                let place = known.entry(near).or_insert_with(|| {
                    patterns.push(ghosts::<M>(walls, node, shares));
                    patterns.len() - 1
                });
                (node, *place)
            };
            let nodes = block.nodes(segment);
            walls
                .nodes_among(grid.indices(nodes.start), nodes.len())
                .filter(is_complete)
                .map(&mut with_pattern)
                .collect()
        };
        let (nodes, max_steps) = (
            (0..block.segments()).map(&mut of_segment).collect(),
            Walls::max_steps(block.problem()),
        );
        Self {
            walls: walls.clone(),
            max_steps,
            kick,
            populations: populations.clone(),
            state: chamber.state.clone(),
            nodes,
            patterns,
            model: PhantomData,
        }
    }

    /// The energy that the last step took in through a patch, in the frame of its wall, at the rank's own nodes.
    pub(crate) fn heat(&self, chamber: &Chamber, fields: &Fields, patch: usize) -> f64 {
        let streamed = |cell: Index| {
            let mut g = [0.0; MAX_Q];
            self.populations.gather_after(fields, cell, fields.step() + 1, &mut g[..M::Q]);
            g
        };
        let of_ghost = |node: Index, ghost: &Ghost| {
            let (_, velocity) =
                chamber.walls.of_ghost(moved(node, ghost.offset)).filter(|wall| wall.0 == patch)?;
            // In a corner, mass passes from one wall to the other, and brings no heat.
            let enthalpy = HEAT_CAPACITIES[1]
                * chamber
                    .gas(fields, fields.block().grid().node(node.map(|index| index as usize)))
                    .temperature;
            let energy = |i: usize| {
                norm(along(M::C[i].map(f64::from), velocity, -1.0)).powi(2) / 2.0 - enthalpy
            };
            let own = streamed(moved(node, ghost.offset));
            let leaving = ghost
                .leaving
                .iter()
                .map(|&(offset, i, share)| (i, share * streamed(moved(node, offset))[i]));
            Some(
                (0..M::Q)
                    .map(|i| (i, ghost.shares[i] * own[i]))
                    .chain(leaving)
                    .map(|(i, gain)| gain * energy(i))
                    .sum::<f64>(),
            )
        };
        let nodes = fields.block().own_segments().flat_map(|segment| &self.nodes[segment]);
        nodes
            .flat_map(|&(node, pattern)| {
                self.patterns[pattern].iter().filter_map(move |ghost| of_ghost(node, ghost))
            })
            .sum()
    }
}

/// Those behind a node.
fn ghosts<M: Model>(walls: &Walls, node: Index, [upwind, downwind]: [f64; 2]) -> Vec<Ghost> {
    let is_within = |cell: Index| {
        (0..6).all(|face| {
            walls.distance(face / 2, face % 2, cell[face / 2]).is_none_or(|cells| cells >= 0)
        })
    };
    let mut ghosts = Vec::new();
    walls.for_each_ghost(node, REACH as isize, |cell| {
        let offset = moved(cell, node.map(|index| -index));
        let mut ghost = Ghost { offset, shares: [0.0; MAX_Q], leaving: Vec::new() };
        for (i, (sense, inwards, outwards)) in
            (0..M::Q).flat_map(|i| [(i, (1, upwind, downwind)), (i, (-1, downwind, upwind))])
        {
            let other = moved(
                offset,
                std::array::from_fn(|a| sense * M::C[i][a] as isize * isize::from(a < M::D)),
            );
            if is_within(moved(node, other)) {
                ghost.shares[i] += f64::from(M::copies(i)) * inwards;
                ghost.leaving.push((other, i, -f64::from(M::copies(i)) * outwards));
            }
        }
        ghosts.push(ghost);
    });
    ghosts
}

impl<M: Model> Stage for FillGhosts<M> {
    fn access(&self) -> Access {
        Access::new().reads(&self.state, REACH).fills_ghosts(&self.populations, REACH)
    }

    fn update(&self, segment: &Segment) -> Option<usize> {
        let nodes = Some(&self.nodes[segment.number()]).filter(|nodes| !nodes.is_empty())?;
        let (state, mut cells) = (self.state.read(segment), self.populations.ghosts(segment));
        let read = |cell: Index| Primitive::gathered(|values| state.gather(cell, values));
        let inner = |a: &Populations<f64>, b: &Populations<f64>| {
            (0..M::Q).map(|i| a[i] * b[i]).sum::<f64>()
        };
        let mut filled = Vec::with_capacity(MAX_GHOSTS);
        for &(node, pattern) in nodes {
            let (ghosts, balanced, mut own) =
                (&self.patterns[pattern], M::equilibrium(read(node), self.kick), [0.0; MAX_Q]);
            cells.gather(node, &mut own[..M::Q]);
            let (mut gain, mut capacity) = (0.0, 0.0);
            for Ghost { offset, shares, leaving } in ghosts {
                gain += leaving
                    .iter()
                    .map(|&(offset, i, share)| share * cells.get(moved(node, offset), i))
                    .sum::<f64>();
                let mut g = M::equilibrium(self.walls.gas(moved(node, *offset), &read), self.kick);
                (0..M::Q).for_each(|i| g[i] += own[i] - balanced[i]);
                (gain, capacity) = (gain + inner(shares, &g), capacity + inner(shares, &balanced));
                filled.push(g);
            }
            for (ghost, mut g) in ghosts.iter().zip(filled.drain(..)) {
                (0..M::Q).for_each(|i| g[i] -= gain / capacity * balanced[i]);
                cells.set(moved(node, ghost.offset), &g[..M::Q]);
            }
        }
        None
    }

    fn prepare(&mut self, fields: &mut Fields, steps: RangeInclusive<u64>) -> Result<()> {
        self.walls.evaluate(fields.block().problem(), steps.start() - 1)
    }

    fn max_steps(&self) -> u64 {
        self.max_steps
    }
}
