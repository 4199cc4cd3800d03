//! A field with values at every cell, which stages may read at neighbours.
//!
//! Values lie as `[z][y][buffer][component][x]`. Each line along x has a margin at both ends, for periodic images and
//! ghost cells, and room for a vector that overruns the row.

use super::fields::Fields;
use super::guarded::Guarded;
use super::pages::{CACHE_LINE, Pages, prefetch};
use super::segment::Segment;
use super::stored::{Extent, Purpose, Storage, Written};
use super::views::{Ghosts, Lines, RowOffsets, Stencil};
use crate::access::{Key, MAX_REACH, Registered};
use crate::block::{Block, RowCells};
use crate::format::{Format, MAX_LANES};
use crate::schedule::Buffering;
use bytemuck::Zeroable;
use krook_sdk::{Problem, Result};
use std::marker::PhantomData;
use std::ops::Range;
use std::sync::Arc;

/// The values before the array's first cell, which put that on a vector's boundary.
const LEAD: usize = MAX_LANES;

/// Further along a line, the processor has seen what is coming.
const PREFETCHED_BYTES: usize = 1024;

/// What a [`Field`] holds.
#[derive(Clone, Debug)]
#[must_use]
pub struct Layout {
    components: usize,
    buffering: Buffering,
    is_saved: bool,
    saves_previous: bool,
    ghost_layers: usize,
    name: Option<String>,
}

impl Layout {
    /// So many numbers at each cell.
    pub fn new(components: usize) -> Self {
        Self {
            components,
            buffering: Buffering::Single,
            is_saved: false,
            saves_previous: false,
            ghost_layers: 0,
            name: None,
        }
    }

    /// It keeps the step before too, so that a stage can read that at neighbours while it writes the next.
    pub fn double_buffered(self) -> Self {
        Self { buffering: Buffering::Double, ..self }
    }

    /// The same, and halos and checkpoints carry both steps.
    #[doc(hidden)]
    pub fn with_previous_saved(self) -> Self {
        Self { saves_previous: true, ..self.double_buffered() }
    }

    /// Checkpoints hold it even if no step reads it, since results do.
    pub fn saved(self) -> Self {
        Self { is_saved: true, ..self }
    }

    /// It only passes values from a stage to later ones in the same cell, and takes no memory beyond a cache.
    pub fn transient(self) -> Self {
        Self { buffering: Buffering::Transient, ..self }
    }

    /// It has so many layers of ghost cells beyond the faces of the box that are not periodic, up to [`MAX_REACH`].
    pub fn with_ghosts(self, layers: usize) -> Self {
        Self { ghost_layers: layers.min(MAX_REACH), ..self }
    }

    /// It is the scheme's [declared field](krook_sdk::Description::field) of that name, in the case's units, with one
    /// component or three. The engine starts it from `[initial]`, and lets the host read and write it.
    pub fn named(self, name: &str) -> Self {
        Self { name: Some(name.into()), ..self.saved() }
    }

    /// The most bytes that it takes on all of a problem's blocks, for a [`Plan`](krook_sdk::Plan).
    pub fn bytes<F: Format>(&self, problem: &Problem) -> u64 {
        let values = problem.grids().iter().map(|grid| {
            let ([nx, ny, nz], ghosts) = (grid.shape(), 2 * self.ghost_layers);
            let rows = (ny + ghosts) * (nz + ghosts * (problem.dimension() - 2));
            rows * self.buffers() * self.components * pitch(nx, crate::format::lanes::<F::Real>())
        });
        (values.sum::<usize>() * size_of::<F::Stored>()) as u64
    }

    fn buffers(&self) -> usize {
        match self.buffering {
            Buffering::Transient => 0,
            Buffering::Single => 1,
            Buffering::Double => 2,
        }
    }
}

fn pitch(cells: usize, lanes: usize) -> usize {
    (MAX_REACH + cells + lanes + MAX_REACH).next_multiple_of(lanes)
}

/// The cells whose values come from other levels.
struct LevelGhosts<S> {
    /// In rising order.
    nodes: Vec<usize>,
    /// For each segment and after the last, where its ghosts start; empty if there are none.
    firsts: Vec<usize>,
    /// As `[ghost][buffer][component]`.
    values: Vec<S>,
}

