//! Eqs. 4 to 7, with gravity. The even part of `n = f − feq` keeps `1 + λs` and the odd part `1 + λe`:
//!
//! `f′ = feq(ρ, u + g dt, T) + (1 + λs) n₊ + (1 + λe) n₋ + δQ`
//!
//! `δQ` makes the heat flux relax in the fluid's frame. Without it, friction would heat the gas with the
//! conductivity in place of the viscosity.

use crate::model::{Model, Populations, add_times};
use crate::moments::Moments;
use krook_gas::{GasUnits, Primitive};
use krook_grid::Lanes;

#[derive(Clone, Copy)]
pub(crate) struct Collision {
    /// The viscosity and the diffusivity, over the time step.
    diffusions: [f64; 2],
    /// What gravity adds to the velocity in half a step.
    pub(crate) kick: [f64; 3],
}

impl Collision {
    pub(crate) fn new(units: &GasUnits) -> Self {
        Self {
            diffusions: [units.viscosity / units.dt, units.diffusivity / units.dt],
            kick: units.gravity.map(|g| g * units.dt / 2.0),
        }
    }

    /// Gives the gas's state and the collided populations.
    #[inline(always)]
    pub(crate) fn apply<M: Model, L: Lanes>(
        &self,
        f: &Populations<L>,
    ) -> (Primitive<L>, Populations<L>) {
        let (mut sums, one) = (Moments::nothing(f[0]), f[0].splat(1.0));
        for_each_velocity!(M, |i| {
            let (c, back) = (M::C[i], M::OPPOSITE[i]);
            if i <= back {
                let (even, odd) = (if i == back { f[i] } else { f[i] + f[back] }, f[i] - f[back]);
                sums.mass = add_times(sums.mass, M::copies(i), even);
                for a in 0..3 {
                    sums.j[a] = add_times(sums.j[a], M::copies(i) * c[a], odd);
                    for b in a..3 {
                        sums.p[a][b] = add_times(sums.p[a][b], M::copies(i) * c[a] * c[b], even);
                    }
                }
            }
        });
        let (density, volume, mut u, mut trace) = (
            sums.mass,
            one / sums.mass,
            [one.splat(0.0); 3],
            sums.p[0][0] + sums.p[1][1] + sums.p[2][2],
        );
        for a in 0..M::D {
            u[a] = sums.j[a] * volume;
            trace = trace - u[a] * sums.j[a];
        }
        let pressure = trace.scale(1.0 / 3.0);
        let temperature = pressure * volume;
        // 1 + λ, for λ = −1 / (1/2 + μ / (p dt)).
        let even = one - pressure / pressure.scale_plus(0.5, one.splat(self.diffusions[0]));
        let odd = one - pressure / pressure.scale_plus(0.5, one.splat(self.diffusions[1]));

        let (mut moments, mut velocity, mut kicked) = (Moments::nothing(one), u, u);
        for a in 0..M::D {
            (velocity[a], kicked[a]) =
                (u[a] + one.splat(self.kick[a]), u[a] + one.splat(2.0 * self.kick[a]));
            let mut work = u[a].scale(-1.0) * pressure;
            for b in 0..M::D {
                work = u[b].mul_add(sums.p[a.min(b)][a.max(b)] - u[a] * sums.j[b], work);
            }
            let share = work * (even - odd).scale(2.0 / 5.0);
            moments.q[a] = [share; 3];
            moments.q[a][a] = share.scale(3.0);
        }
        M::add_maxwellian(&mut moments, [density; 2], kicked, temperature);
        M::add_maxwellian(
            &mut moments,
            [density * even.scale(-1.0), density * odd.scale(-1.0)],
            u,
            temperature,
        );
        let (own, other, mut collided) = ((even + odd).scale(0.5), (even - odd).scale(0.5), *f);
        for_each_velocity!(M, |i| {
            collided[i] =
                f[i].mul_add(own, f[M::OPPOSITE[i]].mul_add(other, M::population(i, &moments)));
        });
        (Primitive { density, velocity, temperature }, collided)
    }
}
