//! The rule of Zou and He (1997), for any normal. Each population that enters the fluid becomes
//!
//! `f_i = f_ī + 6 w_i c_i·a`
//!
//! where `ī` is the opposite direction. The vector `a` is chosen so that as many moments as there are dimensions take
//! given values.

use crate::Stencil;
use krook_kinetics::{Moments, VelocitySet, for_each_pair, opposite, sound_speed};
use krook_numerics::vector::{along, dot, duals};

/// A direction enters if it is this far from running along the surface.
const GRAZING: f64 = 1e-6;

/// A moment that a boundary sets: `density + momentum·c + (shear[0]·c)(shear[1]·c)`, summed over `f`.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Constraint {
    density: f64,
    momentum: [f64; 3],
    shear: [[f64; 3]; 2],
}

impl Constraint {
    /// The momentum along a direction.
    pub(crate) fn momentum(direction: [f64; 3]) -> Self {
        Self { momentum: direction, ..Self::default() }
    }

    /// The deviation of the density.
    pub(crate) fn density() -> Self {
        Self { density: 1.0, ..Self::default() }
    }

    /// What a sound wave brings in through a surface.
    pub(crate) fn wave(normal: [f64; 3]) -> Self {
        Self { density: -sound_speed(), ..Self::momentum(normal) }
    }

    /// The flux of momentum along `tangent` through a surface.
    pub(crate) fn shear(normal: [f64; 3], tangent: [f64; 3]) -> Self {
        Self { shear: [normal, tangent], ..Self::default() }
    }

    /// The factor of the population with velocity `c`.
    #[inline]
    fn weight(&self, c: [f64; 3]) -> f64 {
        self.density + dot(c, self.momentum) + dot(c, self.shear[0]) * dot(c, self.shear[1])
    }
}

/// The rule at one node.
#[derive(Clone, Debug)]
pub(crate) struct NodalRule {
    /// Bit `i` is set if direction `i` enters.
    entering: u32,
    constraints: [Constraint; 3],
    /// For each constraint, the `a` that raises its moment by one and leaves the others.
    responses: [[f64; 3]; 3],
}

impl NodalRule {
    /// For a node on surfaces with these normals, out of the fluid, and one constraint for each
    /// dimension. None if the entering populations cannot meet the constraints.
    pub(crate) fn new(
        stencil: Stencil,
        normals: &[[f64; 3]],
        given: &[Constraint],
    ) -> Option<Self> {
        let dimension = stencil.dimension();
        let enters =
            |i: &usize| normals.iter().any(|&normal| dot(stencil.velocity(*i), normal) < -GRAZING);
        let entering = (0..stencil.directions()).filter(enters).fold(0, |bits, i| bits | 1 << i);
        let mut rule = Self { entering, constraints: Default::default(), responses: [[0.0; 3]; 3] };
        rule.constraints[..dimension].copy_from_slice(given.get(..dimension)?);
        let row = |k: usize| -> [f64; 3] {
            let effect = |a: usize| {
                rule.shares(stencil).map(|(c, share)| share * c[a] * given[k].weight(c)).sum()
            };
            std::array::from_fn(|a| if k < dimension { effect(a) } else { f64::from(a == 2) })
        };
        let (responses, determinant) = duals([0, 1, 2].map(row));
        rule.responses = responses;
        (determinant.abs() > 1e-3).then_some(rule)
    }

    /// Whether direction `i` enters the fluid.
    pub(crate) fn enters(&self, i: usize) -> bool {
        self.entering >> i & 1 == 1
    }

    /// The entering velocities, each with its factor of `c·a`. In a corner both of a pair may
    /// enter; each then takes half.
    fn shares(&self, stencil: Stencil) -> impl Iterator<Item = ([f64; 3], f64)> {
        (1..stencil.directions()).filter(|&i| self.enters(i)).map(move |i| {
            let factor = if self.enters(opposite(i)) { 3.0 } else { 6.0 };
            (stencil.velocity(i), stencil.weight(i) * factor)
        })
    }

    /// Replaces the entering populations, so that the constraints' moments are `targets`.
    pub(crate) fn apply<V: VelocitySet>(&self, f: &mut V::Array<f64>, targets: [f64; 3]) {
        let mut shares = V::filled(0.0);
        for_each_pair!(V, |i| {
            match (self.enters(i), self.enters(i + 1)) {
                (true, true) => {
                    let mean = (f[i] + f[i + 1]) / 2.0;
                    (f[i], f[i + 1], shares[i], shares[i + 1]) =
                        (mean, mean, 3.0 * V::W[i], 3.0 * V::W[i]);
                }
                (true, false) => (f[i], shares[i]) = (f[i + 1], 6.0 * V::W[i]),
                (false, true) => (f[i + 1], shares[i + 1]) = (f[i], 6.0 * V::W[i]),
                (false, false) => {}
            }
        });
        let (moments, mut a) = (Moments::of::<V>(f), [0.0; 3]);
        for (k, constraint) in self.constraints[..V::D].iter().enumerate() {
            let value = match constraint.shear[0] == [0.0; 3] {
                true => {
                    constraint.density * moments.density
                        + dot(constraint.momentum, moments.velocity)
                }
                false => (0..V::Q).map(|i| constraint.weight(V::C[i].map(f64::from)) * f[i]).sum(),
            };
            a = along(a, self.responses[k], targets[k] - value);
        }
        for_each_pair!(V, |i| {
            (f[i], f[i + 1]) =
                (f[i] + shares[i] * V::dot(i, a), f[i + 1] - shares[i + 1] * V::dot(i, a));
        });
    }
}