struct Array<F: Format> {
    key: Key,
    layout: Layout,
    pitch: usize,
    values: Pages<F::Stored>,
    /// For a transient field, where it starts in a worker's memory.
    transient_start: usize,
    /// Along y and z: the place of each row, from `MAX_REACH` before the first to as many after the last.
    rows: [Vec<usize>; 2],
    ghost_layers: [usize; 3],
    is_periodic: bool,
    /// The lanes of the runs that are no active cells, and for each segment and after the last where its start.
    idle: Vec<Range<usize>>,
    first_idle: Vec<usize>,
    level_ghosts: Guarded<LevelGhosts<F::Stored>>,
}

/// Values at every cell of a block. Clones are handles to the same values.
pub struct Field<F: Format>(Arc<Array<F>>);

impl<F: Format> Clone for Field<F> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<F: Format> Registered for Field<F> {
    fn key(&self) -> Key {
        self.0.key
    }
}

impl<F: Format> Array<F> {
    fn new(fields: &mut Fields, layout: Layout) -> Result<Self> {
        let (key, block) = (fields.next_key(), fields.block());
        let (shape, pitch) = (block.grid().shape(), pitch(block.grid().shape()[0], block.lanes()));
        let ghost_layers = std::array::from_fn(|axis| {
            layout.ghost_layers
                * usize::from(axis < block.problem().dimension() && !block.is_periodic(axis))
        });
        let line_values =
            layout.components.checked_mul(pitch).filter(|&values| (1..1 << 32).contains(&values));
        let mut stride =
            layout.buffers() * line_values.expect("a field has a sensible number of components");
        let rows = [1, 2].map(|axis| {
            let (count, ghosts, own_stride) =
                (shape[axis] as isize, ghost_layers[axis] as isize, stride);
            stride = stride.saturating_mul((count + 2 * ghosts) as usize);
            let place = |index: isize| match block.is_periodic(axis) {
                true => index.rem_euclid(count),
                false => index.clamp(-ghosts, count + ghosts - 1) + ghosts,
            };
            (-(MAX_REACH as isize)..count + MAX_REACH as isize)
                .map(|index| place(index) as usize * own_stride)
                .collect()
        });
        let (mut idle, mut first_idle) = (Vec::new(), vec![0]);
        for segment in (0..block.segments()).filter(|_| layout.buffers() > 0) {
            let nodes = block.nodes(segment);
            let lanes = block.runs(segment).iter().cloned().flatten();
            let lanes: Vec<_> =
                lanes.filter(|x| *x >= nodes.len() || !block.is_active(nodes.start + x)).collect();
            idle.extend(
                lanes.chunk_by(|a, b| a + 1 == *b).map(|lanes| lanes[0]..lanes[0] + lanes.len()),
            );
            first_idle.push(idle.len());
        }
        let is_periodic = block.is_periodic(0);
        let transient_values =
            usize::from(layout.buffers() == 0) * (LEAD + layout.components * pitch);
        Ok(Self {
            key,
            pitch,
            values: Pages::zeros(stride.saturating_add(LEAD))?,
            transient_start: fields.reserve_transient(transient_values * size_of::<F::Stored>()),
            rows,
            ghost_layers,
            is_periodic,
            idle,
            first_idle,
            level_ghosts: Guarded::new(
                key,
                LevelGhosts { nodes: Vec::new(), firsts: Vec::new(), values: Vec::new() },
            ),
            layout,
        })
    }

    #[inline(always)]
    fn buffer(&self, step: u64) -> usize {
        usize::from(self.layout.buffering == Buffering::Double) & step as usize
    }

    /// The first component at x = 0 that `step` leaves in the row with these indices, which may be a ghost row.
    #[inline]
    fn row(&self, [y, z]: [isize; 2], step: u64) -> *mut F::Stored {
        assert!(
            self.layout.buffering != Buffering::Transient,
            "a transient field has no values between steps"
        );
        let place = self.rows[0][MAX_REACH.wrapping_add_signed(y)]
            + self.rows[1][MAX_REACH.wrapping_add_signed(z)];
        self.values
            .first()
            .wrapping_add(LEAD + place + self.buffer(step) * self.layout.components * self.pitch)
    }

    #[inline]
    fn numbered_row(&self, block: &Block, row: usize, step: u64) -> *mut F::Stored {
        let (row, rows) = (row as u32, block.grid().shape()[1] as u32);
        self.row([(row % rows) as isize, (row / rows) as isize], step)
    }

    /// One component of a node.
    #[inline]
    fn node(&self, block: &Block, component: usize, node: usize, step: u64) -> *mut F::Stored {
        assert!(
            component < self.layout.components && node < block.grid().nodes(),
            "the field has no such value"
        );
        let count = block.grid().shape()[0];
        self.numbered_row(block, node / count, step)
            .wrapping_add(component * self.pitch + node % count)
    }

