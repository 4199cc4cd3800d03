//! One part of a time step.

use crate::access::Access;
use crate::storage::{Fields, Segment};
use krook_sdk::Result;
use std::any::Any;
use std::ops::RangeInclusive;

/// One part of the time step of one block.
///
/// The engine calls it for each segment in each step, from many threads, with different parts of the block at
/// different steps. All that it remembers from step to step must be in registered fields.
pub trait Stage: Any + Send + Sync {
    /// The fields that it uses.
    fn access(&self) -> Access;

    /// Takes its part of a step in one segment. Gives the `x` of a cell at which the solution has diverged, if any.
    fn update(&self, segment: &Segment) -> Option<usize>;

    /// Works out what the next `steps` need from the host, such as boundary values that vary in time.
    fn prepare(&mut self, _fields: &mut Fields, _steps: RangeInclusive<u64>) -> Result<()> {
        Ok(())
    }

    /// The most steps that [`prepare`](Self::prepare) can take at once.
    fn max_steps(&self) -> u64 {
        u64::MAX
    }

    /// Starts to load what it will read in a segment, while the stages before it work there. It can open no field.
    #[doc(hidden)]
    fn prefetch(&self, _segment: &Segment) {}

    /// Renews what it keeps for a segment whose state has been replaced, from a checkpoint or by another rank.
    #[doc(hidden)]
    fn restore(&self, _segment: &Segment) {}

    /// What a segment costs it beyond the cells: in updates of a cell, and in bytes.
    #[doc(hidden)]
    fn extra_cost(&self, _fields: &Fields, _segment: usize) -> [usize; 2] {
        [0; 2]
    }
}
