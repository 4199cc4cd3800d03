//! What lets a wall hold the weight of a fluid whose acceleration varies from cell to cell.
//!
//! A rule that interpolates takes the pressure's slope for a velocity's. Under a uniform weight the
//! populations hold no such slope; under buoyancy they do, and fluid at rest would seep through the wall.
//! So each link gets back what its rule misses in a fluid at rest under its cell's acceleration.
#![allow(unsafe_code)]

use crate::block::Block;
use crate::boundary::rule::{Blend, Rule};
use crate::kernel::RowForce;
use crate::populations::{Lines, Place};
use krook_kinetics::{Real, VelocitySet, opposite};
use krook_numerics::vector::{along, norm, scaled};

/// Whether the block's acceleration varies in space.
pub(crate) fn varies(block: &Block) -> bool {
    crate::heat::lift(block).is_some()
        || block.problem.source("acceleration").is_some_and(|force| force.varies_in_space())
}

/// Adds `factors · acceleration` to what a link returns.
pub(crate) struct Support<T> {
    place: Place,
    /// `b`.
    direction: u8,
    factors: [T; 3],
}

impl<T: Real> Support<T> {
    /// For a wall's link along `a`, unless its rule misses nothing.
    pub(crate) fn new<V: VelocitySet>(place: Place, a: usize, rule: &Rule) -> Option<Self> {
        // At rest, `g_i = w_i (ρ + 3 offset·F + 3 c_i·F / 2)`, and `f_b` must be `g_a`.
        let slope = |&(offset, blend): &([i32; 3], Blend)| {
            let (share, c) = (
                3.0 * V::W[blend.direction] * (blend.population + blend.equilibrium),
                V::C[blend.direction].map(f64::from),
            );
            let of_density = scaled(offset.map(f64::from), share + 3.0 * blend.density);
            along(along(of_density, c, share / 2.0), blend.momentum, 0.5)
        };
        let own = [
            ([0; 3], Blend::population(a, rule.weights[0] - 1.0)),
            ([0; 3], Blend::population(opposite(a), rule.weights[1])),
            (V::C[opposite(a)], Blend::population(a, rule.weights[2])),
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
///
/// # Safety
/// The supports are of this row.
#[inline]
pub(crate) unsafe fn support<V: VelocitySet, T: Real>(
    supports: &[Support<T>],
    lines: &mut Lines<V, T>,
    force: RowForce<T>,
) -> T {
    let mut gained = T::from_f64(0.0);
    let RowForce::Varying(force) = force else { return gained };
    for &Support { place, direction, factors } in supports {
        // SAFETY: as the caller vouches, and `new` has taken the direction from the velocity set.
        let slot = unsafe { lines.slot_unchecked(place, direction.into()) };
        for axis in 0..V::D {
            let change = factors[axis] * force[axis][place.x()];
            (*slot, gained) = (*slot + change, gained + change);
        }
    }
    gained
}