    /// On a periodic x, repeats a row of `count` cells beyond its ends.
    ///
    /// # Safety
    /// The row is one of ours, and nobody else uses it.
    #[inline]
    unsafe fn wrap(&self, row: *mut F::Stored, count: usize, reach: usize) {
        for component in (0..self.layout.components).filter(|_| self.is_periodic) {
            let line = row.wrapping_add(component * self.pitch);
            for x in 0..reach {
                // SAFETY: a line has margins of the greatest reach.
                unsafe {
                    (*line.add(count + x), *line.sub(x + 1)) =
                        (*line.add(x), *line.add(count).sub(x + 1))
                };
            }
        }
    }

    #[inline(always)]
    fn stencil<'s>(&'s self, segment: &Segment, step: u64, reach: usize) -> Stencil<'s, F> {
        let (first_cell, cells) = (segment.first_cell(), segment.cells.xs.len());
        let first = match self.layout.buffering {
            Buffering::Transient => segment.transient.wrapping_add(self.transient_start).cast(),
            _ => self.values.first(),
        };
        let offsets = |axis: usize| -> &RowOffsets {
            self.rows[axis - 1][first_cell[axis]..].first_chunk().expect("the table has margins")
        };
        Stencil {
            origin: first.wrapping_add(
                LEAD + self.buffer(step) * self.layout.components * self.pitch + first_cell[0],
            ),
            rows: [*offsets(1), *offsets(2)],
            pitch: self.pitch,
            components: self.layout.components,
            reach,
            // With any reach, the next segment is in step with this one, and is longer than a vector.
            span: if reach > 0 || self.layout.buffering == Buffering::Transient {
                cells + segment.block.lanes()
            } else {
                segment.span()
            },
            first_cell,
            cells,
            borrow: PhantomData,
        }
    }
}

impl<F: Format> Storage for Array<F> {
    fn buffering(&self) -> Buffering {
        self.layout.buffering
    }

    fn is_result(&self) -> bool {
        self.layout.is_saved
    }

    fn bytes(&self) -> usize {
        self.values.len() * size_of::<F::Stored>()
    }

    unsafe fn extents(
        &self,
        block: &Block,
        cells: &RowCells,
        step: u64,
        _: Purpose,
        visit: &mut dyn FnMut(Extent),
    ) {
        for step in if self.layout.saves_previous { 0..2 } else { step..step + 1 } {
            let first = self.numbered_row(block, cells.row, step).wrapping_add(cells.xs.start);
            for component in 0..self.layout.components {
                visit(Extent::of::<F>(first.wrapping_add(component * self.pitch), cells.xs.len()));
            }
        }
    }

    fn completes_stages(&self) -> bool {
        self.layout.buffers() > 0 && (self.is_periodic || !self.idle.is_empty())
    }

    unsafe fn complete(
        &self,
        block: &Block,
        segment: usize,
        step: u64,
        written: Written,
        reach: usize,
    ) {
        if !self.completes_stages() {
            return;
        }
        let (cells, shape, components) =
            (block.cells(segment), block.grid().shape(), self.layout.components);
        // SAFETY: these are the segment's own cells, idle lanes and ghost rows; a periodic row is one segment.
        unsafe {
            match written {
                Written::Cells => {
                    let row = self.numbered_row(block, cells.row, step);
                    for lanes in &self.idle[self.first_idle[segment]..self.first_idle[segment + 1]]
                    {
                        for component in 0..components {
                            let line = row.add(component * self.pitch + cells.xs.start);
                            lanes.clone().for_each(|x| *line.add(x) = F::Stored::zeroed());
                        }
                    }
                    let LevelGhosts { nodes, firsts, values } = self.level_ghosts.unchecked();
                    for ghost in
                        firsts.get(segment..segment + 2).map_or(0..0, |ends| ends[0]..ends[1])
                    {
                        let values =
                            &values[(2 * ghost + self.buffer(step)) * components..][..components];
                        let cell = row.add(nodes[ghost] - cells.row * shape[0]);
                        (0..components).for_each(|component| {
                            *cell.add(component * self.pitch) = values[component]
                        });
                    }
                    self.wrap(row, shape[0], reach);
                }
                Written::State => {
                    for step in step..=step + u64::from(self.layout.saves_previous) {
                        self.wrap(self.numbered_row(block, cells.row, step), shape[0], reach);
                    }
                }
                Written::Ghosts if self.is_periodic => {
                    let own =
                        [0, cells.row % shape[1], cells.row / shape[1]].map(|index| index as isize);
                    let nearest_to_own = |axis: usize| {
                        let layers = |edge: usize| {
                            self.ghost_layers[axis] as isize
                                * isize::from(own[axis] == edge as isize)
                        };
                        own[axis] - layers(0)..=own[axis] + layers(shape[axis] - 1)
                    };
                    let rows =
                        nearest_to_own(2).flat_map(|z| nearest_to_own(1).map(move |y| [y, z]));
                    rows.filter(|row| *row != own[1..])
                        .for_each(|row| self.wrap(self.row(row, step), shape[0], reach));
                }
                Written::Ghosts => {}
            }
        }
    }
}

