//! The hydrostatic correction, which lets a wall hold the weight of a fluid whose acceleration varies from cell to cell.
//!
//! A rule that interpolates takes the pressure's gradient for a velocity's. Under a uniform weight the populations hold
//! no such gradient; under buoyancy they do, and fluid at rest would seep through the wall. So each link gets back what
//! its rule misses in a fluid at rest under its cell's acceleration `F`. There `f_b` must be `g_a`, and
//!
//! `g_i = w_i (ρ + 3 offset·F + 3 c_i·F / 2)`

use super::rule::{Blend, Rule};
use crate::body_force::SegmentForce;
use crate::lattice::Lattice;
use krook_grid::{Place, Slots};
use krook_kinetics::{Real, opposite};
use krook_numerics::vector::{along, norm, scaled};

/// Adds `factors · F` to what a link returns.
pub(crate) struct Correction<T> {
    place: Place,
    /// `b`.
    direction: u8,
    factors: [T; 3],
}

impl<T: Real> Correction<T> {
    /// For a wall's link along `a`, unless its rule misses nothing.
    pub(super) fn new(lattice: &Lattice, place: Place, a: usize, rule: &Rule) -> Option<Self> {
        let slope = |&(offset, blend): &([i32; 3], Blend)| {
            let share = 3.0 * lattice.w[blend.direction] * (blend.population + blend.equilibrium);
            let of_density = scaled(offset.map(f64::from), share + 3.0 * blend.density);
            along(
                along(of_density, lattice.velocity(blend.direction), share / 2.0),
                blend.momentum,
                0.5,
            )
        };
        let own = [
            ([0; 3], Blend::population(a, rule.weights[0] - 1.0)),
            ([0; 3], Blend::population(opposite(a), rule.weights[1])),
            (lattice.c[opposite(a)], Blend::population(a, rule.weights[2])),
        ];
        let factors =
            own.iter().chain(&rule.terms).fold([0.0; 3], |sum, term| along(sum, slope(term), -1.0));
        (norm(factors) > 1e-12).then(|| Self {
            place,
            direction: opposite(a) as u8,
            factors: factors.map(T::from_f64),
        })
    }
}

/// Corrects what has returned, and gives the mass that this adds.
#[inline]
pub(super) fn correct<T: Real>(
    corrections: &[Correction<T>],
    f: &mut Slots<T>,
    force: SegmentForce<T>,
) -> T {
    let mut gained = T::from_f64(0.0);
    let SegmentForce::Varying(force) = force else { return gained };
    for &Correction { place, direction, factors } in corrections {
        let mut returned = f.get(place, direction.into());
        for axis in 0..3 {
            let change = factors[axis] * force[axis][place.x()];
            (returned, gained) = (returned + change, gained + change);
        }
        f.set(place, direction.into(), returned);
    }
    gained
}
