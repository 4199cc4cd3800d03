//! The collision. Each component relaxes towards the velocity of the whole, `u = Σ (Σ c_i f_i + F/2) / Σ ρ`, with Guo's
//! term for its force `F`, under which the phases do not depend on the viscosity.

use crate::settings::Settings;
use crate::state::State;
use crate::wetting::Wetting;
use krook_grid::pulp::{Simd, WithSimd};
use krook_grid::{Access, Field, PerSegment, Segment, Stage};
use krook_kinetics::{Bgk, Collision, Lanes, Moments, Pack, VelocitySet, for_each_pair};
use std::marker::PhantomData;
use std::sync::Arc;

pub(crate) struct Collide<V> {
    pub(crate) settings: Arc<Settings>,
    pub(crate) state: State,
    pub(crate) wetting: PerSegment<Wetting>,
    /// Transient: the walls' part of each potential's gradient.
    pub(crate) at_walls: Field<f64>,
    pub(crate) set: PhantomData<V>,
}

impl<V: VelocitySet> Stage for Collide<V> {
    fn access(&self) -> Access {
        let State { populations, densities, velocity, potentials } = &self.state;
        let access = Access::new().reads(potentials, 1).reads(densities, Wetting::REACH);
        access.updates(populations).writes(velocity).updates(&self.wetting).writes(&self.at_walls)
    }

    fn update(&self, segment: &Segment) -> Option<usize> {
        krook_grid::arch().dispatch(Pass { stage: self, segment });
        None
    }
}

struct Pass<'a, 's, V> {
    stage: &'a Collide<V>,
    segment: &'a Segment<'s>,
}

impl<V: VelocitySet> WithSimd for Pass<'_, '_, V> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: Simd>(self, simd: S) {
        let Self { stage: Collide { settings, state, wetting, at_walls, .. }, segment } = self;
        let (model, zero, wetting) =
            (&settings.model, Pack::filled(simd, 0.0), wetting.open(segment));
        let (potentials, all_densities) =
            (state.potentials.read(segment), state.densities.read(segment));
        let (mut populations, mut velocities, mut at_walls) = (
            state.populations.write(segment),
            state.velocity.write(segment),
            at_walls.write(segment),
        );
        if !wetting.is_empty() {
            wetting.sum::<V>(settings, &all_densities, &mut at_walls);
        }
        for x in segment.runs().iter().flat_map(|run| run.clone().step_by(Pack::<f64, S>::WIDTH)) {
            let (mut densities, mut forces, mut mass, mut velocity) =
                ([zero; 2], [[zero; 3]; 2], zero, [zero; 3]);
            for k in 0..model.components() {
                let (partner, mut gradient) = (model.partner(k), [zero; 3]);
                densities[k] = all_densities.load(simd, k, [0; 3], x);
                for a in 0..if wetting.is_empty() { 0 } else { V::D } {
                    gradient[a] = at_walls.load(simd, 3 * partner + a, x);
                }
                for_each_pair!(V, |i| {
                    let rise = potentials.load(simd, partner, V::C[i], x)
                        - potentials.load(simd, partner, V::C[i + 1], x);
                    let odd = populations.load(simd, k * V::Q + i, x)
                        - populations.load(simd, k * V::Q + i + 1, x);
                    for a in 0..V::D {
                        if V::C[i][a] != 0 {
                            let c = f64::from(V::C[i][a]);
                            (gradient[a], velocity[a]) = (
                                rise.scale_plus(V::W[i] * c, gradient[a]),
                                odd.scale_plus(c, velocity[a]),
                            );
                        }
                    }
                });
                let pull = potentials.load(simd, k, [0; 3], x).scale(-model.strength);
                for a in 0..V::D {
                    forces[k][a] =
                        densities[k].scale_plus(settings.acceleration[a], pull * gradient[a]);
                    velocity[a] = forces[k][a].scale_plus(0.5, velocity[a]);
                }
                mass = mass + densities[k];
            }
            for a in 0..V::D {
                velocity[a] = velocity[a] / mass;
                velocities.store(a, x, velocity[a]);
            }
            for k in 0..model.components() {
                // Over its density, a component is a fluid of density 1.
                let (inv_rho, first, mut f) =
                    (zero.splat(1.0) / densities[k], k * V::Q, V::filled(zero));
                for i in 0..V::Q {
                    f[i] =
                        populations.load(simd, first + i, x).mul_add(inv_rho, zero.splat(-V::W[i]));
                }
                let acceleration =
                    [forces[k][0] * inv_rho, forces[k][1] * inv_rho, forces[k][2] * inv_rho];
                Bgk::new(settings.tau).relax::<V, _>(
                    &mut f,
                    Moments::new(zero, velocity),
                    Some(acceleration),
                );
                // The rest population takes what is left, so that rounding does not add up to a drift of the mass.
                let mut rest = densities[k];
                for i in 1..V::Q {
                    let population = (f[i] + zero.splat(V::W[i])) * densities[k];
                    populations.store(first + i, x, population);
                    rest = rest - population;
                }
                populations.store(first, x, rest);
            }
        }
    }
}
