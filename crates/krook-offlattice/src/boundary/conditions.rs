//! The conditions at the sites of the boundary.

use crate::corner::{Node, Source};
use crate::sites::Rings;
use crate::{Flow, Sites, State};
use krook_kinetics::{Condition, DensityOffset, Moments, Units, VelocitySet, opposite};
use krook_kinetics::{boundary_values, outflow_length, smooth_step, sound_speed, varies_in_time};
use krook_numerics::vector::{along, dot, norm};
use krook_sdk::{Error, Point, Problem, Result};

pub(crate) struct Boundary {
    /// For each patch.
    pub(crate) kinds: Vec<Condition>,
    nodes: Vec<Node>,
    /// For each node of an open patch, the sites beside it that are not on the boundary.
    insides: Vec<Inside>,
    /// The contacts of each patch.
    members: Vec<Vec<usize>>,
    /// For each contact, the given velocity and density.
    pub(crate) values: Vec<(Point, f64)>,
    /// For each contact that feeds the flow, how far its normal velocity is from the initial flow's.
    /// That is brought in over the time that sound takes to cross, so as not to send a sharp front.
    jumps: Vec<f64>,
    /// For each node, the values of its constraints in this step.
    targets: Vec<[f64; 3]>,
}

#[derive(Default)]
struct Inside {
    sites: Vec<usize>,
    /// How far an outflow's density is from theirs towards the given one.
    share: f64,
}

impl Boundary {
    pub(crate) fn new<V: VelocitySet>(
        problem: &Problem,
        units: &Units,
        sites: &Sites,
        rings: Rings,
        initial: &[Point],
    ) -> Result<Self> {
        let kinds: Vec<_> = problem.patches().iter().map(Condition::of).collect();
        let (mut members, mut is_boundary) =
            (vec![Vec::new(); kinds.len()], vec![false; sites.count()]);
        for (number, contact) in sites.contacts.iter().enumerate() {
            members[contact.patch].push(number);
            is_boundary[contact.site] = true;
        }
        let (mut nodes, mut insides, mut first) = (Vec::new(), Vec::new(), 0);
        for same in sites.contacts.chunk_by(|a, b| a.site == b.site) {
            let site = same[0].site;
            nodes.push(Node::new::<V>(same, first, &kinds).ok_or_else(|| {
                let (name, point) =
                    (problem.patches()[same[0].patch].name(), &sites.points[site][..V::D]);
                Error::bad_input(
                    format!("boundary.{name}"),
                    format!("the conditions that meet at {point:?} cannot all hold"),
                )
                .help("blunt that corner, or make its sides walls")
            })?);
            let mut inside = Inside::default();
            if let Some(open) = same.iter().rfind(|contact| kinds[contact.patch].is_open()) {
                inside.sites = rings(site)
                    .iter()
                    .map(|&other| other as usize)
                    .filter(|&other| !is_boundary[other])
                    .collect();
                let depths = inside
                    .sites
                    .iter()
                    .map(|&other| dot(open.normal, sites.offset(problem, other, site)));
                let depth = depths.sum::<f64>() / inside.sites.len() as f64;
                inside.share =
                    if depth > 0.0 { depth / (depth + outflow_length(problem)?) } else { 1.0 };
            }
            insides.push(inside);
            first += same.len();
        }
        let (values, targets) =
            (vec![([0.0; 3], 0.0); sites.contacts.len()], vec![[0.0; 3]; nodes.len()]);
        let mut boundary =
            Self { kinds, nodes, insides, members, values, jumps: Vec::new(), targets };
        boundary.evaluate(problem, units, sites, 0)?;
        for (contact, &(given, _)) in sites.contacts.iter().zip(&boundary.values) {
            let jump = dot(contact.normal, along(given, initial[contact.site], -1.0));
            boundary.jumps.push(if boundary.kinds[contact.patch].feeds() { jump } else { 0.0 });
        }
        Ok(boundary)
    }

    /// Each site of the boundary, with the others that its condition reads.
    pub(crate) fn insides(&self) -> impl Iterator<Item = (usize, &[usize])> {
        self.nodes.iter().zip(&self.insides).map(|(node, inside)| (node.site, &inside.sites[..]))
    }

    pub(crate) fn gauge(&self, problem: &Problem, sites: &Sites, units: &Units) -> DensityOffset {
        let open = || sites.contacts.iter().filter(|contact| self.kinds[contact.patch].is_open());
        let area: f64 = open().map(|contact| dot(contact.area, contact.normal)).sum();
        let depth = 2.0 * open().map(|contact| sites.volumes[contact.site]).sum::<f64>() / area;
        DensityOffset::new(problem, units, sites.volumes.iter().sum(), area, depth)
    }

