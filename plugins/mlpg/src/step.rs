//! A time step: the collision, the streaming block by block, and the boundary.
//!
//! Most blocks need nothing between their streaming and their next collision. Those two are *fused*: done in one pass,
//! while the block is in cache.

use crate::assembly::{Assembly, node_map};
use crate::corners::Corners;
use crate::mass::Mass;
use crate::partition::{self, Exchanges, Role};
use crate::points::{NODES_PER_TASK, Points};
use crate::settings::Settings;
use crate::streaming::{Block, Rounded, batches, round};
use krook_kinetics::SOUND_SPEED_SQUARED;
use krook_numerics::vector::{along, dot, scaled};
use krook_offlattice::{Flow, Kinetics, Layout, Populations, Run, State, Streaming};
use krook_sdk::{Point, Problem, Result};
use std::collections::HashMap;

struct Mlpg<'a> {
    /// One for each task.
    blocks: Vec<Block>,
    roles: Vec<Role>,
    is_fused: Vec<bool>,
    /// Only on several ranks.
    exchanges: Option<Exchanges<'a>>,
    mass: Option<Mass>,
    corners: Corners,
    is_zou_he: bool,
    /// Set if the fused blocks have already collided for the next step.
    fused_collision: Option<FusedCollision>,
    /// The other blocks' populations as they were before streaming.
    collided: Populations,
    /// For this step, and for the next.
    rounded: [Vec<Rounded>; 2],
    /// For each site on the boundary, the weights of its gradient.
    gradients: HashMap<usize, Vec<(usize, Point)>>,
}

struct FusedCollision {
    /// The first site that it found to have diverged.
    diverged: Option<usize>,
}

pub(crate) fn start<'a>(
    problem: Problem<'a>,
    kinetics: Kinetics,
    settings: &Settings,
) -> Result<Run<'a>> {
    let (mut points, stencil, length) =
        (Points::new(&problem)?, kinetics.stencil, kinetics.units.length);
    let Assembly { mut blocks, masses, gradients, tangents } =
        Assembly::new(&problem, &kinetics, &points, settings)?;
    let nodes = node_map(&problem, &points, settings)?;
    points.faces.iter_mut().zip(tangents).for_each(|(face, tangent)| face.tangent = tangent);

    let (count, dimension) = (points.nodes.len(), stencil.dimension());
    let mut state = State::split(Populations::zeros(stencil, Layout::Interleaved, count));
    let nearest = if dimension == 2 { 8 } else { 18 };
    let neighbours: Vec<_> =
        blocks.iter().flat_map(Block::rows).map(|row| &row[..nearest.min(row.len())]).collect();
    let sites = points.sites(dimension, length);
    let mut flow = Flow::new(problem, kinetics, sites, &|site| neighbours[site], &mut state)?;
    let corners = Corners::new(flow.problem(), &points, flow.sites(), settings, length)?;

    let is_force_steady =
        flow.problem().source("acceleration").is_none_or(|force| !force.varies_in_time());
    let mut is_fused = vec![settings.is_lumped && is_force_steady; blocks.len()];
    let near_boundary = points.faces.iter().flat_map(|face| {
        neighbours[face.site].iter().map(|&site| site as usize).chain([face.site])
    });
    near_boundary.chain(corners.sites()).for_each(|site| is_fused[site / NODES_PER_TASK] = false);
    let (roles, exchanges) = partition::assign(&flow, &blocks, corners.sites())?;
    for (task, role) in roles.iter().enumerate() {
        is_fused[task] &= *role == Role::Inner;
        if !role.is_own() {
            blocks[task] = Block::default();
        }
    }

    let mut mlpg = Mlpg {
        mass: (!settings.is_lumped).then(|| Mass::new(stencil, masses)).transpose()?,
        collided: Populations::zeros(stencil, Layout::Interleaved, count),
        rounded: [(); 2].map(|()| vec![Rounded::default(); count * batches(stencil.directions())]),
        is_zou_he: settings.is_zou_he,
        fused_collision: None,
        blocks,
        roles,
        is_fused,
        exchanges,
        corners,
        gradients,
    };
    mlpg.collided.unbatched.copy_from_slice(&state.populations.unbatched);
    mlpg.set_boundary(&mut flow, &mut state, false)?;
    Ok(Run::new(flow, state, nodes, Box::new(mlpg)))
}

/// Collides the block of a task, and rounds it for its neighbours to read.
fn collide_block(
    flow: &Flow,
    task: usize,
    block: &mut [f64],
    rounded: &mut [Rounded],
) -> Option<usize> {
    let diverged = flow.collide(task * NODES_PER_TASK, block);
    round(flow.stencil(), block, rounded);
    diverged
}

/// The populations of a block, and its rounded batches.
fn block_sizes(flow: &Flow) -> (usize, usize) {
    let directions = flow.stencil().directions();
    (NODES_PER_TASK * directions, NODES_PER_TASK * batches(directions))
}

