//! The lattice's collision, `g = f + Ω(f)`, compiled for each operator, velocity set, precision and instruction set. That
//! takes most of the lattice's build, so as a crate of its own it is built beside the rest, and seldom again.
//!
//! This crate is internal to Krook: its items may change in any release.

use krook_grid::pulp::{Arch, Simd, WithSimd};
use krook_grid::{Format, Slots, Vector};
use krook_kinetics::{
    Collision, Lanes, MAX_SPEED_SQUARED, Node, Operator, Pack, Real, Survey, VelocitySet,
    WithCollision, WithStencil, opposite, with_stencil,
};
use krook_sdk::{Error, Problem, Result};
use std::any::Any;
use std::marker::PhantomData;

/// The vectors whose moments are all summed before any is relaxed.
const BATCH: usize = 4;

/// The most values in a vector.
const MAX_LANES: usize = 16;

/// Where a collision leaves each component of its velocities, by `x`.
pub type Velocities<'s, T> = Option<[&'s mut [T]; 3]>;

/// A collision operator, bound to a velocity set and an instruction set.
pub trait Kernel<T: Real>: Send + Sync {
    /// Collides the segment's runs. Idle lanes compute values that nobody uses. Gives whether some cell, perhaps an idle
    /// one, is too fast.
    fn collide(
        &self,
        slots: &mut Slots<T>,
        force: SegmentForce<T>,
        velocities: Velocities<T>,
    ) -> bool;
}

/// The acceleration along a segment.
#[derive(Clone, Copy)]
#[allow(missing_docs)]
pub enum SegmentForce<'a, T> {
    None,
    Uniform([T; 3]),
    /// For each axis, a value for each cell and idle lane.
    Varying([&'a [T]; 3]),
}

/// A vector of cells as a collision sees them: it reads what has streamed in, and writes what will stream out.
pub struct Streamed<'s, T: Real, S>(pub Vector<'s, T, S>);

impl<T: Real, S: Simd> Node<Pack<T, S>> for Streamed<'_, T, S> {
    #[inline(always)]
    fn rest(&self) -> Pack<T, S> {
        self.0.load(0)
    }

    #[inline(always)]
    fn pair(&self, i: usize) -> [Pack<T, S>; 2] {
        [self.0.load(i), self.0.load(i + 1)]
    }

    #[inline(always)]
    fn set(&mut self, i: usize, value: Pack<T, S>) {
        self.0.store(opposite(i), value);
    }
}

/// One collision's kernels for the problem's velocity set, in both precisions.
pub struct Kernels([Box<dyn Any>; 2]);

impl Kernels {
    /// For any collision. They are compiled in the crate that calls this.
    pub fn new<C: Collision>(problem: &Problem, collision: C) -> Result<Self> {
        Ok(Self([
            Box::new(vectorised::<f32, C>(problem, collision)?),
            Box::new(vectorised::<f64, C>(problem, collision)?),
        ]))
    }

    /// For one of Krook's own.
    #[inline(never)]
    pub fn of(problem: &Problem, operator: Operator) -> Result<Self> {
        struct ForOperator<'p>(&'p Problem<'p>);
        impl WithCollision for ForOperator<'_> {
            type Output = Result<Kernels>;
            fn with<C: Collision>(self, collision: C) -> Self::Output {
                Kernels::new(self.0, collision)
            }
        }
        operator.visit(ForOperator(problem))
    }

    /// The one that computes with `T`.
    pub fn pick<T: Real>(self) -> Result<Box<dyn Kernel<T>>> {
        let found = self.0.into_iter().find_map(|kernel| kernel.downcast().ok());
        found
            .map(|kernel| *kernel)
            .ok_or_else(|| Error::failed("the collision is for another precision"))
    }
}

fn vectorised<T: Real, C: Collision>(
    problem: &Problem,
    collision: C,
) -> Result<Box<dyn Kernel<T>>> {
    struct ForSet<T, C>(C, PhantomData<T>);
    impl<T: Real, C: Collision> WithStencil for ForSet<T, C> {
        type Output = Box<dyn Kernel<T>>;
        fn with<V: VelocitySet>(self) -> Self::Output {
            Box::new(Vectorised::<V, C> { arch: Arch::new(), collision: self.0, set: PhantomData })
        }
    }
    with_stencil(problem, ForSet(collision, PhantomData))
}

