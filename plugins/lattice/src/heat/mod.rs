//! Temperature by finite differences beside the populations: the hybrid method of Lallemand and Luo
//! (2003; section 7.1 of Yu et al.).
//!
//! `∂T/∂t = κ ∇²T − u·∇T`
//!
//! A row's temperature takes its step right after the row has collided, with that collision's velocity;
//! the collision has had the buoyancy of the step before. The one leads by as much as the other lags, so
//! waves neither grow nor fade. Temperatures are held as deviations from the middle of their range.
#![allow(unsafe_code)]

mod bulk;
mod edge;
mod given;
mod joint;
mod lay;
mod measure;
mod tangent;

pub(crate) use joint::HeatJoint;

use crate::block::Block;
use crate::kernel::RowForce;
use crate::layout::{CACHE_LINE, Layout};
use crate::pages::Memory;
use crate::populations::MAX_LANES;
use edge::Edges;
use given::Given;
use krook_kinetics::{Pack, Real};
use krook_numerics::prefetch;
use krook_sdk::{Point, Problem, Result};
use std::cell::RefCell;
use std::ops::{Range, RangeInclusive};

/// How many cells to each side a step reads.
pub(crate) const REACH: usize = 2;

/// The values before a line's first cell.
const LEAD: usize = MAX_LANES;

/// A row has its temperatures of the last even and the last odd step, and then its last advection.
const LINES: usize = 3;
const ADVECTION: usize = 2;

/// Further along a line, the processor has seen what is coming.
const PREFETCHED_BYTES: usize = 1024;

/// Whether the case has temperature.
pub(crate) fn is_on(problem: &Problem) -> bool {
    problem.parameters().get("thermal_diffusivity").is_some()
}

/// The largest diffusivity in lattice units: `4 D κ + 8/3 Σ|u|` must stay below 2.
pub(crate) fn max_diffusivity(dimension: usize) -> f64 {
    0.35 / dimension as f64
}

/// The values of one block.
pub(crate) fn values(problem: &Problem, layout: &Layout) -> usize {
    usize::from(is_on(problem)) * layout.rows() * LINES * stride(layout)
}

fn stride(layout: &Layout) -> usize {
    (LEAD + layout.pitch() + REACH).next_multiple_of(MAX_LANES)
}

/// The deviations of the temperature at time zero.
pub(crate) fn initial(problem: &Problem, points: &[Point]) -> Result<Vec<f64>> {
    let number = |name| problem.parameters().number(name);
    let (mut values, rest) =
        (vec![[number("initial_temperature")?]; points.len()], number("rest_temperature")?);
    if let Some(expression) = problem.initial("temperature") {
        problem.host().evaluate(expression, 0.0, points, &mut values)?;
    }
    Ok(values.into_iter().map(|[value]| value - rest).collect())
}

/// The lattice acceleration for each degree.
pub(crate) fn lift(Block { problem, units, .. }: &Block) -> Option<Point> {
    Some(problem.parameters().vector("buoyancy")?.map(|part| part * units.time / units.velocity))
}

/// The temperature of one block.
pub(crate) struct Heat<T> {
    layout: Layout,
    dimension: usize,
    stride: usize,
    /// The lines of each row in turn; then the ghosts' temperatures, laid out as further rows.
    values: Memory<T>,
    /// For each row, its place among the kinds.
    rows: Vec<u32>,
    kinds: Vec<Edges<T>>,
    given: Given<T>,
    /// Each ghost's node, and that of the cell that reads it.
    ghosts: Vec<[usize; 2]>,
    diffusivity: T,
    lift: Option<Point>,
    /// The force along an axis that has none.
    zeros: Vec<T>,
    /// The temperature of a zero deviation.
    rest: f64,
}

thread_local! {
    /// A row's forces and velocities.
    static SCRATCH: RefCell<Vec<u64>> = const { RefCell::new(Vec::new()) };
}

impl<T: Real> Heat<T> {
    /// At time zero, if the case has temperature.
    pub(crate) fn new(block: &Block) -> Result<Option<Self>> {
        let Block { problem, layout, units, .. } = block;
        let Ok(diffusivity) = problem.parameters().number("thermal_diffusivity") else {
            return Ok(None);
        };
        let mut heat = Self {
            layout: *layout,
            dimension: problem.dimension(),
            stride: stride(layout),
            values: Memory::zeros(0)?,
            rows: Vec::new(),
            kinds: Vec::new(),
            given: Given::default(),
            ghosts: Vec::new(),
            diffusivity: T::from_f64(diffusivity * units.time / units.length.powi(2)),
            lift: lift(block),
            zeros: vec![T::from_f64(0.0); layout.pitch()],
            rest: problem.parameters().number("rest_temperature")?,
        };
        heat.lay(block)?;
        let count = (layout.rows() + heat.ghosts.len().div_ceil(heat.stride)) * LINES * heat.stride;
        heat.values = Memory::zeros(count)?;
        for row in 0..layout.rows() {
            let nodes = || block.nodes(row).filter(|&node| block.is_active(node));
            let points: Vec<_> = nodes().map(|node| block.grid.position(node)).collect();
            for (node, value) in nodes().zip(initial(problem, &points)?) {
                [0, heat.stride]
                    .into_iter()
                    .for_each(|odd| heat.values.set(heat.place(node) + odd, T::from_f64(value)));
            }
            // SAFETY: nobody else has it yet.
            unsafe { heat.for_each_line(row, |_| ()) };
        }
        Ok(Some(heat))
    }