impl Mlpg<'_> {
    /// Collides the blocks that have not yet done so. Gives the first site that has diverged.
    fn collide(&mut self, flow: &Flow, populations: &mut [f64]) -> Option<usize> {
        let Self { roles, is_fused, collided, rounded: [now, _], .. } = self;
        let (done, (size, rounded_size)) = (self.fused_collision.take(), block_sizes(flow));
        let pieces = populations
            .chunks_mut(size)
            .zip(now.chunks_mut(rounded_size))
            .zip(collided.unbatched.chunks_mut(size));
        let waiting = pieces.enumerate().filter(|(task, _)| {
            roles[*task] != Role::Unused && !(done.is_some() && is_fused[*task])
        });
        let diverged =
            flow.problem().host().parallel_map(waiting, |(task, ((block, rounded), collided))| {
                let diverged = collide_block(flow, task, block, rounded);
                if !is_fused[task] {
                    collided.copy_from_slice(block);
                }
                diverged.filter(|_| roles[task].is_own())
            });
        diverged.into_iter().flatten().chain(done.and_then(|done| done.diverged)).min()
    }

    /// With `fuses`, the fused blocks go on to their next collision.
    fn stream(
        &mut self,
        flow: &Flow,
        populations: &mut [f64],
        fuses: bool,
    ) -> Result<Option<FusedCollision>> {
        let Self { blocks, roles, is_fused, exchanges, rounded: [now, next], .. } = self;
        let (stencil, (size, rounded_size), mut diverged) =
            (flow.stencil(), block_sizes(flow), Vec::new());
        let mut stream = |populations: &mut [f64], role: Role| {
            let pieces =
                populations.chunks_mut(size).zip(next.chunks_mut(rounded_size)).enumerate();
            diverged.extend(flow.problem().host().parallel_map(
                pieces.filter(|(task, _)| roles[*task] == role),
                |(task, (block, next))| {
                    blocks[task].stream(stencil, now, task * NODES_PER_TASK, block);
                    if fuses && is_fused[task] {
                        collide_block(flow, task, block, next)
                    } else {
                        None
                    }
                },
            ));
        };
        if let Some(Exchanges { halo, .. }) = exchanges {
            let directions = stencil.directions();
            stream(populations, Role::Interface);
            halo.pack(|site, i| populations[site * directions + i]);
            halo.exchange(|| stream(populations, Role::Inner))?;
            halo.unpack(|site, i, population| populations[site * directions + i] = population);
        } else {
            stream(populations, Role::Inner);
        }
        std::mem::swap(now, next);
        Ok(fuses.then(|| FusedCollision { diverged: diverged.into_iter().flatten().min() }))
    }

    /// With `gathers`, every rank then has all sites.
    fn set_boundary(&mut self, flow: &mut Flow, state: &mut State, gathers: bool) -> Result<()> {
        let populations = &mut state.populations;
        flow.apply_zou_he(populations, self.is_zou_he, None);
        if !self.is_zou_he {
            flow.bounce_back(populations, &self.collided);
        }
        if flow.step() > 0 {
            self.corners.restore_mass(
                flow.stencil(),
                &self.collided.unbatched,
                &mut populations.unbatched,
            );
        }
        if let Some(exchanges) = self.exchanges.as_mut().filter(|_| gathers) {
            exchanges.all.exchange_populations(flow.stencil(), populations)?;
        }
        flow.balance_mass(state);
        Ok(())
    }
}

impl Streaming for Mlpg<'_> {
    fn step(&mut self, flow: &mut Flow, state: &mut State, is_last: bool) -> Result<Option<usize>> {
        let fuses = !is_last && !flow.sums_mass_at(flow.step() + 1);
        let populations = &mut state.populations.unbatched;
        let diverged = self.collide(flow, populations);
        let fused_collision = self.stream(flow, populations, fuses)?;
        if let Some(mass) = &mut self.mass {
            mass.correct(flow.problem().host(), &self.collided.unbatched, populations);
        }
        flow.tick()?;
        self.set_boundary(flow, state, !fuses)?;
        // A step that fails ends the call, and the next may start from a state that was written since.
        self.fused_collision = fused_collision.filter(|_| diverged.is_none());
        Ok(diverged)
    }

    fn remedy(&self) -> &'static str {
        "lower the spacing there; or under [scheme.mlpg], raise `filter` or lower `courant`"
    }

    /// The friction is `−ν (∇u + ∇uᵀ)·A` for the face's area `A`, from the interpolated velocity.
    fn traction(&self, flow: &Flow, state: &State, face: usize) -> [Point; 2] {
        let face = &flow.sites().faces[face];
        let strain = self.gradients[&face.site].iter().fold([0.0; 3], |sum, &(site, slope)| {
            let velocity = flow.moments(state, site).velocity;
            along(along(sum, velocity, dot(slope, face.area)), slope, dot(velocity, face.area))
        });
        [[0.0; 3], scaled(strain, -(flow.units().tau - 0.5) * SOUND_SPEED_SQUARED)]
    }
}
