//! The collision of a row's cells, with the widest vectors that the processor has.
#![allow(unsafe_code)]

use crate::bounds::Bounds;
use crate::layout::CACHE_LINE;
use crate::populations::{Lines, MAX_LANES};
use krook_kinetics::{
    Collision, CustomCollision, Lanes, MAX_SPEED_SQUARED, Node, Operator, Pack, Real, Units,
    VelocitySet, WithCollision, WithStencil, opposite, with_stencil,
};
use krook_numerics::prefetch;
use krook_sdk::{Error, Problem, Result};
use pulp::{Arch, Simd, WithSimd};
use std::any::Any;
use std::mem::MaybeUninit;

/// The vectors whose sums are all taken before any is relaxed.
const BATCH: usize = 4;

/// The values of `value_bytes` each that a vector holds.
pub(crate) fn lanes(value_bytes: usize) -> usize {
    struct Bytes;
    impl WithSimd for Bytes {
        type Output = [usize; 2];
        fn with_simd<S: Simd>(self, _: S) -> [usize; 2] {
            [Pack::<f32, S>::WIDTH, Pack::<f64, S>::WIDTH]
        }
    }
    Arch::new().dispatch(Bytes)[usize::from(value_bytes == size_of::<f64>())]
}

/// The acceleration along a row.
#[derive(Clone, Copy)]
pub(crate) enum RowForce<'a, T> {
    None,
    Uniform([T; 3]),
    /// For each axis, a value for each cell and idle lane.
    Varying([&'a [T]; 3]),
}

impl<T: Real> RowForce<'_, T> {
    pub(crate) fn at(&self, x: usize) -> [f64; 3] {
        match self {
            Self::None => [0.0; 3],
            Self::Uniform(acceleration) => acceleration.map(Into::into),
            Self::Varying(lines) => lines.map(|line| line[x].into()),
        }
    }
}

/// A collision operator, bound to an instruction set.
pub(crate) trait Kernel<V: VelocitySet, T: Real>: Send + Sync {
    /// Collides the cells of the row's runs. Solid cells among them
    /// compute values that nobody uses. Gives whether some cell, perhaps one of them, is too fast.
    /// Unless `velocities` is empty, each third of it gets those along one axis.
    fn collide(&self, lines: &mut Lines<V, T>, force: RowForce<T>, velocities: &mut [T]) -> bool;
}

pub(crate) fn select<V: VelocitySet, T: Real>(operator: Operator) -> Box<dyn Kernel<V, T>> {
    struct Select<V, T>(std::marker::PhantomData<(V, T)>);
    impl<V: VelocitySet, T: Real> WithCollision for Select<V, T> {
        type Output = Box<dyn Kernel<V, T>>;
        fn with<C: Collision>(self, collision: C) -> Self::Output {
            Box::new(Vectorised { arch: Arch::new(), collision })
        }
    }
    operator.visit(Select(std::marker::PhantomData))
}

/// Makes the kernel of a collision from outside, so that the solver need not be compiled anew for it.
#[derive(Clone, Copy)]
pub(crate) struct CustomKernel(fn(&Problem, &Units) -> Result<BothPrecisions>);

type BothPrecisions = [Box<dyn Any>; 2];

impl CustomKernel {
    /// That of `C`, if the options choose it.
    pub(crate) fn chosen<C: CustomCollision>(problem: &Problem) -> Result<Option<Self>> {
        struct Make<C>(C);
        impl<C: Collision> WithStencil for Make<C> {
            type Output = [Box<dyn Any>; 2];
            fn with<V: VelocitySet>(self) -> Self::Output {
                let kernel = || Box::new(Vectorised { arch: Arch::new(), collision: self.0 });
                [
                    Box::new(kernel() as Box<dyn Kernel<V, f32>>),
                    Box::new(kernel() as Box<dyn Kernel<V, f64>>),
                ]
            }
        }
        let is_chosen = problem.options().text("collision")? == C::NAME;
        Ok(is_chosen
            .then_some(Self(|problem, units| with_stencil(problem, Make(C::new(problem, units)?)))))
    }

