//! What the engine needs of every kind of field.

use crate::block::{Block, RowCells};
use crate::format::{Codec, Format};
use crate::schedule::Buffering;

/// Why a state is taken out of the fields, or put back.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// For another rank's halo: only what belongs to cells.
    Halo,
    /// For a checkpoint or a state vector: also the sums over segments.
    Whole,
}

/// Stored values that follow each other in memory.
pub(super) struct Extent {
    pub(super) first: *mut u8,
    pub(super) bytes: usize,
    pub(super) codec: Codec,
}

impl Extent {
    pub(super) fn of<F: Format>(first: *mut F::Stored, count: usize) -> Self {
        Self { first: first.cast(), bytes: count * size_of::<F::Stored>(), codec: Codec::of::<F>() }
    }
}

/// What has been written in a segment.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Written {
    /// Its cells, by a stage.
    Cells,
    /// Its ghost cells beyond the box.
    Ghosts,
    /// Its state, through its extents.
    State,
}

/// The memory behind a handle. Its unsafe functions take the block that it was made for.
pub(super) trait Storage: Send + Sync {
    fn buffering(&self) -> Buffering {
        Buffering::Single
    }

    /// Whether it is part of the state even if no step reads it.
    fn is_result(&self) -> bool {
        false
    }

    /// The bytes that a sweep passes through.
    fn bytes(&self) -> usize {
        0
    }

    /// Visits where the state of some cells lies after `step`, in an order that depends neither on the processor's
    /// vectors nor on the ranks.
    ///
    /// # Safety
    /// Nobody else changes those cells meanwhile.
    unsafe fn extents(
        &self,
        _: &Block,
        _: &RowCells,
        _step: u64,
        _: Purpose,
        _visit: &mut dyn FnMut(Extent),
    ) {
    }

    /// The state that belongs to no cell, with its name in a checkpoint.
    ///
    /// # Safety
    /// Nobody else changes the field meanwhile.
    unsafe fn buffers(&self) -> Vec<(&'static str, Extent)> {
        Vec::new()
    }

    /// Whether [`complete`](Self::complete) has anything to do after a stage.
    fn completes_stages(&self) -> bool {
        false
    }

    /// Renews what follows from the values that were written for `step`, for stages that read so far.
    ///
    /// # Safety
    /// The caller may write that in the segment, and holds no view of it.
    unsafe fn complete(&self, _: &Block, _segment: usize, _step: u64, _: Written, _reach: usize) {}
}
