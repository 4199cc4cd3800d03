//! What a resumed run takes over from its start, and what it must share with it.

use super::Clock;
use super::prepared::Setup;
use crate::{Declaration, Result, SchemeOption};
use krook_case::{A_FILE, Case, Diagnostic, End, Reference, Short, Statements};
use krook_geometry::{BoundaryPoint, Domain};
use krook_sdk::{Value, Values};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

const REMEDY: &str =
    "put it back; or leave out --resume to start again, which keeps the results so far";

/// Stored in checkpoints, so a new member needs a default.
#[derive(Clone, Deserialize, Serialize)]
pub struct Restart {
    pub(crate) step: u64,
    pub(super) dt: f64,
    pub(super) pace: (f64, u64),
    /// The reference length and velocity.
    scales: [f64; 2],
    /// Some follow from the end time, and set the scheme's units.
    parameters: BTreeMap<String, f64>,
    physics: Statements,
    options: Statements,
    nodes: [usize; 2],
    fingerprint: f64,
    /// The first release kept them, and its checkpoints have their nodes.
    #[serde(default)]
    pub(super) drops_sealed_pores: bool,
    /// The scheme's `row_cut`. Arrays are saved as segments of rows that start at its multiples; zero, as in all
    /// files of version 1, stands for whole rows.
    #[serde(default)]
    pub(crate) row_cut: usize,
}

fn options(setup: &Setup) -> Statements {
    setup
        .case
        .statements(&format!("scheme.{}", setup.case.scheme.name), &setup.options.clone().into())
}

/// A number that moves with any node of a mesh or a cloud, and with any part of the surface.
pub(super) fn fingerprint(domain: &Domain, surface: &[BoundaryPoint]) -> f64 {
    let ([min, max], space) = (domain.space().corners, domain.space());
    let mark = |node: usize, point: [f64; 3]| {
        let place: f64 = (0..space.dimension)
            .map(|a| (1.0 + 0.37 * a as f64) * (point[a] - min[a]) / (max[a] - min[a]))
            .sum();
        place * ((node % 97) as f64 - 47.5)
    };
    let nodes = (0..domain.nodes())
        .take_while(|_| !matches!(domain, Domain::Grid(_)))
        .map(|node| mark(node, domain.position(node)));
    let places = surface.iter().map(|place| mark(place.node + 31 * place.patch, place.point));
    nodes.chain(places).sum()
}

impl Restart {
    pub(crate) fn of(setup: &Setup, step: u64) -> Self {
        let numbers = setup
            .parameters
            .iter()
            .filter(|(name, _)| !name.ends_with("_cache") && *name != "memory");
        let numbers = numbers.filter_map(|(name, value)| {
            if let Value::Number(number) = value { Some((name.into(), *number)) } else { None }
        });
        Self {
            step,
            dt: setup.clock.dt,
            pace: setup.clock.pace,
            scales: [setup.reference.length, setup.reference.velocity],
            parameters: numbers.collect(),
            physics: setup.case.physics(setup.spacing),
            options: options(setup),
            nodes: [setup.domain.nodes(), setup.fluid_nodes],
            fingerprint: setup.fingerprint,
            drops_sealed_pores: setup.drops_sealed_pores,
            row_cut: setup.scheme.declaration.row_cut,
        }
    }

    /// The time of the checkpoint.
    pub fn time(&self) -> f64 {
        Clock::time_at(self.pace, self.step)
    }

    /// A rank can only load whole segments, so rows are cut only where the checkpoint has them cut.
    pub(super) fn allowed_row_cut(&self, declared: usize) -> usize {
        if declared == self.row_cut { declared } else { 0 }
    }

    /// A run that began without balancing its flow rates goes on so.
    pub(super) fn balances_flow(&self) -> bool {
        self.parameters.get("balance_flow").is_some_and(|&flag| flag != 0.0)
    }

    /// The first release took the reference length for the flow's.
    pub(super) fn flow_length(&self) -> f64 {
        self.parameters.get("flow_length").copied().unwrap_or(self.scales[0])
    }

    /// Before the nodes are built.
    pub(super) fn check_case(&self, case: &Case, spacing: f64) -> Result<()> {
        let (mut then, mut now) = (self.physics.clone(), case.physics(spacing));
        for ((name, stated), old) in
            [("length", case.reference.length), ("velocity", case.reference.velocity)]
                .into_iter()
                .zip(self.scales)
        {
            then.insert(format!("reference.{name}"), format!("{old:?}"));
            now.insert(format!("reference.{name}"), format!("{:?}", stated.unwrap_or(old)));
        }
        refuse_changes(&then, &now)
    }

    /// An option that is `auto` stands for what it did when the run began. If the scheme has gained it since, that is `off`.
    pub(super) fn impose_options(&self, scheme: &Declaration, values: &mut Values) {
        let imposed = |(name, value): (&str, &Value)| {
            let then = self
                .options
                .get(&format!("scheme.{}.{name}", scheme.name))
                .map_or("off", String::as_str);
            let can_be = |option: &SchemeOption| {
                option.name == name && option.choices.iter().any(|choice| choice == then)
            };
            let is_imposed = *value == "auto".into() && scheme.options.iter().any(can_be);
            (name.into(), if is_imposed { then.into() } else { value.clone() })
        };
        *values = values.iter().map(imposed).collect();
    }

