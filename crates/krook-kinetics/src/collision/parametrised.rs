//! The parametrised cumulant collision with its limiter (Geier, Pasquali and Schönherr 2017), on D2Q9 and D3Q27.
//!
//! The second cumulants relax as in the [plain one](super::Cumulant). Each combination `X` of the third keeps
//!
//! `X (1 − ω_k) λ / (λ + |X|)`
//!
//! The rates `ω_k`, and what the fourth cumulants get of the velocity's gradient, make the diffusion of momentum accurate to
//! fourth order. They tend to zero with the viscosity. The limiter `λ` then damps only what the grid cannot hold.

use super::Rate;
use super::cube::{place, raw_moments};
use super::hermite::{self, CentralMoments};
use super::stress::{Fluid, Stress, for_each_axis};
use crate::{Lanes, Node, VelocitySet};

/// `λ`, as in the paper.
const LIMITER: f64 = 0.01;

/// Beyond the stress limit `Π₀`, the relaxation time grows by this times `|Π|²/Π₀² − 1`, up to the second.
const OVERSTRESS: [f64; 2] = [0.05, 0.5];

/// Below this shear rate the formulas near their poles, and the plain collision stands in.
const LEAST_SHEAR_RATE: f64 = 1.8;

/// The cumulant collision, in which each cell may have a viscosity of its own.
#[derive(Clone, Copy, Debug)]
pub struct ParametrisedCumulant {
    fluid: Fluid,
    bulk: Rate,
    /// `1/Π₀²`.
    stress_limit: f64,
    /// `1 − ω_k` of `C120 + C102`, `C120 − C102` and `C111`; and of `C12` in the plane.
    kept: [f64; 4],
    /// `−2 ν A` and `−ν B`.
    fourth: [f64; 2],
    /// 1 if the third moments that the lattice lacks, `u³`, are made up for; otherwise 0.
    galilean: f64,
}

/// The third cumulants.
#[derive(Clone, Copy)]
struct Third<L> {
    /// For each axis `a`, `C_abb` and `C_acc` with the next axis `b` and the last `c`.
    pairs: [[L; 2]; 3],
    mixed: L,
}

impl ParametrisedCumulant {
    /// With the third cumulants and all above them set to zero, which is [`Cumulant`](super::Cumulant).
    pub fn plain(fluid: Fluid, bulk: Rate) -> Self {
        Self { fluid, bulk, stress_limit: 0.0, kept: [0.0; 4], fourth: [0.0; 2], galilean: 0.0 }
    }

    /// With the rate of the trace of the stress.
    pub fn new(fluid: Fluid, bulk: Rate) -> Self {
        let (w, viscosity) = (1.0 / fluid.tau, (fluid.tau - 0.5) / 3.0);
        if w < LEAST_SHEAR_RATE {
            return Self::plain(fluid, bulk);
        }
        let rates = [
            8.0 * (w - 2.0) * (1.0 + 2.0 * w) / (7.0 * w * w - 14.0 * w - 8.0),
            8.0 * (w - 2.0) * (4.0 * w - 7.0) / (9.0 * w * w - 50.0 * w + 56.0),
            24.0 * (w - 2.0) * (3.0 * w * w - 7.0 * w - 2.0)
                / (29.0 * w.powi(3) - 130.0 * w * w + 152.0 * w + 48.0),
            // In the plane, (1/ω − 1/2)(1/ω_k − 1/2) = 1/12.
            3.0 * (2.0 - w) / (3.0 - w),
        ];
        let a = (4.0 + 2.0 * w - 3.0 * w * w) / (2.0 - 7.0 * w + 5.0 * w * w);
        let b = (4.0 + 28.0 * w - 14.0 * w * w) / (6.0 - 21.0 * w + 15.0 * w * w);
        Self {
            fluid,
            bulk,
            stress_limit: 0.0,
            kept: rates.map(|rate| 1.0 - rate),
            fourth: [-2.0 * viscosity * a, -viscosity * b],
            galilean: 1.0,
        }
    }

    /// A cell whose stress passes this size gets a viscosity that takes it back.
    #[must_use]
    pub fn with_stress_limit(self, stress: f64) -> Self {
        Self { stress_limit: stress.powi(-2), ..self }
    }

