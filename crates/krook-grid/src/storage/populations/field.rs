//! The populations of a block, as a registered field.

use super::interface::{Buffers, Interface, InterfaceDraft, Interfaces, bundles};
use super::place::{Addresses, Place};
use super::slots::Slots;
use super::table::{SlotTable, opposite};
use crate::access::{Key, Registered};
use crate::block::{Block, RowCells};
use crate::format::Format;
use crate::storage::fields::Fields;
use crate::storage::guarded::Guarded;
use crate::storage::pages::{Pages, prefetch, prefetch_bytes};
use crate::storage::segment::Segment;
use crate::storage::stored::{Extent, Purpose, Storage, Written};
use krook_numerics::Real;
use krook_sdk::Result;
use rustc_hash::FxHashMap;
use std::ops::Range;
use std::sync::Arc;

/// What joins a block's populations to other levels.
struct Coupling<T> {
    interfaces: Option<Interfaces<T>>,
    /// The ghosts whose populations are all wanted, each with their places in the incoming buffers if they come.
    whole_ghosts: FxHashMap<usize, Option<Vec<usize>>>,
}

struct Array<F: Format> {
    key: Key,
    velocities: &'static [[i32; 3]],
    table: SlotTable,
    values: Pages<F::Stored>,
    coupling: Guarded<Coupling<F::Real>>,
}

impl<F: Format> Array<F> {
    #[inline(always)]
    fn addresses<'s>(
        &'s self,
        block: &'s Block,
        segment: usize,
        step: u64,
    ) -> Addresses<'s, F::Stored> {
        let (runs, directions) = (block.run_numbers(segment), self.velocities.len());
        let origins =
            &self.table.origins[step as usize % 2][runs.start * directions..runs.end * directions];
        Addresses { base: self.values.first(), runs: block.runs(segment), origins, directions }
    }

    /// # Safety
    /// The caller holds the segment for `'s`, and none beside it is in another step meanwhile.
    #[inline(always)]
    unsafe fn slots<'s>(&'s self, block: &'s Block, segment: usize, step: u64) -> Slots<'s, F> {
        // SAFETY: as the caller vouches.
        unsafe {
            let interfaces = self.coupling.unchecked().interfaces.as_ref();
            let interface = interfaces
                .and_then(|(all, buffers)| Some(((*all.at(segment)?).as_mut()?, buffers)));
            Slots::new(
                self.addresses(block, segment, step),
                (self.key, segment),
                step,
                self.table.images(segment, step),
                interface,
            )
        }
    }

    /// The slot that holds a value between steps: not a periodic image, but what it stands for.
    #[inline]
    fn real_slot(&self, segment: usize, step: u64, slot: usize) -> usize {
        self.table
            .images(segment, step)
            .iter()
            .find(|[image, _]| *image == slot)
            .map_or(slot, |&[_, real]| real)
    }
}

impl<F: Format> Storage for Array<F> {
    fn bytes(&self) -> usize {
        self.values.len() * size_of::<F::Stored>()
    }

    /// For each unbroken stretch of active cells, each collided population in turn.
    unsafe fn extents(
        &self,
        block: &Block,
        cells: &RowCells,
        step: u64,
        _: Purpose,
        visit: &mut dyn FnMut(Extent),
    ) {
        let (mut nodes, mut pieces) = (block.nodes_of(cells), Vec::new());
        while let Some(mut start) = nodes.clone().find(|&node| block.is_active(node)) {
            nodes.start =
                (start..nodes.end).find(|&node| !block.is_active(node)).unwrap_or(nodes.end);
            // Within one segment, a stretch lies in one run.
            pieces.clear();
            while start < nodes.start {
                let (segment, x) = block.locate(start);
                let count = nodes.start.min(block.nodes(segment).end) - start;
                let place = Place::new(block.runs(segment), x);
                assert!(place.fits(block.runs(segment), count));
                pieces.push((segment, self.addresses(block, segment, step), place, count));
                start += count;
            }
            for i in 0..self.velocities.len() {
                for &(segment, addresses, place, count) in &pieces {
                    let first = addresses.number(place, opposite(i));
                    let mut emit = |first: usize, count: usize| {
                        visit(Extent::of::<F>(self.values.at(first, count), count))
                    };
                    if count == 1 || self.table.images(segment, step).is_empty() {
                        emit(self.real_slot(segment, step, first), count);
                    } else {
                        emit(self.real_slot(segment, step, first), 1);
                        emit(first + 1, count - 2);
                        emit(self.real_slot(segment, step, first + count - 1), 1);
                    }
                }
            }
        }
    }

