//! The force between neighbours, `F = −G ψ(x) Σ w ψ′(x + c) c`, where `ψ′` is the potential of the component's
//! partner; and the phases that it leads to.

use krook_kinetics::SOUND_SPEED_SQUARED;

/// A value for each component; with one, the second is zero.
pub(crate) type Pair = [f64; 2];

/// With `ψ = exp(−1/ρ)`, a liquid and a vapour part beyond this strength, from a density of 1.
const CRITICAL: f64 = -std::f64::consts::E * std::f64::consts::E;

#[derive(Clone, Copy)]
pub(crate) struct Model {
    is_mixture: bool,
    /// `G`.
    pub(crate) strength: f64,
    /// The densities where the phase is 0, and where it is 1.
    pub(crate) phases: [Pair; 2],
}

/// Where a function that is below zero at `low` and above it at `high` changes sign.
fn bisect(mut low: f64, mut high: f64, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..60 {
        let middle = (low + high) / 2.0;
        *if function(middle) < 0.0 { &mut low } else { &mut high } = middle;
    }
    low
}

impl Model {
    /// A liquid that is `ratio` times as dense as its vapour.
    ///
    /// With this potential, the balance across a flat interface is Maxwell's rule (Shan 2008): both phases have one
    /// pressure, and one chemical potential, `ln ρ + G ψ² (1/ρ + 1/2) / 2`.
    pub(crate) fn one_component(ratio: f64) -> Self {
        let square = |density: f64| (-2.0 / density).exp();
        let strength = |liquid: f64| {
            -2.0 * (liquid - liquid / ratio) / (square(liquid) - square(liquid / ratio))
        };
        let chemical = |density: f64, strength: f64| {
            density.ln() + strength * square(density) * (1.0 / density + 0.5) / 2.0
        };
        let liquid = bisect(1.0, 30.0, |liquid| {
            chemical(liquid / ratio, strength(liquid)) - chemical(liquid, strength(liquid))
        });
        debug_assert!(strength(liquid) < CRITICAL);
        Self {
            is_mixture: false,
            strength: strength(liquid),
            phases: [[liquid / ratio, 0.0], [liquid, 0.0]],
        }
    }

    /// Two fluids of density 1, with `ψ = ρ`. Each phase has `ln(ρ₁/ρ₂) = G (ρ₁ − ρ₂)`.
    pub(crate) fn two_components(strength: f64) -> Self {
        let least = bisect(1e-12, 0.499, |least| {
            (least / (1.0 - least)).ln() - strength * (2.0 * least - 1.0)
        });
        Self { is_mixture: true, strength, phases: [[least, 1.0 - least], [1.0 - least, least]] }
    }

    pub(crate) fn components(&self) -> usize {
        1 + usize::from(self.is_mixture)
    }

    /// The component that one feels.
    #[inline(always)]
    pub(crate) fn partner(&self, component: usize) -> usize {
        self.components() - 1 - component
    }

    /// `ψ`.
    #[inline(always)]
    pub(crate) fn potential(&self, density: f64) -> f64 {
        if self.is_mixture { density } else { (-1.0 / density).exp() }
    }

    pub(crate) fn pressure(&self, densities: Pair) -> f64 {
        let own = |k: usize| {
            densities[k]
                + self.strength / 2.0
                    * self.potential(densities[k])
                    * self.potential(densities[self.partner(k)])
        };
        SOUND_SPEED_SQUARED * (0..self.components()).map(own).sum::<f64>()
    }

    /// The densities at a phase between 0 and 1.
    pub(crate) fn densities(&self, phase: f64) -> Pair {
        [0, 1].map(|k| self.phases[0][k] + phase * (self.phases[1][k] - self.phases[0][k]))
    }

    /// The phase of some densities, which may be a little beyond 0 and 1.
    pub(crate) fn phase(&self, densities: Pair) -> f64 {
        let measure =
            |[first, second]: Pair| if self.is_mixture { first / (first + second) } else { first };
        (measure(densities) - measure(self.phases[0]))
            / (measure(self.phases[1]) - measure(self.phases[0]))
    }
}
