//! What a stage sees of a [`Field`](crate::Field) in one segment. Every access is checked.

use crate::access::MAX_REACH;
use crate::format::Format;
use krook_numerics::Pack;
use krook_numerics::pulp::Simd;
use std::marker::PhantomData;

/// Where the rows lie that are up to [`MAX_REACH`] to each side along one axis.
pub(super) type RowOffsets = [usize; 2 * MAX_REACH + 1];

/// A field's values at a segment's cells, and at those within the declared reach.
///
/// Solid cells hold zeros. Beyond the box, only periodic images and filled ghost cells mean anything.
#[derive(Clone, Copy)]
pub struct Stencil<'s, F: Format> {
    /// With an offset along y and one along z, the first component of the segment's first cell.
    pub(super) origin: *mut F::Stored,
    pub(super) rows: [RowOffsets; 2],
    /// From one component to the next.
    pub(super) pitch: usize,
    pub(super) components: usize,
    pub(super) reach: usize,
    /// The values of `x` that may be read.
    pub(super) span: usize,
    pub(super) first_cell: [usize; 3],
    pub(super) cells: usize,
    pub(super) borrow: PhantomData<&'s F::Stored>,
}

impl<'s, F: Format> Stencil<'s, F> {
    /// The same with only the first `components`, and only this `reach`. Where those are constants, a loop then checks
    /// nothing but its `x`.
    #[inline(always)]
    #[must_use]
    pub fn limited(self, components: usize, reach: usize) -> Self {
        assert!(
            components <= self.components && reach <= self.reach,
            "a view can only be narrowed"
        );
        Self { components, reach, ..self }
    }

    #[inline(always)]
    fn start(&self, component: usize, offset: [i32; 3]) -> *mut F::Stored {
        let furthest =
            offset[0].unsigned_abs().max(offset[1].unsigned_abs()).max(offset[2].unsigned_abs());
        assert!(component < self.components, "the field has no such component");
        assert!(furthest as usize <= self.reach, "a stage reads beyond its declared reach");
        let row =
            |axis: usize| self.rows[axis - 1][MAX_REACH.wrapping_add_signed(offset[axis] as isize)];
        self.origin
            .wrapping_add(row(1) + row(2) + component * self.pitch)
            .wrapping_offset(offset[0] as isize)
    }

    /// A component's stored values by `x`, each that of the cell at an `offset` from there.
    #[inline(always)]
    pub fn line(&self, component: usize, offset: [i32; 3]) -> &'s [F::Stored] {
        // SAFETY: a line has margins of the greatest reach, and nobody writes within reach in this phase.
        unsafe { std::slice::from_raw_parts(self.start(component, offset), self.span) }
    }

    /// A component of the cell at an `offset` from `x`.
    #[inline(always)]
    pub fn at(&self, component: usize, offset: [i32; 3], x: usize) -> F::Real {
        F::decode(self.line(component, offset)[x])
    }

    /// The same for a vector of cells from `x` on.
    #[inline(always)]
    pub fn load<S: Simd>(
        &self,
        simd: S,
        component: usize,
        offset: [i32; 3],
        x: usize,
    ) -> Pack<F::Real, S> {
        F::load(simd, &self.line(component, offset)[x..])
    }

    /// A component of the cell with these indices in the block, which are not wrapped round periodic axes.
    #[inline(always)]
    fn locate(&self, cell: [isize; 3], component: usize) -> *mut F::Stored {
        let apart = |axis: usize| cell[axis].saturating_sub(self.first_cell[axis] as isize);
        let x = apart(0).clamp(0, self.cells as isize - 1);
        let narrow = |cells: isize| cells.clamp(-128, 128) as i32;
        self.start(component, [narrow(apart(0) - x), narrow(apart(1)), narrow(apart(2))])
            .wrapping_offset(x)
    }

    /// Fills `values` with the first components of such a cell.
    #[inline]
    pub fn gather(&self, cell: [isize; 3], values: &mut [F::Real]) {
        assert!(values.len() <= self.components, "the field has no such component");
        let first = self.locate(cell, 0);
        for (component, value) in values.iter_mut().enumerate() {
            // SAFETY: the cell is within reach, and nobody writes it in this phase.
            *value = F::decode(unsafe { *first.add(component * self.pitch) });
        }
    }
}

/// A field's values at a segment's own cells, to change.
pub struct Lines<'s, F: Format> {
    pub(super) origin: *mut F::Stored,
    pub(super) pitch: usize,
    pub(super) components: usize,
    pub(super) span: usize,
    pub(super) borrow: PhantomData<&'s mut F::Stored>,
}