    unsafe fn buffers(&self) -> Vec<(&'static str, Extent)> {
        // SAFETY: as the caller vouches.
        let Some((_, Buffers { incoming: [even, odd], latest, .. })) =
            (unsafe { &self.coupling.unchecked().interfaces })
        else {
            return Vec::new();
        };
        let named = [("joints", latest), ("ghosts", even), ("ghosts", odd)];
        named
            .map(|(name, values)| (name, Extent::of::<F::Real>(values.first(), values.len())))
            .into()
    }

    unsafe fn complete(
        &self,
        block: &Block,
        segment: usize,
        step: u64,
        written: Written,
        _: usize,
    ) {
        if written == Written::State {
            // SAFETY: as the caller vouches. Closing the slots notes what they send along ghost links.
            drop(unsafe { self.slots(block, segment, step) });
        }
    }
}

/// Populations that move to a touching cell in each step, held once and only where there is fluid.
pub struct Populations<F: Format>(Arc<Array<F>>);

impl<F: Format> Clone for Populations<F> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<F: Format> Registered for Populations<F> {
    fn key(&self) -> Key {
        self.0.key
    }
}

impl<F: Format> Populations<F> {
    pub(crate) fn new(fields: &mut Fields, velocities: &'static [[i32; 3]]) -> Result<Self> {
        let (key, table) =
            (fields.next_key(), SlotTable::new(fields.block(), velocities, size_of::<F::Stored>()));
        let coupling =
            Guarded::new(key, Coupling { interfaces: None, whole_ghosts: FxHashMap::default() });
        Ok(Self(fields.register(Array {
            key,
            velocities,
            values: Pages::zeros(table.count)?,
            table,
            coupling,
        })))
    }

    /// The bytes that they would take on a block.
    pub fn bytes(block: &Block, velocities: &[[i32; 3]]) -> usize {
        let table = SlotTable::new(block, velocities, size_of::<F::Stored>());
        table.count * size_of::<F::Stored>() + table.bytes()
    }

