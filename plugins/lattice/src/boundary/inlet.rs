//! What enters through a `velocity` patch, where that is not simply a wall that moves along its
//! normal (section 5 of Yu et al.).
//!
//! The paper gives an inlet a density too, which an outlet with a pressure would contradict. Here it
//! is the running mean of the cell's own: fixed for a passing wave, and free in a steady flow. The
//! equilibrium's square terms are the cell's.

use super::rule::{Blend, Reach, Rule};
use krook_kinetics::{VelocitySet, opposite};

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
    pub(super) fn rule<V: VelocitySet>(self, link: Reach, axis: Option<usize>) -> Option<Rule> {
        let (w, share) = (V::W[link.direction], 1.0 / (1.0 + link.fraction));
        match self {
            Self::BounceBack => None,
            // f_b = feq_b(ρ_inlet, u_inlet): Eq. 44.
            Self::Equilibrium => {
                let own = Blend {
                    direction: opposite(link.direction),
                    equilibrium: 1.0,
                    momentum: link.momentum::<V>(1.0),
                    ..Blend::default()
                };
                Some(Rule { memory: w, ..link.rule::<V>([0.0; 3], 0.5, vec![([0; 3], own)]) })
            }
            // f_b = [feq_b(ρ_inlet, u_inlet) + f_a − feq_a + q g_b] / (1 + q): Eqs. 53–55.
            Self::Superposition => {
                let own = Blend { momentum: link.momentum::<V>(-share), ..Blend::default() };
                let rule =
                    link.rule::<V>([0.0, 1.0 - share, share], share / 2.0, vec![([0; 3], own)]);
                link.has_arrival.then_some(Rule { memory: w * share, ..rule })
            }
            Self::ZouHe => axis.map(|axis| zou_he::<V>(link, axis)),
        }
    }
}

/// Eqs. 47–49: the cell itself gets the inlet's velocity. What moves along the inlet brings some
/// momentum, and the entering populations make up the rest.
fn zou_he<V: VelocitySet>(link: Reach, axis: usize) -> Rule {
    let (c, w) = (V::C[opposite(link.direction)], V::W[link.direction]);
    let along = (1..V::Q).filter(|&i| V::C[i][axis] == 0).filter_map(|i| {
        let overlap: i32 = (0..3).map(|a| c[a] * V::C[i][a]).sum();
        (overlap != 0)
            .then(|| (V::C[i].map(|c| -c), Blend::population(i, -18.0 * w * f64::from(overlap))))
    });
    let mut rule = link.rule::<V>([0.0, 0.0, 1.0], 3.0, along.collect());
    rule.factors[axis] /= 3.0;
    rule
}
