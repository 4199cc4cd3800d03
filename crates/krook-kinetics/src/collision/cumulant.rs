//! The cumulant collision (Geier, Schönherr, Pasquali and Krafczyk 2015), with every cumulant above
//! the second set to zero.
//!
//! The populations after it have the moments of a Gaussian with the mean `u` and the covariance
//!
//! `I/3 + (1 − ω) Π/ρ`
//!
//! `Π` is the second moment of `f − feq`, and `ω` the shear rate for its traceless part and the bulk rate for its trace.

use super::cube;
use super::gaussian::Gaussian;
use super::stress::{Fluid, Stress};
use super::{Collision, Rate, Survey};
use crate::{Lanes, Moments, Node, VelocitySet};

/// The cumulant collision.
#[derive(Clone, Copy, Debug)]
pub struct Cumulant {
    fluid: Fluid,
    bulk: Rate,
}

impl Cumulant {
    /// With the rate of the trace of the stress.
    pub fn new(fluid: Fluid, bulk: Rate) -> Self {
        Self { fluid, bulk }
    }

    #[inline(always)]
    fn relaxed<V: VelocitySet, L: Lanes>(
        &self,
        moments: Moments<L>,
        second: Stress<L>,
        acceleration: Option<[L; 3]>,
    ) -> Gaussian<L> {
        let (j, density, [rho, inv_rho]) =
            (moments.velocity, moments.density, self.fluid.rho_and_inverse(moments.density));
        let (u, one) = ([j[0] * inv_rho, j[1] * inv_rho, j[2] * inv_rho], rho.splat(1.0));
        let stress = second.beyond_equilibrium(moments, u, acceleration);
        let shear = self.fluid.shear_rate::<V, L>(stress, inv_rho);
        let covariance =
            stress.scaled::<V>((one - shear) * inv_rho, (one - self.bulk.at(shear)) * inv_rho);
        Gaussian { density, rho, velocity: u, covariance }
    }
}

impl Collision for Cumulant {
    #[inline(always)]
    fn relax<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        moments: Moments<L>,
        acceleration: Option<[L; 3]>,
    ) {
        let (_, second) = cube::moments::<V, L>(f);
        self.relaxed::<V, L>(moments, second, acceleration).write::<V>(f, acceleration);
    }

    #[inline(always)]
    fn survey<V: VelocitySet, L: Lanes>(
        &self,
        f: &impl Node<L>,
        acceleration: Option<[L; 3]>,
    ) -> Survey<L> {
        let (moments, second) = cube::moments::<V, L>(f);
        let moments = moments.halfway(acceleration);
        Survey { moments, relaxed: Some(self.relaxed::<V, L>(moments, second, acceleration)) }
    }

    #[inline(always)]
    fn finish<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        survey: &Survey<L>,
        acceleration: Option<[L; 3]>,
    ) {
        if let Some(gaussian) = &survey.relaxed {
            gaussian.write::<V>(f, acceleration);
        }
    }
}