impl<F: Format> Field<F> {
    pub(crate) fn new(fields: &mut Fields, layout: Layout) -> Result<Self> {
        let array = Array::new(fields, layout)?;
        Ok(Self(fields.register(array)))
    }

    /// The numbers at each cell.
    pub fn components(&self) -> usize {
        self.0.layout.components
    }

    pub(crate) fn name(&self) -> Option<&str> {
        self.0.layout.name.as_deref()
    }

    /// Opens it for a stage that [reads](crate::Access::reads) it.
    ///
    /// # Panics
    /// If the stage has not declared that, or has opened the same values to write.
    #[inline(always)]
    #[track_caller]
    pub fn read<'s>(&'s self, segment: &'s Segment) -> Stencil<'s, F> {
        let permit = segment.permit(self.0.key);
        let reach = permit.read_reach.expect("a stage declares each field that it reads");
        if permit.reads_written || permit.ghost_reach.is_some() {
            segment.borrow(self.0.key);
        }
        self.0.stencil(segment, segment.step - u64::from(!permit.reads_written), reach)
    }

    /// Opens it for a stage that [writes](crate::Access::writes) or [updates](crate::Access::updates) it.
    ///
    /// # Panics
    /// If the stage has not declared that, or has opened the same values before.
    #[inline(always)]
    #[track_caller]
    pub fn write<'s>(&'s self, segment: &'s Segment) -> Lines<'s, F> {
        segment.open_to_write(self.0.key);
        let Stencil { origin, rows: [ys, zs], pitch, components, span, .. } =
            self.0.stencil(segment, segment.step, 0);
        Lines {
            origin: origin.wrapping_add(ys[MAX_REACH] + zs[MAX_REACH]),
            pitch,
            components,
            span,
            borrow: PhantomData,
        }
    }

    /// Opens it for a stage that [fills its ghost cells](crate::Access::fills_ghosts).
    ///
    /// # Panics
    /// If the stage has not declared that, or has opened the field before.
    #[inline]
    #[track_caller]
    pub fn ghosts<'s>(&'s self, segment: &'s Segment) -> Ghosts<'s, F> {
        let permit = segment.permit(self.0.key);
        let reach =
            permit.ghost_reach.expect("a stage declares each field whose ghost cells it fills");
        segment.borrow_mut(self.0.key);
        Ghosts {
            stencil: self.0.stencil(
                segment,
                segment.step - u64::from(!permit.reads_written),
                reach,
            ),
            shape: segment.block.grid().shape(),
            periodic: [0, 1, 2].map(|axis| segment.block.is_periodic(axis)),
            layers: self.0.ghost_layers,
        }
    }

    /// Starts to load the first component of the rows at some `offsets` along y and z, as a step will leave them.
    #[doc(hidden)]
    #[inline(always)]
    pub fn prefetch(&self, segment: &Segment, step: u64, offsets: &[[isize; 2]]) {
        let [x, y, z] = segment.first_cell().map(|index| index as isize);
        let bytes = (segment.cells.xs.len() * size_of::<F::Stored>()).min(PREFETCHED_BYTES);
        let (own, [ys, zs]) = (self.0.row([y, z], step).wrapping_offset(x), &self.0.rows);
        let place = |dy: isize, dz: isize| {
            ys[MAX_REACH.wrapping_add_signed(y + dy)] + zs[MAX_REACH.wrapping_add_signed(z + dz)]
        };
        for &[dy, dz] in offsets {
            let (first, mut byte) = (own.wrapping_add(place(dy, dz)).wrapping_sub(place(0, 0)), 0);
            while byte < bytes {
                prefetch(first.wrapping_byte_add(byte));
                byte += CACHE_LINE;
            }
        }
    }