    /// Replaces what this run would have chosen by itself.
    pub(super) fn impose(
        &self,
        reference: &mut Reference<f64>,
        parameters: &mut Values,
        warn: &mut dyn FnMut(Diagnostic),
    ) {
        [reference.length, reference.velocity] = self.scales;
        if let (Ok(now), Some(&then)) =
            (parameters.number("peak_speed"), self.parameters.get("peak_speed"))
            && now > 1.05 * then
        {
            let message = format!(
                "the case now reaches a speed of {}, but keeps the time step that was chosen for {}",
                Short(now),
                Short(then)
            );
            warn(
                Diagnostic::at("run", message)
                    .help("if the Mach number gets too high, start again without --resume"),
            );
        }
        let kept = |(name, value): (&str, &Value)| {
            (name.into(), self.parameters.get(name).map_or(value.clone(), |&number| number.into()))
        };
        *parameters = parameters.iter().map(kept).collect();
    }

    /// Once all is prepared.
    pub(super) fn check_setup(&self, setup: &Setup) -> Result<()> {
        let (mut now, Declaration { name, options: declared, .. }) =
            (options(setup), &setup.scheme.declaration);
        // An option that the scheme has gained since is no change, until it is used.
        for option in declared.iter().filter(|option| {
            setup
                .case
                .scheme
                .options
                .iter()
                .all(|(owner, given)| owner != name || !given.contains_key(&option.name))
        }) {
            let key = format!("scheme.{name}.{}", option.name);
            now.retain(|own, _| self.options.contains_key(own) || !own.starts_with(&key));
        }
        // A default that the scheme works out may be rounded otherwise on another processor.
        for (key, value) in &mut now {
            if let Some(then) = self.options.get(key)
                && let (Ok(old), Ok(new)) = (then.parse::<f64>(), value.parse::<f64>())
                && (new - old).abs() <= 1e-10 * old.abs()
            {
                value.clone_from(then);
            }
        }
        refuse_changes(&self.options, &now)?;
        let slack = 1e-6 + 1e-10 * self.fingerprint.abs();
        if self.nodes == [setup.domain.nodes(), setup.fluid_nodes]
            && (self.fingerprint - setup.fingerprint).abs() <= slack
        {
            return Ok(());
        }
        let file = self
            .physics
            .iter()
            .find(|(_, value)| *value == A_FILE)
            .map_or("geometry", |(key, _)| key);
        let message = format!(
            "cannot resume: the shape that `{file}` gives has changed; it had {} fluid nodes, and has {}",
            self.nodes[1], setup.fluid_nodes
        );
        Err(Diagnostic::at(file, message).help(REMEDY).into())
    }
}

fn refuse_changes(then: &Statements, now: &Statements) -> Result<()> {
    let keys = then.keys().chain(now.keys().filter(|key| !then.contains_key(*key)));
    let changed: Vec<_> = keys.filter(|key| then.get(*key) != now.get(*key)).collect();
    let Some(first) = changed.first() else { return Ok(()) };
    let change = |key: &&String| {
        let [then, now] =
            [then, now].map(|statements| statements.get(*key).map_or("not given", String::as_str));
        format!("`{key}` was {then}, and is {now}")
    };
    let more =
        if changed.len() > 5 { format!("; and {} more", changed.len() - 5) } else { String::new() };
    let listed = changed.iter().take(5).map(change).collect::<Vec<_>>().join("; ");
    Err(Diagnostic::at(*first, format!("cannot resume: {listed}{more}")).help(REMEDY).into())
}

impl Clock {
    /// The same run with the time step that it had before.
    pub(super) fn resumed(
        self,
        case: &Case,
        restart: &Restart,
        warn: &mut dyn FnMut(Diagnostic),
    ) -> Result<Self> {
        let (key, exact) = match case.run.end {
            End::Steps(steps) => ("run.steps", steps as f64),
            _ => ("run.end_time", self.end_time / restart.dt),
        };
        let fits = (exact - exact.round()).abs() <= 1e-12 * exact;
        let steps = if fits { exact.round() } else { exact.ceil() } as u64;
        if steps < restart.step {
            let message = format!(
                "the checkpoint is past the end, at step {} and t = {}",
                restart.step,
                Short(restart.time())
            );
            return Err(Diagnostic::at(key, message)
                .help("give a later end, or leave out --resume to start again")
                .into());
        }
        let end_time = match case.run.end {
            End::Time(time) if fits => time,
            _ => Self::time_at(restart.pace, steps),
        };
        if !fits && let End::Time(_) = case.run.end {
            let message = format!(
                "a resumed run keeps its time step, so it ends at t = {:.9}",
                Short(end_time)
            );
            warn(
                Diagnostic::at(key, message)
                    .help(format!("a multiple of {} is met exactly", restart.pace.0)),
            );
        }
        Ok(Self { dt: restart.dt, steps, end_time, pace: restart.pace })
    }
}