    /// Collides `f` in place, with a viscosity `added` to the fluid's. A `damping` of 1 keeps none of the third
    /// cumulants. Gives the physical momentum.
    #[inline(always)]
    pub fn collide<V: VelocitySet, L: Lanes>(
        &self,
        f: &mut impl Node<L>,
        force: [L; 3],
        [added, damping]: [L; 2],
    ) -> [L; 3] {
        let (mut raw, zero, one) = (raw_moments::<V, L>(f), added.splat(0.0), added.splat(1.0));
        let density = raw[0].unwrap_or(zero);
        let [rho, inv_rho] = self.fluid.rho_and_inverse(density);
        let mut momentum = [zero; 3];
        for_each_axis!(|a| {
            momentum[a] = force[a].scale_plus(0.5, raw[place(a, [1, 0, 0])].unwrap_or(zero));
        });
        if self.fluid.is_compressible {
            scale_all(&mut raw, inv_rho);
        }
        let (mut u, second, third) = cumulants::<V, L>(&raw, zero);

        let traceless = second.scaled::<V>(one, zero);
        let spare = traceless
            .square::<V>()
            .scale_plus(-OVERSTRESS[0] * self.stress_limit, one.splat(OVERSTRESS[0]));
        let overstress = spare.max(one.splat(-OVERSTRESS[1])).scale(-1.0).max(zero);
        let tau = added.scale_plus(3.0, self.fluid.relaxation_time(inv_rho)) + overstress;
        let shear = self.fluid.rate_with_eddies::<V, L>(tau, traceless);
        let bulk = self.bulk.at(shear);
        // ∂u/∂x and its like, and the errors `u² ∂u/∂x` of the third moments that the lattice lacks.
        let stretch = second.scaled::<V>(shear.scale(-1.5), bulk.scale(-1.5)).normal;
        let mut errors = Stress { normal: [zero; 3], shear: [zero; 3] };
        for_each_axis!(|a| { errors.normal[a] = u[a] * u[a] * stretch[a] });
        let (share, least) = (1.5 * self.galilean, one.splat(-3.0 * self.galilean));
        let errors =
            errors.scaled::<V>(shear.scale_plus(share, least), bulk.scale_plus(share, least));
        let mut relaxed = second.scaled::<V>(one - shear, one - bulk);
        let mut fourth = Stress { normal: [zero; 3], shear: [zero; 3] };
        for_each_axis!(|a| {
            relaxed.normal[a] = relaxed.normal[a] + errors.normal[a];
            fourth.normal[a] = (stretch[(a + 1) % 3] + stretch[(a + 2) % 3]).scale(self.fourth[0]);
            fourth.shear[a] = second.shear[a] * shear.scale(-3.0 * self.fourth[1]);
            u[a] = force[a].mul_add(inv_rho, u[a]);
        });
        let share = one - damping;
        let mut moments =
            central_moments::<V, L>(relaxed, self.limited::<V, L>(third, share), fourth);
        if self.fluid.is_compressible {
            scale_all(&mut moments, rho);
        }
        moments[0] = Some(density);
        hermite::write::<V, L>(f, moments, rho, u);
        momentum
    }

    /// What is kept of the third cumulants, times a `share`.
    #[inline(always)]
    fn limited<V: VelocitySet, L: Lanes>(&self, mut third: Third<L>, share: L) -> Third<L> {
        let limiter = share.splat(LIMITER);
        macro_rules! kept {
            ($value:expr, $factor:expr) => {{
                let value: L = $value;
                value * share.scale($factor * LIMITER) / (limiter + value.max(value.scale(-1.0)))
            }};
        }
        if V::D == 2 {
            third.pairs[0][0] = kept!(third.pairs[0][0], self.kept[3]);
            third.pairs[1][1] = kept!(third.pairs[1][1], self.kept[3]);
            return third;
        }
        for_each_axis!(|a| {
            let [b, c] = third.pairs[a];
            let (sum, difference) =
                (kept!(b + c, 0.5 * self.kept[0]), kept!(b - c, 0.5 * self.kept[1]));
            third.pairs[a] = [sum + difference, sum - difference];
        });
        Third { mixed: kept!(third.mixed, self.kept[2]), ..third }
    }
}

#[inline(always)]
fn scale_all<L: Lanes>(moments: &mut [Option<L>; 27], factor: L) {
    for_each_axis!(|x| {
        for_each_axis!(|y| {
            for_each_axis!(|z| {
                if let Some(moment) = &mut moments[place(0, [x, y, z])] {
                    *moment = *moment * factor;
                }
            })
        })
    });
}

