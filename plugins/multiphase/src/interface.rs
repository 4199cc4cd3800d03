//! A flat interface at rest, from the model in one dimension.

use crate::model::{Model, Pair};

/// The cells across it, and the steps in which it settles.
const CELLS: usize = 48;
const STEPS: usize = 4000;

/// The densities from phase 0 to phase 1, a cell apart.
pub(crate) struct Interface {
    model: Model,
    densities: Vec<Pair>,
    /// The logit of each one's phase, which is close to a straight line.
    logits: Vec<f64>,
}

/// Phases nearer than this to their ends count as those.
const TAIL: f64 = 1e-4;

fn logit(phase: f64) -> f64 {
    let phase = phase.clamp(TAIL, 1.0 - TAIL);
    (phase / (1.0 - phase)).ln()
}

impl Interface {
    /// D1Q3 at a relaxation time of 1, between two mirrors.
    pub(crate) fn new(model: Model) -> Self {
        let mut densities: Vec<_> = (0..CELLS)
            .map(|x| model.densities(0.5 + 0.5 * ((x as f64 - CELLS as f64 / 2.0) / 3.0).tanh()))
            .collect();
        let mut momenta = vec![0.0; CELLS];
        for _ in 0..STEPS {
            let potentials: Vec<_> =
                densities.iter().map(|pair| pair.map(|density| model.potential(density))).collect();
            let (mut streamed, mut carried) = (vec![[0.0; 2]; CELLS], vec![0.0; CELLS]);
            for x in 0..CELLS {
                let (behind, ahead, mut forces) =
                    (x.saturating_sub(1), (x + 1).min(CELLS - 1), [0.0; 2]);
                (0..model.components()).for_each(|k| {
                    forces[k] = -model.strength
                        * potentials[x][k]
                        * (potentials[ahead][model.partner(k)]
                            - potentials[behind][model.partner(k)])
                        / 6.0
                });
                // Its square is left out: it is zero in the end.
                let velocity = (momenta[x] + (forces[0] + forces[1]) / 2.0)
                    / (densities[x][0] + densities[x][1]);
                for k in 0..model.components() {
                    let (density, momentum) =
                        (densities[x][k], densities[x][k] * velocity + forces[k] / 2.0);
                    streamed[x][k] += density * 2.0 / 3.0;
                    for (other, sense) in [(behind, -1.0), (ahead, 1.0)] {
                        let population = density / 6.0 + sense * momentum / 2.0;
                        streamed[other][k] += population;
                        carried[other] += if other == x { -sense } else { sense } * population;
                    }
                }
            }
            // Between two fluids the density dips. What that pushes aside must not raise theirs.
            let excess =
                if model.components() == 2 { streamed[0][0] + streamed[0][1] } else { 1.0 };
            streamed
                .iter_mut()
                .for_each(|pair| *pair = pair.map(|density| density / excess.powf(0.01)));
            (densities, momenta) = (streamed, carried);
        }
        let [low, high] = [0, CELLS - 1].map(|x| model.phase(densities[x]));
        let logits =
            densities.iter().map(|&pair| logit((model.phase(pair) - low) / (high - low))).collect();
        Self { model, densities, logits }
    }

    /// `σ = −G/18 Σ ∫ ∂ψ ∂ψ′`.
    pub(crate) fn tension(&self) -> f64 {
        let model = &self.model;
        let rise =
            |pair: &[Pair], k: usize| model.potential(pair[1][k]) - model.potential(pair[0][k]);
        let products = self.densities.windows(2).flat_map(|pair| {
            (0..model.components()).map(move |k| rise(pair, k) * rise(pair, model.partner(k)))
        });
        -model.strength / 18.0 * products.sum::<f64>()
    }

    /// The densities at a place, in cells.
    fn at(&self, place: f64) -> Pair {
        let x = (place.max(0.0) as usize).min(CELLS - 2);
        let (share, [low, high]) =
            ((place - x as f64).clamp(0.0, 1.0), [x, x + 1].map(|x| self.logits[x]));
        let phase = |logit: f64| 1.0 / (1.0 + (-logit).exp());
        let share = if high > low {
            (phase(low + share * (high - low)) - phase(low)) / (phase(high) - phase(low))
        } else {
            share
        };
        [0, 1].map(|k| {
            self.densities[x][k] + share * (self.densities[x + 1][k] - self.densities[x][k])
        })
    }

    /// Where a phase is.
    fn place(&self, phase: f64) -> f64 {
        let [low, high] = [0, CELLS - 1].map(|x| self.model.phase(self.densities[x]));
        let wanted = logit((phase - low) / (high - low));
        let x = self.logits.partition_point(|&logit| logit < wanted).clamp(1, CELLS - 1) - 1;
        x as f64
            + ((wanted - self.logits[x]) / (self.logits[x + 1] - self.logits[x]).max(1e-9))
                .clamp(0.0, 1.0)
    }

    /// How far the density dips at a phase, where two fluids meet.
    pub(crate) fn dip(&self, phase: f64) -> f64 {
        let is_between = self.model.components() == 2 && (TAIL..1.0 - TAIL).contains(&phase);
        if is_between { 1.0 - self.at(self.place(phase)).iter().sum::<f64>() } else { 0.0 }
    }

    /// The sum of that across it.
    pub(crate) fn shortfall(&self) -> f64 {
        self.densities.iter().map(|&pair| self.dip(self.model.phase(pair))).sum()
    }

    /// The densities so many `cells` further into phase 1 than these are.
    pub(crate) fn shifted(&self, densities: Pair, cells: f64) -> Pair {
        let place = self.place(self.model.phase(densities));
        let (here, there) = (self.at(place), self.at(place + cells));
        [0, 1].map(|k| if here[k] > 0.0 { densities[k] * there[k] / here[k] } else { 0.0 })
    }
}
