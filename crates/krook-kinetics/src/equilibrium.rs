//! The incompressible equilibrium of He and Luo (1997), and the viscous departure from it.
//!
//! `feq_i − w_i = w_i [δρ + 3 c·u + 9/2 (c·u)² − 3/2 u·u]`. The density multiplies no velocity, so
//! a steady flow has no compressibility error, and a uniform change of density changes nothing.
//! The compressible equilibrium is the same in the momentum, with its square over the density.

use crate::collision::Target;
use crate::{Lanes, Moments, VelocitySet};

/// The populations at equilibrium.
#[inline(always)]
pub fn equilibrium<V: VelocitySet, L: Lanes>(moments: Moments<L>) -> V::Array<L> {
    let equilibrium = Target::new::<V>(moments, None, None, [moments.density.splat(1.0); 2]);
    let mut f = V::filled(equilibrium.rest::<V>());
    for_each_pair!(V, |i| {
        let [even, odd] = equilibrium.pair::<V>(i);
        (f[i], f[i + 1]) = (even + odd, even - odd);
    });
    f
}

/// The departure from equilibrium before a collision, to first order in the velocity gradient
/// `gradient[a][b] = ∂u_b/∂x_a`: `−3 τ w_i (c c − I/3) : ∇u`.
pub fn viscous_part<V: VelocitySet>(tau: f64, gradient: [[f64; 3]; 3]) -> V::Array<f64> {
    let divergence = gradient[0][0] + gradient[1][1] + gradient[2][2];
    let mut f = V::filled(0.0);
    for i in 0..V::Q {
        let stretch = V::dot(i, gradient.map(|row| V::dot(i, row)));
        f[i] = -tau * V::W[i] * (3.0 * stretch - divergence);
    }
    f
}
