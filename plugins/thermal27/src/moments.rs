//! The 26 moments of a Maxwellian that Navier and Stokes need, and one that they leave free.

use crate::model::Model;
use krook_grid::Lanes;

/// Sums over the populations, with no sum over repeated axes.
#[derive(Clone, Copy)]
pub(crate) struct Moments<L> {
    pub(crate) mass: L,
    /// `c_a`.
    pub(crate) j: [L; 3],
    /// `c_a c_b`.
    pub(crate) p: [[L; 3]; 3],
    /// `c_a c_b c_b`, and `c_x c_y c_z`.
    pub(crate) q: [[L; 3]; 3],
    pub(crate) xyz: L,
    /// `c² c_a c_b`.
    pub(crate) r: [[L; 3]; 3],
    pub(crate) free: L,
}

impl<L: Lanes> Moments<L> {
    /// All of them zero. `like` vouches for the instruction set.
    #[inline(always)]
    pub(crate) fn nothing(like: L) -> Self {
        let zero = like.splat(-0.0);
        Self {
            mass: zero,
            j: [zero; 3],
            p: [[zero; 3]; 3],
            q: [[zero; 3]; 3],
            xyz: zero,
            r: [[zero; 3]; 3],
            free: zero,
        }
    }

    /// Adds a Maxwellian, whose even and odd moments each have a density of their own.
    #[inline(always)]
    pub(crate) fn add_maxwellian<M: Model>(&mut self, [even, odd]: [L; 2], u: [L; 3], t: L) {
        let square = u[0]
            .mul_add(u[0], if M::D == 3 { u[1].mul_add(u[1], u[2] * u[2]) } else { u[1] * u[1] });
        let (pressure, stretch) = (even * t, t.scale_plus(7.0, square));
        self.mass = self.mass + even;
        self.free = even.mul_add(M::free(t, square), self.free);
        self.xyz = (odd * u[0]).mul_add(u[1] * u[2], self.xyz);
        for a in 0..3 {
            self.p[a][a] = self.p[a][a] + pressure;
            self.r[a][a] = pressure.mul_add(t.scale_plus(5.0, square), self.r[a][a]);
        }
        for a in 0..M::D {
            let momentum = odd * u[a];
            self.j[a] = self.j[a] + momentum;
            for b in 0..3 {
                let spread = if a == b { t.scale(3.0) } else { t };
                self.q[a][b] = momentum.mul_add(
                    if b < M::D { u[b].mul_add(u[b], spread) } else { spread },
                    self.q[a][b],
                );
            }
            for b in a..M::D {
                let flux = even * u[a] * u[b];
                (self.p[a][b], self.r[a][b]) =
                    (self.p[a][b] + flux, flux.mul_add(stretch, self.r[a][b]));
            }
        }
    }
}
