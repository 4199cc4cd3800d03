//! Multiple relaxation times (d'Humières 1992; Eqs. 56–62 of Yu et al.):
//!
//! `f ← f − M⁻¹ S M (f − feq)`
//!
//! where `M` takes populations to moments, and the diagonal `S` holds their rates.
//!
//! The moments are orthogonal under the weights, and fall into four groups with a rate each: the
//! shear stress, its trace, the odd moments above the momentum, and the even ones above the stress.
//! So no matrix is needed: the even and odd parts relax as in TRT, and the stress is then corrected.

use super::Target;
use super::stress::{Fluid, Stress};
use super::{Collision, trt::relax_by_parity};
use crate::{Lanes, Moments, Node, VelocitySet};

/// How fast a group of moments relaxes.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Rate {
    /// This share of the way to equilibrium in a step.
    Fixed(f64),
    /// As the shear stress.
    Shear,
    /// So that `(τ − 1/2)` of the two multiply to this.
    Magic(f64),
}

impl Rate {
    #[inline(always)]
    pub(super) fn at<L: Lanes>(self, shear: L) -> L {
        match self {
            Self::Fixed(rate) => shear.splat(rate),
            Self::Shear => shear,
            Self::Magic(magic) => {
                (shear.splat(2.0) - shear) / shear.scale_plus(2.0 * magic - 0.5, shear.splat(1.0))
            }
        }
    }
}

/// The multiple-relaxation-time collision.
#[derive(Clone, Copy, Debug)]
pub struct Mrt {
    fluid: Fluid,
    rates: [Rate; 3],
}

impl Mrt {
    /// With the rates of the trace of the stress, and of the higher odd and even moments.
    pub fn new(fluid: Fluid, bulk: Rate, odd: Rate, even: Rate) -> Self {
        Self { fluid, rates: [bulk, odd, even] }
    }

    pub(super) fn coarsened(mut self, ratio: f64) -> Self {
        if let Rate::Fixed(rate) = &mut self.rates[1]
            && ratio != 1.0
        {
            *rate = 1.0 / (0.5 + (1.0 / *rate - 0.5) / ratio);
        }
        self
    }

    /// The regularised collision (Latt and Chopard 2006), which keeps nothing above the stress.
    pub fn regularised(fluid: Fluid) -> Self {
        Self::new(fluid, Rate::Shear, Rate::Fixed(1.0), Rate::Fixed(1.0))
    }
}

impl Collision for Mrt {
    #[inline(always)]
    fn relax<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        moments: Moments<L>,
        acceleration: Option<[L; 3]>,
    ) {
        let (j, [rho, inv_rho]) = (moments.velocity, self.fluid.rho_and_inverse(moments.density));
        let u = [j[0] * inv_rho, j[1] * inv_rho, j[2] * inv_rho];
        let stress = Stress::of::<V>(f, moments, u, acceleration);
        let shear = self.fluid.shear_rate::<V, L>(stress, inv_rho);
        let (bulk, odd, even) =
            (self.rates[0].at(shear), self.rates[1].at(shear), self.rates[2].at(shear));
        let target = Target::new::<V>(
            Moments::new(moments.density, u),
            Some(rho),
            acceleration,
            [even, odd],
        );
        relax_by_parity::<V, L>(
            f,
            target,
            [even, odd],
            Some(stress.scaled::<V>(even - shear, even - bulk)),
        );
    }
}
