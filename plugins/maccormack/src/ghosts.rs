//! Extends the gas through the walls, to one layer of ghost cells.

use krook_gas::{Primitive, Walls};
use krook_grid::{Access, Field, Fields, Segment, Stage};
use krook_sdk::{Problem, Result};
use std::ops::RangeInclusive;

pub(crate) struct FillGhosts {
    walls: Walls,
    max_steps: u64,
    gas: Field<f64>,
    /// Whether the gas is that of the step's end, rather than of its start.
    is_predicted: bool,
}

impl FillGhosts {
    pub(crate) fn new(
        problem: &Problem,
        walls: &Walls,
        gas: &Field<f64>,
        is_predicted: bool,
    ) -> Self {
        Self {
            walls: walls.clone(),
            max_steps: Walls::max_steps(problem),
            gas: gas.clone(),
            is_predicted,
        }
    }
}

impl Stage for FillGhosts {
    fn access(&self) -> Access {
        Access::new().fills_ghosts(&self.gas, 1)
    }

    fn update(&self, segment: &Segment) -> Option<usize> {
        let mut nodes =
            self.walls.nodes_among(segment.first_cell(), segment.nodes().len()).peekable();
        nodes.peek()?;
        let mut cells = self.gas.ghosts(segment);
        for node in nodes {
            self.walls.for_each_ghost(node, 1, |ghost| {
                let gas = self
                    .walls
                    .gas(ghost, &|cell| Primitive::gathered(|values| cells.gather(cell, values)));
                cells.set(ghost, &gas.components());
            });
        }
        None
    }

    fn prepare(&mut self, fields: &mut Fields, steps: RangeInclusive<u64>) -> Result<()> {
        self.walls.evaluate(fields.block().problem(), steps.start() - u64::from(!self.is_predicted))
    }

    fn max_steps(&self) -> u64 {
        self.max_steps
    }
}
