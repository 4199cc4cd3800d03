//! Builds a model's grid.

use super::block::Block;
use super::partition::{Communicator, Partition};
use super::{Grid, Sealed, layout, nesting, refinement};
use crate::{Context, Model, Region};
use krook_case::Result;

/// No scheme holds a cell in fewer bytes, so a larger grid is refused before it is built.
const LEAST_BYTES_PER_CELL: u64 = 32;

impl Grid {
    /// Without `has_levels`, the case's finer spacings are left out. A `communicator` shares a uniform grid.
    pub(crate) fn new(
        model: &Model,
        has_levels: bool,
        communicator: Option<&Communicator>,
        context: &mut Context,
    ) -> Result<Self> {
        let max_cells = (context.memory / LEAST_BYTES_PER_CELL) as usize
            * communicator.map_or(1, |communicator| communicator.count);
        let (corners, coarsest) = layout::fit(model, max_cells)?;
        let region = Region::new(model, corners, coarsest.spacing);
        let moving_solid = |solid: &crate::solid::Solid| {
            let (patch, bounds) = (
                region.space.patches.iter().position(|name| *name == solid.name)?,
                solid.form.bounds(),
            );
            let corners =
                [bounds.min, bounds.max].map(|corner| corner.map(|x| x.clamp(-1e30, 1e30)));
            Some((patch, region.round(solid), corners))
        };
        let refinements = if has_levels {
            refinement::gather(model, &region, &coarsest, context)?
        } else {
            Vec::new()
        };
        let mut grid = Self {
            sealed: Sealed::default(),
            moving_solids: model
                .solids
                .iter()
                .filter(|solid| solid.moves)
                .filter_map(moving_solid)
                .collect(),
            blocks: match communicator {
                Some(communicator) => {
                    vec![Block::of_rank(
                        &region,
                        &coarsest,
                        Partition::new(&region, &coarsest, communicator)?,
                    )]
                }
                None => nesting::blocks(&region, coarsest, &refinements, max_cells)?,
            },
            region,
        };
        grid.keep_connected(model, communicator, context).map(|()| grid)
    }
}
