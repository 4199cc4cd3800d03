//! One relaxation time (Bhatnagar, Gross and Krook 1954): `f ← (1 − ω) f + ω feq`.

use super::{Collision, forcing::add_force};
use crate::equilibrium::Equilibrium;
use crate::{Lanes, Moments, VelocitySet};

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
    #[inline(always)]
    fn relax<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut V::Array<L>,
        moments: Moments<L>,
        acceleration: Option<[L; 3]>,
    ) {
        let rate = f[0].splat(self.rate);
        // Subtracted after rounding, so that the two shares add up to one and mass is kept.
        let kept = rate.splat(1.0) - rate;
        let equilibrium = Equilibrium::new::<V>(moments);
        f[0] = f[0].times_plus(kept, equilibrium.rest::<V>(rate));
        for_each_pair!(V, |i| {
            let [even, odd] = equilibrium.pair::<V>(i, [rate; 2]);
            f[i] = f[i].times_plus(kept, even + odd);
            f[i + 1] = f[i + 1].times_plus(kept, even - odd);
        });
        if let Some(acceleration) = acceleration {
            add_force::<V, L>(f, moments.velocity, acceleration, [self.rate; 2]);
        }
    }
}
