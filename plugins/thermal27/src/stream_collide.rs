//! Streams by Lax and Wendroff's scheme and collides, in one pass. For a Courant number `ν` (Eq. 8),
//!
//! `f_i(x) = g_i(x) + ν (1 + ν)/2 [g_i(x − c_i) − g_i(x)] − ν (1 − ν)/2 [g_i(x + c_i) − g_i(x)]`
//!
//! where `g` are the collided populations of the step before.

use crate::collision::Collision;
use crate::model::{MAX_Q, Model};
use krook_gas::Primitive;
use krook_grid::pulp::{Simd, WithSimd};
use krook_grid::{Access, Field, Lanes, Pack, Segment, Stage};
use std::marker::PhantomData;

/// The fastest velocity moves two cells.
pub(crate) const REACH: usize = 2;

/// The shares of the population upwind and downwind.
pub(crate) fn lax_wendroff(courant: f64) -> [f64; 2] {
    [courant * (1.0 + courant) / 2.0, -courant * (1.0 - courant) / 2.0]
}

pub(crate) struct StreamCollide<M> {
    pub(crate) collision: Collision,
    pub(crate) shares: [f64; 2],
    pub(crate) populations: Field<f64>,
    pub(crate) state: Field<f64>,
    pub(crate) model: PhantomData<M>,
}

impl<M: Model> Stage for StreamCollide<M> {
    fn access(&self) -> Access {
        Access::new().reads(&self.populations, REACH).writes(&self.populations).writes(&self.state)
    }

    fn update(&self, segment: &Segment) -> Option<usize> {
        krook_grid::arch().dispatch(Pass { stage: self, segment })
    }
}

struct Pass<'a, 's, M> {
    stage: &'a StreamCollide<M>,
    segment: &'a Segment<'s>,
}

impl<M: Model> WithSimd for Pass<'_, '_, M> {
    type Output = Option<usize>;

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) -> Option<usize> {
        let Self { stage, segment } = self;
        let count = segment.nodes().len();
        let (collision, [upwind, downwind]) = (stage.collision, stage.shares);
        let (before, mut collided, mut state) = (
            stage.populations.read(segment).limited(M::Q, REACH),
            stage.populations.write(segment).limited(M::Q),
            stage.state.write(segment).limited(Primitive::COMPONENTS),
        );
        for x in (0..count).step_by(Pack::<f64, S>::WIDTH) {
            let mut f = [Pack::filled(simd, 0.0); MAX_Q];
            for_each_velocity!(M, |i| {
                let c = M::C[i];
                f[i] = before.load(simd, i, [0; 3], x);
                if M::OPPOSITE[i] != i {
                    let ahead = [c[0], c[1], if M::D == 3 { c[2] } else { 0 }];
                    let (behind, ahead) = (
                        before.load(simd, i, [-ahead[0], -ahead[1], -ahead[2]], x),
                        before.load(simd, i, ahead, x),
                    );
                    f[i] = (behind - f[i])
                        .scale_plus(upwind, (ahead - f[i]).scale_plus(downwind, f[i]));
                }
            });
            let (gas, g) = collision.apply::<M, _>(&f);
            for_each_velocity!(M, |i| {
                collided.store(i, x, g[i]);
            });
            let components = gas.components();
            for k in 0..components.len() {
                state.store(k, x, components[k]);
            }
        }
        Primitive::first_unphysical(&state, count)
    }
}
