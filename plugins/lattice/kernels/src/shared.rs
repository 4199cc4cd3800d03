//! The kernels of the collisions that all schemes share.

use crate::kernel::{
    Fetching, Held, Kernel, MAX_LANES, SegmentForce, Sources, Streamed, Velocities, largest,
    note_velocity,
};
use crate::parametrised;
use krook_grid::Slots;
use krook_grid::pulp::{Arch, Simd, WithSimd};
use krook_kinetics::{
    Collision, Operator, Pack, ParametrisedCumulant, Real, VelocitySet, WithCollision, WithStencil,
    with_stencil,
};
use krook_sdk::{Error, Problem, Result};
use std::any::Any;
use std::marker::PhantomData;

/// The vectors whose moments are all summed before any is relaxed.
const BATCH: usize = 4;

/// Keeps the vectors that wait meanwhile from straddling cache lines.
#[repr(align(64))]
struct Aligned<T>(T);

/// A short collision needs so many registers beside those of the populations.
const SPARE_REGISTERS: usize = 7;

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

    /// For the cumulant collision whose viscosity may vary from cell to cell: on D2Q9, or in 3-D on D3Q27.
    #[inline(never)]
    pub fn parametrised(dimension: usize, collision: ParametrisedCumulant) -> Self {
        Self([
            Box::new(parametrised::kernel::<f32>(dimension, collision)),
            Box::new(parametrised::kernel::<f64>(dimension, collision)),
        ])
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
            Box::new(Vectorised::<V, C> {
                arch: krook_grid::arch(),
                collision: self.0,
                set: PhantomData,
            })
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
    fn collide(&self, slots: &mut Slots<T>, sources: Sources<T>, velocities: Velocities<T>) -> T {
        let Self { arch, collision, set } = *self;
        let zero;
        let uniform;
        let force = match sources.force {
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
    type Output = T;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> T {
        if const { F::IS_NONE && Pack::<T, S>::WIDTH == 1 } {
            unreachable!("with no vectors, no force is one of zero");
        }
        let Self { collision, slots, mut velocities, force, .. } = self;
        let (width, mut fastest) = (Pack::<T, S>::WIDTH, Pack::filled(simd, T::from_f64(0.0)));
        if const { C::IS_SHORT && V::Q + SPARE_REGISTERS <= S::REGISTER_COUNT } {
            for (number, cells) in slots.runs().iter().enumerate() {
                let mut run = slots.run(simd, V::Q, number);
                for vector in 0..run.vectors() {
                    let (mut f, x) = (
                        Held::<T, S, V>::load(Fetching(run.vector(vector))),
                        cells.start + vector * width,
                    );
                    let velocity = collision.collide::<V, _>(&mut f, force.load(simd, x)).velocity;
                    fastest = note_velocity::<V, T, S>(velocity, (&mut velocities, x), fastest);
                }
            }
            return largest(fastest);
        }
        // Not `[None; BATCH]`, which would clear all its bytes.
        let mut surveys: [_; BATCH] = std::array::from_fn(|_| None);
        for (number, cells) in slots.runs().iter().enumerate() {
            let (mut run, mut first) = (slots.run(simd, V::Q, number), 0);
            while first < run.vectors() {
                let batch = first..run.vectors().min(first + BATCH);
                for (vector, survey) in batch.clone().zip(&mut surveys) {
                    let (f, x) = (Fetching(run.vector(vector)), cells.start + vector * width);
                    let Aligned(survey) =
                        survey.insert(Aligned(collision.survey::<V, _>(&f, force.load(simd, x))));
                    fastest = note_velocity::<V, T, S>(
                        survey.moments.velocity,
                        (&mut velocities, x),
                        fastest,
                    );
                }
                for (vector, survey) in batch.zip(&surveys) {
                    let (mut f, Some(Aligned(survey))) = (Streamed(run.vector(vector)), survey)
                    else {
                        break;
                    };
                    collision.finish::<V, _>(
                        &mut f,
                        survey,
                        force.load(simd, cells.start + vector * width),
                    );
                }
                first += BATCH;
            }
        }
        largest(fastest)
    }
}
