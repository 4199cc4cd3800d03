//! The incompressible equilibrium of He and Luo (1997), and the viscous departure from it.
//!
//! `feq_i − w_i = w_i [δρ + 3 c·u + 9/2 (c·u)² − 3/2 u·u]`. The density multiplies no velocity, so
//! a steady flow has no compressibility error, and a uniform change of density changes nothing.
//! The compressible equilibrium is the same in the momentum, with its square over the density.

use crate::{Lanes, Moments, VelocitySet};

/// The equilibrium, split into the parts that are even and odd in the velocity `c`.
#[derive(Clone, Copy)]
pub(crate) struct Equilibrium<L> {
    isotropic: L,
    velocity: [L; 3],
    /// One over the density, if it is compressible.
    lightness: Option<L>,
}

impl<L: Lanes> Equilibrium<L> {
    #[inline(always)]
    pub(crate) fn new<V: VelocitySet>(
        Moments { density, velocity }: Moments<L>,
        lightness: Option<L>,
    ) -> Self {
        let square = match lightness {
            Some(lightness) => V::inner(velocity, velocity) * lightness,
            None => V::inner(velocity, velocity),
        };
        Self { isotropic: square.scale_plus(-1.5, density), velocity, lightness }
    }

    /// The rest population, times `factor`.
    #[inline(always)]
    pub(crate) fn rest<V: VelocitySet>(&self, factor: L) -> L {
        self.isotropic * factor.scale(V::W[0])
    }

    /// The even and odd parts of direction `i`, each times its factor. The factors go onto the
    /// weights, where they cost nothing for each node.
    #[inline(always)]
    pub(crate) fn pair<V: VelocitySet>(&self, i: usize, [even, odd]: [L; 2]) -> [L; 2] {
        let (w, cu) = (V::W[i], V::dot(i, self.velocity));
        let bend = match self.lightness {
            Some(lightness) => even * lightness,
            None => even,
        };
        [
            (cu * cu).times_plus(bend.scale(4.5 * w), self.isotropic * even.scale(w)),
            cu * odd.scale(3.0 * w),
        ]
    }
}

/// The populations at equilibrium.
#[inline(always)]
pub fn equilibrium<V: VelocitySet, L: Lanes>(moments: Moments<L>) -> V::Array<L> {
    let (equilibrium, one) = (Equilibrium::new::<V>(moments, None), moments.density.splat(1.0));
    let mut f = V::filled(equilibrium.rest::<V>(one));
    for_each_pair!(V, |i| {
        let [even, odd] = equilibrium.pair::<V>(i, [one; 2]);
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
