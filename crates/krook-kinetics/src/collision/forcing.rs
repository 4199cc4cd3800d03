//! The second-order force term of Guo, Zheng and Shi (2002):
//! `F_i = w_i [3 (c − u) + 9 (c·u) c] · a`, of which a part relaxed at rate ω keeps `1 − ω/2`.

use crate::{Lanes, VelocitySet};

/// Adds the force term to collided populations whose even and odd parts relaxed at `rates`.
#[inline(always)]
pub(super) fn add_force<V: VelocitySet, L: Lanes>(
    f: &mut V::Array<L>,
    velocity: [L; 3],
    acceleration: [L; 3],
    rates: [f64; 2],
) {
    let (even_share, odd_share) = (1.0 - rates[0] / 2.0, 1.0 - rates[1] / 2.0);
    let work = V::inner(velocity, acceleration).scale(-3.0 * even_share);
    f[0] = work.scale_plus(V::W[0], f[0]);
    for_each_pair!(V, |i| {
        let (w, ca) = (V::W[i], V::dot(i, acceleration));
        let even = (V::dot(i, velocity) * ca).scale_plus(9.0 * w * even_share, work.scale(w));
        f[i] = ca.scale_plus(3.0 * w * odd_share, f[i] + even);
        f[i + 1] = ca.scale_plus(-3.0 * w * odd_share, f[i + 1] + even);
    });
}
