//! The state of a run.

use crate::advection::Advection;
use crate::settings::{Method, Settings};
use crate::share::Share;
use crate::space::Space;
use crate::state::{Populations, Published, Unknowns};
use krook_kinetics::{Moments, Units, VelocitySet};
use krook_linalg::{Analysis, WIDTH};
use krook_numerics::vector::{along, dot, scaled};
use krook_offlattice::{Collider, CustomCollider, Flow};
use krook_sdk::{Archive, Error, Nodes, Point, Problem, Result, Solver, Values};

pub(crate) struct Lsfe<'a, V: VelocitySet> {
    pub(crate) flow: Flow<'a, V>,
    pub(crate) settings: Settings,
    pub(crate) space: Space<'a>,
    pub(crate) collider: Collider<V>,
    pub(crate) advections: Vec<Advection>,
    pub(crate) state: Unknowns<V>,
    /// For each contact of a plain wall, the momentum that the last overwrite kept from the fluid.
    pub(crate) reactions: Vec<Point>,
    pub(crate) share: Option<Share<'a>>,
}

pub(crate) fn linear_failure(error: krook_linalg::Error) -> Error {
    Error::failed(format!("a linear solve failed: {error}"))
        .help("under [scheme.lsfe], try another `solver`, a higher `max_iterations` or a lower `courant`; look for flat elements with `krook mesh info`")
}

fn advections<V: VelocitySet>(
    problem: &Problem,
    settings: &Settings,
    units: &Units,
    space: &Space,
) -> Result<Vec<Advection>> {
    let analysis = (settings.method == Method::Cholesky)
        .then(|| Analysis::new(&space.pattern))
        .transpose()
        .map_err(linear_failure)?;
    let relaxation = settings.is_published.then(|| 1.0 / (units.tau - 0.5));
    let batches = problem.host().parallel_map(V::C[1..].chunks(WIDTH), |directions| {
        // A batch is filled up with directions at rest, whose populations stay zero.
        let velocities =
            std::array::from_fn(|k| directions.get(k).unwrap_or(&[0; 3]).map(f64::from));
        Advection::new(
            space,
            velocities,
            relaxation,
            settings,
            analysis.as_ref(),
            problem.host().ranks() > 1,
        )
        .map_err(linear_failure)
    });
    batches.into_iter().collect()
}

impl<'a, V: VelocitySet> Lsfe<'a, V> {
    pub(crate) fn new(problem: Problem<'a>, custom: Option<CustomCollider>) -> Result<Self> {
        let settings = Settings::read(&problem)?;
        let units = Units::new(&problem, settings.lattice_speed * problem.dt().unwrap_or(0.0))?;
        let space = Space::new(problem.mesh()?, units.length)?;
        let at_rest = vec![Moments::new(0.0, [0.0; 3]); space.unknowns()];
        let mut state = Unknowns {
            populations: Populations::zeros(space.unknowns()),
            published: settings.is_published.then(|| Published {
                moments: [at_rest.clone(), at_rest],
                sources: Populations::zeros(space.unknowns()),
            }),
        };
        let flow =
            Flow::new(problem, units, space.sites(), &|site| space.pattern.row(site), &mut state)?;
        let mut solver = Self {
            share: Share::new(&flow, &space, state.populations.batches.len())?,
            advections: advections::<V>(flow.problem(), &settings, &units, &space)?,
            collider: match custom {
                Some(custom) => custom.make(flow.problem(), &units)?,
                None => Collider::of(krook_offlattice::operator(
                    flow.problem(),
                    &units,
                    settings.finest,
                )?),
            },
            reactions: vec![[0.0; 3]; flow.sites().contacts.len()],
            flow,
            settings,
            space,
            state,
        };
        solver.set_boundary();
        if let Some(Published { moments: [now, before], .. }) = &mut solver.state.published {
            before.clone_from(now);
        }
        Ok(solver)
    }

