//! One relaxation time (Bhatnagar, Gross and Krook 1954): `f ← (1 − ω) f + ω feq`, for the
//! equilibrium `feq` and the rate `ω = 1/τ`.

use super::{Collision, Target};
use crate::{Lanes, Moments, Node, VelocitySet};

/// The single-relaxation-time collision.
#[derive(Clone, Copy, Debug)]
pub struct Bgk {
    rate: f64,
}

impl Bgk {
    /// The collision with relaxation time `tau`.
    pub fn new(tau: f64) -> Self {
        Self { rate: 1.0 / tau }
    }
}

impl Collision for Bgk {
    const IS_SHORT: bool = true;

    #[inline(always)]
    fn relax<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        moments: Moments<L>,
        acceleration: Option<[L; 3]>,
    ) {
        let rate = moments.density.splat(self.rate);
        // Subtracted after rounding, so that the two shares add up to one and mass is kept.
        let kept = rate.splat(1.0) - rate;
        let target = Target::new::<V>(moments, None, acceleration, [rate; 2]);
        f.set(0, f.rest().mul_add(kept, target.rest::<V>()));
        for_each_pair!(V, |i| {
            let ([even, odd], [forth, back]) = (target.pair::<V>(i), f.pair(i));
            f.set_pair(i, [forth.mul_add(kept, even + odd), back.mul_add(kept, even - odd)]);
        });
    }
}
