//! The collision of a segment's cells, `g = f + Ω(f)`, with the widest vectors that the processor has. The operators `Ω`
//! are those of `krook-kinetics`.

use crate::body_force::SegmentForce;
use crate::lattice::Lattice;
use crate::streaming::{Streamed, collided};
use krook_grid::pulp::{Arch, Simd, WithSimd};
use krook_grid::{Format, Segment, Slots};
use krook_kinetics::{
    Collision, CustomCollision, Lanes, MAX_SPEED_SQUARED, Operator, Pack, Real, Survey, Units,
    VelocitySet, WithCollision, WithStencil, with_stencil,
};
use krook_numerics::vector::dot;
use krook_sdk::{Error, Problem, Result};
use std::any::Any;
use std::marker::PhantomData;

/// The vectors whose moments are all summed before any is relaxed.
const BATCH: usize = 4;

/// The most values in a vector.
const MAX_LANES: usize = 16;

/// Where a collision leaves each component of its velocities, by `x`.
pub(crate) type Velocities<'s, T> = Option<[&'s mut [T]; 3]>;

/// A collision operator, bound to a velocity set and an instruction set.
pub(crate) trait Kernel<T: Real>: Send + Sync {
    /// Collides the segment's runs. Idle lanes compute values that nobody uses. Gives whether some cell, perhaps an idle
    /// one, is too fast.
    fn collide(
        &self,
        slots: &mut Slots<T>,
        force: SegmentForce<T>,
        velocities: Velocities<T>,
    ) -> bool;
}

/// For the problem's velocity set.
pub(crate) fn kernel<T: Real>(problem: &Problem, operator: Operator) -> Result<Box<dyn Kernel<T>>> {
    struct ForOperator<'p, T>(&'p Problem<'p>, PhantomData<T>);
    impl<T: Real> WithCollision for ForOperator<'_, T> {
        type Output = Result<Box<dyn Kernel<T>>>;
        fn with<C: Collision>(self, collision: C) -> Self::Output {
            vectorised(self.0, collision)
        }
    }
    operator.visit(ForOperator(problem, PhantomData))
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

/// Makes the kernel of a collision from outside, so that the solver need not be compiled anew for it.
#[derive(Clone, Copy)]
pub(crate) struct CustomKernel(fn(&Problem, &Units) -> Result<BothPrecisions>);

type BothPrecisions = [Box<dyn Any>; 2];

impl CustomKernel {
    /// That of `C`, if the options choose it.
    pub(crate) fn chosen<C: CustomCollision>(problem: &Problem) -> Result<Option<Self>> {
        let is_chosen = problem.options().text("collision")? == C::NAME;
        Ok(is_chosen.then_some(Self(|problem, units| {
            let collision = C::new(problem, units)?;
            Ok([
                Box::new(vectorised::<f32, C>(problem, collision)?),
                Box::new(vectorised::<f64, C>(problem, collision)?),
            ])
        })))
    }

    pub(crate) fn make<T: Real>(
        self,
        problem: &Problem,
        units: &Units,
    ) -> Result<Box<dyn Kernel<T>>> {
        let found = self.0(problem, units)?.into_iter().find_map(|kernel| kernel.downcast().ok());
        found
            .map(|kernel| *kernel)
            .ok_or_else(|| Error::failed("the collision is for another precision"))
    }
}

/// The first active cell of a collided segment that moves more than a cell in a step.
#[cold]
pub(crate) fn first_too_fast<T: Real>(
    lattice: &Lattice,
    segment: &Segment,
    slots: &Slots<T>,
) -> Option<usize> {
    let first = segment.nodes().start;
    segment.block().active_nodes(segment.number()).map(|node| node - first).find(|&x| {
        let velocity = lattice.moments(&collided(lattice, slots, x)).velocity;
        dot(velocity, velocity).is_nan() || dot(velocity, velocity) > MAX_SPEED_SQUARED
    })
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