struct Vectorised<V, C> {
    arch: Arch,
    collision: C,
    set: PhantomData<V>,
}

impl<V: VelocitySet, T: Real, C: Collision> Kernel<T> for Vectorised<V, C> {
    fn collide(
        &self,
        slots: &mut Slots<T>,
        force: SegmentForce<T>,
        velocities: Velocities<T>,
    ) -> bool {
        let Self { arch, collision, set } = *self;
        let zero;
        let uniform;
        let force = match force {
            SegmentForce::None if !matches!(arch, Arch::Scalar) => {
                return arch.dispatch(Pass { collision, slots, velocities, force: (), set });
            }
            SegmentForce::None => {
                zero = [T::from_f64(0.0)];
                ([&zero[..]; 3], 0)
            }
            SegmentForce::Uniform(parts) => {
                uniform = parts.map(|part| [part; MAX_LANES]);
                (uniform.each_ref().map(|vector| &vector[..]), 0)
            }
            SegmentForce::Varying(lines) => (lines, 1),
        };
        arch.dispatch(Pass { collision, slots, velocities, force, set })
    }
}

/// With and without a force there is a loop of its own, with no branch in it. A processor with no vectors gets only
/// the first, which spares a sixth of the kernels to compile.
trait Force<T: Real>: Copy {
    const IS_NONE: bool = false;

    fn load<S: Simd>(self, simd: S, x: usize) -> Option<[Pack<T, S>; 3]>;
}

impl<T: Real> Force<T> for () {
    const IS_NONE: bool = true;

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

struct Pass<'a, 's, 'v, V, T: Real, C, F> {
    collision: C,
    slots: &'a mut Slots<'s, T>,
    velocities: Velocities<'v, T>,
    force: F,
    set: PhantomData<V>,
}

impl<V: VelocitySet, T: Real, C: Collision, F: Force<T>> WithSimd for Pass<'_, '_, '_, V, T, C, F> {
    type Output = bool;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> bool {
        if const { F::IS_NONE && Pack::<T, S>::WIDTH == 1 } {
            unreachable!("with no vectors, no force is one of zero");
        }
        let Self { collision, slots, mut velocities, force, .. } = self;
        let (width, mut fastest) = (Pack::<T, S>::WIDTH, Pack::filled(simd, T::from_f64(0.0)));
        let mut surveys: [Option<Survey<Pack<T, S>>>; BATCH] = std::array::from_fn(|_| None);
        for (number, cells) in slots.runs().iter().enumerate() {
            let (mut run, mut first) = (slots.run(simd, V::Q, number), 0);
            while first < run.vectors() {
                let batch = first..run.vectors().min(first + BATCH);
                for (vector, survey) in batch.clone().zip(&mut surveys) {
                    let (f, x) = (Streamed(run.vector(vector)), cells.start + vector * width);
                    let velocity = survey
                        .insert(collision.survey::<V, _>(&f, force.load(simd, x)))
                        .moments
                        .velocity;
                    fastest = V::inner(velocity, velocity).max(fastest);
                    if let Some(lines) = &mut velocities {
                        for axis in 0..V::D {
                            <T as Format>::store(velocity[axis], &mut lines[axis][x..]);
                        }
                    }
                }
                for (vector, survey) in batch.zip(&surveys) {
                    let (mut f, Some(survey)) = (Streamed(run.vector(vector)), survey) else {
                        break;
                    };
                    f.0.prefetch(2 * BATCH, vector.is_multiple_of(2));
                    collision.finish::<V, _>(
                        &mut f,
                        survey,
                        force.load(simd, cells.start + vector * width),
                    );
                }
                first += BATCH;
            }
        }
        fastest
            .values()
            .iter()
            .fold(false, |found, &lane| found | (lane > T::from_f64(MAX_SPEED_SQUARED)))
    }
}
