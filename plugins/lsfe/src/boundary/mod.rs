//! The conditions at the nodes of the boundary.

mod node;
mod surface;

pub(crate) use surface::Contact;

use crate::element::{along, dot};
use crate::settings::Settings;
use crate::space::Space;
use crate::state::{Chunk, Populations};
use krook_kinetics::{Gauge, Moments, Units, VelocitySet, outflow_length, smooth_step};
use krook_sdk::{Error, Patch, Point, Problem, Result};
use node::{Node, Source};

/// A patch's condition, in the order in which they claim a corner.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    StillWall,
    MovingWall,
    Inlet,
    Symmetry,
    Pressure,
    Outflow,
}

impl Kind {
    fn of(patch: &Patch) -> Self {
        match (patch.kind(), patch.value("velocity")) {
            ("symmetry", _) => Self::Symmetry,
            ("pressure", _) => Self::Pressure,
            ("outflow", _) => Self::Outflow,
            ("velocity", _) => Self::Inlet,
            (_, velocity) => velocity.map_or(Self::StillWall, |_| Self::MovingWall),
        }
    }

    fn sets_velocity(self) -> bool {
        self <= Self::Inlet
    }

    fn is_open(self) -> bool {
        self >= Self::Pressure
    }
}

pub(crate) struct Boundary {
    pub(crate) contacts: Vec<Contact>,
    kinds: Vec<Kind>,
    nodes: Vec<Node>,
    /// The contacts of each patch.
    members: Vec<Vec<usize>>,
    /// For each contact, the given velocity, or the density as first component.
    values: Vec<Point>,
    /// For each contact of an inlet, how far its normal velocity is from the initial flow's. That
    /// is brought in over the time that sound takes to cross, so as not to send a sharp front.
    jumps: Vec<f64>,
    /// In the case's units.
    outflow_length: f64,
    is_boundary: Vec<bool>,
    /// For each contact of a plain wall, the momentum that the last overwrite kept from the fluid.
    pub(crate) reactions: Vec<Point>,
    /// For each node, the values of its constraints in this step.
    targets: Vec<[f64; 3]>,
}

impl Boundary {
    pub(crate) fn new<V: VelocitySet>(
        problem: &Problem,
        units: &Units,
        space: &Space,
        initial: &[Point],
    ) -> Result<Self> {
        let (contacts, kinds) =
            (surface::contacts(space), problem.patches().iter().map(Kind::of).collect::<Vec<_>>());
        let (mut nodes, mut first, mut members, mut is_boundary) =
            (Vec::new(), 0, vec![Vec::new(); kinds.len()], vec![false; space.unknowns()]);
        for same in contacts.chunk_by(|a, b| a.unknown == b.unknown) {
            let unknown = same[0].unknown as usize;
            nodes.push(Node::new::<V>(same, first, &kinds).ok_or_else(|| {
                let (name, point) = (
                    problem.patches()[same[0].patch as usize].name(),
                    &space.points[unknown][..V::D],
                );
                Error::bad_input(
                    format!("boundary.{name}"),
                    format!("the conditions that meet at {point:?} cannot all hold"),
                )
                .help("blunt that corner, or make its sides walls")
            })?);
            (first, is_boundary[unknown]) = (first + same.len(), true);
        }
        contacts
            .iter()
            .enumerate()
            .for_each(|(number, contact)| members[contact.patch as usize].push(number));
        let outflow_length = outflow_length(problem)?;
        let (values, targets) = (vec![[0.0; 3]; contacts.len()], vec![[0.0; 3]; nodes.len()]);
        let reactions = values.clone();
        let mut boundary = Self {
            reactions,
            contacts,
            kinds,
            nodes,
            members,
            values,
            jumps: Vec::new(),
            outflow_length,
            is_boundary,
            targets,
        };
        boundary.evaluate(problem, units, space, 0)?;
        let jump = |(number, contact): (usize, &Contact)| {
            let is_inlet = boundary.kinds[contact.patch as usize] == Kind::Inlet;
            if is_inlet {
                dot(
                    contact.normal,
                    along(boundary.values[number], initial[contact.unknown as usize], -1.0),
                )
            } else {
                0.0
            }
        };
        boundary.jumps = boundary.contacts.iter().enumerate().map(jump).collect();
        Ok(boundary)
    }

    pub(crate) fn gauge(&self, space: &Space, units: &Units) -> Gauge {
        let open =
            || self.contacts.iter().filter(|contact| self.kinds[contact.patch as usize].is_open());
        let area: f64 = open().map(|contact| dot(contact.area, contact.normal)).sum();
        let depth =
            2.0 * open().map(|contact| space.volumes[contact.unknown as usize]).sum::<f64>() / area;
        Gauge::new(space.volumes.iter().sum(), area, depth, units.crossing_steps)
    }

