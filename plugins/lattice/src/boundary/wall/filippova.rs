//! A fictitious equilibrium behind the wall (Filippova and Hänel 1998; Mei, Luo and Shyy 1999;
//! Eqs. 28–31 of Yu et al.):
//!
//! `f_b = (1 − χ) g_a + χ [feq_a + 3 w c_a · (u_bf − u)] + W`

use crate::boundary::rule::{Blend, Term};
use crate::boundary::rule::{Rule, WallLink};

/// χ has a pole at τ = 1, and the rule is unstable where it is larger than this.
const MAX_CHI: f64 = 2.5;

/// `χ feq_a`, and `slope` times `3 w c_a · u`.
fn own(link: WallLink, chi: f64, slope: f64) -> Term {
    (
        [0; 3],
        Blend {
            direction: link.direction,
            equilibrium: chi,
            momentum: link.momentum(slope),
            ..Blend::default()
        },
    )
}

pub(super) fn hanel(link: WallLink, tau: f64) -> Option<Rule> {
    let q = link.fraction;
    if q >= 0.5 {
        // u_bf − u = (u_wall − u) / q
        let chi = (2.0 * q - 1.0) / tau;
        return Some(link.rule(
            [1.0 - chi, 0.0, 0.0],
            1.0 - chi / (2.0 * q),
            vec![own(link, chi, -chi / q)],
        ));
    }
    // u_bf = u
    let chi = (2.0 * q - 1.0) / (tau - 1.0);
    (chi.abs() <= MAX_CHI).then(|| link.rule([1.0 - chi, 0.0, 0.0], 1.0, vec![own(link, chi, 0.0)]))
}

/// Near the wall, `u_bf` is the velocity of the cell behind.
pub(super) fn mei(link: WallLink, tau: f64) -> Option<Rule> {
    if link.fraction >= 0.5 {
        return hanel(link, tau);
    }
    let chi = (2.0 * link.fraction - 1.0) / (tau - 2.0);
    let behind = (link.behind(1), Blend { momentum: link.momentum(chi), ..Blend::default() });
    (link.room >= 1)
        .then(|| link.rule([1.0 - chi, 0.0, 0.0], 1.0, vec![own(link, chi, -chi), behind]))
}
