//! Windkessel outlets (Westerhof, Lankhaar and Westerhof 2009), under any scheme that gives flow rates:
//!
//! `p = p_c + R_p Q`, and `C dp_c/dt = Q − (p_c − p_d) / R_d`
//!
//! `Q` leaves through the patch and `p` is its pressure. `R_p` and `R_d` are the proximal and the distal resistance, `C` is
//! the compliance, and `p_d` the distal pressure.
//!
//! These pressures are often many times those that move the fluid, and would compress a lattice. An incompressible flow
//! feels only their differences. So where every open patch is a Windkessel, the scheme gets the differences, and their
//! common *level* is added to its results.

use crate::measure::samples::flow_rate;
use crate::plugin::{Solver, load_numbers, save_numbers};
use crate::ramp::Ramp;
use crate::{Result, Setup, Store};
use krook_case::{Boundary, Diagnostic, Expression, Field, Function, Windkessel};
use std::sync::Arc;

/// The steps between two updates.
const INTERVAL: u64 = 8;

/// In acoustic impedances: the resistance that acts at once, and the most that the rest adds in one update.
const DIRECT_SHARE: f64 = 0.5;
const SLOW_SHARE: f64 = 0.04;

const ARRAY: &str = "krook:windkessels";

struct Outlet {
    patch: usize,
    model: Windkessel,
    distal: Field,
    /// `A / ρc`: by how much the flow rate falls at once when the pressure rises by one.
    admittance: f64,
    /// `p_c` and `Q` at the last update.
    state: [f64; 2],
    /// The pressure that the scheme gets.
    ramp: Arc<Ramp>,
}

impl Outlet {
    fn distal_at(&self, time: f64) -> f64 {
        let mut value = [0.0];
        self.distal.evaluate(time, &[[0.0; 3]], &mut value);
        value[0]
    }

    /// The share of its start that is left of `p_c` after some time, and the mean of that share meanwhile.
    fn decay(&self, elapsed: f64) -> [f64; 2] {
        let times = elapsed / (self.model.distal * self.model.compliance);
        if times > 0.0 { [(-times).exp(), -(-times).exp_m1() / times] } else { [1.0; 2] }
    }

    /// `p_c` at some time, exactly if the flow rate has changed steadily to `flow` since the last update.
    fn compliance_pressure(&self, [then, now]: [f64; 2], flow: f64) -> f64 {
        let ([pressure, earlier_flow], [left, mean]) = (self.state, self.decay(now - then));
        let aim = |time: f64, flow: f64| self.distal_at(time) + self.model.distal * flow;
        left * pressure + (1.0 - mean) * aim(now, flow) + (mean - left) * aim(then, earlier_flow)
    }
}

/// What an outlet is found to need after a step.
struct Update {
    state: [f64; 2],
    /// The scheme's pressure: as it is, and after the part of the resistance that acts at once.
    given: f64,
    moved: f64,
    /// How far the Windkessel's is above that, and the share of this that is made up in one update.
    lack: f64,
    share: f64,
}

/// Those of one simulation.
pub(crate) struct Windkessels {
    outlets: Vec<Outlet>,
    /// The pressure that the scheme's stay round, if no other patch fixes the level.
    datum: Option<f64>,
    interval: u64,
    dt: f64,
    /// What is to be added to the scheme's pressures.
    pub(crate) level: f64,
}

impl Windkessels {
    /// With the conditions that the scheme is to get. None if the case has no Windkessel.
    pub(crate) fn new(setup: &Setup) -> Option<(Self, Vec<Boundary>)> {
        let (mut boundaries, mut outlets) = (setup.boundaries.clone(), Vec::new());
        for (patch, boundary) in boundaries.iter().enumerate() {
            let Some((model, distal)) = boundary.windkessel.zip(boundary.value("pressure")) else {
                continue;
            };
            let admittance = setup.patch_areas[patch] / (setup.case.density * setup.sound_speed());
            let ramp = Arc::new(Ramp::constant(0.0));
            let mut outlet =
                Outlet { patch, model, distal: distal.clone(), admittance, state: [0.0; 2], ramp };
            outlet.state[0] = model.initial.unwrap_or(outlet.distal_at(0.0));
            outlets.push(outlet);
        }
        let total: f64 = outlets.iter().map(|outlet| outlet.admittance).reduce(|a, b| a + b)?;
        let is_alone = boundaries.iter().all(|it| !it.kind.is_open() || it.windkessel.is_some());
        let datum = is_alone.then(|| setup.rest_pressure(None));
        let mean = outlets.iter().map(|it| it.admittance * it.state[0]).sum::<f64>() / total;
        let level = datum.map_or(0.0, |datum| mean - datum);
        for outlet in &outlets {
            let given = outlet.state[0] - level;
            *outlet.ramp.ends() = [[0.0, given], [1.0, given]];
            let field =
                boundaries[outlet.patch].values.iter_mut().find(|it| it.name == "pressure")?;
            field.components = vec![match datum {
                Some(datum) if outlets.len() == 1 => Expression::constant(datum),
                _ => Expression::of(outlet.ramp.clone()),
            }];
        }
        let (interval, dt) = (setup.coarse_steps(INTERVAL), setup.clock.dt);
        Some((Self { outlets, datum, interval, dt, level }, boundaries))
    }

