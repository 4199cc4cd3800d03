//! The collided populations of the ghosts beyond walls.
//!
//! A ghost has the equilibrium of its extrapolated state, and the departure from equilibrium of the nearest node.
//! That would leak mass, so the ghosts behind each node then share a change of density that cancels their leak.

use crate::model::{MAX_Q, Model, Populations};
use krook_deprecated::{Index, Padded};
use krook_gas::{Chamber, HEAT_CAPACITIES, Primitive};
use krook_numerics::vector::{along, norm};
use std::collections::BTreeMap;

/// Columns in one task.
const COLUMNS_PER_TASK: usize = 128;

/// A node at a wall, and the ghosts that are nearest to it.
struct Column {
    node: Index,
    ghosts: Vec<Ghost>,
}

struct Ghost {
    cell: Index,
    /// The share of each population that enters the box.
    shares: Populations<f64>,
    populations: Populations<f64>,
    /// The nodes' populations that stream to it: the place and the direction of each, and the share that the box gains.
    inner: Vec<(usize, usize, f64)>,
}

pub(crate) struct Walls(Vec<Column>);

impl Walls {
    pub(crate) fn new<M: Model>(grid: &Padded, [upwind, downwind]: [f64; 2]) -> Self {
        let shape = grid.shape().map(|count| count as isize);
        let wrapped = |cell: Index| -> Index {
            std::array::from_fn(|a| {
                if grid.is_periodic(a) || a >= M::D {
                    cell[a].rem_euclid(shape[a])
                } else {
                    cell[a]
                }
            })
        };
        let nearest =
            |cell: Index| -> Index { std::array::from_fn(|a| cell[a].clamp(0, shape[a] - 1)) };
        let layers = (0..M::D).flat_map(|axis| {
            [-2, -1, shape[axis], shape[axis] + 1].map(|index| grid.layer(axis, index))
        });
        let mut columns = BTreeMap::new();
        for cell in layers.flatten().filter(|&cell| wrapped(cell) == cell) {
            let node = nearest(cell);
            let column = columns
                .entry([node[2], node[1], node[0]])
                .or_insert(Column { node, ghosts: Vec::new() });
            let (mut shares, mut inner) = ([0.0; MAX_Q], Vec::new());
            for (i, (sense, inwards, outwards)) in
                (0..M::Q).flat_map(|i| [(i, (1, upwind, downwind)), (i, (-1, downwind, upwind))])
            {
                let other = wrapped(std::array::from_fn(|a| cell[a] + sense * M::C[i][a] as isize));
                if nearest(other) == other {
                    shares[i] += f64::from(M::copies(i)) * inwards;
                    inner.push((
                        grid.place(other) + i * grid.pitch(),
                        i,
                        -f64::from(M::copies(i)) * outwards,
                    ));
                }
            }
            column.ghosts.push(Ghost { cell, shares, inner, populations: [0.0; MAX_Q] });
        }
        Self(columns.into_values().collect())
    }

    /// The energy that the last step took in through a patch, in the frame of its wall. `collided` is what it streamed.
    pub(crate) fn heat<M: Model>(&self, chamber: &Chamber, collided: &Padded, patch: usize) -> f64 {
        let of_ghost = |column: &Column, ghost: &Ghost| {
            let (_, velocity) = chamber.wall_of(ghost.cell).filter(|wall| wall.0 == patch)?;
            // In a corner, mass passes from one wall to the other, and brings no heat.
            let enthalpy =
                HEAT_CAPACITIES[1] * Primitive::at(&chamber.state, column.node).temperature;
            let energy = |i: usize| {
                norm(along(M::C[i].map(f64::from), velocity, -1.0)).powi(2) / 2.0 - enthalpy
            };
            let gains = (0..M::Q).map(|i| (i, ghost.shares[i] * ghost.populations[i])).chain(
                ghost.inner.iter().map(|&(place, i, share)| (i, share * collided.values()[place])),
            );
            Some(gains.map(|(i, gain)| gain * energy(i)).sum::<f64>())
        };
        self.0
            .iter()
            .flat_map(|column| {
                column.ghosts.iter().filter_map(move |ghost| of_ghost(column, ghost))
            })
            .sum()
    }

    /// Fills all ghosts, those of periodic axes too. The chamber's must be filled.
    pub(crate) fn fill<M: Model>(
        &mut self,
        chamber: &Chamber,
        kick: [f64; 3],
        collided: &mut Padded,
    ) {
        let pitch = collided.pitch();
        let inner = |a: &Populations<f64>, b: &Populations<f64>| {
            (0..M::Q).map(|i| a[i] * b[i]).sum::<f64>()
        };
        chamber.problem().host().parallel_map(self.0.chunks_mut(COLUMNS_PER_TASK), |columns| {
            for Column { node, ghosts } in columns {
                let (own, place) = (
                    M::equilibrium(Primitive::at(&chamber.state, *node), kick),
                    collided.place(*node),
                );
                let (mut gain, mut capacity) = (0.0, 0.0);
                for Ghost { cell, shares, populations, inner: nodes } in &mut *ghosts {
                    gain += nodes
                        .iter()
                        .map(|&(place, _, share)| share * collided.values()[place])
                        .sum::<f64>();
                    *populations = M::equilibrium(Primitive::at(&chamber.state, *cell), kick);
                    (0..M::Q).for_each(|i| {
                        populations[i] += collided.values()[place + i * pitch] - own[i]
                    });
                    (gain, capacity) =
                        (gain + inner(shares, populations), capacity + inner(shares, &own));
                }
                ghosts.iter_mut().for_each(|ghost| {
                    (0..M::Q).for_each(|i| ghost.populations[i] -= gain / capacity * own[i])
                });
            }
        });
        for ghost in self.0.iter().flat_map(|column| &column.ghosts) {
            let place = collided.place(ghost.cell);
            (0..M::Q).for_each(|i| collided.values_mut()[place + i * pitch] = ghost.populations[i]);
        }
        (0..M::D).for_each(|axis| collided.wrap(axis));
    }
}
