//! The step of the cells that have two others to each side.
//!
//! Diffusion is central, and steps forwards. Advection is upwind-biased and of third order, which damps
//! what the grid cannot hold; it steps by Adams and Bashforth's rule, which adds no diffusion of its own:
//!
//! `T′ = T + κ ∇²T − 3/2 (u·∇T) + 1/2 (u·∇T)_before`

use krook_grid::pulp::Simd;
use krook_grid::{Format, Stencil};
use krook_kinetics::{Lanes, Pack, Real};
use std::ops::Range;

/// Along an axis: one cell behind and ahead, and then two.
pub(super) const STEPS: [i32; 4] = [-1, 1, -2, 2];

#[inline(always)]
pub(super) fn on_axis(axis: usize, cells: i32) -> [i32; 3] {
    [cells * i32::from(axis == 0), cells * i32::from(axis == 1), cells * i32::from(axis == 2)]
}

/// What one segment's step reads, in `D` dimensions.
pub(super) struct Step<'s, T: Real, const D: usize> {
    pub(super) before: Stencil<'s, T>,
    pub(super) velocity: Stencil<'s, T>,
    pub(super) diffusivity: T,
    /// The shares of this step's advection, and of the last one's; both are held times twelve.
    pub(super) shares: [f64; 2],
}

/// The second difference along an axis, and twelve times `u ∂T/∂x`, from the temperatures at the [`STEPS`].
#[inline(always)]
pub(super) fn differences<L: Lanes>(
    own: L,
    [behind, ahead, far_behind, far_ahead]: [L; 4],
    u: L,
) -> [L; 2] {
    let second = (behind - own) + (ahead - own);
    let fourth = second.scale_plus(-4.0, (far_behind - own) + (far_ahead - own));
    let slope = (ahead - behind).scale_plus(8.0, far_behind - far_ahead);
    [second, u.mul_add(slope, u.max(u.scale(-1.0)) * fourth)]
}

impl<'s, T: Real, const D: usize> Step<'s, T, D> {
    #[inline(always)]
    pub(super) fn new(
        before: Stencil<'s, T>,
        velocity: Stencil<'s, T>,
        diffusivity: T,
        step: u64,
    ) -> Self {
        let shares = if step == 1 { [-1.0 / 12.0, 0.0] } else { [-1.5 / 12.0, 0.5 / 12.0] };
        Self { before, velocity, diffusivity, shares }
    }

    /// The temperatures at the [`STEPS`] along an axis, for the vector at `x`.
    #[inline(always)]
    pub(super) fn beside<S: Simd>(&self, simd: S, axis: usize, x: usize) -> [Pack<T, S>; 4] {
        [
            self.before.load(simd, 0, on_axis(axis, STEPS[0]), x),
            self.before.load(simd, 0, on_axis(axis, STEPS[1]), x),
            self.before.load(simd, 0, on_axis(axis, STEPS[2]), x),
            self.before.load(simd, 0, on_axis(axis, STEPS[3]), x),
        ]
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
        let vectors = new[run.clone()]
            .chunks_exact_mut(width)
            .zip(advection[run.clone()].chunks_exact_mut(width));
        for (number, (new, advection)) in vectors.enumerate() {
            let x = run.start + number * width;
            let (own, mut laplacian, mut carried) =
                (self.before.load(simd, 0, [0; 3], x), nothing, nothing);
            for axis in 0..D {
                let [second, part] = differences(
                    own,
                    self.beside(simd, axis, x),
                    self.velocity.load(simd, axis, [0; 3], x),
                );
                (laplacian, carried) = (laplacian + second, carried + part);
            }
            let change = carried.scale_plus(
                share,
                Pack::load(simd, advection).scale_plus(earlier_share, laplacian * diffusivity),
            );
            <T as Format>::store(own + change, new);
            <T as Format>::store(carried, advection);
        }
    }
}
