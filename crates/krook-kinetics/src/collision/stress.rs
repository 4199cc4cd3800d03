//! The second moments of the departure from equilibrium, and the viscosity that follows from them.

use crate::velocity_set::add_signed;
use crate::{Lanes, Moments, Node, VelocitySet};

/// What the collisions beyond BGK and TRT share: the viscosity and the equilibrium.
#[derive(Clone, Copy, Debug)]
pub struct Fluid {
    pub(super) tau: f64,
    smagorinsky: f64,
    /// The filter width of the QR viscosity; zero for none.
    qr_width: f64,
    pub(super) is_compressible: bool,
    /// Whether the dynamic viscosity is constant, and not the kinematic one.
    is_gas: bool,
}

impl Fluid {
    /// An incompressible fluid with this relaxation time.
    pub fn new(tau: f64) -> Self {
        Self { tau, smagorinsky: 0.0, qr_width: 0.0, is_compressible: false, is_gas: false }
    }

    /// Adds Smagorinsky's (1963) eddy viscosity `ℓ² |S|`, with a mixing length ℓ in lattice units.
    #[must_use]
    pub fn with_mixing_length(self, length: f64) -> Self {
        Self { smagorinsky: length, ..self }
    }

    /// Adds Verstappen's (2011) eddy viscosity `h² max(−det S, 0) / (3/2 S:S)`, which vanishes in plain shear, and so at walls.
    pub(super) fn with_qr_viscosity(self, width: f64) -> Self {
        Self { qr_width: width, ..self }
    }

    /// Chooses the equilibrium.
    #[must_use]
    pub fn compressible(self, is_compressible: bool) -> Self {
        Self { is_compressible, ..self }
    }

    /// Makes it a gas, whose `τ − 1/2` is inversely proportional to the density.
    pub(super) fn gas(self, is_gas: bool) -> Self {
        Self { is_gas, is_compressible: self.is_compressible || is_gas, ..self }
    }

    pub(super) fn is_plain(&self) -> bool {
        !self.has_eddy_viscosity() && !self.is_compressible
    }

    #[inline(always)]
    fn has_eddy_viscosity(&self) -> bool {
        self.smagorinsky != 0.0 || self.qr_width != 0.0
    }

    /// The density that has the momentum, and its inverse.
    #[inline(always)]
    pub(super) fn rho_and_inverse<L: Lanes>(&self, density: L) -> [L; 2] {
        let one = density.splat(1.0);
        if self.is_compressible { [one + density, one / (one + density)] } else { [one; 2] }
    }

    /// The rate of the shear.
    #[inline(always)]
    pub(super) fn shear_rate<V: VelocitySet, L: Lanes>(&self, stress: Stress<L>, inv_rho: L) -> L {
        if !self.has_eddy_viscosity() && !self.is_gas {
            return inv_rho.splat(1.0 / self.tau);
        }
        let traceless = stress.scaled::<V>(inv_rho, inv_rho.splat(0.0));
        self.rate_with_eddies::<V, L>(self.relaxation_time(inv_rho), traceless)
    }

    /// That of the fluid itself.
    #[inline(always)]
    pub(super) fn relaxation_time<L: Lanes>(&self, inv_rho: L) -> L {
        if self.is_gas {
            inv_rho.scale_plus(self.tau - 0.5, inv_rho.splat(0.5))
        } else {
            inv_rho.splat(self.tau)
        }
    }

    /// `1/τ` for `τ = τ₀ + 3 ν_t`, from the traceless `Π/ρ`. The strain rate is `S = −3 Π / 2ρτ` and `ν_t` is proportional to
    /// its size, so `τ` is the root of a quadratic (Hou, Sterling, Chen and Doolen 1996).
    #[inline(always)]
    pub(super) fn rate_with_eddies<V: VelocitySet, L: Lanes>(
        &self,
        tau: L,
        stress: Stress<L>,
    ) -> L {
        if !self.has_eddy_viscosity() {
            return tau.splat(1.0) / tau;
        }
        let Stress { normal: [xx, yy, zz], shear: [yz, zx, xy] } = stress;
        let square = stress.square::<V>();
        let factor = 18.0 * std::f64::consts::SQRT_2 * self.smagorinsky * self.smagorinsky;
        let mut discriminant = square.sqrt().scale_plus(factor, tau * tau);
        if V::D == 3 && self.qr_width != 0.0 {
            let determinant =
                xx * (yy * zz - yz * yz) + xy * (zx * (yz + yz) - xy * zz) - yy * zx * zx;
            let ratio = determinant.max(tau.splat(0.0)) / (square + tau.splat(1e-30));
            discriminant = ratio.scale_plus(12.0 * self.qr_width * self.qr_width, discriminant);
        }
        tau.splat(2.0) / (tau + discriminant.sqrt())
    }
}

