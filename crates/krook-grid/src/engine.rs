//! The blocks of all levels, and the order of their steps.

use crate::block::Block;
use crate::builder::Builder;
use crate::refinement::{self, LevelInterface, Transfer};
use crate::stage::Stage;
use crate::storage::Fields;
use crate::subgrid::Subgrid;
use krook_numerics::Real;
use krook_sdk::{Error, Problem, Result};
use std::any::Any;

/// The fields and the stages of a whole grid. Its blocks are numbered as the problem's [grids](Problem::grids).
pub struct Engine<'a> {
    pub(crate) subgrids: Vec<Subgrid<'a>>,
    /// One for each block but the first, in their order.
    pub(crate) interfaces: Vec<LevelInterface>,
}

/// Where a stage first found that the solution had diverged.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Divergence {
    /// The step of the coarsest level, counted from the start of the run.
    pub step: u64,
    /// The host's number of the node.
    pub node: usize,
}

/// When a scheme is called between the steps of a block.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Moment {
    /// Before a step.
    Before,
    /// After it, and before those of the finer levels.
    After,
}

type Hook<'h, 'a> = &'h mut dyn FnMut(&mut Engine<'a>, usize, Moment) -> Result<()>;

impl<'a> Engine<'a> {
    /// Lets `build` register the fields and the stages of each block in turn. The stages compute with `T`.
    pub fn new<T: Real>(
        problem: &Problem<'a>,
        mut build: impl FnMut(&mut Builder<'a>) -> Result<()>,
    ) -> Result<Self> {
        Self::of_blocks(Block::all::<T>(problem), &mut build)
    }

    /// The same for a scheme without the feature `levels`, which has one block. It also gives what `build` does.
    pub fn uniform<T: Real, R>(
        problem: &Problem<'a>,
        build: impl FnOnce(&mut Builder<'a>) -> Result<R>,
    ) -> Result<(Self, R)> {
        let (mut build, mut built) = (Some(build), None);
        let refined =
            || Error::failed("the scheme has the feature `levels`, and builds only one block");
        let engine = Self::new::<T>(problem, |builder| {
            build.take().ok_or_else(refined)?(builder).map(|result| built = Some(result))
        })?;
        Ok((engine, built.ok_or_else(refined)?))
    }

    /// Starts anew at a `step` with other stages, and frees the old fields first. After an error it has no blocks.
    #[doc(hidden)]
    pub fn rebuild<T: Real>(
        &mut self,
        problem: &Problem<'a>,
        step: u64,
        build: impl FnMut(&mut Builder<'a>) -> Result<()>,
    ) -> Result<()> {
        (self.subgrids, self.interfaces) = (Vec::new(), Vec::new());
        *self = Self::new::<T>(problem, build)?;
        self.set_step(step);
        Ok(())
    }

    pub(crate) fn set_step(&mut self, step: u64) {
        for Subgrid { fields, .. } in &mut self.subgrids {
            fields.set_step(step << fields.block().grid().level());
        }
    }

    fn of_blocks(
        blocks: Vec<Block<'a>>,
        build: &mut dyn FnMut(&mut Builder<'a>) -> Result<()>,
    ) -> Result<Self> {
        if blocks.is_empty() {
            return Err(Error::failed("the host gave no grid"));
        }
        let (mut subgrids, mut transferable) = (Vec::new(), Vec::new());
        for block in blocks {
            let mut builder = Builder::new(block);
            build(&mut builder)?;
            transferable.push(std::mem::take(&mut builder.transferable));
            subgrids.push(Subgrid::new(builder)?);
        }
        let mut fields: Vec<_> = subgrids.iter_mut().map(|subgrid| &mut subgrid.fields).collect();
        let interfaces = refinement::interfaces(&mut fields, &transferable)?;
        let mut engine = Self { subgrids, interfaces };
        engine.start_transfers();
        Ok(engine)
    }

    /// Passes the initial state between the levels; again, if it has been set after the engine was built.
    #[doc(hidden)]
    pub fn start_transfers(&mut self) {
        self.transfer_all(&mut |transfer, parent, child| {
            transfer.refine(parent, child);
            transfer.coarsen(parent, child);
        });
    }

    /// The problem.
    pub fn problem(&self) -> &Problem<'a> {
        self.fields(0).block().problem()
    }

    /// The steps of the coarsest level so far.
    pub fn step(&self) -> u64 {
        self.fields(0).step()
    }

    /// The number of blocks: one, unless the grid is refined.
    pub fn blocks(&self) -> usize {
        self.subgrids.len()
    }

    /// The block that another lies in.
    #[doc(hidden)]
    pub fn parent(&self, block: usize) -> Option<usize> {
        Some(self.interfaces[block.checked_sub(1)?].parent)
    }

    /// The fields of a block, to read.
    pub fn fields(&self, block: usize) -> &Fields<'a> {
        &self.subgrids[block].fields
    }

    /// The same, to change.
    pub fn fields_mut(&mut self, block: usize) -> &mut Fields<'a> {
        &mut self.subgrids[block].fields
    }

    /// A block's first stage of a type.
    pub fn stage<S: Stage>(&self, block: usize) -> Option<&S> {
        self.subgrids[block].stages.iter().find_map(|stage| (&**stage as &dyn Any).downcast_ref())
    }

    /// The same with the block's fields, to change.
    #[doc(hidden)]
    pub fn stage_mut<S: Stage>(&mut self, block: usize) -> Option<(&mut S, &mut Fields<'a>)> {
        let Subgrid { stages, fields, .. } = &mut self.subgrids[block];
        Some((
            stages.iter_mut().find_map(|stage| (&mut **stage as &mut dyn Any).downcast_mut())?,
            fields,
        ))
    }

    /// Takes steps of the coarsest level, and stops soon after the solution has diverged.
    pub fn advance(&mut self, steps: u64) -> Result<Option<Divergence>> {
        self.cycle(0, steps, &mut None)
    }

    /// The same one step at a time, with a `hook` round each step of each block.
    #[doc(hidden)]
    pub fn advance_with(&mut self, steps: u64, hook: Hook<'_, 'a>) -> Result<Option<Divergence>> {
        self.cycle(0, steps, &mut Some(hook))
    }

    /// Takes steps of a block, each followed by two of each block within it.
    fn cycle(
        &mut self,
        block: usize,
        steps: u64,
        hook: &mut Option<Hook<'_, 'a>>,
    ) -> Result<Option<Divergence>> {
        let children: Vec<_> =
            (1..self.blocks()).filter(|&child| self.parent(child) == Some(block)).collect();
        let at_once = if children.is_empty() && hook.is_none() { steps.max(1) } else { 1 };
        for _ in 0..steps / at_once {
            hook.iter_mut().try_for_each(|hook| hook(self, block, Moment::Before))?;
            if let Some((step, node)) = self.subgrids[block].advance(at_once)? {
                let grid = self.fields(block).block().grid();
                return Ok(Some(Divergence {
                    step: step.div_ceil(1 << grid.level()),
                    node: grid.first_node() + node,
                }));
            }
            hook.iter_mut().try_for_each(|hook| hook(self, block, Moment::After))?;
            for &child in &children {
                self.transfer(child, &mut |transfer, parent, child| transfer.refine(parent, child));
                if let found @ Some(_) = self.cycle(child, 2, hook)? {
                    return Ok(found);
                }
                self.transfer(child, &mut |transfer, parent, child| {
                    transfer.coarsen(parent, child)
                });
            }
        }
        Ok(None)
    }

    /// Does something for each field that passes between a block and its parent.
    fn transfer(
        &mut self,
        child: usize,
        work: &mut dyn FnMut(&mut dyn Transfer, &mut Fields, &mut Fields),
    ) {
        let (LevelInterface { parent, transfers }, (outer, inner)) =
            (&mut self.interfaces[child - 1], self.subgrids.split_at_mut(child));
        transfers.iter_mut().for_each(|transfer| {
            work(&mut **transfer, &mut outer[*parent].fields, &mut inner[0].fields)
        });
    }

    pub(crate) fn transfer_all(
        &mut self,
        work: &mut dyn FnMut(&mut dyn Transfer, &mut Fields, &mut Fields),
    ) {
        (1..self.blocks()).for_each(|child| self.transfer(child, work));
    }

    /// Brings the halos up to date, for a scheme that reads neighbours between steps. All ranks call this together.
    pub fn refresh_halos(&mut self) -> Result<()> {
        self.subgrids.iter_mut().try_for_each(Subgrid::refresh_halo)
    }

    /// On several ranks, the bytes that this one sends in an exchange.
    #[doc(hidden)]
    pub fn halo_bytes(&self) -> Option<usize> {
        self.subgrids[0].halo.as_ref().map(|halo| halo.bytes())
    }
}
