//! The values that the conditions prescribe at the sites of the boundary, step by step.

use super::node::{Node, Source};
use super::reactions::WallReactions;
use crate::body_force::BodyForce;
use crate::sites::Neighbours;
use crate::{Populations, SiteArrays, Sites, Stencil};
use krook_kinetics::{Condition, DensityOffset, Moments, Units, opposite};
use krook_kinetics::{boundary_values, outflow_length, smooth_step, sound_speed, varies_in_time};
use krook_numerics::vector::{along, dot, norm};
use krook_sdk::{Error, Point, Problem, Result};

pub(crate) struct Boundary {
    /// For each patch.
    kinds: Vec<Condition>,
    nodes: Vec<Node>,
    /// For each node of an open patch, the sites beside it that are not on the boundary.
    insides: Vec<Inside>,
    /// The faces of each patch.
    members: Vec<Vec<usize>>,
    /// For each face, the given velocity and density.
    values: Vec<(Point, f64)>,
    /// For each face that feeds the flow, how far its normal velocity is from the initial flow's.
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

impl Inside {
    /// The mean density and velocity of its sites.
    #[inline]
    fn mean<V: SiteArrays>(&self, flow: &Surroundings, populations: &Populations) -> Moments<f64> {
        self.sites.iter().fold(Moments::new(0.0, [0.0; 3]), |mean, &site| {
            let moments = flow.force.moments::<V>(flow.units, site, &populations.get::<V>(site));
            let weight = 1.0 / self.sites.len() as f64;
            Moments::new(
                mean.density + weight * moments.density,
                along(mean.velocity, moments.velocity, weight),
            )
        })
    }
}

/// What the conditions read of the flow, beside its populations.
pub(crate) struct Surroundings<'a> {
    pub(crate) units: &'a Units,
    pub(crate) sites: &'a Sites,
    pub(crate) force: &'a BodyForce,
    pub(crate) density_offset: f64,
    pub(crate) step: u64,
}

