//! The state of a run, and its steps.

use crate::corners::Corners;
use crate::mass::Mass;
use crate::points::{NODES_PER_TASK, Points, in_parallel};
use crate::settings::Settings;
use crate::share::{Role, Share};
use crate::streaming::{Block, Rounded, batches, round};
use crate::weights::Weights;
use krook_kinetics::{Moments, SOUND_SPEED_SQUARED, Units, VelocitySet};
use krook_numerics::vector::{along, dot, scaled};
use krook_offlattice::{Collider, CustomCollider, Flow, State};
use krook_sdk::{Archive, Error, Nodes, Point, Problem, Result, Solver, Values};
use std::collections::HashMap;

/// Before the collision.
struct Populations<V: VelocitySet>(Vec<V::Array<f64>>);

impl<V: VelocitySet> State<V> for Populations<V> {
    #[inline]
    fn get(&self, site: usize) -> V::Array<f64> {
        self.0[site]
    }

    #[inline]
    fn set(&mut self, site: usize, f: &V::Array<f64>) {
        self.0[site] = *f;
    }
}

pub(crate) struct Mlpg<'a, V: VelocitySet> {
    flow: Flow<'a, V>,
    points: Points<'a>,
    collider: Collider<V>,
    /// One for each task.
    blocks: Vec<Block>,
    roles: Vec<Role>,
    share: Option<Share<'a>>,
    mass: Option<Mass>,
    corners: Corners,
    is_zou_he: bool,
    state: Populations<V>,
    /// For each block, whether a step needs nothing of it between streaming and colliding.
    is_plain: Vec<bool>,
    /// Those blocks have already collided for the next step.
    is_ahead: bool,
    /// The first site that ran away in that collision.
    runaway_ahead: Option<usize>,
    /// The other blocks' populations as they were before streaming.
    collided: Vec<V::Array<f64>>,
    /// For this step, and for the next.
    rounded: [Vec<Rounded>; 2],
    /// For each site on the boundary, the weights of its gradient.
    gradients: HashMap<usize, Vec<(usize, Point)>>,
    /// For each node that is no site, the weights of its value.
    interpolations: HashMap<usize, Vec<(usize, f64)>>,
}

/// What some consecutive sites add to the solver.
#[derive(Default)]
struct Assembly {
    block: Block,
    masses: Vec<Vec<(u32, f64)>>,
    gradients: Vec<(usize, Vec<(usize, Point)>)>,
    reaches: Vec<Point>,
}