    pub(crate) fn velocities(&self) -> &'static [[i32; 3]] {
        self.0.velocities
    }

    /// The slots of a segment, for a stage that [updates](crate::Access::updates) them. In a step, they hold what has
    /// streamed in from the block's other cells; between steps, what the last collision left.
    #[inline(always)]
    pub fn open<'s>(&'s self, segment: &'s Segment) -> Slots<'s, F> {
        segment.open_to_write(self.0.key);
        if segment.holds_next {
            self.prefetch(segment.block, segment.number + 1, segment.step);
        }
        // SAFETY: the segment is this worker's and lends them once; those beside it are in the same step or wait.
        unsafe { self.0.slots(segment.block, segment.number, segment.step) }
    }

    /// Starts to load the table of the slots of a segment that this worker holds.
    #[inline(always)]
    fn prefetch(&self, block: &Block, segment: usize, step: u64) {
        let addresses = self.0.addresses(block, segment, step);
        (0..addresses.directions)
            .step_by(8)
            .for_each(|i| prefetch(addresses.origins.as_ptr().wrapping_add(i)));
        prefetch(addresses.runs.as_ptr().wrapping_add(2));
        // SAFETY: the caller's segment is alive, and nobody has that one.
        unsafe {
            if let Some(next) =
                self.0.coupling.unchecked().interfaces.as_ref().and_then(|(all, _)| all.at(segment))
            {
                prefetch(next.wrapping_add(2));
                (*next).iter().for_each(Interface::prefetch);
            }
        }
    }

    /// Reads them between steps.
    #[inline]
    pub fn reader<'f>(&'f self, fields: &'f Fields) -> Reader<'f, F> {
        fields.check(self.0.key);
        Reader {
            array: &self.0,
            block: fields.block(),
            step: fields.step(),
            segment: 0,
            first_node: 0,
            run: 0..0,
            origins: &[],
        }
    }

    /// The numbers of slot `i` of a cell in even and in odd steps.
    pub(super) fn slot_numbers(
        &self,
        fields: &Fields,
        segment: usize,
        place: Place,
        i: usize,
    ) -> [usize; 2] {
        fields.check(self.0.key);
        [0, 1].map(|step| self.0.addresses(fields.block(), segment, step).number(place, i))
    }

    /// Whether 32 bits can number all slots, as a [`LinkList`](super::LinkList) needs.
    pub fn takes_link_lists(&self) -> bool {
        u32::try_from(self.0.values.len()).is_ok()
    }

    /// Before the engine is built: asks for all populations of a ghost, and not only for those that stream in.
    pub fn request_ghost(&self, fields: &mut Fields, node: usize) {
        self.0.coupling.get_mut(fields).whole_ghosts.insert(node, None);
    }

    /// Afterwards: their places among the [`incoming`](Self::incoming) ones, unless the other level has no fluid there.
    pub fn ghost_places<'f>(&'f self, fields: &'f Fields, node: usize) -> Option<&'f [usize]> {
        self.0.coupling.get(fields).whole_ghosts.get(&node)?.as_deref()
    }

    /// The ghosts' collided populations of a step that is about to be streamed.
    pub fn incoming<'f>(&'f self, fields: &'f Fields, step: u64) -> &'f [F::Real] {
        let Some((_, buffers)) = &self.0.coupling.get(fields).interfaces else { return &[] };
        let values = &buffers.incoming[step as usize % 2];
        // SAFETY: nothing is written while the fields are borrowed.
        unsafe { std::slice::from_raw_parts(values.first(), values.len()) }
    }

    /// Takes an amount for each direction off all populations that are on their way from other levels.
    pub fn lower_incoming(&self, fields: &mut Fields, amounts: &[f64]) {
        let Some((_, Buffers { incoming: [even, odd], latest, directions, .. })) =
            &mut self.0.coupling.get_mut(fields).interfaces
        else {
            return;
        };
        for values in [even, odd, latest] {
            for (value, &i) in values.values_mut().iter_mut().zip(&*directions) {
                *value = *value - F::Real::from_f64(amounts[usize::from(i)]);
            }
        }
    }

    /// Those that were [requested](Self::request_ghost), with where to note their places.
    pub(crate) fn whole_ghosts<'f>(
        &'f self,
        fields: &'f mut Fields,
    ) -> &'f mut FxHashMap<usize, Option<Vec<usize>>> {
        &mut self.0.coupling.get_mut(fields).whole_ghosts
    }

    /// Puts the interfaces to work. The incoming populations have these `directions`, and the first `from_coarser` of
    /// them come from the coarser level.
    pub(crate) fn install(
        &self,
        fields: &mut Fields,
        draft: InterfaceDraft,
        directions: Vec<u8>,
        from_coarser: usize,
    ) -> Result<()> {
        let block = fields.block();
        let bundles = bundles(self.0.velocities, block.problem().dimension());
        let interfaces =
            draft.finish(|segment| block.runs(segment), bundles, directions, from_coarser)?;
        self.0.coupling.get_mut(fields).interfaces = Some(interfaces);
        Ok(())
    }

    /// The outgoing buffer, the incoming ones of even and odd steps, and the latest values from the coarser level.
    pub(crate) fn buffers<'f>(&'f self, fields: &'f mut Fields) -> [&'f mut [F::Real]; 4] {
        match &mut self.0.coupling.get_mut(fields).interfaces {
            Some((_, Buffers { outgoing, incoming: [even, odd], latest, .. })) => {
                [outgoing, even, odd, latest].map(Pages::values_mut)
            }
            None => Default::default(),
        }
    }

    /// Fills the outgoing buffer from populations that have been replaced between steps.
    pub(crate) fn send_as_they_are(&self, fields: &mut Fields) -> Result<()> {
        fields.edit_all(&|segment| {
            self.open(segment).send_as_they_are();
            Ok(())
        })
    }
}