    /// The place of a node's temperature in even steps; in odd ones it is a stride further.
    fn place(&self, node: usize) -> usize {
        node / self.layout.shape[0] * LINES * self.stride + LEAD + node % self.layout.shape[0]
    }

    /// The same for a ghost.
    fn ghost_place(&self, ghost: usize) -> usize {
        (self.layout.rows() + ghost / self.stride) * LINES * self.stride + ghost % self.stride
    }

    #[inline(always)]
    fn edges(&self, row: usize) -> &Edges<T> {
        &self.kinds[self.rows[row] as usize]
    }

    /// Starts to load what the row's step will need after its collision.
    #[inline]
    pub(crate) fn prefetch(&self, row: usize, step: u64) {
        let (edges, before) = (self.edges(row), (step as usize + 1) % 2);
        let beside = edges.beside[1]
            .into_iter()
            .chain([edges.beside[0][3]])
            .filter(|&rows| rows != 0)
            .map(|rows| self.line(row.wrapping_add_signed(rows), before));
        for line in beside.chain([self.line(row, 1 - before), self.line(row, ADVECTION)]) {
            (0..self.layout.shape[0].min(PREFETCHED_BYTES / size_of::<T>()))
                .step_by(CACHE_LINE / size_of::<T>())
                .for_each(|x| prefetch(line.wrapping_add(x)));
        }
        [edges.list.as_ptr().cast::<u8>(), edges.arms.as_ptr().cast(), edges.terms.as_ptr().cast()]
            .into_iter()
            .for_each(prefetch);
    }

    /// The first cell of one of a row's lines.
    #[inline(always)]
    fn line(&self, row: usize, line: usize) -> *mut T {
        let start = self.values.first().wrapping_add((row * LINES + line) * self.stride);
        self.values.bounds().check(start, self.stride);
        start.wrapping_add(LEAD)
    }

    /// What `step` left at a place.
    #[inline]
    fn at(&self, place: usize, step: u64) -> T {
        // SAFETY: that is not written again until its readers have taken their next step.
        unsafe { *self.values.at(place + step as usize % 2 * self.stride) }
    }

    /// A node's temperature after `step`, in the case's units.
    pub(crate) fn temperature(&self, node: usize, step: u64) -> f64 {
        self.rest + self.at(self.place(node), step).into()
    }

    /// The acceleration that a node had from its temperature in `step`.
    pub(crate) fn buoyancy(&self, node: usize, step: u64) -> Point {
        self.lift.map_or([0.0; 3], |lift| {
            lift.map(|part| part * self.at(self.place(node), step + 1).into())
        })
    }

    /// The most steps that [`prepare`](Self::prepare) can take at once.
    pub(crate) fn max_steps(&self) -> u64 {
        self.given.max_steps()
    }

    /// Works out the boundary's values for the steps that are about to be taken.
    pub(crate) fn prepare(&mut self, block: &Block, steps: RangeInclusive<u64>) -> Result<()> {
        self.given.prepare(block, steps)
    }

    /// Lets `collide` work with the row's buoyancy in `step` on top of `force`. It is given room for the
    /// velocities, and after it as much again.
    #[inline]
    pub(crate) fn with_buoyancy<R>(
        &self,
        row: usize,
        step: u64,
        force: RowForce<T>,
        collide: impl FnOnce(RowForce<T>, &mut [T]) -> R,
    ) -> R {
        SCRATCH.with_borrow_mut(|scratch| {
            let (pitch, stride) = (self.layout.pitch(), self.stride);
            if scratch.len() < 9 * stride + MAX_LANES {
                scratch.resize(9 * stride + MAX_LANES, 0);
            }
            let scratch: &mut [T] = bytemuck::cast_slice_mut(scratch);
            let aligned = scratch.as_ptr().align_offset(CACHE_LINE).min(MAX_LANES);
            let (forces, rest) = scratch[aligned..][..9 * stride].split_at_mut(3 * stride);
            let Some(lift) = self.lift else { return collide(force, rest) };
            // SAFETY: as for `at`; a line has at least this many values.
            let before = unsafe {
                std::slice::from_raw_parts(self.line(row, (step as usize + 1) % 2), pitch)
            };
            let mut lines = [&self.zeros[..]; 3];
            for (axis, forces) in forces.chunks_exact_mut(stride).enumerate() {
                let (forces, lift) = (&mut forces[..pitch], T::from_f64(lift[axis]));
                let others = match force {
                    RowForce::Varying(given) => Ok(given[axis]),
                    RowForce::Uniform(parts) if parts[axis].into() != 0.0 => Err(parts[axis]),
                    _ => Ok(lines[axis]),
                };
                lines[axis] = match others {
                    Ok(line) if lift.into() == 0.0 => line,
                    _ => {
                        pulp::Arch::new().dispatch(bulk::Lift {
                            lift,
                            temperatures: before,
                            others,
                            forces,
                        });
                        forces
                    }
                };
            }
            collide(RowForce::Varying(lines), rest)
        })
    }