    /// The steps from one to the next update.
    pub(crate) fn steps_to_update(&self, step: u64) -> u64 {
        self.interval - step % self.interval
    }

    /// Works out the level after `step`; at an update, also the pressures until the next one.
    ///
    /// The scheme answers late, so a resistance near the patch's acoustic impedance `ρc / A` would make it ring. Only a part of
    /// it acts at once. The rest acts through a small compliance of its own, far below that of the scheme's fluid.
    pub(crate) fn follow(&mut self, setup: &Setup, solver: &Solver, step: u64) -> Result<()> {
        let last = (step - 1) / self.interval * self.interval;
        let ([then, now], span) =
            ([last, step].map(|it| it as f64 * self.dt), self.interval as f64 * self.dt);
        let mut found = Vec::new();
        for outlet in &self.outlets {
            let flow = flow_rate(setup, solver, &[outlet.patch], now)?;
            let (pressure, given) =
                (outlet.compliance_pressure([then, now], flow), outlet.ramp.value([0.0; 3], now));
            let resistance =
                outlet.model.proximal + outlet.model.distal * (1.0 - outlet.decay(span)[0]);
            let at_once = resistance.min(DIRECT_SHARE / outlet.admittance);
            let moved = given + at_once * (flow - outlet.state[1]);
            let lack = pressure + outlet.model.proximal * flow - moved;
            let share = 1.0 / (1.0 + (resistance - at_once) * outlet.admittance / SLOW_SHARE);
            found.push(Update { state: [pressure, flow], given, moved, lack, share });
        }
        let mut common = 0.0;
        if self.datum.is_some() {
            // What all lack alike is left to the level, so the mean of the scheme's pressures stays.
            let sum = |term: fn(&Update) -> f64| {
                self.outlets
                    .iter()
                    .zip(&found)
                    .map(|(outlet, it)| outlet.admittance * term(it))
                    .sum::<f64>()
            };
            common = sum(|it| it.moved - it.given + it.share * it.lack) / sum(|it| it.share);
            self.level = sum(|it| it.share * (it.moved - it.given + it.lack)) / sum(|it| it.share);
        }
        for (outlet, update) in
            self.outlets.iter_mut().zip(found).filter(|_| step.is_multiple_of(self.interval))
        {
            let next = update.moved + update.share * (update.lack - common);
            (outlet.state, *outlet.ramp.ends()) =
                (update.state, [[now, update.given], [now + span, next]]);
        }
        Ok(())
    }

    pub(crate) fn save(&self, store: &mut dyn Store) {
        let of_outlet =
            |outlet: &Outlet| [outlet.state].into_iter().chain(*outlet.ramp.ends()).flatten();
        let numbers = self.outlets.iter().flat_map(of_outlet).chain([self.level]);
        save_numbers(store, ARRAY, numbers);
    }

    pub(crate) fn load(&mut self, store: &mut dyn Store) -> Result<()> {
        let numbers = load_numbers(store, ARRAY, 6 * self.outlets.len() + 1).ok_or_else(|| {
            Diagnostic::new("the saved state has no Windkessels")
                .help("leave out --resume to start again")
        })?;
        for (outlet, pairs) in self.outlets.iter_mut().zip(numbers.as_chunks().0.chunks(3)) {
            (outlet.state, *outlet.ramp.ends()) = (pairs[0], [pairs[1], pairs[2]]);
        }
        self.level = numbers[numbers.len() - 1];
        Ok(())
    }
}