/// The mean, the second cumulants less `I/3`, and the third, from the `raw` moments for a unit of density.
#[inline(always)]
fn cumulants<V: VelocitySet, L: Lanes>(
    raw: &[Option<L>; 27],
    zero: L,
) -> ([L; 3], Stress<L>, Third<L>) {
    macro_rules! at {
        ($axis:expr, $powers:expr) => {
            raw[place($axis, $powers)].unwrap_or(zero)
        };
    }
    let u = [at!(0, [1, 0, 0]), at!(1, [1, 0, 0]), at!(2, [1, 0, 0])];
    let (mut second, mut squares) = (Stress { normal: [zero; 3], shear: [zero; 3] }, [zero; 3]);
    for_each_axis!(|a| {
        if a < V::D {
            squares[a] = at!(0, [0; 3]).scale_plus(-1.0 / 3.0, at!(a, [2, 0, 0]));
            second.normal[a] = squares[a] - u[a] * u[a];
        }
        if V::D == 3 || a == 2 {
            second.shear[a] = at!(a, [0, 1, 1]) - u[(a + 1) % 3] * u[(a + 2) % 3];
        }
    });
    let mut third =
        Third { pairs: [[zero; 2]; 3], mixed: at!(0, [1, 1, 1]) - u[0] * at!(0, [0, 1, 1]) };
    third.mixed = third.mixed - u[1].mul_add(second.shear[1], u[2] * second.shear[2]);
    for_each_axis!(|a| {
        let (b, c, whole) = ((a + 1) % 3, (a + 2) % 3, zero.splat(1.0 / 3.0));
        third.pairs[a] = [
            at!(a, [1, 2, 0]) - u[a].mul_add(squares[b] + whole, (u[b] + u[b]) * second.shear[c]),
            at!(a, [1, 0, 2]) - u[a].mul_add(squares[c] + whole, (u[c] + u[c]) * second.shear[b]),
        ];
    });
    (u, second, third)
}

/// Those of a distribution with these cumulants, and none above the fourth. Of the `fourth`, the normal ones are `C022` and its
/// like, and the others `C211`.
#[inline(always)]
fn central_moments<V: VelocitySet, L: Lanes>(
    Stress { normal: n, shear: s }: Stress<L>,
    Third { pairs, mixed }: Third<L>,
    fourth: Stress<L>,
) -> CentralMoments<L> {
    let mut moments = [None; 27];
    if V::D == 2 {
        moments[place(0, [2, 0, 0])] = Some(n[0]);
        moments[place(0, [0, 2, 0])] = Some(n[1]);
        moments[place(0, [1, 1, 0])] = Some(s[2]);
        moments[place(0, [1, 2, 0])] = Some(pairs[0][0]);
        moments[place(0, [2, 1, 0])] = Some(pairs[1][1]);
        moments[place(0, [2, 2, 0])] = Some(n[0].mul_add(n[1], (s[2] + s[2]) * s[2]));
        return moments;
    }
    let mut sixth = (mixed * mixed).scale_plus(4.0, s[0].scale(8.0) * s[1] * s[2]);
    sixth = (n[0] * n[1]).mul_add(n[2], sixth);
    for_each_axis!(|a| {
        let (b, c, twice) = ((a + 1) % 3, (a + 2) % 3, s[a] + s[a]);
        moments[place(a, [2, 0, 0])] = Some(n[a]);
        moments[place(a, [0, 1, 1])] = Some(s[a]);
        moments[place(a, [1, 2, 0])] = Some(pairs[a][0]);
        moments[place(a, [1, 0, 2])] = Some(pairs[a][1]);
        let beyond = twice.mul_add(s[a], fourth.normal[a]);
        moments[place(a, [0, 2, 2])] = Some(n[b].mul_add(n[c], beyond));
        moments[place(a, [2, 1, 1])] =
            Some(n[a].mul_add(s[a], (s[b] + s[b]).mul_add(s[c], fourth.shear[a])));
        let crossed = twice.mul_add(mixed, s[b].mul_add(pairs[c][1], s[c] * pairs[b][0]));
        moments[place(a, [1, 2, 2])] =
            Some(crossed.scale_plus(2.0, n[c].mul_add(pairs[a][0], n[b] * pairs[a][1])));
        let doubled = twice.mul_add(fourth.shear[a], pairs[a][0] * pairs[a][1]);
        sixth = doubled.scale_plus(2.0, n[a].mul_add(beyond, sixth));
    });
    moments[place(0, [1, 1, 1])] = Some(mixed);
    moments[place(0, [2, 2, 2])] = Some(sixth);
    moments
}