    /// The case's values at a step; after step zero, only those that vary in time.
    fn evaluate(
        &mut self,
        problem: &Problem,
        units: &Units,
        space: &Space,
        step: u64,
    ) -> Result<()> {
        let (host, time) = (problem.host(), step as f64 * units.time);
        for ((patch, members), &kind) in
            problem.patches().iter().zip(&self.members).zip(&self.kinds)
        {
            let given = patch.value(if kind.is_open() { "pressure" } else { "velocity" });
            let Some(expression) =
                given.filter(|expression| step == 0 || expression.varies_in_time())
            else {
                continue;
            };
            let points: Vec<_> = members
                .iter()
                .map(|&number| space.points[self.contacts[number].unknown as usize])
                .collect();
            if kind.is_open() {
                let mut pressures = vec![[0.0]; points.len()];
                host.evaluate(expression, time, &points, &mut pressures)?;
                // An outflow's pressure comes on top of the weight of the fluid.
                for ((&number, [pressure]), point) in members.iter().zip(pressures).zip(points) {
                    self.values[number][0] =
                        units.lattice_density(pressure, (kind == Kind::Pressure).then_some(point));
                }
            } else {
                let mut velocities = vec![[0.0; 3]; points.len()];
                host.evaluate(expression, time, &points, &mut velocities)?;
                members.iter().zip(velocities).for_each(|(&number, velocity)| {
                    self.values[number] = units.lattice_velocity(velocity)
                });
            }
            if !members.iter().flat_map(|&number| self.values[number]).all(f64::is_finite) {
                return Err(Error::not_finite(&format!("boundary.{}", patch.name()), time));
            }
        }
        Ok(())
    }

    /// Works out what each constraint must be at `step`. `moments` gives an unknown's, and `level`
    /// is added to the density of every open boundary.
    pub(crate) fn prepare(
        &mut self,
        problem: &Problem,
        units: &Units,
        space: &Space,
        step: u64,
        level: f64,
        moments: &dyn Fn(usize) -> Moments<f64>,
    ) -> Result<()> {
        self.evaluate(problem, units, space, step)?;
        let held_back = 1.0 - smooth_step(step as f64 / units.crossing_steps);
        for (node, targets) in self.nodes.iter().zip(&mut self.targets) {
            let inside = space
                .pattern
                .row(node.unknown)
                .iter()
                .map(|&other| other as usize)
                .filter(|&other| !self.is_boundary[other]);
            let mean = |value: &dyn Fn(usize) -> f64| {
                inside.clone().map(value).sum::<f64>() / inside.clone().count().max(1) as f64
            };
            for (&(direction, source), target) in node.conditions.iter().zip(targets) {
                *target = match source {
                    Source::Mirror | Source::Slip => 0.0,
                    Source::Velocity(k) => dot(
                        direction,
                        along(self.values[k], self.contacts[k].normal, -held_back * self.jumps[k]),
                    ),
                    Source::Pressure(k) => self.values[k][0] + level,
                    Source::Outflow(k) => {
                        let depth = mean(&|other| {
                            dot(
                                direction,
                                along(space.points[node.unknown], space.points[other], -1.0),
                            )
                        });
                        let share =
                            if depth > 0.0 { depth / (depth + self.outflow_length) } else { 1.0 };
                        share * (self.values[k][0] + level)
                            + (1.0 - share) * mean(&|other| moments(other).density)
                    }
                    Source::Inside => mean(&|other| dot(direction, moments(other).velocity)),
                };
            }
        }
        Ok(())
    }

    /// Replaces the entering populations, whose momentum lags the velocity by `lag`.
    ///
    /// The published form leaves its walls alone. It has no rule for inlets, outlets and corners, and
    /// they are unstable if they too act only through the equilibrium.
    pub(crate) fn enforce<V: VelocitySet>(
        &mut self,
        space: &Space,
        populations: &mut Chunk<V>,
        settings: &Settings,
        lag: &dyn Fn(usize) -> Point,
    ) {
        let nodes = self.nodes.iter().zip(self.targets.iter().copied());
        for (node, mut targets) in
            nodes.filter(|(node, _)| !(settings.is_published && node.is_plain_wall))
        {
            for (&(direction, source), target) in node.conditions.iter().zip(&mut targets) {
                let lag = dot(direction, lag(node.unknown));
                *target -= match source {
                    Source::Slip | Source::Pressure(_) | Source::Outflow(_) => 0.0,
                    _ => lag,
                };
            }
            let solved = populations.get(node.unknown);
            let mut f = solved;
            node.rule.apply::<V>(&mut f, targets);
            if node.is_plain_wall {
                // The solve carried its own populations through the wall, not these; and these change
                // the momentum of the node's volume.
                let (area, volume) =
                    (self.contacts[node.contact].area, space.volumes[node.unknown]);
                let part =
                    |i: usize| (solved[i] - f[i]) * (volume + settings.theta * V::dot(i, area));
                self.reactions[node.contact] =
                    (1..V::Q).fold([0.0; 3], |sum, i| along(sum, V::C[i].map(f64::from), part(i)));
            }
            populations.set(node.unknown, &f);
        }
    }

    /// The published form: the moments that the equilibrium of each boundary node is to have.
    pub(crate) fn impose<V: VelocitySet>(
        &self,
        populations: &Populations<V>,
        moments: &mut [Moments<f64>],
    ) {
        for (node, targets) in self.nodes.iter().zip(&self.targets) {
            let mut own = Moments::of::<V>(&populations.get(node.unknown));
            for (&(direction, source), &target) in node.conditions.iter().zip(targets) {
                let speed = dot(direction, own.velocity);
                match source {
                    Source::Slip => {}
                    Source::Pressure(_) | Source::Outflow(_) => own.density = target,
                    _ => own.velocity = along(own.velocity, direction, target - speed),
                }
            }
            moments[node.unknown] = own;
        }
    }
}