    /// The equilibrium's moments in the published form, as plain numbers.
    fn kept_moments(&self) -> Vec<[f64; 4]> {
        let all = self.state.published.iter().flat_map(|published| &published.moments).flatten();
        all.map(|&Moments { density, velocity: [u, v, w], .. }| [density, u, v, w]).collect()
    }
}

impl<V: VelocitySet> Solver for Lsfe<'_, V> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        for taken in 0..steps {
            if let Some(unknown) = self.take_step(taken + 1 == steps)? {
                let node = self.space.unknown.iter().position(|&other| other as usize == unknown);
                return Err(Error::diverged(
                    taken,
                    node,
                    "the fluid moves faster than the populations",
                )
                .help("refine the mesh there, or lower `courant` under [scheme.lsfe]"));
            }
        }
        self.share.as_mut().map_or(Ok(()), |share| share.gather_changes(&mut self.advections))
    }

    fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        self.flow.read_field(&self.state, name, (&nodes, values), |node| {
            (
                self.space.mesh.points[node],
                self.flow.moments(&self.state, self.space.unknown[node] as usize),
            )
        });
        Ok(())
    }

    fn read_patch(&self, name: &str, patch: usize, values: &mut [f64]) -> Result<()> {
        // The stress at a wall's nodes has a local error. Adding the wall's reaction makes the force
        // that which the fluid loses; its normal part counts as pressure.
        self.flow.read_patch(&self.state, name, (patch, values), |contact| {
            let (reaction, normal) =
                (self.reactions[contact], self.flow.sites().contacts[contact].normal);
            let pressing = scaled(normal, dot(normal, reaction));
            [
                pressing,
                along(
                    self.flow.friction(&self.state, contact),
                    along(reaction, pressing, -1.0),
                    1.0,
                ),
            ]
        })
    }

    fn figures(&self) -> Values {
        let figures = self.flow.figures(&self.state);
        if self.settings.method == Method::Cholesky {
            return figures;
        }
        let solves = self.flow.step().max(1) as f64 * self.advections.len() as f64;
        figures.with(
            "iterations",
            self.advections.iter().map(|advection| advection.iterations as f64).sum::<f64>()
                / solves,
        )
    }

    fn save(&self, archive: &mut Archive) -> Result<()> {
        if self.flow.problem().host().rank() > 0 {
            return Ok(());
        }
        self.flow.save(archive)?;
        self.advections.iter().try_for_each(|advection| {
            archive.write("iterations", &advection.iterations.to_le_bytes())
        })?;
        archive.write("moments", bytemuck::cast_slice(&self.kept_moments()))?;
        archive.write("rest", bytemuck::cast_slice(&self.state.populations.rest))?;
        self.state
            .populations
            .batches
            .iter()
            .try_for_each(|batch| archive.write("batches", bytemuck::cast_slice(batch)))?;
        self.advections.iter().try_for_each(|advection| {
            archive.write("changes", bytemuck::cast_slice(&advection.change))
        })
    }

    fn load(&mut self, archive: &mut Archive) -> Result<()> {
        self.flow.load(archive)?;
        self.advections.iter_mut().try_for_each(|advection| {
            archive.read("iterations", bytemuck::bytes_of_mut(&mut advection.iterations))
        })?;
        let mut moments = self.kept_moments();
        archive.read("moments", bytemuck::cast_slice_mut(&mut moments))?;
        archive.read("rest", bytemuck::cast_slice_mut(&mut self.state.populations.rest))?;
        self.state
            .populations
            .batches
            .iter_mut()
            .try_for_each(|batch| archive.read("batches", bytemuck::cast_slice_mut(batch)))?;
        // They are only first guesses, and a direct solve has saved none.
        self.advections.iter_mut().for_each(|advection| {
            drop(archive.read("changes", bytemuck::cast_slice_mut(&mut advection.change)))
        });
        let kept =
            self.state.published.iter_mut().flat_map(|published| &mut published.moments).flatten();
        kept.zip(moments)
            .for_each(|(kept, [density, u, v, w])| *kept = Moments::new(density, [u, v, w]));
        Ok(())
    }
}