    /// Takes a row's step. `room` starts with the velocities of its collision.
    ///
    /// # Safety
    /// The `runs` are the row's. Nobody else updates it meanwhile, and the rows within [`REACH`] have ended
    /// the step before and not begun the next.
    #[inline]
    pub(crate) unsafe fn update(
        &self,
        row: usize,
        runs: &[Range<usize>],
        step: u64,
        room: &mut [T],
    ) {
        match self.dimension {
            2 => pulp::Arch::new().dispatch(Update::<T, 2> { heat: self, row, runs, step, room }),
            _ => pulp::Arch::new().dispatch(Update::<T, 3> { heat: self, row, runs, step, room }),
        }
    }

    /// On a periodic x, repeats a line beyond its ends.
    ///
    /// # Safety
    /// The line is one of ours, and nobody else uses it.
    #[inline(always)]
    unsafe fn wrap(&self, line: *mut T) {
        let count = self.layout.shape[0];
        for x in (0..REACH).filter(|_| self.layout.periodic[0]) {
            // SAFETY: a line has room for that many to each side.
            unsafe {
                (*line.add(count + x), *line.sub(x + 1)) =
                    (*line.add(x), *line.add(count).sub(x + 1))
            };
        }
    }

    /// The values of a row's lines.
    pub(crate) fn row_values(&self) -> usize {
        LINES * self.layout.shape[0]
    }

    /// Lends the cells of each of a row's lines, to read or to change.
    ///
    /// # Safety
    /// Nobody else reads or writes the row meanwhile.
    pub(crate) unsafe fn for_each_line(&self, row: usize, mut visit: impl FnMut(&mut [T])) {
        assert!(row < self.layout.rows());
        for line in (0..LINES).map(|line| self.line(row, line)) {
            // SAFETY: the cells are in the line.
            unsafe {
                visit(std::slice::from_raw_parts_mut(line, self.layout.shape[0]));
                self.wrap(line);
            }
        }
    }
}

/// Only [`Heat::update`] makes one.
struct Update<'a, T, const D: usize> {
    heat: &'a Heat<T>,
    row: usize,
    runs: &'a [Range<usize>],
    step: u64,
    room: &'a mut [T],
}

impl<T: Real, const D: usize> pulp::WithSimd for Update<'_, T, D> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(self, simd: S) {
        let (Self { heat, row, runs, step, room }, width) = (self, Pack::<T, S>::WIDTH);
        let (edges, (velocities, results)) = (heat.edges(row), room.split_at_mut(room.len() / 2));
        let (stencil, new) = (heat.stencil(row, step), heat.line(row, step as usize % 2));
        // SAFETY: as `update` demands; the cells of the runs, and those within reach of them, are in the lines.
        unsafe {
            for edge in &edges.list {
                if edge.cells.len() < width {
                    for x in edge.cells.clone() {
                        heat.step_edge(
                            pulp::Scalar::new(),
                            (edges, edge, x),
                            &stencil,
                            velocities,
                            results,
                        );
                    }
                } else {
                    for x in edge.cells.clone().step_by(width) {
                        heat.step_edge(
                            simd,
                            (edges, edge, x.min(edge.cells.end - width)),
                            &stencil,
                            velocities,
                            results,
                        );
                    }
                }
            }
            stencil.step::<S, D>(simd, runs, velocities, new);
            for edge in &edges.list {
                for x in edge.cells.clone() {
                    debug_assert!(x < heat.layout.pitch());
                    (*new.add(x), *stencil.advection.add(x)) =
                        (results[x], results[heat.stride + x]);
                }
            }
            for x in edges.idle.iter().cloned().flatten() {
                debug_assert!(x < heat.layout.pitch());
                [*new.add(x), *stencil.advection.add(x)] = [T::from_f64(0.0); 2];
            }
            heat.wrap(new);
        }
    }
}
