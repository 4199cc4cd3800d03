//! Two relaxation times (Ginzburg 2005): the parts of `f` that are even and odd in the velocity
//! relax at their own rates. The even rate sets the viscosity.

use super::{Collision, forcing::add_force};
use crate::equilibrium::Equilibrium;
use crate::{Lanes, Moments, VelocitySet};

/// The two-relaxation-time collision.
#[derive(Clone, Copy, Debug)]
pub struct Trt {
    rates: [f64; 2],
}

impl Trt {
    /// The collision with even relaxation time `tau` and `magic = (τ₊ − 1/2)(τ₋ − 1/2)`. The error
    /// of a steady flow depends on `magic` alone; 3/16 makes a halfway wall exact for a parabola.
    pub fn new(tau: f64, magic: f64) -> Self {
        Self { rates: [1.0 / tau, 1.0 / (0.5 + magic / (tau - 0.5))] }
    }
}

impl Collision for Trt {
    #[inline(always)]
    fn relax<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut V::Array<L>,
        moments: Moments<L>,
        acceleration: Option<[L; 3]>,
    ) {
        let one = f[0].splat(1.0);
        let rates = [one.splat(self.rates[0]), one.splat(self.rates[1])];
        let (even_kept, odd_kept) = ((one - rates[0]).scale(0.5), (one - rates[1]).scale(0.5));
        let equilibrium = Equilibrium::new::<V>(moments);
        f[0] = f[0].times_plus(one - rates[0], equilibrium.rest::<V>(rates[0]));
        for_each_pair!(V, |i| {
            let [even, odd] = equilibrium.pair::<V>(i, rates);
            let even = (f[i] + f[i + 1]).times_plus(even_kept, even);
            let odd = (f[i] - f[i + 1]).times_plus(odd_kept, odd);
            (f[i], f[i + 1]) = (even + odd, even - odd);
        });
        if let Some(acceleration) = acceleration {
            add_force::<V, L>(f, moments.velocity, acceleration, self.rates);
        }
    }
}
