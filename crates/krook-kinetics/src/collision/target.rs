//! What a collision adds to the share of the populations that it keeps: the equilibrium times its
//! rates, and the second-order force term of Guo, Zheng and Shi (2002),
//! `F_i = w_i [3 (c − u) + 9 (c·u) c] · a`, of which a part relaxed at rate ω keeps `1 − ω/2`.
//!
//! Both are polynomials in `c`, so they are gathered into one: `w [s + 3 c·p + 9/2 (c·u)(c·q)]`.

use crate::{Lanes, Moments, VelocitySet};

#[derive(Clone, Copy)]
pub(crate) struct Target<L> {
    isotropic: L,
    velocity: [L; 3],
    terms: Terms<L>,
}

#[derive(Clone, Copy)]
enum Terms<L> {
    /// `q` and `p` are the velocity times these. They go onto the weights, where they cost nothing.
    Scaled([L; 2]),
    Vectors([[L; 3]; 2]),
}

impl<L: Lanes> Target<L> {
    /// For even and odd parts that relax at `rates`. `rho` is the density that has the momentum, if
    /// it is not one, and `moments` holds the velocity.
    #[inline(always)]
    pub(crate) fn new<V: VelocitySet>(
        Moments { density, velocity: u }: Moments<L>,
        rho: Option<L>,
        acceleration: Option<[L; 3]>,
        rates: [L; 2],
    ) -> Self {
        let [even, odd] = match rho {
            Some(rho) => [rates[0] * rho, rates[1] * rho],
            None => rates,
        };
        let Some(a) = acceleration else {
            let isotropic = V::inner(u, u).mul_add(even.scale(-1.5), density * rates[0]);
            return Self { isotropic, velocity: u, terms: Terms::Scaled([even, odd]) };
        };
        let (twice, once) =
            (density.splat(2.0) - rates[0], rates[1].scale_plus(-0.5, density.splat(1.0)));
        let q = [
            u[0].mul_add(even, a[0] * twice),
            u[1].mul_add(even, a[1] * twice),
            u[2].mul_add(even, a[2] * twice),
        ];
        let p = [
            u[0].mul_add(odd, a[0] * once),
            u[1].mul_add(odd, a[1] * once),
            u[2].mul_add(odd, a[2] * once),
        ];
        Self {
            isotropic: V::inner(u, q).scale_plus(-1.5, density * rates[0]),
            velocity: u,
            terms: Terms::Vectors([q, p]),
        }
    }

    /// For the rest population.
    #[inline(always)]
    pub(crate) fn rest<V: VelocitySet>(&self) -> L {
        self.isotropic.scale(V::W[0])
    }

    /// The even and odd parts of direction `i`.
    #[inline(always)]
    pub(crate) fn pair<V: VelocitySet>(&self, i: usize) -> [L; 2] {
        let (w, cu) = (V::W[i], V::dot(i, self.velocity));
        match self.terms {
            Terms::Scaled([even, odd]) => [
                (cu * cu).mul_add(even.scale(4.5 * w), self.isotropic.scale(w)),
                cu * odd.scale(3.0 * w),
            ],
            Terms::Vectors([q, p]) => [
                (cu * V::dot(i, q)).scale_plus(4.5 * w, self.isotropic.scale(w)),
                V::dot(i, p).scale(3.0 * w),
            ],
        }
    }
}
