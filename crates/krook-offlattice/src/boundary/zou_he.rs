//! Boundary conditions at nodes that lie on the boundary: the rule of Zou and He (1997), for any
//! normal.
//!
//! Each population that enters the fluid becomes its opposite plus `6 w c·a`. The vector `a` is
//! chosen so that as many moments as there are dimensions take given values.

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

    fn weight<V: VelocitySet>(&self, i: usize) -> f64 {
        self.density
            + V::dot(i, self.momentum)
            + V::dot(i, self.shear[0]) * V::dot(i, self.shear[1])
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
    pub(crate) fn new<V: VelocitySet>(normals: &[[f64; 3]], given: &[Constraint]) -> Option<Self> {
        let enters = |i: &usize| normals.iter().any(|&normal| V::dot(*i, normal) < -GRAZING);
        let entering = (0..V::Q).filter(enters).fold(0, |bits, i| bits | 1 << i);
        let mut rule = Self { entering, constraints: Default::default(), responses: [[0.0; 3]; 3] };
        rule.constraints[..V::D].copy_from_slice(given.get(..V::D)?);
        let row = |k: usize| -> [f64; 3] {
            let effect = |a: usize| {
                rule.shares::<V>()
                    .map(|(i, share)| share * f64::from(V::C[i][a]) * given[k].weight::<V>(i))
                    .sum()
            };
            std::array::from_fn(|a| if k < V::D { effect(a) } else { f64::from(a == 2) })
        };
        let (responses, determinant) = duals([0, 1, 2].map(row));
        rule.responses = responses;
        (determinant.abs() > 1e-3).then_some(rule)
    }

    /// Whether direction `i` enters the fluid.
    pub(crate) fn enters(&self, i: usize) -> bool {
        self.entering >> i & 1 == 1
    }

    /// The entering directions, each with its factor of `c·a`. In a corner both of a pair may
    /// enter; each then takes half.
    fn shares<V: VelocitySet>(&self) -> impl Iterator<Item = (usize, f64)> {
        (1..V::Q)
            .filter(|&i| self.enters(i))
            .map(|i| (i, V::W[i] * if self.enters(opposite(i)) { 3.0 } else { 6.0 }))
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
                false => (0..V::Q).map(|i| constraint.weight::<V>(i) * f[i]).sum(),
            };
            a = along(a, self.responses[k], targets[k] - value);
        }
        for_each_pair!(V, |i| {
            (f[i], f[i + 1]) =
                (f[i] + shares[i] * V::dot(i, a), f[i + 1] - shares[i + 1] * V::dot(i, a));
        });
    }
}
