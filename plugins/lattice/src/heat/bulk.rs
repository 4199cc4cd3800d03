//! The step of the cells that have two others to each side.
//!
//! Diffusion is central, and steps forwards. Advection is of third order, leaning upwind, which damps
//! what the grid cannot hold; it steps by Adams and Bashforth's rule, which adds no diffusion of its own.
#![allow(unsafe_code)]

use super::{ADVECTION, Heat};
use crate::bounds::Bounds;
use krook_kinetics::{Lanes, Pack, Real};
use pulp::{Simd, WithSimd};
use std::ops::Range;

/// The second difference along an axis, and twelve times `u ∂T/∂x`. `near` and `far` are one and two
/// cells away, behind and ahead.
#[inline(always)]
pub(super) fn differences<L: Lanes>(own: L, near: [L; 2], far: [L; 2], u: L) -> [L; 2] {
    let second = (near[0] - own) + (near[1] - own);
    let fourth = second.scale_plus(-4.0, (far[0] - own) + (far[1] - own));
    let slope = (near[1] - near[0]).scale_plus(8.0, far[0] - far[1]);
    [second, u.mul_add(slope, u.max(u.scale(-1.0)) * fourth)]
}

/// Where a row finds what its step reads, by the cell at x = 0.
pub(super) struct Stencil<T> {
    pub(super) step: u64,
    pub(super) own: *const T,
    /// For each axis: one cell behind and ahead, and then two.
    pub(super) beside: [[*const T; 4]; 3],
    pub(super) advection: *mut T,
    /// The shares of this step's advection, and of the last one's.
    pub(super) shares: [f64; 2],
    diffusivity: T,
    bounds: Bounds,
}

impl<T: Real> Heat<T> {
    #[inline(always)]
    pub(super) fn stencil(&self, row: usize, step: u64) -> Stencil<T> {
        let before = (step as usize + 1) % 2;
        let own = self.line(row, before).cast_const();
        let mut beside =
            [[own.wrapping_sub(1), own.wrapping_add(1), own.wrapping_sub(2), own.wrapping_add(2)];
                3];
        for axis in 1..self.dimension {
            for k in 0..4 {
                beside[axis][k] =
                    self.line(row.wrapping_add_signed(self.edges(row).beside[axis - 1][k]), before);
            }
        }
        Stencil {
            step,
            own,
            beside,
            advection: self.line(row, ADVECTION),
            shares: if step == 1 { [-1.0 / 12.0, 0.0] } else { [-1.5 / 12.0, 0.5 / 12.0] },
            diffusivity: self.diffusivity,
            bounds: self.values.bounds(),
        }
    }
}

impl<T: Real> Stencil<T> {
    /// Writes the temperatures of the runs to `new`. The three axes' velocities each take a third of theirs.
    ///
    /// # Safety
    /// As for [`Heat::update`].
    #[inline(always)]
    pub(super) unsafe fn step<S: Simd, const D: usize>(
        &self,
        simd: S,
        runs: &[Range<usize>],
        velocities: &[T],
        new: *mut T,
    ) {
        let (&Self { own, beside, advection, shares, diffusivity, bounds, .. }, width) =
            (self, Pack::<T, S>::WIDTH);
        let (diffusivity, nothing, stride) = (
            Pack::filled(simd, diffusivity),
            Pack::filled(simd, T::from_f64(-0.0)),
            velocities.len() / 3,
        );
        for run in runs {
            assert!(run.end <= stride && run.len().is_multiple_of(width));
            for x in run.clone().step_by(width) {
                // SAFETY: as the caller vouches, and the assertion covers the velocities.
                unsafe {
                    let (own, mut bend, mut carried) =
                        (load(simd, bounds, own, x), nothing, nothing);
                    for axis in 0..D {
                        let [a, b, c, d] = beside[axis];
                        let u = load(
                            simd,
                            Bounds::of(velocities.as_ptr(), velocities.len()),
                            velocities.as_ptr(),
                            axis * stride + x,
                        );
                        let [second, part] = differences(
                            own,
                            [load(simd, bounds, a, x), load(simd, bounds, b, x)],
                            [load(simd, bounds, c, x), load(simd, bounds, d, x)],
                            u,
                        );
                        (bend, carried) = (bend + second, carried + part);
                    }
                    let change = carried.scale_plus(
                        shares[0],
                        load(simd, bounds, advection, x).scale_plus(shares[1], bend * diffusivity),
                    );
                    bounds.check_vector(new.wrapping_add(x), width, true);
                    bounds.check_vector(advection.wrapping_add(x), width, true);
                    new.add(x).copy_from_nonoverlapping((own + change).values().as_ptr(), width);
                    advection.add(x).copy_from_nonoverlapping(carried.values().as_ptr(), width);
                }
            }
        }
    }
}

#[inline(always)]
pub(super) unsafe fn load<T: Real, S: Simd>(
    simd: S,
    bounds: Bounds,
    line: *const T,
    x: usize,
) -> Pack<T, S> {
    // SAFETY: the caller vouches for a vector there.
    Pack::load(simd, unsafe {
        bounds.check_vector(line.wrapping_add(x), Pack::<T, S>::WIDTH, false);
        std::slice::from_raw_parts(line.add(x), Pack::<T, S>::WIDTH)
    })
}

/// `forces = others + lift × temperatures` along one axis. The others are a line, or one value for all.
pub(super) struct Lift<'a, T> {
    pub(super) lift: T,
    pub(super) temperatures: &'a [T],
    pub(super) others: Result<&'a [T], T>,
    pub(super) forces: &'a mut [T],
}

impl<T: Real> WithSimd for Lift<'_, T> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let (lift, width) = (Pack::filled(simd, self.lift), Pack::<T, S>::WIDTH);
        for (x, forces) in (0..).step_by(width).zip(self.forces.chunks_exact_mut(width)) {
            let other = match self.others {
                Ok(line) => Pack::load(simd, &line[x..]),
                Err(value) => Pack::filled(simd, value),
            };
            forces.copy_from_slice(
                (lift * Pack::load(simd, &self.temperatures[x..]) + other).values(),
            );
        }
    }
}