    pub(crate) fn make<V: VelocitySet, T: Real>(
        self,
        problem: &Problem,
        units: &Units,
    ) -> Result<Box<dyn Kernel<V, T>>> {
        let found = self.0(problem, units)?.into_iter().find_map(|kernel| kernel.downcast().ok());
        found
            .map(|kernel| *kernel)
            .ok_or_else(|| Error::failed("the collision is for another velocity set"))
    }
}

struct Vectorised<C> {
    arch: Arch,
    collision: C,
}

impl<V: VelocitySet, T: Real, C: Collision> Kernel<V, T> for Vectorised<C> {
    fn collide(&self, lines: &mut Lines<V, T>, force: RowForce<T>, velocities: &mut [T]) -> bool {
        let collision = self.collision;
        match force {
            RowForce::None => self.arch.dispatch(Pass { collision, lines, velocities, force: () }),
            RowForce::Uniform(force) => {
                let vectors = force.map(|part| [part; MAX_LANES]);
                self.arch.dispatch(Pass {
                    collision,
                    lines,
                    velocities,
                    force: (vectors.each_ref().map(|vector| &vector[..]), 0),
                })
            }
            RowForce::Varying(force) => {
                self.arch.dispatch(Pass { collision, lines, velocities, force: (force, 1) })
            }
        }
    }
}

/// With and without a force there is a loop of its own, with no branch in it.
trait Force<T: Real>: Copy {
    fn load<S: Simd>(self, simd: S, x: usize) -> Option<[Pack<T, S>; 3]>;
}

impl<T: Real> Force<T> for () {
    #[inline(always)]
    fn load<S: Simd>(self, _: S, _: usize) -> Option<[Pack<T, S>; 3]> {
        None
    }
}

/// The values along each axis, and how far on they are for each cell.
impl<T: Real> Force<T> for ([&[T]; 3], usize) {
    #[inline(always)]
    fn load<S: Simd>(self, simd: S, x: usize) -> Option<[Pack<T, S>; 3]> {
        let (lines, x) = (self.0, self.1 * x);
        Some([
            Pack::load(simd, &lines[0][x..]),
            Pack::load(simd, &lines[1][x..]),
            Pack::load(simd, &lines[2][x..]),
        ])
    }
}

struct Pass<'a, V: VelocitySet, T: Real, C, F> {
    collision: C,
    lines: &'a Lines<'a, V, T>,
    velocities: &'a mut [T],
    force: F,
}

impl<V: VelocitySet, T: Real, C: Collision, F: Force<T>> WithSimd for Pass<'_, V, T, C, F> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        let width = Pack::<T, S>::WIDTH;
        let mut fastest = Pack::filled(simd, T::from_f64(0.0));
        let mut surveys = [const { MaybeUninit::uninit() }; BATCH];
        let stride = self.velocities.len() / 3;
        for (number, run) in self.lines.runs().iter().enumerate() {
            assert!(run.len().is_multiple_of(width));
            let mut first = run.start;
            while first < run.end {
                let count = BATCH.min((run.end - first) / width);
                for (place, survey) in surveys[..count].iter_mut().enumerate() {
                    let x = first + place * width;
                    // SAFETY: the assertion keeps the vector within the run.
                    let cells = unsafe { Cells::new(simd, self.lines, number, x) };
                    let velocity = survey
                        .write(self.collision.survey::<V, _>(&cells, self.force.load(simd, x)))
                        .moments
                        .velocity;
                    fastest = V::inner(velocity, velocity).max(fastest);
                    if stride > 0 {
                        for axis in 0..V::D {
                            self.velocities[axis * stride + x..][..width]
                                .copy_from_slice(velocity[axis].values());
                        }
                    }
                }
                for (place, survey) in surveys[..count].iter().enumerate() {
                    let x = first + place * width;
                    // SAFETY: as above, and that loop has written the survey.
                    let (mut cells, survey) = unsafe {
                        (Cells::new(simd, self.lines, number, x), survey.assume_init_ref())
                    };
                    cells.prefetch::<V>(place);
                    self.collision.finish::<V, _>(&mut cells, survey, self.force.load(simd, x));
                }
                first += count * width;
            }
        }
        fastest
            .values()
            .iter()
            .fold(false, |found, &lane| found | (lane > T::from_f64(MAX_SPEED_SQUARED)))
    }
}