impl Boundary {
    pub(crate) fn new(
        problem: &Problem,
        stencil: Stencil,
        units: &Units,
        sites: &Sites,
        neighbours: Neighbours,
        initial: &[Point],
    ) -> Result<Self> {
        let kinds: Vec<_> = problem.patches().iter().map(Condition::of).collect();
        let (mut members, mut is_boundary) =
            (vec![Vec::new(); kinds.len()], vec![false; sites.count()]);
        for (number, face) in sites.faces.iter().enumerate() {
            members[face.patch].push(number);
            is_boundary[face.site] = true;
        }
        let (mut nodes, mut insides, mut first) = (Vec::new(), Vec::new(), 0);
        for same in sites.faces.chunk_by(|a, b| a.site == b.site) {
            let site = same[0].site;
            nodes.push(Node::new(stencil, same, first, &kinds).ok_or_else(|| {
                let (name, point) = (
                    problem.patches()[same[0].patch].name(),
                    &sites.points[site][..stencil.dimension()],
                );
                Error::bad_input(
                    format!("boundary.{name}"),
                    format!("the conditions that meet at {point:?} cannot all hold"),
                )
                .help("blunt that corner, or make its sides walls")
            })?);
            let mut inside = Inside::default();
            if let Some(open) = same.iter().rfind(|face| kinds[face.patch].is_open()) {
                inside.sites = neighbours(site)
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
            (vec![([0.0; 3], 0.0); sites.faces.len()], vec![[0.0; 3]; nodes.len()]);
        let mut boundary =
            Self { kinds, nodes, insides, members, values, jumps: Vec::new(), targets };
        boundary.evaluate(problem, units, sites, 0)?;
        for (face, &(given, _)) in sites.faces.iter().zip(&boundary.values) {
            let jump = dot(face.normal, along(given, initial[face.site], -1.0));
            boundary.jumps.push(if boundary.kinds[face.patch].feeds() { jump } else { 0.0 });
        }
        Ok(boundary)
    }

    /// Marks too the sites that the conditions read for those that are marked.
    pub(crate) fn mark_reads(&self, marks: &mut [bool]) {
        for (node, inside) in self.nodes.iter().zip(&self.insides) {
            if marks[node.site] {
                inside.sites.iter().for_each(|&other| marks[other] = true);
            }
        }
    }

    /// The site and the given density of each face of an open patch.
    pub(crate) fn open_densities(&self, sites: &Sites) -> Vec<(usize, f64)> {
        let faces = sites.faces.iter().zip(&self.values);
        let open = faces.filter(|(face, _)| self.kinds[face.patch].is_open());
        open.map(|(face, &(_, density))| (face.site, density)).collect()
    }

    pub(crate) fn density_offset(
        &self,
        problem: &Problem,
        sites: &Sites,
        units: &Units,
    ) -> DensityOffset {
        let open = || sites.faces.iter().filter(|face| self.kinds[face.patch].is_open());
        let area: f64 = open().map(|face| dot(face.area, face.normal)).sum();
        let depth = 2.0 * open().map(|face| sites.volumes[face.site]).sum::<f64>() / area;
        DensityOffset::new(problem, units, sites.volume(), area, depth)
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
                members.iter().map(|&number| sites.points[sites.faces[number].site]).collect();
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

    /// As [`Flow::apply_zou_he`](crate::Flow::apply_zou_he).
    pub(crate) fn apply_zou_he<V: SiteArrays>(
        &mut self,
        flow: &Surroundings,
        populations: &mut Populations,
        walls_too: bool,
        mut reactions: Option<&mut WallReactions>,
    ) {
        let held_back = 1.0 - smooth_step(flow.step as f64 / flow.units.crossing_steps);
        for number in 0..self.nodes.len() {
            let inside = self.insides[number].mean::<V>(flow, populations);
            self.targets[number] = self.targets(flow, number, inside, held_back);
        }
        for (node, mut targets) in self.nodes.iter().zip(self.targets.iter().copied()) {
            if node.is_plain_wall && !walls_too {
                continue;
            }
            let streamed = populations.get::<V>(node.site);
            let rho = flow.units.rho(Moments::of::<V>(&streamed).density);
            // From velocities to the populations' momentum.
            for (&(direction, source), target) in node.conditions.iter().zip(&mut targets) {
                if !matches!(source, Source::Slip | Source::Pressure(_) | Source::Outflow(_)) {
                    *target = *target * rho - dot(direction, flow.force.half_step(node.site));
                }
            }
            let mut f = streamed;
            node.rule.apply::<V>(&mut f, targets);
            populations.set::<V>(node.site, &f);
            if let Some(reactions) = reactions.as_mut().filter(|_| node.is_plain_wall) {
                reactions.record::<V>(flow.sites, node.face, &streamed, &f);
            }
        }
    }

    /// What each constraint of a node must be now. `mean` is the state of the sites inside it, and `held_back` the
    /// share of an inlet's jump that is still to come.
    #[inline]
    fn targets(
        &self,
        flow: &Surroundings,
        number: usize,
        mean: Moments<f64>,
        held_back: f64,
    ) -> [f64; 3] {
        let Self { nodes, insides, values, jumps, .. } = self;
        let (inside, faces, mut targets) = (&insides[number], &flow.sites.faces, [0.0; 3]);
        let velocity = |k: usize| along(values[k].0, faces[k].normal, -held_back * jumps[k]);
        let density = |k: usize| values[k].1 + flow.density_offset;
        let enters = |k: usize| {
            dot(values[k].0, faces[k].normal) < -Condition::LEAST_INFLOW * norm(values[k].0)
        };
        for (&(direction, source), target) in nodes[number].conditions.iter().zip(&mut targets) {
            *target = match source {
                Source::NoPenetration | Source::Slip => 0.0,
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

    /// `f_i = g_ī + 6 w_i c_i·u` for the directions that enter from a plain wall with the velocity `u`. `g` is
    /// `collided`, and `ī` the opposite direction (Musavi and Ashrafizaadeh 2015, Eq. 31).
    pub(crate) fn bounce_back<V: SiteArrays>(
        &self,
        populations: &mut Populations,
        collided: &Populations,
    ) {
        for node in self.nodes.iter().filter(|node| node.is_plain_wall) {
            let (mut f, leaving) = (populations.get::<V>(node.site), collided.get::<V>(node.site));
            let wall = self.values[node.face].0;
            for i in (1..V::Q).filter(|&i| node.rule.enters(i)) {
                f[i] = leaving[opposite(i)] + 6.0 * V::W[i] * V::dot(i, wall);
            }
            populations.set::<V>(node.site, &f);
        }
    }

    /// Gives the `moments` of each boundary site the values that [`apply_zou_he`](Self::apply_zou_he) last aimed at.
    pub(crate) fn impose(&self, moments: &mut [Moments<f64>]) {
        for (node, targets) in self.nodes.iter().zip(&self.targets) {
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
