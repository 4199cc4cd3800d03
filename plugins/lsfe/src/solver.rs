//! The state of a run.

use crate::advection::Advection;
use crate::boundary::Boundary;
use crate::settings::{Method, Settings};
use crate::space::Space;
use crate::state::Populations;
use crate::step::Published;
use krook_kinetics::{Gauge, Moments, Units, VelocitySet, equilibrium};
use krook_linalg::{Analysis, WIDTH};
use krook_sdk::{Archive, Error, Nodes, Point, Problem, Result, Solver, Values};

/// The acceleration: none, one for all unknowns, or one for each.
#[derive(Default)]
pub(crate) struct Force(Vec<Point>);

impl Force {
    #[inline]
    pub(crate) fn at(&self, unknown: usize) -> Option<Point> {
        self.0.get(unknown).or(self.0.first()).copied()
    }
}

pub(crate) struct Lsfe<'a, V> {
    pub(crate) problem: Problem<'a>,
    pub(crate) settings: Settings,
    pub(crate) units: Units,
    pub(crate) space: Space<'a>,
    pub(crate) boundary: Boundary,
    pub(crate) advections: Vec<Advection>,
    /// In the split form, before the collision.
    pub(crate) populations: Populations<V>,
    pub(crate) published: Option<Published<V>>,
    pub(crate) force: Force,
    pub(crate) gauge: Gauge,
    pub(crate) step: u64,
    /// The mass at time zero, and when the gauge last looked.
    pub(crate) masses: [f64; 2],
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
        Advection::new(space, velocities, relaxation, settings, analysis.as_ref())
            .map_err(linear_failure)
    });
    batches.into_iter().collect()
}

impl<'a, V: VelocitySet> Lsfe<'a, V> {
    pub(crate) fn new(problem: Problem<'a>) -> Result<Self> {
        let settings = Settings::read(&problem)?;
        let units = Units::new(&problem, settings.lattice_speed * problem.dt().unwrap_or(0.0))?;
        let space = Space::new(problem.mesh()?, units.length)?;
        let (count, host) = (space.unknowns(), problem.host());
        let (mut velocities, mut densities) = (vec![[0.0; 3]; count], vec![[0.0]; count]);
        if let Some(velocity) = problem.initial("velocity") {
            host.evaluate(velocity, 0.0, &space.points, &mut velocities)?;
            velocities
                .iter_mut()
                .for_each(|velocity| *velocity = units.lattice_velocity(*velocity));
        }
        if let Some(pressure) =
            problem.initial("pressure").filter(|pressure| pressure.varies_in_space())
        {
            host.evaluate(pressure, 0.0, &space.points, &mut densities)?;
            densities.iter_mut().zip(&space.points).for_each(|([density], &point)| {
                *density = units.lattice_density(*density, Some(point))
            });
        }
        let moments: Vec<_> = densities
            .iter()
            .zip(&velocities)
            .map(|(&[density], &velocity)| Moments::new(density, velocity))
            .collect();
        let boundary = Boundary::new::<V>(&problem, &units, &space, &velocities)?;
        let mut solver = Self {
            advections: advections::<V>(&problem, &settings, &units, &space)?,
            gauge: boundary.gauge(&space, &units),
            published: settings.is_published.then(|| Published {
                moments: [moments.clone(), moments.clone()],
                sources: Populations::zeros(count),
            }),
            populations: Populations::zeros(count),
            force: Force::default(),
            step: 0,
            masses: [0.0; 2],
            problem,
            settings,
            units,
            space,
            boundary,
        };
        solver.update_force()?;
        let (lag, mut all) =
            (if solver.settings.is_published { 0.0 } else { -0.5 }, solver.populations.whole());
        for (unknown, moments) in moments.into_iter().enumerate() {
            all.set(
                unknown,
                &equilibrium::<V, f64>(
                    moments.accelerated(solver.force.at(unknown).unwrap_or_default(), lag),
                ),
            );
        }
        solver.set_boundary()?;
        if let Some(Published { moments: [now, before], .. }) = &mut solver.published {
            before.clone_from(now);
        }
        solver.masses = [solver.mass(); 2];
        Ok(solver)
    }

    pub(crate) fn update_force(&mut self) -> Result<()> {
        let wanted = self
            .problem
            .source("acceleration")
            .filter(|force| self.step == 0 || force.varies_in_time());
        let Some(expression) = wanted else { return Ok(()) };
        let points = if expression.varies_in_space() {
            &self.space.points[..]
        } else {
            &self.space.points[..1]
        };
        let (Force(values), time) = (&mut self.force, self.step as f64 * self.units.time);
        values.resize(points.len(), [0.0; 3]);
        self.problem.host().evaluate(expression, time, points, values)?;
        values.iter_mut().for_each(|value| *value = self.units.lattice_acceleration(*value));
        if values.as_flattened().iter().all(|part| part.is_finite()) {
            Ok(())
        } else {
            Err(Error::not_finite("fluid.acceleration", time))
        }
    }

