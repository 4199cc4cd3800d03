//! Bounce-back with interpolation (Bouzidi, Firdaouss and Lallemand 2001; Eq. 32 of Yu et al.).

use crate::boundary::rule::{Rule, WallLink};

pub(super) fn linear(link: WallLink) -> Option<Rule> {
    let q = link.fraction;
    if q < 0.5 {
        // f_b = 2q g_a(x) + (1 − 2q) g_a(x − c_a) + W
        link.has_arrival.then(|| link.rule([2.0 * q, 0.0, 1.0 - 2.0 * q], 1.0, Vec::new()))
    } else {
        // f_b = [g_a(x) + (2q − 1) g_b(x) + W] / 2q
        let share = 1.0 / (2.0 * q);
        Some(link.rule([share, 1.0 - share, 0.0], share, Vec::new()))
    }
}

/// The same with parabolas, through one more cell.
pub(super) fn quadratic(link: WallLink) -> Option<Rule> {
    let q = link.fraction;
    if q < 0.5 {
        let further = link.further([-q * (1.0 - 2.0 * q), 0.0]);
        (link.room >= 2)
            .then(|| link.rule([q * (1.0 + 2.0 * q), 0.0, 1.0 - 4.0 * q * q], 1.0, further))
    } else {
        let (share, further) =
            (1.0 / (q * (1.0 + 2.0 * q)), link.further([0.0, (1.0 - 2.0 * q) / (1.0 + 2.0 * q)]));
        (link.room >= 1).then(|| link.rule([share, (2.0 * q - 1.0) / q, 0.0], share, further))
    }
}