impl<'s, F: Format> Lines<'s, F> {
    /// The same with only the first `components`, as [`Stencil::limited`].
    #[inline(always)]
    #[must_use]
    pub fn limited(self, components: usize) -> Self {
        assert!(components <= self.components, "a view can only be narrowed");
        Self { components, ..self }
    }

    #[inline(always)]
    fn start(&self, component: usize) -> *mut F::Stored {
        assert!(component < self.components, "the field has no such component");
        self.origin.wrapping_add(component * self.pitch)
    }

    /// A component's stored values by `x`, with room for the idle lanes of the runs.
    #[inline(always)]
    pub fn line(&self, component: usize) -> &[F::Stored] {
        // SAFETY: the segment has lent these to this view alone.
        unsafe { std::slice::from_raw_parts(self.start(component), self.span) }
    }

    /// The same, to change.
    #[inline(always)]
    pub fn line_mut(&mut self, component: usize) -> &mut [F::Stored] {
        // SAFETY: as above.
        unsafe { std::slice::from_raw_parts_mut(self.start(component), self.span) }
    }

    /// The lines of the first components, all at once.
    #[inline(always)]
    pub fn into_lines<const N: usize>(self) -> [&'s mut [F::Stored]; N] {
        // SAFETY: as above, and no two lines overlap.
        std::array::from_fn(|component| unsafe {
            std::slice::from_raw_parts_mut(self.start(component), self.span)
        })
    }

    /// Replaces a component of one cell.
    #[inline(always)]
    pub fn set(&mut self, component: usize, x: usize, value: F::Real) {
        self.line_mut(component)[x] = F::encode(value);
    }

    /// A component of a vector of cells from `x` on.
    #[inline(always)]
    pub fn load<S: Simd>(&self, simd: S, component: usize, x: usize) -> Pack<F::Real, S> {
        F::load(simd, &self.line(component)[x..])
    }

    /// Replaces it.
    #[inline(always)]
    pub fn store<S: Simd>(&mut self, component: usize, x: usize, vector: Pack<F::Real, S>) {
        F::store(vector, &mut self.line_mut(component)[x..]);
    }
}

/// A field's ghost cells beyond the box whose nearest cell is in one segment, and the cells of the box within reach.
/// Cells are known by their indices in the block, which are not wrapped round periodic axes.
pub struct Ghosts<'s, F: Format> {
    /// Never lent out, since its lines take in ghost cells that others write.
    pub(super) stencil: Stencil<'s, F>,
    pub(super) shape: [usize; 3],
    pub(super) periodic: [bool; 3],
    pub(super) layers: [usize; 3],
}

impl<F: Format> Ghosts<'_, F> {
    #[inline(always)]
    fn check_in_box(&self, cell: [isize; 3]) {
        let is_within =
            |axis: usize| self.periodic[axis] || (cell[axis] as usize) < self.shape[axis];
        assert!(
            is_within(0) && is_within(1) && is_within(2),
            "a stage that fills ghost cells reads one"
        );
    }

    /// A component of a cell of the box.
    #[inline]
    pub fn get(&self, cell: [isize; 3], component: usize) -> F::Real {
        self.check_in_box(cell);
        // SAFETY: the cell is within reach, and nobody writes it in this phase.
        F::decode(unsafe { *self.stencil.locate(cell, component) })
    }

    /// Fills `values` with its first components.
    #[inline]
    pub fn gather(&self, cell: [isize; 3], values: &mut [F::Real]) {
        self.check_in_box(cell);
        self.stencil.gather(cell, values);
    }

    /// Replaces the first components of a ghost cell.
    #[inline]
    pub fn set(&mut self, cell: [isize; 3], values: &[F::Real]) {
        let Stencil { first_cell, cells, components, pitch, .. } = self.stencil;
        let nearest = [0, 1, 2].map(|axis| cell[axis].clamp(0, self.shape[axis] as isize - 1));
        let is_ours = (0..3).all(|axis| {
            let own = first_cell[axis]..first_cell[axis] + if axis == 0 { cells } else { 1 };
            own.contains(&(nearest[axis] as usize))
                && cell[axis].abs_diff(nearest[axis]) <= self.layers[axis]
        });
        assert!(is_ours && cell != nearest, "that is no ghost cell of this segment");
        assert!(values.len() <= components, "the field has no such component");
        let first = Stencil { reach: MAX_REACH, ..self.stencil }.locate(cell, 0);
        for (component, &value) in values.iter().enumerate() {
            // SAFETY: the ghost cell is this segment's alone, and nobody else reads it in this phase.
            unsafe { *first.add(component * pitch) = F::encode(value) };
        }
    }
}
