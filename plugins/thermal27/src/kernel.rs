//! Streams and collides the rows, with the widest vectors that the processor has.
#![allow(unsafe_code)]

use crate::collision::Collision;
use crate::model::{MAX_Q, Model};
use krook_deprecated::{Index, Padded};
use krook_gas::Primitive;
use krook_kinetics::{Lanes, Pack};
use pulp::{Simd, WithSimd};
use std::marker::PhantomData;

/// Eq. 8: the shares of the population upwind and downwind. The rest stays.
pub(crate) fn lax_wendroff(courant: f64) -> [f64; 2] {
    [courant * (1.0 + courant) / 2.0, -courant * (1.0 - courant) / 2.0]
}

/// The step of some rows, from the `collided` populations of the step before. It gives the first cell that has diverged.
pub(crate) struct Pass<'a, 'r, M> {
    pub(crate) collision: Collision,
    pub(crate) shares: [f64; 2],
    pub(crate) collided: &'a Padded,
    /// The populations and the state of each.
    pub(crate) rows: &'a mut dyn Iterator<Item = (Index, [&'r mut [f64]; 2])>,
    pub(crate) model: PhantomData<M>,
}

#[inline(always)]
unsafe fn load<S: Simd>(simd: S, first: *const f64) -> Pack<f64, S> {
    // SAFETY: the caller vouches for a vector there.
    Pack::load(simd, unsafe { std::slice::from_raw_parts(first, Pack::<f64, S>::WIDTH) })
}

impl<M: Model> WithSimd for Pass<'_, '_, M> {
    type Output = Option<Index>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<Index> {
        let Self { collision, shares: [upwind, downwind], collided, rows, .. } = self;
        let (width, pitch, count) = (Pack::<f64, S>::WIDTH, collided.pitch(), collided.shape()[0]);
        let (strides, mut broken) = (
            [
                1,
                collided.stride(1) as isize,
                if M::D == 3 { collided.stride(2) as isize } else { 0 },
            ],
            None,
        );
        assert_eq!(collided.stride(1), M::Q * pitch);
        for (cell, [populations, state]) in rows {
            let first = collided.values()[collided.place(cell)..].as_ptr();
            assert!(populations.len() >= (M::Q - 1) * pitch + count.next_multiple_of(width));
            for x in (0..count).step_by(width) {
                let mut f = [Pack::filled(simd, 0.0); MAX_Q];
                for_each_velocity!(M, |i| {
                    let (c, own) = (M::C[i], first.wrapping_add(i * pitch + x));
                    let step =
                        c[0] as isize + c[1] as isize * strides[1] + c[2] as isize * strides[2];
                    // SAFETY: no velocity reaches beyond the ghosts, and a line has room for a vector at each of them.
                    unsafe {
                        f[i] = load(simd, own);
                        if M::OPPOSITE[i] != i {
                            let (behind, ahead) =
                                (load(simd, own.offset(-step)), load(simd, own.offset(step)));
                            f[i] = (behind - f[i])
                                .scale_plus(upwind, (ahead - f[i]).scale_plus(downwind, f[i]));
                        }
                    }
                });
                let (gas, f) = collision.apply::<M, _>(&f);
                for_each_velocity!(M, |i| {
                    // SAFETY: the assertion covers it.
                    unsafe {
                        populations
                            .as_mut_ptr()
                            .add(i * pitch + x)
                            .copy_from_nonoverlapping(f[i].values().as_ptr(), width)
                    };
                });
                let lines = gas.lines();
                for line in 0..lines.len() {
                    state[line * pitch + x..][..width].copy_from_slice(lines[line].values());
                }
            }
            broken = broken.or(Primitive::first_broken(state, pitch, count)
                .map(|x| [x as isize, cell[1], cell[2]]));
        }
        broken
    }
}