/// A symmetric tensor.
#[derive(Clone, Copy)]
pub(super) struct Stress<L> {
    /// xx, yy and zz.
    pub(super) normal: [L; 3],
    /// yz, zx and xy.
    pub(super) shear: [L; 3],
}

/// Runs `$body` for each axis, as straight-line code.
macro_rules! for_each_axis {
    (|$axis:ident| $body:block) => {{
        {
            let $axis: usize = 0;
            $body
        }
        {
            let $axis: usize = 1;
            $body
        }
        {
            let $axis: usize = 2;
            $body
        }
    }};
}
pub(super) use for_each_axis;

impl<L: Lanes> Stress<L> {
    /// `Σ c c (f + F/2 − feq)`, for the velocity `u`.
    #[inline(always)]
    pub(super) fn of<V: VelocitySet>(
        f: &impl Node<L>,
        moments: Moments<L>,
        u: [L; 3],
        acceleration: Option<[L; 3]>,
    ) -> Self {
        let (mut normal, mut shear) =
            ([moments.density.splat(-0.0); 3], [moments.density.splat(-0.0); 3]);
        for_each_pair!(V, |i| {
            let (c, [forth, back]) = (V::C[i], f.pair(i));
            for_each_axis!(|a| {
                normal[a] = add_signed(normal[a], c[a] * c[a], forth + back);
                shear[a] = add_signed(shear[a], c[(a + 1) % 3] * c[(a + 2) % 3], forth + back);
            });
        });
        Self { normal, shear }.beyond_equilibrium(moments, u, acceleration)
    }

    /// The same from `Σ c c f`.
    #[inline(always)]
    pub(super) fn beyond_equilibrium(
        self,
        moments: Moments<L>,
        u: [L; 3],
        acceleration: Option<[L; 3]>,
    ) -> Self {
        let (Self { mut normal, mut shear }, j, pressure) =
            (self, moments.velocity, moments.density.scale(1.0 / 3.0));
        for_each_axis!(|a| {
            let (b, c) = ((a + 1) % 3, (a + 2) % 3);
            (normal[a], shear[a]) =
                (normal[a] - j[a].mul_add(u[a], pressure), shear[a] - j[b] * u[c]);
            if let Some(g) = acceleration {
                normal[a] = u[a].mul_add(g[a], normal[a]);
                shear[a] = u[b].mul_add(g[c], u[c] * g[b]).scale_plus(0.5, shear[a]);
            }
        });
        Self { normal, shear }
    }

    #[inline(always)]
    pub(super) fn trace<V: VelocitySet>(&self) -> L {
        let plane = self.normal[0] + self.normal[1];
        if V::D == 3 { plane + self.normal[2] } else { plane }
    }

    /// `Π:Π`.
    #[inline(always)]
    pub(super) fn square<V: VelocitySet>(&self) -> L {
        let Self { normal, shear } = *self;
        let off_diagonal = if V::D == 3 { V::inner(shear, shear) } else { shear[2] * shear[2] };
        off_diagonal.scale_plus(2.0, V::inner(normal, normal))
    }

    /// With its traceless part and its trace each times a factor.
    #[inline(always)]
    pub(super) fn scaled<V: VelocitySet>(mut self, traceless: L, trace: L) -> Self {
        let mean = self.trace::<V>() * (trace - traceless).scale(1.0 / V::D as f64);
        for_each_axis!(|a| {
            (self.normal[a], self.shear[a]) =
                (self.normal[a].mul_add(traceless, mean), self.shear[a] * traceless);
        });
        self
    }

    /// Adds `9/2 w (c c − I/3) : Π` of any stress to `value`.
    #[inline(always)]
    pub(super) fn add_population<V: VelocitySet>(stress: Option<Self>, i: usize, value: L) -> L {
        let Some(stress) = stress else { return value };
        let (c, mut sum) = (V::C[i], stress.trace::<V>().scale(-1.0 / 3.0));
        for_each_axis!(|a| {
            sum = add_signed(sum, c[a] * c[a], stress.normal[a]);
            sum =
                add_signed(sum, c[(a + 1) % 3] * c[(a + 2) % 3], stress.shear[a] + stress.shear[a]);
        });
        sum.scale_plus(4.5 * V::W[i], value)
    }
}
