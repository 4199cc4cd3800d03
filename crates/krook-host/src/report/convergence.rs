//! How fast the flow is still changing, from a sample of the nodes.

use crate::plugin::Solver;
use crate::{Result, Setup};
use krook_output::{Chart, Curve, Item};

const NODES: usize = 1000;

/// It looks this often in a run, but at least once in one length / velocity of time and at most every so many steps.
/// With twice as many points, it forgets every other.
const LOOKS: usize = 50;
const LEAST_STRIDE: u64 = 64;

pub(crate) struct Convergence {
    /// The step of the last look, and the velocities then.
    last: (u64, Vec<f64>),
    stride: u64,
    /// The time, and the change in the units of `run.steady`.
    pub(crate) points: Vec<(f64, f64)>,
}

fn sample(setup: &Setup, solver: &Solver) -> Result<Vec<f64>> {
    let nodes = setup.domain.nodes();
    let mut chosen: Vec<_> = (0..NODES.min(nodes))
        .map(|n| ((n as f64 * 0.618_033_988_749_895).fract() * nodes as f64) as usize)
        .collect();
    chosen.sort_unstable();
    solver.read_nodes("velocity", chosen.into_iter().filter(|_| crate::ranks::rank() == 0))
}

impl Convergence {
    /// From `step` on, after the `points` so far.
    pub(crate) fn new(
        setup: &Setup,
        solver: &Solver,
        step: u64,
        points: Vec<(f64, f64)>,
    ) -> Result<Self> {
        let passage = (setup.passage() / setup.clock.dt) as u64;
        let stride = passage
            .min(setup.clock.steps / LOOKS as u64)
            .max(step / LOOKS as u64)
            .max(1)
            .next_multiple_of(setup.coarse_steps(LEAST_STRIDE));
        Ok(Self { last: (step, sample(setup, solver)?), stride, points })
    }

    pub(crate) fn next_step(&self) -> u64 {
        (self.last.0 / self.stride + 1) * self.stride
    }

    pub(crate) fn look_if_due(&mut self, setup: &Setup, solver: &Solver, step: u64) -> Result<()> {
        if step != self.next_step() {
            return Ok(());
        }
        let (then, before) = std::mem::replace(&mut self.last, (step, sample(setup, solver)?));
        let largest = before
            .iter()
            .zip(&self.last.1)
            .map(|(before, now)| (now - before).abs())
            .fold(0.0, f64::max);
        let rate = largest / ((step - then) as f64 * setup.clock.dt);
        self.points.push((
            setup.clock.time(step),
            (rate * setup.passage() / setup.reference.velocity).min(f64::MAX),
        ));
        if self.points.len() > 4 * LOOKS {
            self.points = self.points.iter().copied().step_by(2).collect();
        }
        // By the step, so that all ranks agree.
        self.stride *= if step >= 4 * LOOKS as u64 * self.stride { 2 } else { 1 };
        Ok(())
    }

    pub(crate) fn chart(&self) -> Option<Item> {
        let curves = vec![Curve { name: String::new(), points: self.points.clone() }];
        let chart =
            Chart { labels: ["time, s".into(), "change".into()], is_log: [false, true], curves };
        let caption = "The largest change of a sample of velocities in one length / velocity of time, over the reference velocity";
        self.points.iter().any(|point| point.1 > 0.0).then(|| Item::Chart(caption.into(), chart))
    }
}
