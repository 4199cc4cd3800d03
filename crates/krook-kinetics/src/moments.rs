//! Density and velocity from populations.

use crate::velocity_set::add_signed;
use crate::{Lanes, Node, VelocitySet};

/// The conserved quantities at a node.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Moments<L> {
    /// The deviation of the density from 1; the pressure is a third of it.
    pub density: L,
    /// The momentum, which is the velocity in the incompressible model; see [`Units::rho`](crate::Units::rho).
    pub velocity: [L; 3],
}

impl<L: Lanes> Moments<L> {
    /// A state with that deviation of the density and that velocity.
    #[inline(always)]
    pub fn new(density: L, velocity: [L; 3]) -> Self {
        Self { density, velocity }
    }

    /// `Σ f_i` and `Σ c_i f_i`.
    #[inline(always)]
    pub fn of<V: VelocitySet>(f: &V::Array<L>) -> Self {
        Self::at::<V>(f)
    }

    #[inline(always)]
    pub(crate) fn at<V: VelocitySet>(f: &impl Node<L>) -> Self {
        let nothing = f.rest().splat(-0.0);
        // Two sums halve the chain of dependent additions.
        let (mut density, mut u) = ([f.direction(0), nothing], [nothing; 3]);
        for_each_pair!(V, |i| {
            let [forth, back] = f.pair(i);
            let (c, odd) = (V::C[i], forth - back);
            density[i / 2 % 2] = density[i / 2 % 2] + (forth + back);
            u[0] = add_signed(u[0], c[0], odd);
            u[1] = add_signed(u[1], c[1], odd);
            u[2] = add_signed(u[2], c[2], odd);
        });
        Self { density: density[0] + density[1], velocity: u }
    }

    /// The state after `acceleration` has acted for `steps`. The physical velocity is half a step
    /// after that of the populations before a collision, and half a step before theirs after it.
    #[inline(always)]
    #[must_use]
    pub fn accelerated(self, acceleration: [L; 3], steps: f64) -> Self {
        let (u, a) = (self.velocity, acceleration);
        let velocity = [
            a[0].scale_plus(steps, u[0]),
            a[1].scale_plus(steps, u[1]),
            a[2].scale_plus(steps, u[2]),
        ];
        Self { velocity, ..self }
    }

    /// Half a step on, if there is a force.
    #[inline(always)]
    pub(crate) fn halfway(self, acceleration: Option<[L; 3]>) -> Self {
        match acceleration {
            Some(acceleration) => self.accelerated(acceleration, 0.5),
            None => self,
        }
    }
}
