//! The option `wall`.

use super::{bouzidi, filippova, yu};
use crate::boundary::rule::{Rule, WallLink};

/// How a wall's distance is taken into account.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum WallRule {
    Bouzidi,
    Halfway,
    FilippovaHanel,
    Mei,
    BouzidiQuadratic,
    Yu,
    YuQuadratic,
}

impl WallRule {
    pub(crate) const NAMED: [(&str, Self); 7] = [
        ("bouzidi", Self::Bouzidi),
        ("halfway", Self::Halfway),
        ("filippova-hanel", Self::FilippovaHanel),
        ("mei", Self::Mei),
        ("bouzidi-quadratic", Self::BouzidiQuadratic),
        ("yu", Self::Yu),
        ("yu-quadratic", Self::YuQuadratic),
    ];

    /// How many cells behind its own a link reads.
    pub(crate) fn reach(self) -> usize {
        if matches!(self, Self::BouzidiQuadratic | Self::YuQuadratic) { 2 } else { 1 }
    }

    /// In a gap too narrow for a rule, a simpler one stands in; the last is plain bounce-back.
    pub(crate) fn rule(self, link: WallLink, tau: f64) -> Rule {
        let wanted = match self {
            Self::Halfway => return link.rule([1.0, 0.0, 0.0], 1.0, Vec::new()),
            Self::Bouzidi => bouzidi::linear(link).ok_or(Self::Halfway),
            Self::BouzidiQuadratic => bouzidi::quadratic(link).ok_or(Self::Bouzidi),
            Self::Yu => yu::linear(link).ok_or(Self::Bouzidi),
            Self::YuQuadratic => yu::quadratic(link).ok_or(Self::Yu),
            Self::FilippovaHanel => filippova::hanel(link, tau).ok_or(Self::Mei),
            Self::Mei => filippova::mei(link, tau).ok_or(Self::Bouzidi),
        };
        wanted.unwrap_or_else(|simpler| simpler.rule(link, tau))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::boundary::rule::Collided;
    use crate::lattice::Lattice;
    use krook_kinetics::{D2Q9, Moments};

    #[test]
    fn a_wall_that_moves_with_a_uniform_stream_leaves_it_alone() {
        let moments = Moments::new(0.01, [0.03, -0.05, 0.0]);
        let lattice = &Lattice::of::<D2Q9>();
        let g = lattice.equilibrium(moments);
        for (name, wall) in WallRule::NAMED {
            for (fraction, room) in
                [0.01, 0.3, 0.5, 0.99].into_iter().flat_map(|q| [(q, 0), (q, 1), (q, 2)])
            {
                let rule = wall.rule(
                    WallLink { lattice, direction: 7, fraction, room, has_arrival: room > 0 },
                    0.6,
                );
                assert!(
                    rule.terms.iter().all(|(offset, _)| offset[0].unsigned_abs() as usize <= room),
                    "{name}"
                );
                let terms: f64 =
                    rule.terms.iter().map(|(_, blend)| blend.of(&Collided::new(lattice, g))).sum();
                let returned = (rule.weights[0] + rule.weights[2]) * g[7]
                    + rule.weights[1] * g[8]
                    + terms
                    + 0.03 * rule.factors[0]
                    - 0.05 * rule.factors[1];
                assert!((returned - g[8]).abs() < 1e-15, "{name} at {fraction}");
            }
        }
    }
}
