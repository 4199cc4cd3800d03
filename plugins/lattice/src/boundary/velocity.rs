//! `type = "velocity"`. By default it is a wall that moves along its normal, `f_b = g_a + 6 w_b c_b · u`. The other rules
//! are those of section 5 of Yu et al.
//!
//! The paper gives an inlet a density too, which an outlet with a pressure would contradict. Here it
//! is the running mean of the cell's own: fixed for a passing wave, and free in a steady flow. The
//! equilibrium's square terms are the cell's.

use super::rule::{Blend, Rule, WallLink};
use krook_kinetics::opposite;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum InletRule {
    BounceBack,
    Equilibrium,
    ZouHe,
    Superposition,
}

impl InletRule {
    pub(crate) const NAMED: [(&str, Self); 4] = [
        ("bounce-back", Self::BounceBack),
        ("equilibrium", Self::Equilibrium),
        ("zou-he", Self::ZouHe),
        ("superposition", Self::Superposition),
    ];

    /// None where the wall's rule is to stand in. `axis` is the inlet's, if it is normal to one and the
    /// cell touches nothing else.
    pub(super) fn rule(self, link: WallLink, axis: Option<usize>) -> Option<Rule> {
        let (w, share) = (link.lattice.w[link.direction], 1.0 / (1.0 + link.fraction));
        match self {
            Self::BounceBack => None,
            // f_b = feq_b(ρ_inlet, u_inlet): Eq. 44.
            Self::Equilibrium => {
                let own = Blend {
                    direction: opposite(link.direction),
                    equilibrium: 1.0,
                    momentum: link.momentum(1.0),
                    ..Blend::default()
                };
                Some(Rule { below_mean: w, ..link.rule([0.0; 3], 0.5, vec![([0; 3], own)]) })
            }
            // f_b = [feq_b(ρ_inlet, u_inlet) + f_a − feq_a + q g_b] / (1 + q): Eqs. 53–55.
            Self::Superposition => {
                let own = Blend { momentum: link.momentum(-share), ..Blend::default() };
                let rule = link.rule([0.0, 1.0 - share, share], share / 2.0, vec![([0; 3], own)]);
                link.has_arrival.then_some(Rule { below_mean: w * share, ..rule })
            }
            Self::ZouHe => axis.map(|axis| zou_he(link, axis)),
        }
    }
}

/// Eqs. 47–49: the cell itself gets the inlet's velocity. What moves along the inlet brings some
/// momentum, and the entering populations make up the rest.
fn zou_he(link: WallLink, axis: usize) -> Rule {
    let (c, w) = (link.lattice.c[opposite(link.direction)], link.lattice.w[link.direction]);
    let along = (1..link.lattice.q()).filter(|&i| link.lattice.c[i][axis] == 0).filter_map(|i| {
        let overlap: i32 = (0..3).map(|a| c[a] * link.lattice.c[i][a]).sum();
        (overlap != 0).then(|| {
            (link.lattice.c[i].map(|c| -c), Blend::population(i, -18.0 * w * f64::from(overlap)))
        })
    });
    let mut rule = link.rule([0.0, 0.0, 1.0], 3.0, along.collect());
    rule.factors[axis] /= 3.0;
    rule
}