    /// The integral of the density's deviation.
    pub(crate) fn mass(&self) -> f64 {
        self.space
            .volumes
            .iter()
            .enumerate()
            .map(|(unknown, volume)| {
                volume * self.populations.get(unknown).as_ref().iter().sum::<f64>()
            })
            .sum()
    }

    fn adjust_gauge(&mut self) {
        if let Some(excess) = self.gauge.adjust(self.step, self.masses[1] - self.mass()) {
            let mut all = self.populations.whole();
            for unknown in 0..all.count() {
                let mut f = all.get(unknown);
                (0..V::Q).for_each(|i| f[i] -= V::W[i] * excess);
                all.set(unknown, &f);
            }
            self.published
                .iter_mut()
                .flat_map(|published| &mut published.moments)
                .flatten()
                .for_each(|moments| moments.density -= excess);
        }
        self.masses[1] = self.mass();
    }

    /// The equilibrium's moments in the published form, as plain numbers.
    fn kept_moments(&self) -> Vec<[f64; 4]> {
        let all = self.published.iter().flat_map(|published| &published.moments).flatten();
        all.map(|&Moments { density, velocity: [u, v, w], .. }| [density, u, v, w]).collect()
    }
}

impl<V: VelocitySet> Solver for Lsfe<'_, V> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        for taken in 0..steps {
            let adjustment = self.gauge.next_adjustment(self.step);
            if let Some(unknown) = self.take_step()? {
                let node = self.space.unknown.iter().position(|&other| other as usize == unknown);
                return Err(Error::diverged(
                    taken,
                    node,
                    "the fluid moves faster than the populations",
                )
                .help("refine the mesh there, or lower `courant` under [scheme.lsfe]"));
            }
            if self.step == adjustment {
                self.adjust_gauge();
            }
        }
        Ok(())
    }

    fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        self.field(name, &nodes, values);
        Ok(())
    }

    fn read_patch(&self, name: &str, patch: usize, values: &mut [f64]) -> Result<()> {
        match (name, values) {
            ("force", values @ [_, _, _]) => values.copy_from_slice(&self.patch_force(patch, true)),
            ("pressure_force", values @ [_, _, _]) => {
                values.copy_from_slice(&self.patch_force(patch, false))
            }
            ("flow_rate", [value]) => *value = self.flow_rate(patch),
            _ => return Err(Error::failed(format!("the scheme `lsfe` does not compute `{name}`"))),
        }
        Ok(())
    }

    fn figures(&self) -> Values {
        self.summary()
    }

    fn save(&self, archive: &mut Archive) -> Result<()> {
        archive.write("step", 0, &self.step.to_le_bytes())?;
        archive.write(
            "gauge",
            0,
            bytemuck::cast_slice(&[self.gauge.level, self.gauge.returned, self.masses[1]]),
        )?;

        archive.write("moments", 0, bytemuck::cast_slice(&self.kept_moments()))?;
        archive.write("rest", 0, bytemuck::cast_slice(&self.populations.rest))?;
        let changes = self.advections.iter().map(|advection| &advection.change);
        self.populations
            .batches
            .iter()
            .chain(changes)
            .try_for_each(|batch| archive.write("batches", 0, bytemuck::cast_slice(batch)))
    }

    fn load(&mut self, archive: &mut Archive) -> Result<()> {
        let (mut step, mut gauge, mut moments) = ([0; 8], [0.0; 3], self.kept_moments());
        archive.read("step", &mut step)?;
        archive.read("gauge", bytemuck::cast_slice_mut(&mut gauge))?;

        archive.read("moments", bytemuck::cast_slice_mut(&mut moments))?;
        archive.read("rest", bytemuck::cast_slice_mut(&mut self.populations.rest))?;
        let changes = self.advections.iter_mut().map(|advection| &mut advection.change);
        self.populations
            .batches
            .iter_mut()
            .chain(changes)
            .try_for_each(|batch| archive.read("batches", bytemuck::cast_slice_mut(batch)))?;
        (self.step, [self.gauge.level, self.gauge.returned, self.masses[1]]) =
            (u64::from_le_bytes(step), gauge);
        let kept = self.published.iter_mut().flat_map(|published| &mut published.moments).flatten();
        kept.zip(moments)
            .for_each(|(kept, [density, u, v, w])| *kept = Moments::new(density, [u, v, w]));
        self.update_force()
    }
}