/// A vector of cells within a run. The collision works on their slots directly: holding all
/// populations at once would spill most of them from the registers.
pub(crate) struct Cells<'a, T, S> {
    simd: S,
    /// Moved on to the first cell.
    base: *mut T,
    bounds: Bounds,
    origins: &'a [usize],
}

impl<'a, T: Real, S: Simd> Cells<'a, T, S> {
    /// # Safety
    /// The vector at `x` is within the run.
    #[inline(always)]
    pub(crate) unsafe fn new<V: VelocitySet>(
        simd: S,
        lines: &Lines<'a, V, T>,
        run: usize,
        x: usize,
    ) -> Self {
        debug_assert!(
            lines.runs()[run].start <= x && x + Pack::<T, S>::WIDTH <= lines.runs()[run].end
        );
        let (base, origins) = lines.origins(run);
        Self { simd, base: opaque(base.wrapping_add(x)), bounds: lines.bounds, origins }
    }

    /// Starts to load the slots two batches on; those of the next row follow this one's. Two vectors
    /// that share a cache line take half of the directions each.
    #[inline(always)]
    fn prefetch<V: VelocitySet>(&self, place: usize) {
        let width = Pack::<T, S>::WIDTH;
        let (ahead, is_alone) = (
            opaque(self.base.wrapping_add(2 * BATCH * width)),
            width * size_of::<T>() >= CACHE_LINE,
        );
        if is_alone || place.is_multiple_of(2) {
            (0..V::Q / 2).for_each(|i| prefetch(ahead.wrapping_add(self.origins[i])));
        }
        if is_alone || !place.is_multiple_of(2) {
            (V::Q / 2..V::Q).for_each(|i| prefetch(ahead.wrapping_add(self.origins[i])));
        }
    }

    #[inline(always)]
    fn load(&self, slot: usize) -> Pack<T, S> {
        let first = self.base.wrapping_add(self.origins[slot]);
        // SAFETY: the vector is within its run, whose slots are this row's.
        Pack::load(self.simd, unsafe {
            self.bounds.check_vector(first, Pack::<T, S>::WIDTH, false);
            std::slice::from_raw_parts(first, Pack::<T, S>::WIDTH)
        })
    }

    #[inline(always)]
    fn store(&mut self, slot: usize, value: Pack<T, S>) {
        let first = self.base.wrapping_add(self.origins[slot]);
        // SAFETY: as for `load`.
        unsafe {
            self.bounds.check_vector(first, Pack::<T, S>::WIDTH, true);
            first.copy_from_nonoverlapping(value.values().as_ptr(), Pack::<T, S>::WIDTH)
        };
    }
}

impl<T: Real, S: Simd> Node<Pack<T, S>> for Cells<'_, T, S> {
    #[inline(always)]
    fn rest(&self) -> Pack<T, S> {
        self.load(0)
    }
    #[inline(always)]
    fn set(&mut self, i: usize, value: Pack<T, S>) {
        self.store(opposite(i), value);
    }
    #[inline(always)]
    fn pair(&self, i: usize) -> [Pack<T, S>; 2] {
        [self.load(i), self.load(i + 1)]
    }
}

/// Hides where a pointer comes from. Otherwise the compiler adds the cell's place last, which costs an
/// instruction for every load and store.
#[inline(always)]
fn opaque<T>(pointer: *mut T) -> *mut T {
    #[allow(unused_mut)]
    let mut address = pointer.expose_provenance();
    // SAFETY: there is no instruction.
    #[cfg(any(target_arch = "x86_64", target_arch = "aarch64"))]
    unsafe {
        std::arch::asm!("/* {0} */", inout(reg) address, options(pure, nomem, nostack, preserves_flags))
    };
    std::ptr::with_exposed_provenance_mut(address)
}
