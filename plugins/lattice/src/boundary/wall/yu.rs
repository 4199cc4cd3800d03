//! One formula for every distance (Yu, Mei and Shyy 2003; Eqs. 33–36 of Yu et al.).
//!
//! What has streamed is interpolated to the wall and bounced back there. The cell's population is
//! then interpolated between the wall and the cells behind.

use crate::boundary::rule::{Rule, WallLink};

/// `f_b = [q g_a(x) + (1 − q) g_a(x − c_a) + W + q g_b(x)] / (1 + q)`
pub(super) fn linear(link: WallLink) -> Option<Rule> {
    let (q, share) = (link.fraction, 1.0 / (1.0 + link.fraction));
    link.has_arrival
        .then(|| link.rule([q * share, q * share, (1.0 - q) * share], share, Vec::new()))
}

/// Both interpolations with parabolas.
pub(super) fn quadratic(link: WallLink) -> Option<Rule> {
    let q = link.fraction;
    let share = 2.0 / ((1.0 + q) * (2.0 + q));
    let weights = [share * q * (1.0 + q) / 2.0, 2.0 * q / (1.0 + q), share * (1.0 - q * q)];
    let further = link.further([share * q * (q - 1.0) / 2.0, -q / (2.0 + q)]);
    (link.room >= 2).then(|| link.rule(weights, share, further))
}
