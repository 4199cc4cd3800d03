//! A flow that can be kept, stepped, read and written.

use crate::bulk_flow::BulkFlow;
use crate::measure::{ambient, fields, samples};
use crate::plugin::{Integral, Solver};
use crate::setup::driving;
use crate::setup::{Outline, Probe};
use crate::windkessel::Windkessels;
use crate::{BlowUp, Failure, Result, Setup, Store};
use krook_case::{Diagnostic, Point, Short, Table, suggest};
use std::sync::Arc;

/// Beyond this, a 64-bit float no longer counts steps exactly.
const MAX_STEPS: f64 = 1e15;

const STATE_REMEDY: &str = "choose another scheme, or ask the plugin's authors for `state_size`, `read_state` and `write_state`";

/// A case, its nodes and a scheme's state at one step. It borrows nothing, and may move between threads.
///
/// Values are in physical units. A field has its components side by side, at each of [`points`](Self::points) in
/// turn. On several ranks, all make the same calls, and each has the fields and the state of its own nodes.
pub struct Simulation {
    solver: Solver,
    windkessels: Option<Windkessels>,
    bulk_flow: Option<BulkFlow>,
    setup: Arc<Setup>,
    step: u64,
}

impl Simulation {
    /// At time zero. Several may share one setup.
    pub fn new(setup: &Arc<Setup>) -> Result<Self> {
        let (windkessels, boundaries) = Windkessels::new(setup).unzip();
        let mut bulk_flow = BulkFlow::new(setup);
        let driven =
            bulk_flow.as_ref().and_then(|it| driving::acceleration(&setup.case, &it.driving));
        let acceleration = driven.as_ref().or(setup.case.acceleration.as_ref());
        let mut solver =
            setup.create_solver(boundaries.as_ref().unwrap_or(&setup.boundaries), acceleration)?;
        bulk_flow.iter_mut().try_for_each(|it| it.follow(setup, &solver, 0))?;
        solver.set_pressure_level(windkessels.as_ref().map_or(0.0, |it| it.level));
        Ok(Self { solver, windkessels, bulk_flow, setup: setup.clone(), step: 0 })
    }

    /// Its case, nodes and time step.
    pub fn setup(&self) -> &Arc<Setup> {
        &self.setup
    }

    /// For the measurements of a run, which read in pieces.
    pub(crate) fn solver(&self) -> &Solver {
        &self.solver
    }

    /// The steps taken so far.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// The time after those.
    pub fn time(&self) -> f64 {
        self.setup.clock.time(self.step)
    }

    /// Takes steps, even beyond the case's end. If the solution blows up, it stops there and says so.
    pub fn advance(&mut self, steps: u64) -> Result<Option<BlowUp>> {
        if self.step as f64 + steps as f64 > MAX_STEPS {
            let message = format!("cannot take {} steps", Short(steps as f64));
            return Err(Diagnostic::new(message).help("advance by less").into());
        }
        let (start, end) = (self.step, self.step + steps);
        loop {
            let most = self.windkessels.as_ref().map_or(steps, |it| it.steps_to_update(self.step));
            let most =
                self.bulk_flow.as_ref().map_or(most, |it| most.min(it.steps_to_update(self.step)));
            let steps = most.min(end - self.step);
            if let Some(blow_up) = self.solver.advance(steps)? {
                self.step += blow_up.steps;
                return Ok(Some(BlowUp { steps: self.step - start, ..blow_up }));
            }
            self.step += steps;
            if let Some(windkessels) = self.windkessels.as_mut().filter(|_| steps > 0) {
                windkessels.follow(&self.setup, &self.solver, self.step)?;
                self.solver.set_pressure_level(windkessels.level);
            }
            if let Some(bulk_flow) = self.bulk_flow.as_mut().filter(|_| steps > 0) {
                bulk_flow.follow(&self.setup, &self.solver, self.step)?;
            }
            if self.step == end {
                return Ok(None);
            }
        }
    }

    /// Takes the whole number of steps that is nearest to `duration / dt`.
    pub fn advance_time(&mut self, duration: f64) -> Result<Option<BlowUp>> {
        if !(duration.is_finite() && duration >= 0.0) {
            let message = format!("cannot advance by a time of {}", Short(duration));
            return Err(Diagnostic::new(message).help("give a finite time of zero or more").into());
        }
        self.advance((duration / self.setup.clock.dt).round() as u64)
    }