    /// The case's values at a step; after step zero, only those that vary in time.
    pub(crate) fn evaluate(
        &mut self,
        problem: &Problem,
        units: &Units,
        sites: &Sites,
        step: u64,
    ) -> Result<()> {
        let time = step as f64 * units.time;
        let patches = problem.patches().iter().zip(&self.members);
        for (patch, members) in patches.filter(|(patch, _)| step == 0 || varies_in_time(patch)) {
            let points: Vec<_> =
                members.iter().map(|&number| sites.points[sites.contacts[number].site]).collect();
            let values = boundary_values(problem, units, patch, time, &points)?;
            if !values.as_flattened().iter().all(|value| value.is_finite()) {
                return Err(Error::not_finite(&format!("boundary.{}", patch.name()), time));
            }
            for (&number, [u, v, w, density]) in members.iter().zip(values) {
                self.values[number] = ([u, v, w], density);
            }
        }
        Ok(())
    }
}

impl<V: VelocitySet> Flow<'_, V> {
    /// Replaces the populations that enter the fluid, by Zou and He's rule.
    ///
    /// A site that is on one wall and nothing else is left alone unless `walls_too`. `replaced` is
    /// given the contact of each such site that is not, with its populations before and after.
    pub fn enforce(
        &mut self,
        state: &mut impl State<V>,
        walls_too: bool,
        mut replaced: impl FnMut(&Sites, usize, &V::Array<f64>, &V::Array<f64>),
    ) {
        let held_back = 1.0 - smooth_step(self.step as f64 / self.units.crossing_steps);
        for number in 0..self.boundary.nodes.len() {
            self.boundary.targets[number] = self.targets(state, number, held_back);
        }
        for (node, mut targets) in
            self.boundary.nodes.iter().zip(self.boundary.targets.iter().copied())
        {
            if node.is_plain_wall && !walls_too {
                continue;
            }
            let before = state.get(node.site);
            let rho = self.units.rho(Moments::of::<V>(&before).density);
            for (&(direction, source), target) in node.conditions.iter().zip(&mut targets) {
                if !matches!(source, Source::Slip | Source::Pressure(_) | Source::Outflow(_)) {
                    *target = *target * rho - dot(direction, self.lag(node.site));
                }
            }
            let mut f = before;
            node.rule.apply::<V>(&mut f, targets);
            state.set(node.site, &f);
            if node.is_plain_wall {
                replaced(&self.sites, node.contact, &before, &f);
            }
        }
    }

    /// What each constraint of a node must be now.
    fn targets(&self, state: &impl State<V>, number: usize, held_back: f64) -> [f64; 3] {
        let Boundary { nodes, insides, values, jumps, .. } = &self.boundary;
        let (inside, mut targets) = (&insides[number], [0.0; 3]);
        let mut mean = Moments::new(0.0, [0.0; 3]);
        for &site in &inside.sites {
            let (moments, weight) = (self.carried(state, site), 1.0 / inside.sites.len() as f64);
            mean = Moments::new(
                mean.density + weight * moments.density,
                along(mean.velocity, moments.velocity, weight),
            );
        }
        let velocity =
            |k: usize| along(values[k].0, self.sites.contacts[k].normal, -held_back * jumps[k]);
        let density = |k: usize| values[k].1 + self.gauge.value;
        let enters = |k: usize| {
            dot(values[k].0, self.sites.contacts[k].normal)
                < -Condition::LEAST_INFLOW * norm(values[k].0)
        };
        for (&(direction, source), target) in nodes[number].conditions.iter().zip(&mut targets) {
            *target = match source {
                Source::Mirror | Source::Slip => 0.0,
                Source::Velocity(k) => dot(direction, velocity(k)),
                Source::Drift(k) if enters(k) => dot(direction, velocity(k)),
                Source::Inside | Source::Drift(_) => dot(direction, mean.velocity),
                Source::Wave(k) => dot(direction, velocity(k)) - sound_speed() * density(k),
                Source::Pressure(k) => density(k),
                Source::Outflow(k) => {
                    inside.share * density(k) + (1.0 - inside.share) * mean.density
                }
            };
        }
        targets
    }

    /// For the walls that [`enforce`](Self::enforce) left alone: each entering population becomes the
    /// opposite one of `collided`, plus `6 w c·u` of the wall.
    pub fn bounce_back(
        &self,
        state: &mut impl State<V>,
        collided: impl Fn(usize) -> V::Array<f64>,
    ) {
        for node in self.boundary.nodes.iter().filter(|node| node.is_plain_wall) {
            let (mut f, leaving, wall) =
                (state.get(node.site), collided(node.site), self.boundary.values[node.contact].0);
            for i in (1..V::Q).filter(|&i| node.rule.enters(i)) {
                f[i] = leaving[opposite(i)] + 6.0 * V::W[i] * V::dot(i, wall);
            }
            state.set(node.site, &f);
        }
    }

    /// Gives the `moments` of each boundary site the values that the last [`enforce`](Self::enforce)
    /// aimed at, for a scheme whose walls act through the equilibrium.
    pub fn impose(&self, moments: &mut [Moments<f64>]) {
        for (node, targets) in self.boundary.nodes.iter().zip(&self.boundary.targets) {
            let own = &mut moments[node.site];
            for (&(direction, source), &target) in node.conditions.iter().zip(targets) {
                let speed = dot(direction, own.velocity);
                match source {
                    Source::Slip | Source::Wave(_) => {}
                    Source::Pressure(_) | Source::Outflow(_) => own.density = target,
                    _ => own.velocity = along(own.velocity, direction, target - speed),
                }
            }
        }
    }
}
