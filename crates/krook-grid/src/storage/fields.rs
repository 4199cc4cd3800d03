//! The fields of one block, and the only two places where a [`Segment`] is made: in a step, and in an edit.

use super::pages::{CACHE_LINE, Pages};
use super::segment::Segment;
use super::stored::{Extent, Purpose, Storage, Written};
use crate::access::{Access, Key, MAX_REACH};
use crate::block::{Block, RowCells};
use crate::format::Codec;
use crate::schedule::{Buffering, Permit, Schedule};
use crate::sweep::{Machine, Sweep, Work};
use krook_sdk::Result;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Segments that are edited in one task.
const SEGMENTS_PER_TASK: usize = 32;

/// Between steps, a segment may read and write its own cells of any field.
const EDITING: [Permit; 64] =
    [Permit { read_reach: Some(0), writes: true, ghost_reach: None, reads_written: true }; 64];

/// The values of all fields of one block. Whoever holds this may read them between steps.
pub struct Fields<'a> {
    block: Block<'a>,
    owner: u64,
    step: u64,
    storages: Vec<Arc<dyn Storage>>,
    /// The bytes of one worker's transient fields.
    transient_bytes: usize,
    plan: Option<Plan>,
}

/// Works on a segment by its number, with an item and with memory for transient fields.
type Task<'t, I> = dyn Fn(&Fields, usize, &I, &mut [u64]) -> Result<()> + Sync + 't;

/// How the steps are taken.
struct Plan {
    schedule: Schedule,
    sweep: Sweep,
    transient: Pages<u8>,
}

impl<'a> Fields<'a> {
    pub(crate) fn new(block: Block<'a>) -> Self {
        static OWNERS: AtomicU64 = AtomicU64::new(0);
        let owner = OWNERS.fetch_add(1, Ordering::Relaxed);
        assert!(u32::try_from(block.segments()).is_ok(), "a block has too many rows");
        Self { block, owner, step: 0, storages: Vec::new(), transient_bytes: 0, plan: None }
    }

