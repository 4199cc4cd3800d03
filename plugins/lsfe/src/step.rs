//! A time step: the collision, one least-squares solve for each batch of directions, and the boundary.

use crate::advection::{Advection, linear_failure};
use crate::distributed::Distributed;
use crate::published::{Sources, collision_rate};
use crate::settings::{LinearSolver, Settings};
use crate::sites::sites;
use crate::space::Space;
use krook_linalg::{Analysis, WIDTH};
use krook_numerics::vector::{along, dot, scaled};
use krook_offlattice::{
    Flow, Kinetics, Layout, NodeMap, Populations, Run, State, Streaming, WallReactions,
};
use krook_sdk::{Archive, Point, Problem, Result, Values};

struct Lsfe<'a> {
    settings: Settings,
    space: Space<'a>,
    /// One for each batch.
    advections: Vec<Advection>,
    /// Only in the published form.
    sources: Option<Sources>,
    reactions: WallReactions,
    /// Only on several ranks.
    distributed: Option<Distributed<'a>>,
}

pub(crate) fn start<'a>(
    problem: Problem<'a>,
    kinetics: Kinetics,
    settings: Settings,
) -> Result<Run<'a>> {
    let space = Space::new(problem.mesh()?, kinetics.units.length)?;
    let populations = Populations::zeros(kinetics.stencil, Layout::Batched, space.unknowns());
    let mut state = match settings.is_published {
        true => State::unsplit(populations, space.unknowns()),
        false => State::split(populations),
    };
    let mut flow =
        Flow::new(problem, kinetics, sites(&space), &|site| space.pattern.row(site), &mut state)?;
    let nodes = NodeMap::new(space.mesh.points, space.unknown.clone());
    let mut lsfe = Lsfe {
        distributed: Distributed::new(&flow, &space, state.populations.batches.len())?,
        advections: advections(&flow, &settings, &space)?,
        sources: settings.is_published.then(|| Sources::new(&flow, settings.theta)),
        reactions: WallReactions::new(flow.sites(), settings.theta),
        settings,
        space,
    };
    lsfe.set_boundary(&mut flow, &mut state);
    Ok(Run::new(flow, state, nodes, Box::new(lsfe)))
}

fn advections(flow: &Flow, settings: &Settings, space: &Space) -> Result<Vec<Advection>> {
    let analysis = (settings.solver == LinearSolver::Cholesky)
        .then(|| Analysis::new(&space.pattern))
        .transpose()
        .map_err(linear_failure)?;
    let (host, stencil) = (flow.problem().host(), flow.stencil());
    let rate = settings.is_published.then(|| collision_rate(flow.units()));
    let batches = host.parallel_map((1..stencil.directions()).step_by(WIDTH), |first| {
        // A batch is filled up with directions at rest, whose populations stay zero.
        let direction = |k: usize| if first + k < stencil.directions() { first + k } else { 0 };
        let velocities = std::array::from_fn(|k| stencil.velocity(direction(k)));
        Advection::new(space, velocities, rate, settings, analysis.as_ref(), host.ranks() > 1)
            .map_err(linear_failure)
    });
    batches.into_iter().collect()
}

impl Lsfe<'_> {
    fn advect(&mut self, flow: &Flow, populations: &mut Populations) -> Result<()> {
        let Self { settings, space, advections, .. } = self;
        let sources = self.sources.as_ref().map(|sources| &sources.values.batches[..]);
        if let Some(distributed) = &mut self.distributed {
            return distributed.step(
                space,
                settings,
                advections,
                &mut populations.batches,
                sources,
            );
        }
        let batches = advections.iter_mut().zip(&mut populations.batches).enumerate();
        let results =
            flow.problem().host().parallel_map(batches, |(number, (advection, batch))| {
                advection.step(space, batch, sources.map(|sources| &sources[number][..]))
            });
        results.into_iter().try_for_each(|result| result.map_err(linear_failure))
    }

    /// In the published form, walls act only through the equilibrium. The paper has no rule for inlets, outlets and
    /// corners, which are unstable if they do the same.
    fn set_boundary(&mut self, flow: &mut Flow, state: &mut State) {
        let walls_too = !self.settings.is_published;
        flow.apply_zou_he(&mut state.populations, walls_too, Some(&mut self.reactions));
        flow.update_equilibrium_moments(state);
        flow.balance_mass(state);
    }
}

impl Streaming for Lsfe<'_> {
    fn step(&mut self, flow: &mut Flow, state: &mut State, is_last: bool) -> Result<Option<usize>> {
        let is_read = self.distributed.as_ref().map(|distributed| &distributed.is_read[..]);
        let diverged = match &mut self.sources {
            Some(sources) => sources.update(flow, state),
            None => flow.collide_all(&mut state.populations, is_read),
        };
        if diverged.is_some() {
            return Ok(diverged);
        }
        self.advect(flow, &mut state.populations)?;
        if let Some(sources) = &self.sources {
            sources.step_rest(&mut state.populations);
        }
        flow.tick()?;
        if let Some(distributed) = &mut self.distributed {
            let reads_all = is_last || self.settings.is_published || flow.sums_mass_at(flow.step());
            let exchange = if reads_all { &mut distributed.all } else { &mut distributed.halo };
            exchange.exchange_populations(flow.stencil(), &mut state.populations)?;
            if is_last {
                distributed.gather_changes(&mut self.advections)?;
            }
        }
        self.set_boundary(flow, state);
        Ok(None)
    }

    fn remedy(&self) -> &'static str {
        "refine the mesh there, or lower `courant` under [scheme.lsfe]"
    }

    /// The stress at a wall's nodes has a local error. With the wall's reaction added, the force is the momentum
    /// that the fluid loses. The reaction's normal part counts as pressure.
    fn traction(&self, flow: &Flow, state: &State, face: usize) -> [Point; 2] {
        let (reaction, normal) = (self.reactions.on(face), flow.sites().faces[face].normal);
        let normal_part = scaled(normal, dot(normal, reaction));
        [normal_part, along(flow.friction(state, face), along(reaction, normal_part, -1.0), 1.0)]
    }

    fn figures(&self, flow: &Flow, figures: Values) -> Values {
        if self.settings.solver == LinearSolver::Cholesky {
            return figures;
        }
        let solves = flow.step().max(1) as f64 * self.advections.len() as f64;
        let iterations = self.advections.iter().map(|advection| advection.iterations as f64);
        figures.with("iterations", iterations.sum::<f64>() / solves)
    }

    fn first_guesses(&self) -> Vec<&[f64]> {
        self.advections.iter().map(|advection| advection.change.as_flattened()).collect()
    }

    fn first_guesses_mut(&mut self) -> Vec<&mut [f64]> {
        self.advections.iter_mut().map(|advection| advection.change.as_flattened_mut()).collect()
    }

    fn save(&self, archive: &mut Archive) -> Result<()> {
        for advection in &self.advections {
            archive.write("iterations", &advection.iterations.to_le_bytes())?;
        }
        Ok(())
    }

    fn load(&mut self, archive: &mut Archive) -> Result<()> {
        for advection in &mut self.advections {
            archive.read("iterations", bytemuck::bytes_of_mut(&mut advection.iterations))?;
        }
        Ok(())
    }
}
