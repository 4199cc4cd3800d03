//! The kernels of the collisions that all schemes share.

use crate::kernel::{Kernel, MAX_LANES, SegmentForce, Sources, Streamed, Velocities, largest};
use crate::parametrised;
use krook_grid::pulp::{Arch, Simd, WithSimd};
use krook_grid::{Format, Slots};
use krook_kinetics::{
    Collision, Lanes, Operator, Pack, ParametrisedCumulant, Real, Survey, VelocitySet,
    WithCollision, WithStencil, with_stencil,
};
use krook_sdk::{Error, Problem, Result};
use std::any::Any;
use std::marker::PhantomData;

/// The vectors whose moments are all summed before any is relaxed.
const BATCH: usize = 4;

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
        largest(fastest)
    }
}