impl<'a, V: VelocitySet> Mlpg<'a, V> {
    pub(crate) fn new(problem: Problem<'a>, custom: Option<CustomCollider>) -> Result<Self> {
        let (settings, mut points) = (Settings::read(&problem)?, Points::new(&problem)?);
        let units = Units::new(&problem, settings.lattice_speed * problem.dt().unwrap_or(0.0))?;
        let count = points.nodes.len();
        let parts = in_parallel(&problem, count, |sites| {
            let mut part = Assembly::default();
            for site in sites {
                let (weights, spacing) = (
                    Weights::new(&problem, &points, &settings, points.nodes[site])?,
                    points.spacings[site] / units.length,
                );
                part.block.push::<V>(&weights, spacing, settings.filter);
                let others = || weights.support.iter().map(|other| other.site);
                if !settings.is_lumped {
                    // Where the interpolation has slack, the site's own value still counts in full.
                    let entry = |(place, other): (usize, usize)| {
                        (
                            other as u32,
                            weights.weak[place][0] - weights.strong[place][0]
                                + f64::from(place == 0),
                        )
                    };
                    part.masses.push(others().enumerate().map(entry).collect());
                }
                if !weights.reaches.is_empty() {
                    let slopes = weights
                        .strong
                        .iter()
                        .map(|jet| scaled([jet[1], jet[2], jet[3]], 1.0 / spacing));
                    part.gradients.push((site, others().zip(slopes).collect()));
                }
                part.reaches.extend(weights.reaches);
            }
            Ok(vec![part])
        })?;
        let interpolations = in_parallel(&problem, points.site.len(), |nodes| {
            let interpolation = |node| {
                let Weights { support, strong, .. } =
                    Weights::new(&problem, &points, &settings, node)?;
                Ok((
                    node,
                    support.iter().zip(strong).map(|(other, jet)| (other.site, jet[0])).collect(),
                ))
            };
            nodes.filter(|&node| !points.is_site(node)).map(interpolation).collect()
        })?;
        let reaches = parts.iter().flat_map(|part| &part.reaches);
        points.contacts.iter_mut().zip(reaches).for_each(|(contact, &reach)| contact.reach = reach);
        let (mut blocks, mut masses, mut gradients) = (Vec::new(), Vec::new(), HashMap::new());
        for part in parts {
            blocks.push(part.block);
            masses.extend(part.masses);
            gradients.extend(part.gradients);
        }

        let mut state = Populations(vec![V::filled(0.0); count]);
        let ring = 3usize.pow(V::D as u32).min(19) - 1;
        let rings: Vec<_> =
            blocks.iter().flat_map(Block::rows).map(|row| &row[..ring.min(row.len())]).collect();
        let flow = Flow::new(
            problem,
            units,
            points.sites(V::D, units.length),
            &|site| rings[site],
            &mut state,
        )?;
        let corners = Corners::new(flow.problem(), &points, flow.sites(), &settings, units.length)?;
        let is_steady =
            flow.problem().source("acceleration").is_none_or(|force| !force.varies_in_time());
        let mut is_plain = vec![settings.is_lumped && is_steady; blocks.len()];
        let watched = points.contacts.iter().flat_map(|contact| {
            rings[contact.site].iter().map(|&site| site as usize).chain([contact.site])
        });
        watched.chain(corners.sites()).for_each(|site| is_plain[site / NODES_PER_TASK] = false);
        let (roles, share) = crate::share::assign(&flow, &blocks, corners.sites())?;
        for (task, role) in roles.iter().enumerate() {
            is_plain[task] &= *role == Role::Inner;
            if !role.is_own() {
                blocks[task] = Block::default();
            }
        }
        let mut solver = Self {
            roles,
            share,
            collider: match custom {
                Some(custom) => custom.make(flow.problem(), &units)?,
                None => Collider::of(krook_offlattice::operator(
                    flow.problem(),
                    &units,
                    settings.finest,
                )?),
            },
            mass: (!settings.is_lumped).then(|| Mass::new::<V>(masses)).transpose()?,
            corners,
            is_zou_he: settings.is_zou_he,
            collided: state.0.clone(),
            rounded: [(); 2].map(|()| vec![Rounded::default(); count * batches::<V>()]),
            is_plain,
            is_ahead: false,
            runaway_ahead: None,
            interpolations: interpolations.into_iter().collect(),
            flow,
            points,
            blocks,
            state,
            gradients,
        };
        solver.set_boundary(false)?;
        Ok(solver)
    }

    /// With `gathers`, every rank then has all sites.
    fn set_boundary(&mut self, gathers: bool) -> Result<()> {
        self.flow.enforce(&mut self.state, self.is_zou_he, |_, _, _, _| ());
        if !self.is_zou_he {
            self.flow.bounce_back(&mut self.state, |site| self.collided[site]);
        }
        if self.flow.step() > 0 {
            self.corners.restore::<V>(&self.collided, &mut self.state.0);
        }
        self.share
            .iter_mut()
            .filter(|_| gathers)
            .try_for_each(|share| share.all.carry(&mut self.state))?;
        self.flow.settle(&mut self.state);
        Ok(())
    }