    fn nodes(&self) -> impl Iterator<Item = usize> {
        self.setup.domain.held().into_iter().flatten()
    }

    /// Where the nodes are, a grid's solid ones included.
    pub fn points(&self) -> Vec<Point> {
        self.nodes().map(|node| self.setup.domain.position(node)).collect()
    }

    /// Whether each of those is in the fluid.
    pub fn fluid_mask(&self) -> Vec<bool> {
        self.nodes().map(|node| self.setup.domain.is_fluid(node)).collect()
    }

    /// The number of a field's components. A vector has three, in 2-D too.
    pub fn components(&self, field: &str) -> Result<usize> {
        let scheme = &self.setup.scheme.declaration;
        scheme.components(field).ok_or_else(|| {
            Diagnostic::new(format!("the scheme `{}` has no field `{field}`", scheme.name))
                .help(suggest(field, "It has", &scheme.fields))
                .into()
        })
    }

    /// One of the scheme's fields. It is zero at solid nodes.
    pub fn field(&self, name: &str) -> Result<Vec<f64>> {
        let mut all = Vec::with_capacity(self.components(name)? * self.setup.domain.held_nodes());
        fields::for_each_piece(&self.setup, &self.solver, name, |_, _, values| all.extend(values))?;
        Ok(all)
    }

    /// The same at some nodes, by their numbers in the whole domain.
    pub fn field_at(&self, name: &str, nodes: &[usize]) -> Result<Vec<f64>> {
        let count = self.components(name).map(|_| self.setup.domain.nodes())?;
        if let Some(node) = nodes.iter().find(|&&node| node >= count) {
            return Err(Diagnostic::new(format!("there is no node {node}"))
                .help(format!("the {count} nodes are numbered from 0"))
                .into());
        }
        self.solver.read_nodes(name, nodes.iter().copied())
    }

    /// A field at any points in the fluid or on its boundary, as a monitor gives it. In 2-D, z is ignored.
    pub fn sample(&self, name: &str, points: &[Point]) -> Result<Vec<f64>> {
        let setup = &*self.setup;
        let probe = |&point: &Point| {
            let (dimension, mut point) = (setup.case.geometry.dimension, point);
            point[dimension..].fill(0.0);
            if !point.iter().all(|x| x.abs() < 1e30) {
                let message = format!("{} is not a point", Short(&point[..dimension]));
                return Err(Diagnostic::new(message).help("give finite coordinates"));
            }
            Probe::new(&setup.domain, &setup.boundaries, point)
        };
        self.components(name)?;
        let probes = points.iter().map(probe).collect::<krook_case::Result<Vec<_>>>()?;
        samples::at_probes(setup, &self.solver, name, &probes, self.time())
    }

    /// One of the scheme's [integrals](crate::Declaration::integrals) over a patch, such as `force`. Some are
    /// exchanged during a step, and so need one after the start or a write.
    pub fn integral(&self, name: &str, patch: &str) -> Result<Vec<f64>> {
        let known: Vec<_> = self.setup.scheme.declaration.integrals().collect();
        if !known.contains(&name) {
            let help = match known[..] {
                [] => "choose a scheme with the feature `forces`".into(),
                _ => suggest(name, "It gives", &known),
            };
            return Err(self.cannot(&format!("give `{name}` over a patch"), &help));
        }
        let (patches, domain) = (self.setup.patches_named(patch)?, &self.setup.domain);
        if name == "flow_rate" {
            return Ok(vec![samples::flow_rate(&self.setup, &self.solver, &patches, self.time())?]);
        }
        let mut values = self.solver.read_integral(name, &patches)?;
        if values.len() == 3 {
            let mut places = domain.boundary();
            places.retain(|place| patches.contains(&place.patch));
            let outline = Outline::new(domain, &places, &patches)?;
            let added =
                ambient::correction(&self.setup, &self.solver, (&patches, &outline), false)?;
            values
                .iter_mut()
                .zip(added[usize::from(name == "torque")])
                .for_each(|(value, part)| *value += part);
        }
        Ok(values)
    }

    /// The scheme's figures of its present state, such as `mass_drift`.
    pub fn figures(&self) -> Result<Table> {
        let driving = self
            .bulk_flow
            .as_ref()
            .map(|it| ("driving_acceleration".into(), it.mean_acceleration().into()));
        Ok(self.solver.figures()?.into_iter().chain(driving).collect())
    }

