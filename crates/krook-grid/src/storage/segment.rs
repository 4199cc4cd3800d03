//! The token with which a stage opens its fields.

use crate::access::Key;
use crate::block::{Block, RowCells};
use crate::schedule::Permit;
use std::cell::Cell;
use std::ops::Range;

/// One segment of a row, during one stage of one step. Its cells are known by their `x`, from 0.
pub struct Segment<'s> {
    pub(super) block: &'s Block<'s>,
    pub(super) owner: u64,
    pub(super) number: usize,
    pub(super) cells: RowCells,
    /// The y and z of those.
    pub(super) row: [usize; 2],
    pub(super) runs: &'s [Range<usize>],
    pub(super) step: u64,
    /// By field.
    pub(super) permits: &'s [Permit],
    /// The bits of the fields that are open to read, and to write.
    pub(super) opened: [Cell<u64>; 2],
    /// The worker's memory for transient fields.
    pub(super) transient: *mut u8,
    /// Whether this worker has just taken the segment before it along y through this phase.
    pub(super) follows_row: bool,
    /// Whether this worker holds the next segment too.
    pub(super) holds_next: bool,
}

impl<'s> Segment<'s> {
    /// Its block.
    #[inline]
    pub fn block(&self) -> &'s Block<'s> {
        self.block
    }

    /// Its number in the block.
    #[inline]
    pub fn number(&self) -> usize {
        self.number
    }

    /// The step that is being taken, counted from 1 on the block's level. Between steps, the last that was taken.
    #[inline]
    pub fn step(&self) -> u64 {
        self.step
    }

    /// Its nodes.
    #[inline]
    pub fn nodes(&self) -> Range<usize> {
        self.block.nodes_of(&self.cells)
    }

    /// The indices of its first cell in the block.
    #[inline]
    pub fn first_cell(&self) -> [usize; 3] {
        [self.cells.xs.start, self.row[0], self.row[1]]
    }

    /// The `x` of its active cells, in whole SIMD vectors. What a stage writes to their idle lanes is dropped.
    #[inline]
    pub fn runs(&self) -> &'s [Range<usize>] {
        self.runs
    }

    /// Whether transient fields still hold what this stage left for the segment before this one along y.
    #[doc(hidden)]
    #[inline]
    pub fn follows_row(&self) -> bool {
        self.follows_row
    }

    /// The cells and idle lanes that a vector may be stored to.
    #[inline]
    pub(super) fn span(&self) -> usize {
        let is_last = self.cells.xs.end == self.block.grid().shape()[0];
        self.cells.xs.len() + usize::from(is_last) * self.block.lanes()
    }

    #[inline]
    #[track_caller]
    pub(super) fn permit(&self, key: Key) -> Permit {
        assert!(key.owner == self.owner, "the field is of another block");
        self.permits[key.index]
    }

    /// Notes that the buffer of a field that this step writes is being read.
    #[inline]
    #[track_caller]
    pub(super) fn borrow(&self, key: Key) {
        assert!(
            self.opened[1].get() >> key.index & 1 == 0,
            "a stage reads a field that it has opened to write"
        );
        self.opened[0].set(self.opened[0].get() | 1 << key.index);
    }

    /// Notes that it is being changed.
    #[inline]
    #[track_caller]
    pub(super) fn borrow_mut(&self, key: Key) {
        let open = self.opened[0].get() | self.opened[1].get();
        assert!(open >> key.index & 1 == 0, "a stage opens a field to write that it has open");
        self.opened[1].set(self.opened[1].get() | 1 << key.index);
    }

    /// Checks that the stage may write a field, and has not opened it yet.
    #[inline]
    #[track_caller]
    pub(super) fn open_to_write(&self, key: Key) {
        assert!(self.permit(key).writes, "a stage writes a field that it has not declared");
        self.borrow_mut(key);
    }
}