    /// Gives a site at which the fluid has run away. With `runs_ahead`, the plain blocks go on to their
    /// next collision while they are in cache, which saves a pass over memory.
    fn take_step(&mut self, runs_ahead: bool) -> Result<Option<usize>> {
        let Self {
            flow,
            collider,
            blocks,
            state: Populations(streamed),
            collided,
            rounded: [now, next],
            is_plain,
            roles,
            share,
            ..
        } = self;
        let (host, size) = (flow.problem().host(), NODES_PER_TASK * batches::<V>());
        let collide = |task: usize, sites: &mut [V::Array<f64>], rounded: &mut [Rounded]| {
            let runaway = collider.collide(flow, task * NODES_PER_TASK, sites);
            round::<V>(sites, rounded);
            runaway
        };
        let pieces = streamed
            .chunks_mut(NODES_PER_TASK)
            .zip(now.chunks_mut(size))
            .zip(collided.chunks_mut(NODES_PER_TASK));
        let waiting = pieces.enumerate().filter(|(task, _)| {
            roles[*task] != Role::Unused && !(self.is_ahead && is_plain[*task])
        });
        let runaways = host.parallel_map(waiting, |(task, ((sites, rounded), collided))| {
            let runaway = collide(task, sites, rounded);
            if !is_plain[task] {
                collided.copy_from_slice(sites);
            }
            runaway.filter(|_| roles[task].is_own())
        });
        let mut ahead = Vec::new();
        let mut stream = |streamed: &mut [V::Array<f64>], role: Role| {
            let pieces = streamed.chunks_mut(NODES_PER_TASK).zip(next.chunks_mut(size)).enumerate();
            ahead.extend(host.parallel_map(
                pieces.filter(|(task, _)| roles[*task] == role),
                |(task, (sites, next))| {
                    blocks[task].stream::<V>(now, task * NODES_PER_TASK, sites);
                    if runs_ahead && is_plain[task] { collide(task, sites, next) } else { None }
                },
            ));
        };
        if let Some(Share { near, .. }) = share {
            stream(streamed, Role::Seam);
            near.pack(|site, i| streamed[site][i]);
            near.deliver(|| stream(streamed, Role::Inner))?;
            near.unpack(|site, i, population| streamed[site][i] = population);
        } else {
            stream(streamed, Role::Inner);
        }
        std::mem::swap(now, next);
        self.is_ahead = runs_ahead;
        let earlier = std::mem::replace(&mut self.runaway_ahead, ahead.into_iter().flatten().min());
        if let Some(mass) = &mut self.mass {
            mass.correct::<V>(host, collided, streamed);
        }
        flow.tick()?;
        self.set_boundary(!runs_ahead)?;
        Ok(runaways.into_iter().flatten().chain(earlier).min())
    }

    fn moments(&self, node: usize) -> Moments<f64> {
        if self.points.is_site(node) {
            return self.flow.moments(&self.state, self.points.site[node] as usize);
        }
        self.interpolations[&node].iter().fold(
            Moments::new(0.0, [0.0; 3]),
            |sum, &(site, weight)| {
                let part = self.flow.moments(&self.state, site);
                Moments::new(
                    sum.density + weight * part.density,
                    along(sum.velocity, part.velocity, weight),
                )
            },
        )
    }

    /// `−ν (∇u + ∇uᵀ) · area` on a contact.
    fn friction(&self, contact: usize) -> Point {
        let contact = &self.flow.sites().contacts[contact];
        let strain = self.gradients[&contact.site].iter().fold([0.0; 3], |sum, &(site, slope)| {
            let velocity = self.flow.moments(&self.state, site).velocity;
            along(
                along(sum, velocity, dot(slope, contact.area)),
                slope,
                dot(velocity, contact.area),
            )
        });
        scaled(strain, -(self.flow.units().tau - 0.5) * SOUND_SPEED_SQUARED)
    }
}

impl<V: VelocitySet> Solver for Mlpg<'_, V> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        for taken in 0..steps {
            if let Some(site) =
                self.take_step(taken + 1 < steps && !self.flow.weighs_at(self.flow.step() + 1))?
            {
                return Err(Error::diverged(taken + 1, Some(self.points.nodes[site]), "the fluid moves faster than the populations")
                    .help("lower the spacing there; or under [scheme.mlpg], raise `filter` or lower `courant`"));
            }
        }
        Ok(())
    }

    fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        self.flow.read_field(&self.state, name, (&nodes, values), |node| {
            (self.points.cloud.points[node], self.moments(node))
        });
        Ok(())
    }

    fn read_patch(&self, name: &str, patch: usize, values: &mut [f64]) -> Result<()> {
        self.flow.read_patch(&self.state, name, (patch, values), |contact| {
            [[0.0; 3], self.friction(contact)]
        })
    }

    fn figures(&self) -> Values {
        self.flow.figures(&self.state)
    }

    fn save(&self, archive: &mut Archive) -> Result<()> {
        if self.flow.problem().host().rank() > 0 {
            return Ok(());
        }
        self.flow.save(archive)?;
        let values: Vec<f64> = self.state.0.iter().flat_map(|f| f.as_ref()).copied().collect();
        archive.write("populations", bytemuck::cast_slice(&values))
    }

    fn load(&mut self, archive: &mut Archive) -> Result<()> {
        self.flow.load(archive)?;
        let mut values = vec![0.0f64; V::Q * self.state.0.len()];
        archive.read("populations", bytemuck::cast_slice_mut(&mut values))?;
        self.state
            .0
            .iter_mut()
            .zip(values.chunks(V::Q))
            .for_each(|(f, values)| f.as_mut().copy_from_slice(values));
        Ok(())
    }
}