    /// The scheme's warnings since the last time of asking.
    pub fn take_warnings(&mut self) -> Vec<Diagnostic> {
        self.solver.take_warnings()
    }

    /// Replaces a field, and leaves the others. Values at solid nodes are ignored.
    pub fn write_field(&mut self, name: &str, values: &[f64]) -> Result<()> {
        if self.write_field_if_able(name, values)? {
            return Ok(());
        }
        let help = "state it under [initial], or ask the plugin's authors for `write_field`";
        Err(self.cannot(&format!("write the field `{name}`"), help))
    }

    pub(crate) fn write_field_if_able(&mut self, name: &str, values: &[f64]) -> Result<bool> {
        let (components, domain) = (self.components(name)?, &self.setup.domain);
        let nodes = domain.held_nodes();
        if values.len() != components * nodes {
            let (wanted, given) = (components * nodes, values.len());
            return Err(Diagnostic::new(format!("`{name}` takes {wanted} values, not {given}"))
                .help(format!("give {components} for each of the {nodes} points"))
                .into());
        }
        let is_bad = |(node, value): &(usize, &[f64])| {
            !value.iter().all(|part| part.is_finite()) && domain.is_fluid(*node)
        };
        if let Some((node, _)) = self.nodes().zip(values.chunks(components)).find(is_bad) {
            let point = &domain.position(node)[..domain.space().dimension];
            return Err(Diagnostic::new(format!("`{name}` is not finite at {}", Short(point)))
                .help("give a number at every point in the fluid")
                .into());
        }
        self.solver.write_field(name, values)
    }

    /// The length of the state vector, if the scheme offers one. A case with a Windkessel or a bulk velocity has none.
    pub fn state_size(&self) -> Result<Option<usize>> {
        Ok(self
            .solver
            .state_size()?
            .filter(|_| self.windkessels.is_none() && self.bulk_flow.is_none()))
    }

    /// The state vector: all the numbers that a step reads, in the scheme's own units and order.
    pub fn state(&self) -> Result<Vec<f64>> {
        let cannot = || self.cannot("give its state as a vector", STATE_REMEDY);
        let mut values = vec![0.0; self.state_size()?.ok_or_else(cannot)?];
        self.solver.read_state(&mut values)?.then_some(values).ok_or_else(cannot)
    }

    /// Replaces the state by such a vector, or by a weighted mean of several that were read an even number of
    /// steps apart. The time stays.
    pub fn write_state(&mut self, values: &[f64]) -> Result<()> {
        let size = self.state_size()?;
        let fault = match (size, values.iter().position(|value| !value.is_finite())) {
            (Some(size), _) if size != values.len() => {
                format!("the state vector has {size} numbers, not {}", values.len())
            }
            (Some(_), Some(place)) => format!("number {place} of the state vector is not finite"),
            (Some(_), None) if self.solver.write_state(values)? => return Ok(()),
            _ => return Err(self.cannot("take its state as a vector", STATE_REMEDY)),
        };
        Err(Diagnostic::new(fault).help("start from a vector that was read from this case").into())
    }

    /// Saves the scheme's state, and says whether it can.
    pub fn save(&self, store: &mut dyn Store) -> Result<bool> {
        self.windkessels.iter().for_each(|windkessels| windkessels.save(store));
        self.bulk_flow.iter().for_each(|bulk_flow| bulk_flow.save(store));
        self.solver.save(store)
    }

    /// Goes on from a state of the same case that was saved at `step`.
    pub fn load(&mut self, store: &mut dyn Store, step: u64) -> Result<()> {
        if let Some(windkessels) = &mut self.windkessels {
            windkessels.load(store)?;
            self.solver.set_pressure_level(windkessels.level);
        }
        self.bulk_flow.iter_mut().try_for_each(|bulk_flow| bulk_flow.load(store))?;
        self.solver.load(store).map(|()| self.step = step)
    }

    /// Gives these integrals until the state changes: a scheme that was loaded may need a step first.
    pub(crate) fn recall(&mut self, integrals: Vec<Integral>) {
        self.solver.recall(integrals);
    }

    fn cannot(&self, what: &str, help: &str) -> Failure {
        let name = &self.setup.scheme.declaration.name;
        Diagnostic::at("scheme.name", format!("the scheme `{name}` cannot {what}"))
            .help(help)
            .into()
    }
}