    /// A component at a node, after the last step.
    #[inline]
    pub fn get(&self, fields: &Fields, component: usize, node: usize) -> F::Real {
        self.get_after(fields, component, node, fields.step())
    }

    /// The same after the last step that is even or odd as this one, if the field is double-buffered.
    #[doc(hidden)]
    #[inline]
    pub fn get_after(&self, fields: &Fields, component: usize, node: usize, step: u64) -> F::Real {
        fields.check(self.0.key);
        // SAFETY: the place is in the array, and nothing is written while the fields are borrowed.
        F::decode(unsafe { *self.0.node(fields.block(), component, node, step) })
    }

    /// Fills `values` with the first components that such a step left in a cell, which may be a ghost cell or a periodic
    /// image within reach.
    #[doc(hidden)]
    #[inline]
    pub fn gather_after(
        &self,
        fields: &Fields,
        [x, y, z]: [isize; 3],
        step: u64,
        values: &mut [F::Real],
    ) {
        fields.check(self.0.key);
        let (margin, count) = (MAX_REACH as isize, fields.block().grid().shape()[0] as isize);
        assert!(
            (-margin..count + margin).contains(&x) && values.len() <= self.components(),
            "the field has no such value"
        );
        let first = self.0.row([y, z], step).wrapping_offset(x);
        for (component, value) in values.iter_mut().enumerate() {
            // SAFETY: as for `get_after`.
            *value = F::decode(unsafe { *first.add(component * self.0.pitch) });
        }
    }

    /// Replaces a component at a node, in the last step and in the one before.
    #[inline]
    pub fn set(&self, fields: &mut Fields, component: usize, node: usize, value: F::Real) {
        self.put(fields, 0..self.0.layout.buffers().max(1) as u64, component, node, &[value]);
    }

    /// The same for its first components.
    #[inline]
    pub fn set_cell(&self, fields: &mut Fields, node: usize, values: &[F::Real]) {
        self.put(fields, 0..self.0.layout.buffers().max(1) as u64, 0, node, values);
    }

    /// Replaces a component only in the last step that is even or odd as this one.
    #[doc(hidden)]
    #[inline]
    pub fn set_after(
        &self,
        fields: &mut Fields,
        component: usize,
        node: usize,
        step: u64,
        value: F::Real,
    ) {
        self.put(fields, step..step + 1, component, node, &[value]);
    }

    /// Replaces the components from `first` on.
    #[inline]
    fn put(
        &self,
        fields: &mut Fields,
        steps: Range<u64>,
        first: usize,
        node: usize,
        values: &[F::Real],
    ) {
        fields.check(self.0.key);
        let (array, block, count) = (&self.0, fields.block(), fields.block().grid().shape()[0]);
        assert!(
            values.len() <= self.components().saturating_sub(first),
            "the field has no such value"
        );
        for step in steps {
            let place = array.node(block, first, node, step);
            // SAFETY: the places are in the array, and we hold all fields.
            unsafe {
                values
                    .iter()
                    .enumerate()
                    .for_each(|(k, &value)| *place.add(k * array.pitch) = F::encode(value));
                if array.is_periodic
                    && (node % count < MAX_REACH || node % count + MAX_REACH >= count)
                {
                    array.wrap(array.numbered_row(block, node / count, step), count, MAX_REACH);
                }
            }
        }
    }

    /// Names the nodes, in rising order, whose values come from other levels. No stage changes those.
    pub(crate) fn lay_out_level_ghosts(&self, fields: &mut Fields, nodes: Vec<usize>) {
        let block = fields.block();
        assert!(nodes.is_sorted() && nodes.last().is_none_or(|&last| last < block.grid().nodes()));
        let starts = (0..block.segments())
            .map(|segment| nodes.partition_point(|&node| node < block.nodes(segment).start));
        let firsts = starts.chain([nodes.len()]).collect();
        let values = vec![F::Stored::zeroed(); 2 * nodes.len() * self.components()];
        *self.0.level_ghosts.get_mut(fields) = LevelGhosts { nodes, firsts, values };
    }

    /// Gives one of those its value after a step.
    pub(crate) fn set_level_ghost(
        &self,
        fields: &mut Fields,
        component: usize,
        ghost: usize,
        step: u64,
        value: F::Real,
    ) {
        let ghosts = self.0.level_ghosts.get_mut(fields);
        ghosts.values[(2 * ghost + self.0.buffer(step)) * self.components() + component] =
            F::encode(value);
        let node = ghosts.nodes[ghost];
        self.set_after(fields, component, node, step, value);
    }
}
