//! Spalding's (1961) law of the wall, with `u⁺ = U / u_τ` and `y⁺ = y u_τ / ν`:
//!
//! `y⁺ = u⁺ + exp(−κB) [exp(κu⁺) − 1 − κu⁺ − (κu⁺)²/2 − (κu⁺)³/6]`
//!
//! Sand grains of height `k` act as a viscosity `ν + 0.26 k u_τ`. That is Colebrook's transition to Nikuradse's rough law,
//! `u⁺ = ln(y/k) / κ + 8.5`.

use krook_kinetics::smooth_step;
use std::sync::LazyLock;

const KAPPA: f64 = 0.41;
const B: f64 = 5.2;
const GRAIN_FACTOR: f64 = 0.26;

/// The depth `d` of the straight profile, in cells.
pub(super) const DEPTH: f64 = 1.5;

/// Between these `y⁺` at that depth, the model sets in. Below, the profile is nearly straight as it is.
const ONSET: [f64; 2] = [10.0, 20.0];

/// Between these ratios of the friction velocities that a near and a far speed give, the flow counts as attached. The law has one.
const ATTACHMENT: [f64; 2] = [0.55, 0.7];

/// For one fluid and one wall, in lattice units.
#[derive(Clone, Copy)]
pub(crate) struct Law {
    pub(crate) viscosity: f64,
    pub(crate) roughness: f64,
}

/// The straight profile that stands for a boundary layer.
#[derive(Clone, Copy)]
pub(super) struct Profile {
    /// `ν_m − ν`.
    pub(super) added_viscosity: f64,
    /// `u_w`, as a share of the speed in the layer.
    pub(super) slip: f64,
}

/// The table's entries for a unit of `ln(u⁺ y⁺)`, which runs from zero.
const RESOLUTION: f64 = 8.0;
const ENTRIES: usize = 256;

/// `y⁺` and `dy⁺/du⁺`.
fn spalding(u: f64) -> [f64; 2] {
    let (s, factor) = (KAPPA * u, (-KAPPA * B).exp());
    let rest = s.exp_m1() - s - s * s / 2.0;
    [u + factor * (rest - s.powi(3) / 6.0), 1.0 + KAPPA * factor * rest]
}

/// A function of `u⁺`, at equal steps of the logarithm of another that rises with it.
struct Table([f64; ENTRIES]);

impl Table {
    fn new(argument: fn(f64) -> f64, value: fn(f64) -> f64) -> Self {
        Self(std::array::from_fn(|entry| {
            let mut ends = [0.0, 100.0];
            for _ in 0..50 {
                let middle = (ends[0] + ends[1]) / 2.0;
                ends[usize::from(argument(middle) > (entry as f64 / RESOLUTION).exp())] = middle;
            }
            value(ends[0])
        }))
    }

    /// Below an argument of one, it has its first value.
    #[inline]
    fn at(&self, argument: f64) -> f64 {
        let place = (argument.max(1.0).ln() * RESOLUTION).min(ENTRIES as f64 - 1.5);
        let [low, high] = [self.0[place as usize], self.0[place as usize + 1]];
        low + place.fract() * (high - low)
    }
}

/// `u⁺` by `u⁺ y⁺`, and `(dy⁺/du⁺ − 1) / y⁺` by `y⁺`.
static SPEEDS: LazyLock<Table> = LazyLock::new(|| Table::new(|u| u * spalding(u)[0], |u| u));
static SLOPES: LazyLock<Table> =
    LazyLock::new(|| Table::new(|u| spalding(u)[0], |u| (spalding(u)[1] - 1.0) / spalding(u)[0]));

impl Law {
    /// With the grains'.
    #[inline]
    fn rough_viscosity(self, friction: f64) -> f64 {
        self.viscosity + GRAIN_FACTOR * self.roughness * friction
    }

    /// `u_τ`, for a speed along the wall at a depth.
    #[inline]
    pub(super) fn friction_velocity(self, speed: f64, depth: f64) -> f64 {
        let next = |friction: f64, _| {
            let reynolds = speed * depth / self.rough_viscosity(friction);
            if reynolds > 1.0 {
                speed / SPEEDS.at(reynolds)
            } else {
                (speed * self.rough_viscosity(friction) / depth).sqrt()
            }
        };
        (0..if self.roughness > 0.0 { 6 } else { 1 }).fold(speed / 15.0, next)
    }

    /// How far the model has set in, from 0 to 1.
    #[inline]
    pub(super) fn share(self, friction: f64) -> f64 {
        let [start, end] = ONSET;
        smooth_step((friction * DEPTH / self.viscosity - start) / (end - start))
    }

    /// From 0 under a shear layer that has left the wall, which slip would draw back to it, to 1 where the `speed` at a `depth` is
    /// near the law's for this friction velocity.
    #[inline]
    pub(super) fn attached_share(self, friction: f64, speed: f64, depth: f64) -> f64 {
        let [start, end] = ATTACHMENT;
        let ratio = self.friction_velocity(speed, depth) / friction.max(f64::MIN_POSITIVE);
        smooth_step((ratio - start) / (end - start))
    }

    /// For a friction velocity, and the speed at a depth within the layer.
    #[inline]
    pub(super) fn profile(self, friction: f64, speed: f64, depth: f64) -> Profile {
        let (share, rough) = (self.share(friction), self.rough_viscosity(friction));
        let eddies = friction * DEPTH * SLOPES.at(friction * DEPTH / rough);
        let added_viscosity = share * (rough - self.viscosity + eddies);
        let rise = friction * friction * depth / (self.viscosity + added_viscosity);
        Profile {
            added_viscosity,
            slip: if speed > rise { share * (1.0 - rise / speed) } else { 0.0 },
        }
    }

    /// The share of a speed at the top of the layer that is left at the wall.
    pub(crate) fn slip(self, speed: f64) -> f64 {
        self.profile(self.friction_velocity(speed, DEPTH), speed, DEPTH).slip
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_has_the_viscous_sublayer_the_logarithmic_law_and_nikuradses() {
        let smooth = Law { viscosity: 1e-6, roughness: 0.0 };
        for (law, depth, speed) in [
            (smooth, 2e-4, 0.2),
            (smooth, 2e-3, 2.0),
            (smooth, 3.0, 3000f64.ln() / 0.41 + 5.2),
            (Law { roughness: 0.5, ..smooth }, 100.0, 200f64.ln() / 0.41 + 8.5),
        ] {
            let found = law.friction_velocity(1e-3 * speed, depth);
            assert!((found / 1e-3 - 1.0).abs() < 0.01, "{found} at {depth}");
        }
    }

    #[test]
    fn it_fades_out_where_the_grid_resolves_the_wall() {
        let Profile { added_viscosity, slip } =
            Law { viscosity: 1e-3, roughness: 0.0 }.profile(4e-3, 0.02, 1.5);
        assert_eq!([added_viscosity, slip], [0.0; 2]);
    }
}