    /// Their block.
    #[inline]
    pub fn block(&self) -> &Block<'a> {
        &self.block
    }

    /// The steps that its level has taken.
    #[inline]
    pub fn step(&self) -> u64 {
        self.step
    }

    pub(crate) fn set_step(&mut self, step: u64) {
        self.step = step;
    }

    /// The key that the next field will have.
    pub(super) fn next_key(&self) -> Key {
        assert!(
            self.plan.is_none() && self.storages.len() < EDITING.len(),
            "no more fields can be registered"
        );
        Key { owner: self.owner, index: self.storages.len() }
    }

    pub(super) fn register<S: Storage + 'static>(&mut self, storage: S) -> Arc<S> {
        let storage = Arc::new(storage);
        self.storages.push(storage.clone());
        storage
    }

    /// Makes room in each worker's transient memory, and gives where it starts.
    pub(super) fn reserve_transient(&mut self, bytes: usize) -> usize {
        let start = self.transient_bytes;
        self.transient_bytes += bytes.next_multiple_of(2 * CACHE_LINE);
        start
    }

    #[inline]
    #[track_caller]
    pub(super) fn check(&self, key: Key) {
        assert!(key.owner == self.owner, "the field is of another block");
    }

    /// Derives the phases and the tiles of some stages. Beyond its runs, each segment has a cost in cell updates, and
    /// all together some more bytes.
    pub(crate) fn plan(
        &mut self,
        stages: &[Access],
        extra_cost: &dyn Fn(&Self, usize) -> [usize; 2],
        machine: Machine,
    ) -> Result<()> {
        let bufferings: Vec<_> = self.storages.iter().map(|storage| storage.buffering()).collect();
        let (schedule, block) = (Schedule::new(self.owner, &bufferings, stages)?, &self.block);
        let mut bytes: usize = self.storages.iter().map(|storage| storage.bytes()).sum();
        let cost = |segment: usize| {
            let [cost, more_bytes] = extra_cost(self, segment);
            bytes += more_bytes;
            cost + block.runs(segment).iter().map(|run| run.len()).sum::<usize>()
        };
        let (costs, [_, ny, nz]): (Vec<_>, _) =
            ((0..block.segments()).map(cost).collect(), block.grid().shape());
        let work = Work {
            shape: [block.segments_in_row(), ny, nz],
            periodic: [0, 1, 2].map(|axis| block.is_periodic(axis)),
            costs: &costs,
            bytes: (bytes / costs.iter().filter(|&&cost| cost > 0).count().max(1)).max(1),
            reach: schedule.reach,
        };
        let sweep = Sweep::new(work, machine);
        let transient = Pages::zeros(sweep.workers() * self.transient_bytes)?;
        self.plan = Some(Plan { schedule, sweep, transient });
        Ok(())
    }

    fn planned(&self) -> &Plan {
        self.plan.as_ref().expect("the engine has been built")
    }

    pub(crate) fn schedule(&self) -> &Schedule {
        &self.planned().schedule
    }

    #[inline(always)]
    fn segment<'s>(
        &'s self,
        number: usize,
        step: u64,
        permits: &'s [Permit],
        transient: *mut u8,
    ) -> Segment<'s> {
        let (cells, rows) = (self.block.cells(number), self.block.grid().shape()[1] as u32);
        Segment {
            block: &self.block,
            owner: self.owner,
            number,
            row: [cells.row as u32 % rows, cells.row as u32 / rows].map(|index| index as usize),
            cells,
            runs: self.block.runs(number),
            step,
            permits,
            opened: Default::default(),
            transient,
            follows_row: false,
            holds_next: false,
        }
    }

    /// Calls `update(stage, segment)` for the next `steps` steps, and leaves the count of steps alone. A segment is left
    /// out of a phase, counted from 0, unless it `takes_part(phase, segment)`. Later stages of a phase may `prefetch` while the
    /// first one works.
    pub(crate) fn sweep(
        &mut self,
        steps: usize,
        takes_part: impl Fn(usize, usize) -> bool + Sync,
        prefetch: impl Fn(usize, &Segment) + Sync,
        update: impl Fn(usize, &Segment) + Sync,
    ) {
        let (fields, Plan { schedule, sweep, transient }) = (&*self, self.planned());
        let (block, phases, in_row) =
            (&fields.block, schedule.phases.len(), fields.block.segments_in_row());
        let bits = fields
            .storages
            .iter()
            .enumerate()
            .map(|(field, storage)| u64::from(storage.completes_stages()) << field);
        let completed: u64 = bits.sum();
        let launch = |workers, worker: &(dyn Fn(usize) + Sync)| {
            block.problem().host().parallel_for(workers, worker)
        };
        sweep.run(launch, steps * phases, &|worker, phase, numbers| {
            let (step, stages) =
                (fields.step + 1 + (phase / phases) as u64, &schedule.phases[phase % phases]);
            let transient = transient.at(worker * fields.transient_bytes, fields.transient_bytes);
            for number in numbers.clone().filter(|&number| takes_part(phase, number)) {
                let follows_row =
                    number >= numbers.start + in_row && takes_part(phase, number - in_row);
                let mut segment = fields.segment(number, step, &[], transient);
                (segment.follows_row, segment.holds_next) = (follows_row, number + 1 < numbers.end);
                for stage in stages.clone().skip(1) {
                    prefetch(stage, &segment);
                }
                for stage in stages.clone() {
                    (segment.permits, segment.opened) =
                        (&schedule.permits[stage], Default::default());
                    update(stage, &segment);
                    if segment.opened[1].get() & completed != 0 {
                        // SAFETY: the stage's views ended with its call.
                        unsafe { fields.complete_opened(&segment) };
                    }
                }
            }
        });
    }

    fn reach_of(&self, field: usize) -> usize {
        self.plan.as_ref().map_or(MAX_REACH, |plan| plan.schedule.field_reaches[field])
    }

    /// # Safety
    /// No view of the segment is alive.
    unsafe fn complete_opened(&self, segment: &Segment) {
        let mut opened = segment.opened[1].get();
        while opened != 0 {
            let field = opened.trailing_zeros() as usize;
            let (permit, storage) = (segment.permits[field], &self.storages[field]);
            let complete = |step: u64, written: Written| {
                // SAFETY: the permit lets this segment write that.
                unsafe {
                    storage.complete(
                        &self.block,
                        segment.number,
                        step,
                        written,
                        self.reach_of(field),
                    )
                }
            };
            if permit.writes {
                complete(segment.step, Written::Cells);
            }
            if permit.ghost_reach.is_some() {
                complete(segment.step - u64::from(!permit.reads_written), Written::Ghosts);
            }
            opened &= opened - 1;
        }
    }

    /// Lets `change` rewrite some segments between steps, in parallel. Each comes with an item, and in rising order.
    #[doc(hidden)]
    pub fn edit<I: Sync>(
        &mut self,
        items: &[(usize, I)],
        change: &(dyn Fn(&Segment, &I) -> Result<()> + Sync),
    ) -> Result<()> {
        self.for_each(items, &|fields, number, item, transient| {
            let segment =
                fields.segment(number, fields.step, &EDITING, transient.as_mut_ptr().cast());
            change(&segment, item)?;
            // SAFETY: the views ended with that call.
            unsafe { fields.complete_opened(&segment) };
            Ok(())
        })
    }

    /// The same for all segments.
    #[doc(hidden)]
    pub fn edit_all(&mut self, change: &(dyn Fn(&Segment) -> Result<()> + Sync)) -> Result<()> {
        let all: Vec<_> = (0..self.block.segments()).map(|number| (number, ())).collect();
        self.edit(&all, &|segment, ()| change(segment))
    }

    /// Each segment goes to one task, which has its own memory for transient fields.
    fn for_each<I: Sync>(&mut self, items: &[(usize, I)], task: &Task<I>) -> Result<()> {
        assert!(
            items.is_sorted_by(|a, b| a.0 < b.0)
                && items.last().is_none_or(|last| last.0 < self.block.segments())
        );
        let fields = &*self;
        let outcomes =
            fields.block.problem().host().parallel_map(items.chunks(SEGMENTS_PER_TASK), |items| {
                let mut transient = vec![0; fields.transient_bytes / size_of::<u64>()];
                items
                    .iter()
                    .try_for_each(|(number, item)| task(fields, *number, item, &mut transient))
            });
        outcomes.into_iter().collect()
    }

    /// The fields that make up the state, in the order in which they were registered.
    fn state(&self) -> impl Iterator<Item = (usize, &dyn Storage)> {
        let storages = self.storages.iter().map(|storage| &**storage).enumerate();
        storages.filter(|&(field, storage)| {
            storage.buffering() != Buffering::Transient
                && (self.schedule().carries_state[field] || storage.is_result())
        })
    }

    /// # Safety
    /// Nobody else changes those cells meanwhile.
    unsafe fn extents(&self, cells: &RowCells, purpose: Purpose, visit: &mut dyn FnMut(Extent)) {
        let [nx, ny, nz] = self.block.grid().shape();
        assert!(cells.row < ny * nz && cells.xs.start < cells.xs.end && cells.xs.end <= nx);
        // SAFETY: as the caller vouches.
        self.state().for_each(|(_, storage)| unsafe {
            storage.extents(&self.block, cells, self.step, purpose, visit)
        });
    }

    /// Visits the stored values of the state of some cells.
    pub(crate) fn read_state(
        &self,
        cells: &RowCells,
        purpose: Purpose,
        visit: &mut dyn FnMut(Codec, &[u8]),
    ) {
        // SAFETY: nothing is written while the fields are borrowed.
        unsafe {
            self.extents(cells, purpose, &mut |it| {
                visit(it.codec, std::slice::from_raw_parts(it.first, it.bytes))
            });
        }
    }

    /// The bytes of those.
    pub(crate) fn state_bytes(&self, cells: &RowCells, purpose: Purpose) -> usize {
        let mut total = 0;
        self.read_state(cells, purpose, &mut |_, bytes| total += bytes.len());
        total
    }

    /// Lets `visit` replace them.
    pub(crate) fn write_state(
        &mut self,
        cells: &RowCells,
        visit: &mut dyn FnMut(Codec, &mut [u8]),
    ) {
        // SAFETY: we hold all fields.
        unsafe { self.replace(cells, Purpose::Whole, visit) }
    }

    /// Replaces the state of some segments of the halo, which come in rising order, by packed bytes.
    pub(crate) fn unpack(&mut self, packed: &[(usize, &[u8])]) -> Result<()> {
        self.for_each(packed, &|fields, number, &(mut bytes), _| {
            let mut take = |_, stored: &mut [u8]| {
                stored.copy_from_slice(bytes.split_off(..stored.len()).unwrap_or_default())
            };
            // SAFETY: we hold all fields, and this task alone has the segment.
            unsafe { fields.replace(&fields.block.cells(number), Purpose::Halo, &mut take) };
            Ok(())
        })
    }

    /// # Safety
    /// Nobody else uses the segments of those cells meanwhile.
    unsafe fn replace(
        &self,
        cells: &RowCells,
        purpose: Purpose,
        visit: &mut dyn FnMut(Codec, &mut [u8]),
    ) {
        let nodes = self.block.nodes_of(cells);
        // SAFETY: as the caller vouches; any bytes are a stored value.
        unsafe {
            self.extents(cells, purpose, &mut |it| {
                visit(it.codec, std::slice::from_raw_parts_mut(it.first, it.bytes))
            });
            for segment in self.block.locate(nodes.start).0..=self.block.locate(nodes.end - 1).0 {
                for (field, storage) in self.state() {
                    storage.complete(
                        &self.block,
                        segment,
                        self.step,
                        Written::State,
                        self.reach_of(field),
                    );
                }
            }
        }
    }

    /// The state that belongs to no cell, by its names in a checkpoint.
    pub(crate) fn buffers(&self) -> Vec<(&'static str, Codec, &[u8])> {
        // SAFETY: nothing is written while the fields are borrowed.
        unsafe {
            let all = self.state().flat_map(|(_, storage)| storage.buffers());
            all.map(|(name, it)| (name, it.codec, std::slice::from_raw_parts(it.first, it.bytes)))
                .collect()
        }
    }

    /// The same, to change.
    pub(crate) fn buffers_mut(&mut self) -> Vec<(&'static str, Codec, &mut [u8])> {
        // SAFETY: we hold all fields, and no two buffers overlap.
        unsafe {
            let all = self.state().flat_map(|(_, storage)| storage.buffers());
            all.map(|(name, it)| {
                (name, it.codec, std::slice::from_raw_parts_mut(it.first, it.bytes))
            })
            .collect()
        }
    }
}
