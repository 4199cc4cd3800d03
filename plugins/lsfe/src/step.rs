//! One time step, in each of the two forms.

use crate::solver::{Lsfe, linear_failure};
use crate::state::{CHUNK, Published};
use krook_kinetics::{Bgk, Collision, MAX_SPEED_SQUARED, Moments, VelocitySet, equilibrium};
use krook_numerics::vector::along;
use krook_sdk::Result;

/// Unknowns that are collided at once.
const BLOCK: usize = 32;

fn is_runaway<V: VelocitySet>(moments: &Moments<f64>) -> bool {
    let squared = V::inner(moments.velocity, moments.velocity);
    squared.is_nan() || squared > MAX_SPEED_SQUARED
}

impl<V: VelocitySet> Lsfe<'_, V> {
    /// Gives an unknown at which the fluid has run away, and then takes no step. The last step of a call leaves every rank all unknowns.
    pub(crate) fn take_step(&mut self, is_last: bool) -> Result<Option<usize>> {
        let runaway =
            if self.settings.is_published { self.collect_sources() } else { self.collide() };
        if runaway.is_some() {
            return Ok(runaway);
        }
        let (space, sources) =
            (&self.space, self.state.published.as_ref().map(|published| &published.sources));
        if let Some(share) = &mut self.share {
            share.step(
                space,
                &self.settings,
                &mut self.advections,
                &mut self.state.populations.batches,
                sources.map(|sources| &sources.batches[..]),
            )?;
        } else {
            let batches =
                self.advections.iter_mut().zip(&mut self.state.populations.batches).enumerate();
            let results = self.flow.problem().host().parallel_map(
                batches,
                |(number, (advection, populations))| {
                    advection.step(
                        space,
                        populations,
                        sources.map(|sources| &sources.batches[number][..]),
                    )
                },
            );
            results.into_iter().try_for_each(|result| result.map_err(linear_failure))?;
        }
        if let Some(sources) = sources {
            // At rest, L is just A.
            let inverse = 1.0 / (1.0 / self.settings.theta + self.relaxation());
            self.state
                .populations
                .rest
                .iter_mut()
                .zip(&sources.rest)
                .for_each(|(f, source)| *f += inverse * source);
        }
        self.flow.tick()?;
        if let Some(share) = &mut self.share {
            let wants_all =
                is_last || self.settings.is_published || self.flow.weighs_at(self.flow.step());
            if wants_all { &mut share.all } else { &mut share.near }.carry(&mut self.state)?;
        }
        self.set_boundary();
        Ok(None)
    }

    /// The rate `1/λ` of the collision term in the discrete Boltzmann equation.
    pub(crate) fn relaxation(&self) -> f64 {
        1.0 / (self.flow.units().tau - 0.5)
    }

    fn collide(&mut self) -> Option<usize> {
        let Self { flow, collider, state, share, .. } = self;
        let is_read = share.as_ref().map(|share| &share.is_read[..]);
        let found = flow.problem().host().parallel_map(
            state.populations.chunks(CHUNK).enumerate(),
            |(task, mut chunk)| {
                let (mut runaway, mut block) = (None, [V::filled(0.0); BLOCK]);
                for first in (0..chunk.count()).step_by(BLOCK) {
                    let block = &mut block[..BLOCK.min(chunk.count() - first)];
                    let is_read =
                        |place: usize| is_read.is_none_or(|is_read| is_read[task * CHUNK + place]);
                    if !(first..first + block.len()).any(is_read) {
                        continue;
                    }
                    (first..).zip(&mut *block).for_each(|(place, f)| {
                        *f = if is_read(place) { chunk.get(place) } else { V::filled(0.0) }
                    });
                    runaway = runaway.or(collider.collide(flow, task * CHUNK + first, block));
                    (first..).zip(&*block).for_each(|(place, f)| chunk.set(place, f));
                }
                runaway
            },
        );
        found.into_iter().flatten().next()
    }

    /// `r = [(feq − f)/λ + F]/θ + (feq′ − feq)/λ`, where the next equilibrium is extrapolated from
    /// the last two (Eq. 17).
    fn collect_sources(&mut self) -> Option<usize> {
        let (rate, theta, populations, flow) =
            (self.relaxation(), self.settings.theta, &self.state.populations, &self.flow);
        let Published { moments: [now, before], sources } = self.state.published.as_mut()?;
        self.flow.problem().host().parallel_map(
            sources.chunks(CHUNK).enumerate(),
            |(task, mut chunk)| {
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
                        flow.force(unknown),
                    );
                    (0..V::Q).for_each(|i| {
                        source[i] = (rate * (balanced[i] - f[i]) + source[i]) / theta
                            + rate * (balanced[i] - earlier[i])
                    });
                    chunk.set(place, &source);
                }
            },
        );
        now.iter().position(is_runaway::<V>)
    }

    /// The published form leaves its walls alone. It has no rule for inlets, outlets and corners, and
    /// they are unstable if they too act only through the equilibrium.
    pub(crate) fn set_boundary(&mut self) {
        let Self { flow, state, settings, reactions, .. } = self;
        flow.enforce(state, !settings.is_published, |sites, number, solved, f| {
            // The solve carried its own populations through the wall, not these; and these change
            // the momentum of the node's volume.
            let (area, volume) =
                (sites.contacts[number].area, sites.volumes[sites.contacts[number].site]);
            let part = |i: usize| (solved[i] - f[i]) * (volume + settings.theta * V::dot(i, area));
            reactions[number] =
                (1..V::Q).fold([0.0; 3], |sum, i| along(sum, V::C[i].map(f64::from), part(i)));
        });
        if let Some(Published { moments, .. }) = &mut state.published {
            moments.swap(0, 1);
            for (unknown, own) in moments[0].iter_mut().enumerate() {
                *own = Moments::of::<V>(&state.populations.get(unknown));
            }
            flow.impose(&mut moments[0]);
        }
        flow.settle(state);
    }
}