/// Gives the populations that the last collision left at any active node; fastest for one after another.
pub struct Reader<'f, F: Format> {
    array: &'f Array<F>,
    block: &'f Block<'f>,
    step: u64,
    /// Of the node that was read last: its segment, that one's first node, the nodes of its run, and their origins.
    segment: usize,
    first_node: usize,
    run: Range<usize>,
    origins: &'f [usize],
}

impl<F: Format> Reader<'_, F> {
    /// Fills `g`, and gives the node's segment and its `x` there.
    #[inline]
    pub fn collided(&mut self, node: usize, g: &mut [f64]) -> (usize, usize) {
        if !self.run.contains(&node) {
            self.move_to(node);
        }
        let (array, x, origins) = (self.array, node - self.first_node, &self.origins[..g.len()]);
        let is_at_end =
            self.block.is_periodic(0) && (x == 0 || x + 1 == self.block.grid().shape()[0]);
        for (i, origin) in origins.iter().enumerate() {
            let slot = origin.wrapping_add(x);
            let slot =
                if is_at_end { array.real_slot(self.segment, self.step, slot) } else { slot };
            // SAFETY: the slot is in the array, and nothing is written while the fields are borrowed.
            g[opposite(i)] = F::decode(unsafe { *array.values.first().add(slot) }).into();
        }
        (self.segment, x)
    }

    /// The same for as many nodes from this one on as `lines` holds, or as are left of its run: a line for each direction. Gives how
    /// many, and the first one's segment and `x`. Those of the nodes that are not active get values that mean nothing.
    #[inline]
    pub fn collided_lines<const N: usize>(
        &mut self,
        node: usize,
        lines: &mut [[f64; N]],
    ) -> (usize, (usize, usize)) {
        if !self.run.contains(&node) {
            self.move_to(node);
        }
        let (array, x, count) = (self.array, node - self.first_node, N.min(self.run.end - node));
        let images = array.table.images(self.segment, self.step);
        for (i, origin) in self.origins[..lines.len()].iter().enumerate() {
            let (first, line) = (origin.wrapping_add(x), &mut lines[opposite(i)][..count]);
            // SAFETY: the slots are in the array, and nothing is written while the fields are borrowed.
            let stored =
                unsafe { std::slice::from_raw_parts(array.values.at(first, count), count) };
            prefetch_bytes(stored.as_ptr_range().end, size_of_val(stored));
            line.iter_mut().zip(stored).for_each(|(g, &stored)| *g = F::decode(stored).into());
            for &[image, real] in
                images.iter().filter(|[image, _]| (first..first + count).contains(image))
            {
                // SAFETY: as above.
                line[image - first] = F::decode(unsafe { *array.values.at(real, 1) }).into();
            }
        }
        (count, (self.segment, x))
    }

    fn move_to(&mut self, node: usize) {
        let (segment, x) = self.block.locate(node);
        let (addresses, nodes) =
            (self.array.addresses(self.block, segment, self.step), self.block.nodes(segment));
        let place = Place::new(addresses.runs, x);
        let run = &addresses.runs[place.run()];
        (self.segment, self.first_node, self.origins) =
            (segment, nodes.start, addresses.origins_of(place));
        self.run = nodes.start + run.start..nodes.end.min(nodes.start + run.end);
    }
}
