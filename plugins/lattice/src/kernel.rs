//! The collision of a row's cells, with the widest vectors that the processor has.
#![allow(unsafe_code)]

use crate::layout::Lines;
use crate::settings::CollisionKind;
use krook_kinetics::{Bgk, Collision, Lanes, Pack, Real, Trt, VelocitySet, opposite};
use pulp::{Arch, Simd, WithSimd};
use std::ops::Range;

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
    /// Collides the cells of `runs`, whose ends are multiples of the lanes. Solid cells among them
    /// compute values that nobody uses. Gives the largest square of a speed, theirs included.
    fn collide(&self, lines: &mut Lines<V, T>, runs: &[Range<usize>], force: RowForce<T>) -> f64;
}

pub(crate) fn select<V: VelocitySet, T: Real>(
    kind: CollisionKind,
    tau: f64,
) -> Box<dyn Kernel<V, T>> {
    let arch = Arch::new();
    match kind {
        CollisionKind::Bgk => Box::new(Vectorised { arch, collision: Bgk::new(tau) }),
        CollisionKind::Trt { magic } => {
            Box::new(Vectorised { arch, collision: Trt::new(tau, magic) })
        }
    }
}

struct Vectorised<C> {
    arch: Arch,
    collision: C,
}

impl<V: VelocitySet, T: Real, C: Collision> Kernel<V, T> for Vectorised<C> {
    fn collide(&self, lines: &mut Lines<V, T>, runs: &[Range<usize>], force: RowForce<T>) -> f64 {
        let collision = self.collision;
        match force {
            RowForce::None => self.arch.dispatch(Pass { collision, lines, runs, force: () }),
            RowForce::Uniform(force) => self.arch.dispatch(Pass { collision, lines, runs, force }),
            RowForce::Varying(force) => {
                self.arch.dispatch(Pass { collision, lines, runs, force: &force })
            }
        }
    }
}

/// Each kind of force gets a loop of its own, with no branch in it.
trait Force<T: Real>: Copy {
    fn load<S: Simd>(self, simd: S, x: usize) -> Option<[Pack<T, S>; 3]>;
}

impl<T: Real> Force<T> for () {
    #[inline(always)]
    fn load<S: Simd>(self, _: S, _: usize) -> Option<[Pack<T, S>; 3]> {
        None
    }
}

impl<T: Real> Force<T> for [T; 3] {
    #[inline(always)]
    fn load<S: Simd>(self, simd: S, _: usize) -> Option<[Pack<T, S>; 3]> {
        Some([
            Pack::filled(simd, self[0]),
            Pack::filled(simd, self[1]),
            Pack::filled(simd, self[2]),
        ])
    }
}

impl<T: Real> Force<T> for &[&[T]; 3] {
    #[inline(always)]
    fn load<S: Simd>(self, simd: S, x: usize) -> Option<[Pack<T, S>; 3]> {
        Some([
            Pack::load(simd, &self[0][x..]),
            Pack::load(simd, &self[1][x..]),
            Pack::load(simd, &self[2][x..]),
        ])
    }
}

struct Pass<'a, V: VelocitySet, T: Real, C, F> {
    collision: C,
    lines: &'a Lines<'a, V, T>,
    runs: &'a [Range<usize>],
    force: F,
}

impl<V: VelocitySet, T: Real, C: Collision, F: Force<T>> WithSimd for Pass<'_, V, T, C, F> {
    type Output = f64;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> f64 {
        let (width, mut lines) = (Pack::<T, S>::WIDTH, [std::ptr::null_mut(); 27]);
        for i in 0..V::Q {
            lines[i] = self.lines.first(i);
        }

        let mut fastest = Pack::filled(simd, T::from_f64(0.0));
        for run in self.runs {
            assert!(run.end <= self.lines.count() && run.len().is_multiple_of(width));
            let mut x = run.start;
            while x < run.end {
                let mut f = V::filled(fastest);
                for i in 0..V::Q {
                    // SAFETY: the assertion keeps these slots within the row's lines.
                    f[i] = Pack::load(simd, unsafe {
                        std::slice::from_raw_parts(lines[i].add(x), width)
                    });
                }
                let velocity =
                    self.collision.collide::<V, _>(&mut f, self.force.load(simd, x)).velocity;
                fastest = V::inner(velocity, velocity).larger(fastest);
                for i in 0..V::Q {
                    // SAFETY: as for the loads.
                    unsafe {
                        lines[opposite(i)]
                            .add(x)
                            .copy_from_nonoverlapping(f[i].values().as_ptr(), width)
                    };
                }
                x += width;
            }
        }
        fastest.values().iter().fold(0.0, |most, &lane| most.max(lane.into()))
    }
}
