//! The collision of a row. Each component relaxes towards the velocity of the whole, with Guo's force term, under
//! which the phases do not depend on the viscosity.

use crate::settings::Settings;
use krook_deprecated::{Index, Padded};
use krook_kinetics::{Bgk, Collision, Lanes, Moments, Pack, VelocitySet, for_each_pair};
use pulp::{Simd, WithSimd};
use std::marker::PhantomData;

/// The line of the state at which the velocity starts, after the two densities.
pub(crate) const VELOCITY: usize = 2;

pub(crate) struct Pass<'a, V> {
    pub(crate) settings: &'a Settings,
    pub(crate) potentials: &'a Padded,
    pub(crate) first: Index,
    /// The row's lines, from its first cell on.
    pub(crate) populations: &'a mut [f64],
    pub(crate) state: &'a mut [f64],
    pub(crate) set: PhantomData<V>,
}

impl<V: VelocitySet> WithSimd for Pass<'_, V> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { settings, potentials, first, populations, state, .. } = self;
        let (model, width, pitch, zero) =
            (&settings.model, Pack::<f64, S>::WIDTH, potentials.pitch(), Pack::filled(simd, 0.0));
        let (start, strides) =
            (potentials.place(first), [0, 1, 2].map(|axis| potentials.stride(axis) as isize));
        for x in (0..potentials.shape()[0]).step_by(width) {
            let (mut densities, mut forces, mut mass, mut velocity) =
                ([zero; 2], [[zero; 3]; 2], zero, [zero; 3]);
            for k in 0..model.components() {
                let (partner, mut slope) = (start + model.partner(k) * pitch + x, [zero; 3]);
                densities[k] = Pack::load(simd, &state[k * pitch + x..]);
                for_each_pair!(V, |i| {
                    let (c, own) = (V::C[i], (k * V::Q + i) * pitch + x);
                    let step =
                        c[0] as isize + c[1] as isize * strides[1] + c[2] as isize * strides[2];
                    let rise =
                        Pack::load(simd, &potentials.values()[partner.wrapping_add_signed(step)..])
                            - Pack::load(
                                simd,
                                &potentials.values()[partner.wrapping_add_signed(-step)..],
                            );
                    let odd = Pack::load(simd, &populations[own..])
                        - Pack::load(simd, &populations[own + pitch..]);
                    for a in 0..V::D {
                        if c[a] != 0 {
                            (slope[a], velocity[a]) = (
                                rise.scale_plus(V::W[i] * f64::from(c[a]), slope[a]),
                                odd.scale_plus(f64::from(c[a]), velocity[a]),
                            );
                        }
                    }
                });
                let pull = Pack::load(simd, &potentials.values()[start + k * pitch + x..])
                    .scale(-model.strength);
                for a in 0..V::D {
                    forces[k][a] =
                        densities[k].scale_plus(settings.acceleration[a], pull * slope[a]);
                    velocity[a] = forces[k][a].scale_plus(0.5, velocity[a]);
                }
                mass = mass + densities[k];
            }
            for a in 0..V::D {
                velocity[a] = velocity[a] / mass;
                state[(VELOCITY + a) * pitch + x..][..width].copy_from_slice(velocity[a].values());
            }
            for k in 0..model.components() {
                // Over its density, a component is a fluid of density 1.
                let (volume, lines, mut f) = (
                    zero.splat(1.0) / densities[k],
                    &mut populations[k * V::Q * pitch + x..],
                    V::filled(zero),
                );
                for i in 0..V::Q {
                    f[i] =
                        Pack::load(simd, &lines[i * pitch..]).mul_add(volume, zero.splat(-V::W[i]));
                }
                Bgk::new(settings.tau).relax::<V, _>(
                    &mut f,
                    Moments::new(zero, velocity),
                    Some([forces[k][0] * volume, forces[k][1] * volume, forces[k][2] * volume]),
                );
                // The rest population takes what is left, so that rounding does not add up to a drift of the mass.
                let mut rest = densities[k];
                for i in 1..V::Q {
                    let population = (f[i] + zero.splat(V::W[i])) * densities[k];
                    lines[i * pitch..][..width].copy_from_slice(population.values());
                    rest = rest - population;
                }
                lines[..width].copy_from_slice(rest.values());
            }
        }
    }
}
