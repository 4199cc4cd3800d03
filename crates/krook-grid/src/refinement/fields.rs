//! Carries a [`Field`] that is read at neighbours between levels. Halfway through the coarser level's step, it is the
//! mean of that step's start and end. The values are the same on all levels, so they must not be in lattice units.

use super::interpolation::Interpolation;
use super::transfer::{Transfer, Transferable, typed};
use crate::access::Registered;
use crate::block::Block;
use crate::format::Format;
use crate::storage::{Field, Fields};
use krook_numerics::Lanes;
use krook_sdk::{Owner, Result};

/// A ghost within reach of an active cell.
#[derive(Clone, Copy)]
struct Ghost {
    node: usize,
    /// The nearest active cell.
    reader: usize,
}

fn ghosts(block: &Block, reach: usize) -> Vec<Ghost> {
    let mut offsets: Vec<_> = block.offsets_within(reach as i32).collect();
    offsets.sort_by_cached_key(|offset| offset.iter().map(|c| c * c).sum::<i32>());
    let ghost = |node: usize| {
        let cell = block.grid().indices(node);
        let mut near = offsets.iter().filter_map(|&offset| block.neighbour(cell, offset));
        near.find(|&other| block.is_active(other)).map(|reader| Ghost { node, reader })
    };
    let of_segment = |segment| {
        block
            .nodes(segment)
            .filter(|&node| block.is_ghost(node))
            .filter_map(ghost)
            .collect::<Vec<_>>()
    };
    block.problem().host().parallel_map(0..block.segments(), of_segment).concat()
}

/// The ghosts that one block gets from another.
struct OneWay<F: Format> {
    source: Field<F>,
    target: Field<F>,
    /// Each with its number among the target's.
    ghosts: Vec<(usize, Ghost)>,
    interpolation: Interpolation<F::Real>,
    given: Vec<F::Real>,
}

impl<F: Format> OneWay<F> {
    fn new(
        [source, target]: [&Field<F>; 2],
        [from, to]: [&Block; 2],
        ghosts: &[Ghost],
        owner: Owner,
    ) -> Result<Self> {
        let point = |ghost: &Ghost| to.grid().position(ghost.node);
        let is_served = |(_, ghost): &(usize, Ghost)| {
            to.grid().owner(ghost.node) == owner && from.holds(point(ghost))
        };
        let ghosts: Vec<_> = ghosts.iter().copied().enumerate().filter(is_served).collect();
        let points: Vec<_> = ghosts.iter().map(|(_, ghost)| point(ghost)).collect();
        let interpolation = Interpolation::new(from, &points, 0)?;
        Ok(Self {
            source: source.clone(),
            target: target.clone(),
            ghosts,
            interpolation,
            given: Vec::new(),
        })
    }

    /// Gives the ghosts of the target's `step` the mean of the source's values after two steps.
    fn carry(&mut self, from: &Fields, steps: [u64; 2], to: &mut Fields, step: u64) {
        for component in 0..self.source.components() {
            let mean = |&node: &usize| {
                let [a, b] = steps.map(|step| self.source.get_after(from, component, node, step));
                (a + b).scale(0.5)
            };
            self.given.clear();
            self.given.extend(self.interpolation.sources.iter().map(mean));
            self.interpolation.apply_to_scalars(&self.given);
            for (point, &(number, ghost)) in self.ghosts.iter().enumerate() {
                // Into a gap that the source does not resolve, there is no gradient.
                let value = self
                    .interpolation
                    .result(point)
                    .unwrap_or_else(|| self.target.get(to, component, ghost.reader));
                self.target.set_level_ghost(to, component, number, step, value);
            }
        }
    }
}

struct BothWays<F: Format> {
    down: OneWay<F>,
    up: OneWay<F>,
}

impl<F: Format> Transfer for BothWays<F> {
    fn refine(&mut self, parent: &mut Fields, child: &mut Fields) {
        let (end, start) = (parent.step(), parent.step() + 1);
        self.down.carry(parent, [start; 2], child, 0);
        self.down.carry(parent, [start, end], child, 1);
    }

    fn coarsen(&mut self, parent: &mut Fields, child: &mut Fields) {
        let step = parent.step();
        self.up.carry(child, [0; 2], parent, step);
    }

    fn resume(&mut self, parent: &mut Fields, child: &mut Fields) {
        self.refine(parent, child);
        self.coarsen(parent, child);
    }
}

impl<F: Format> Transferable for Field<F> {
    fn transfers(
        &self,
        handles: &[&dyn Transferable],
        blocks: &mut [&mut Fields],
        parents: &[usize],
    ) -> Result<Vec<Box<dyn Transfer>>> {
        let (handles, reach) =
            (typed::<Self>(handles)?, blocks[0].schedule().field_reaches[self.key().index]);
        if reach == 0 {
            return Ok(Vec::new());
        }
        let all: Vec<_> = blocks.iter().map(|fields| ghosts(fields.block(), reach)).collect();
        for ((field, fields), ghosts) in handles.iter().zip(&mut *blocks).zip(&all) {
            field.lay_out_level_ghosts(fields, ghosts.iter().map(|ghost| ghost.node).collect());
        }
        let one_way = |from: usize, to: usize, owner: Owner| {
            OneWay::new(
                [&handles[from], &handles[to]],
                [blocks[from].block(), blocks[to].block()],
                &all[to],
                owner,
            )
        };
        let both_ways = |(child, &parent): (usize, &usize)| -> Result<Box<dyn Transfer>> {
            Ok(Box::new(BothWays {
                down: one_way(parent, child, Owner::Coarser)?,
                up: one_way(child, parent, Owner::Finer)?,
            }))
        };
        (1..).zip(parents).map(both_ways).collect()
    }
}
