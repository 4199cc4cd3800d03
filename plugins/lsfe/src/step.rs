//! One time step, in each of the two forms.

use crate::settings::CollisionKind;
use crate::solver::{Lsfe, linear_failure};
use crate::state::{CHUNK, Populations};
use krook_kinetics::{Bgk, Collision, Moments, Trt, VelocitySet, equilibrium};
use krook_sdk::Result;

/// A fluid faster than its populations has left the range of the method.
const MAX_SPEED_SQUARED: f64 = 1.0;

/// What the published form keeps beside the populations.
pub(crate) struct Published<V> {
    /// The moments of the equilibrium at this step, and at the one before.
    pub(crate) moments: [Vec<Moments<f64>>; 2],
    pub(crate) sources: Populations<V>,
}

fn is_runaway<V: VelocitySet>(moments: &Moments<f64>) -> bool {
    let squared = V::inner(moments.velocity, moments.velocity);
    squared.is_nan() || squared > MAX_SPEED_SQUARED
}

impl<V: VelocitySet> Lsfe<'_, V> {
    /// Gives an unknown at which the fluid has run away, and then takes no step.
    pub(crate) fn take_step(&mut self) -> Result<Option<usize>> {
        let runaway = match self.settings.collision {
            _ if self.published.is_some() => self.collect_sources(),
            CollisionKind::Bgk => self.collide(Bgk::new(self.units.tau)),
            CollisionKind::Trt { magic } => self.collide(Trt::new(self.units.tau, magic)),
            CollisionKind::None => self.collide(Bgk::new(f64::INFINITY)),
        };
        if runaway.is_some() {
            return Ok(runaway);
        }
        let (space, sources) =
            (&self.space, self.published.as_ref().map(|published| &published.sources));
        let batches = self.advections.iter_mut().zip(&mut self.populations.batches).enumerate();
        let results =
            self.problem.host().parallel_map(batches, |(number, (advection, populations))| {
                advection.step(
                    space,
                    populations,
                    sources.map(|sources| &sources.batches[number][..]),
                )
            });
        results.into_iter().try_for_each(|result| result.map_err(linear_failure))?;
        if let Some(sources) = sources {
            // At rest, L is just A.
            let inverse = 1.0 / (1.0 / self.settings.theta + self.relaxation());
            self.populations
                .rest
                .iter_mut()
                .zip(&sources.rest)
                .for_each(|(f, source)| *f += inverse * source);
        }
        self.step += 1;
        self.update_force()?;
        self.set_boundary()?;
        Ok(None)
    }

    /// The rate `1/λ` of the collision term in the discrete Boltzmann equation.
    pub(crate) fn relaxation(&self) -> f64 {
        1.0 / (self.units.tau - 0.5)
    }

    fn collide(&mut self, collision: impl Collision) -> Option<usize> {
        let force = &self.force;
        let found = self.problem.host().parallel_map(
            self.populations.chunks(CHUNK).enumerate(),
            |(task, mut chunk)| {
                let mut runaway = None;
                for place in 0..chunk.count() {
                    let (unknown, mut f) = (task * CHUNK + place, chunk.get(place));
                    if is_runaway::<V>(&collision.collide::<V, f64>(&mut f, force.at(unknown))) {
                        runaway = runaway.or(Some(unknown));
                    }
                    chunk.set(place, &f);
                }
                runaway
            },
        );
        found.into_iter().flatten().next()
    }

    /// `r = [(feq − f)/λ + F]/θ + (feq′ − feq)/λ`, where the next equilibrium is extrapolated from
    /// the last two (Eq. 17).
    fn collect_sources(&mut self) -> Option<usize> {
        let (rate, theta, populations, force) =
            (self.relaxation(), self.settings.theta, &self.populations, &self.force);
        let Published { moments: [now, before], sources } = self.published.as_mut()?;
        self.problem.host().parallel_map(sources.chunks(CHUNK).enumerate(), |(task, mut chunk)| {
            for place in 0..chunk.count() {
                let unknown = task * CHUNK + place;
                let (f, balanced, earlier) = (
                    populations.get(unknown),
                    equilibrium::<V, f64>(now[unknown]),
                    equilibrium::<V, f64>(before[unknown]),
                );
                // A collision that relaxes nothing adds just the force term.
                let mut source = V::filled(0.0);
                Bgk::new(f64::INFINITY).relax::<V, f64>(
                    &mut source,
                    now[unknown],
                    force.at(unknown),
                );
                (0..V::Q).for_each(|i| {
                    source[i] = (rate * (balanced[i] - f[i]) + source[i]) / theta
                        + rate * (balanced[i] - earlier[i])
                });
                chunk.set(place, &source);
            }
        });
        now.iter().position(is_runaway::<V>)
    }

    pub(crate) fn set_boundary(&mut self) -> Result<()> {
        let Self {
            problem, units, space, boundary, populations, force, published, settings, ..
        } = self;
        let lag = if published.is_some() { 0.0 } else { 0.5 };
        let acceleration = |unknown: usize| force.at(unknown).unwrap_or_default();
        let moments = |unknown: usize| {
            Moments::of::<V>(&populations.get(unknown)).accelerated(acceleration(unknown), lag)
        };
        boundary.prepare(problem, units, space, self.step, self.gauge.level, &moments)?;
        boundary.enforce(space, &mut populations.whole(), settings, &|unknown| {
            acceleration(unknown).map(|part| lag * part)
        });
        if let Some(Published { moments, .. }) = published {
            moments.swap(0, 1);
            moments[0]
                .iter_mut()
                .enumerate()
                .for_each(|(unknown, own)| *own = Moments::of::<V>(&populations.get(unknown)));
            boundary.impose(populations, &mut moments[0]);
        }

        Ok(())
    }
}
