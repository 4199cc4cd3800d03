//! The step of the cells that have two others to each side.
//!
//! Diffusion is central, and steps forwards. Advection is upwind-biased and of third order, which damps
//! what the grid cannot hold; it steps by Adams and Bashforth's rule, which adds no diffusion of its own:
//!
//! `T′ = T + κ ∇²T − 3/2 (u·∇T) + 1/2 (u·∇T)_before`

use krook_grid::pulp::Simd;
use krook_grid::{Field, Format, Segment, Stencil};
use krook_kinetics::{Lanes, Pack, Real};
use std::ops::Range;

/// How many cells to each side a step reads.
pub(super) const REACH: usize = 2;

/// Along an axis: one cell behind and ahead, and then two.
pub(super) const STEPS: [i32; 4] = [-1, 1, -2, 2];

#[inline(always)]
pub(super) fn on_axis(axis: usize, cells: i32) -> [i32; 3] {
    [cells * i32::from(axis == 0), cells * i32::from(axis == 1), cells * i32::from(axis == 2)]
}

#[inline(always)]
pub(super) fn load<T: Real, S: Simd>(simd: S, line: &[T], x: usize) -> Pack<T, S> {
    <T as Format>::load(simd, &line[x..])
}

/// What one segment's step reads, in `D` dimensions.
pub(super) struct Step<'s, T: Real, const D: usize> {
    /// The temperature, and the segment.
    pub(super) source: (&'s Field<T>, &'s Segment<'s>),
    /// Its own line, and for each axis those at the [`STEPS`]; all are as long as the velocities'.
    pub(super) own: &'s [T],
    pub(super) beside: [[&'s [T]; 4]; D],
    pub(super) velocities: [&'s [T]; D],
    pub(super) diffusivity: T,
    /// The shares of this step's advection, and of the last one's; both are held times twelve.
    pub(super) shares: [f64; 2],
}

/// The second difference along an axis, and twelve times `u ∂T/∂x`, from the temperatures at the [`STEPS`].
#[inline(always)]
fn differences<L: Lanes>(own: L, [behind, ahead, far_behind, far_ahead]: [L; 4], u: L) -> [L; 2] {
    let second = (behind - own) + (ahead - own);
    let fourth = second.scale_plus(-4.0, (far_behind - own) + (far_ahead - own));
    let slope = (ahead - behind).scale_plus(8.0, far_behind - far_ahead);
    [second, u.mul_add(slope, u.max(u.scale(-1.0)) * fourth)]
}

impl<'s, T: Real, const D: usize> Step<'s, T, D> {
    #[inline(always)]
    pub(super) fn new(
        source: (&'s Field<T>, &'s Segment<'s>),
        velocity: Stencil<'s, T>,
        diffusivity: T,
        step: u64,
    ) -> Self {
        let shares = if step == 1 { [-1.0 / 12.0, 0.0] } else { [-1.5 / 12.0, 0.5 / 12.0] };
        let before = source.0.read(source.1).limited(1, REACH);
        let count = velocity.line(0, [0; 3]).len();
        let own = &before.line(0, [0; 3])[..count];
        let (mut beside, mut velocities) = ([[own; 4]; D], [own; D]);
        for axis in 0..D {
            velocities[axis] = &velocity.line(axis, [0; 3])[..count];
            for k in 0..STEPS.len() {
                beside[axis][k] = &before.line(0, on_axis(axis, STEPS[k]))[..count];
            }
        }
        Self { source, own, beside, velocities, diffusivity, shares }
    }

    /// The [`differences`] along an axis of the vector at `x`, whose temperatures are `own`.
    #[inline(always)]
    pub(super) fn along<S: Simd>(
        &self,
        simd: S,
        axis: usize,
        x: usize,
        own: Pack<T, S>,
    ) -> [Pack<T, S>; 2] {
        let [a, b, c, d] = self.beside[axis];
        let beside = [load(simd, a, x), load(simd, b, x), load(simd, c, x), load(simd, d, x)];
        differences(own, beside, load(simd, self.velocities[axis], x))
    }

    /// Writes the temperatures of a run to `new`, and replaces its `advection`.
    #[inline(always)]
    pub(super) fn bulk<S: Simd>(
        &self,
        simd: S,
        run: Range<usize>,
        new: &mut [T],
        advection: &mut [T],
    ) {
        let (diffusivity, nothing) =
            (Pack::filled(simd, self.diffusivity), Pack::filled(simd, T::from_f64(-0.0)));
        let (width, [share, earlier_share]) = (Pack::<T, S>::WIDTH, self.shares);
        for number in 0..run.len() / width {
            let x = run.start + number * width;
            let (own, mut laplacian, mut carried) = (load(simd, self.own, x), nothing, nothing);
            for axis in 0..D {
                let [second, part] = self.along(simd, axis, x, own);
                (laplacian, carried) = (laplacian + second, carried + part);
            }
            let change = carried.scale_plus(
                share,
                load(simd, advection, x).scale_plus(earlier_share, laplacian * diffusivity),
            );
            <T as Format>::store(own + change, &mut new[x..]);
            <T as Format>::store(carried, &mut advection[x..]);
        }
    }
}
