//! The second-order force term of Guo, Zheng and Shi (2002):
//! `F_i = w_i [3 (c − u) + 9 (c·u) c] · a`, of which a part relaxed at rate ω keeps `1 − ω/2`.

use crate::{Lanes, VelocitySet};

/// The term, to be added to collided populations.
#[derive(Clone, Copy)]
pub(super) struct Forcing<L> {
    /// `u`, and `−3 u·a`, times the share of the even part.
    velocity: [L; 3],
    work: L,
    acceleration: [L; 3],
    odd_share: L,
}

impl<L: Lanes> Forcing<L> {
    /// For even and odd parts that relaxed at `rates`.
    #[inline(always)]
    pub(super) fn new<V: VelocitySet>(
        u: [L; 3],
        acceleration: Option<[L; 3]>,
        rates: [L; 2],
    ) -> Option<Self> {
        let (acceleration, one) = (acceleration?, rates[0].splat(1.0));
        let (even_share, odd_share) =
            (rates[0].scale_plus(-0.5, one), rates[1].scale_plus(-0.5, one));
        let velocity = [u[0] * even_share, u[1] * even_share, u[2] * even_share];
        Some(Self {
            velocity,
            work: V::inner(velocity, acceleration).scale(-3.0),
            acceleration,
            odd_share,
        })
    }

    /// Adds any term to the rest population.
    #[inline(always)]
    pub(super) fn rest<V: VelocitySet>(forcing: Option<Self>, value: L) -> L {
        match forcing {
            Some(forcing) => forcing.work.scale_plus(V::W[0], value),
            None => value,
        }
    }

    /// Adds any term to the even and odd parts of direction `i`.
    #[inline(always)]
    pub(super) fn pair<V: VelocitySet>(
        forcing: Option<Self>,
        i: usize,
        [even, odd]: [L; 2],
    ) -> [L; 2] {
        let Some(Self { velocity, work, acceleration, odd_share }) = forcing else {
            return [even, odd];
        };
        let (w, ca) = (V::W[i], V::dot(i, acceleration));
        [
            (V::dot(i, velocity) * ca).scale_plus(9.0 * w, work.scale_plus(w, even)),
            ca.times_plus(odd_share.scale(3.0 * w), odd),
        ]
    }
}
