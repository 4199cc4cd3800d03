//! What passes between a block and the one that it lies in.

use crate::storage::Fields;
use krook_sdk::{Error, Result};
use std::any::Any;

/// Carries one field across one level interface.
pub(crate) trait Transfer: Send + Sync {
    /// Gives the child its ghosts for the two steps that the parent has just taken as one.
    fn refine(&mut self, parent: &mut Fields, child: &mut Fields);

    /// Gives the parent its ghosts of that step, which the child has caught up with.
    fn coarsen(&mut self, parent: &mut Fields, child: &mut Fields);

    /// After a whole state has been loaded: renews the ghosts that are no part of it.
    fn resume(&mut self, _parent: &mut Fields, _child: &mut Fields) {}

    /// After cells have been changed: renews the ghosts that are part of the state.
    fn restart(&mut self, _parent: &mut Fields, _child: &mut Fields) -> Result<()> {
        Ok(())
    }
}

/// A kind of field that passes between levels.
pub(crate) trait Transferable: Any + Send + Sync {
    /// Gives a transfer for each block but the first, or none at all. `handles` are this field's on each block, and
    /// `parents` has the parent of each block but the first.
    fn transfers(
        &self,
        handles: &[&dyn Transferable],
        blocks: &mut [&mut Fields],
        parents: &[usize],
    ) -> Result<Vec<Box<dyn Transfer>>>;
}

/// The handles as their own type.
pub(super) fn typed<H: Transferable + Clone>(handles: &[&dyn Transferable]) -> Result<Vec<H>> {
    handles
        .iter()
        .map(|&handle| (handle as &dyn Any).downcast_ref().cloned().ok_or_else(unlike))
        .collect()
}

fn unlike() -> Error {
    Error::failed("the scheme has registered other fields on one block than on another")
}

/// What joins a block to the one that it lies in.
pub(crate) struct LevelInterface {
    pub(crate) parent: usize,
    pub(crate) transfers: Vec<Box<dyn Transfer>>,
}

/// That of each block but the first, from the fields that each has registered.
pub(crate) fn interfaces(
    blocks: &mut [&mut Fields],
    registered: &[Vec<Box<dyn Transferable>>],
) -> Result<Vec<LevelInterface>> {
    let parent = |child: &&mut Fields| {
        let grid = child.block().grid();
        let middle = grid.position(grid.node(grid.shape().map(|count| count / 2)));
        let is_parent = |outer: &&mut Fields| {
            outer.block().grid().level() + 1 == grid.level() && outer.block().holds(middle)
        };
        blocks
            .iter()
            .position(is_parent)
            .ok_or_else(|| Error::failed("the host's blocks are not nested"))
    };
    let parents = blocks[1..].iter().map(parent).collect::<Result<Vec<_>>>()?;
    let mut interfaces: Vec<_> =
        parents.iter().map(|&parent| LevelInterface { parent, transfers: Vec::new() }).collect();
    if registered.iter().any(|fields| fields.len() != registered[0].len()) {
        return Err(unlike());
    }
    for field in (0..registered[0].len()).filter(|_| !parents.is_empty()) {
        let handles: Vec<_> = registered.iter().map(|fields| &*fields[field]).collect();
        let transfers = handles[0].transfers(&handles, blocks, &parents)?;
        interfaces
            .iter_mut()
            .zip(transfers)
            .for_each(|(interface, transfer)| interface.transfers.push(transfer));
    }
    Ok(interfaces)
}
