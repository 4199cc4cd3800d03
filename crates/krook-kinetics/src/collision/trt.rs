//! Two relaxation times (Ginzburg 2005): the parts of `f` that are even and odd in the velocity
//! relax at their own rates,
//!
//! `f_i ← f_i − ω₊ (f⁺_i − feq⁺_i) − ω₋ (f⁻_i − feq⁻_i)`, with `f±_i = (f_i ± f_ī)/2`
//!
//! for the opposite direction `ī`. The even rate `ω₊` sets the viscosity.

use super::{Collision, Target, stress::Stress};
use crate::{Lanes, Moments, Node, VelocitySet};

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
    const IS_SHORT: bool = true;

    #[inline(always)]
    fn relax<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        moments: Moments<L>,
        acceleration: Option<[L; 3]>,
    ) {
        let rates = [moments.density.splat(self.rates[0]), moments.density.splat(self.rates[1])];
        relax_by_parity::<V, L>(
            f,
            Target::new::<V>(moments, None, acceleration, rates),
            rates,
            None,
        );
    }
}

/// Relaxes the even and odd parts at their `rates`, and adds the populations that carry `stress`.
#[inline(always)]
pub(super) fn relax_by_parity<V: VelocitySet, L: Lanes>(
    f: &mut impl Node<L>,
    target: Target<L>,
    rates: [L; 2],
    stress: Option<Stress<L>>,
) {
    let one = rates[0].splat(1.0);
    let (even_kept, odd_kept) = ((one - rates[0]).scale(0.5), (one - rates[1]).scale(0.5));
    let rest = target.rest::<V>();
    f.set(0, f.rest().mul_add(one - rates[0], Stress::add_population::<V>(stress, 0, rest)));
    for_each_pair!(V, |i| {
        let ([even, odd], [forth, back]) = (target.pair::<V>(i), f.pair(i));
        let even = (forth + back).mul_add(even_kept, Stress::add_population::<V>(stress, i, even));
        let odd = (forth - back).mul_add(odd_kept, odd);
        f.set_pair(i, [even + odd, even - odd]);
    });
}
