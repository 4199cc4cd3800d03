//! The state of a run, and its steps.

use crate::collision::{Pass, VELOCITY};
use crate::model::Pair;
use crate::settings::Settings;
use crate::walls::Walls;
use krook_deprecated::Padded;
use krook_kinetics::{Moments, VelocitySet, equilibrium, sound_speed};
use krook_numerics::vector::{along, norm};
use krook_sdk::{Archive, Error, Grid, Host, Nodes, Point, Problem, Result, Solver, Value, Values};
use std::marker::PhantomData;

pub(crate) struct Multiphase<'a, V> {
    host: Host<'a>,
    grid: Grid<'a>,
    settings: Settings,
    walls: Walls,
    /// The collided populations of each component, and room for those of the next step.
    populations: [Padded; 2],
    potentials: Padded,
    /// The two densities, and the velocity.
    state: Padded,
    initial_masses: Pair,
    set: PhantomData<V>,
}

impl<'a, V: VelocitySet> Multiphase<'a, V> {
    pub(crate) fn new(problem: Problem<'a>) -> Result<Self> {
        let (settings, mut state) =
            (Settings::read(&problem)?, Padded::new(&problem, VELOCITY + 3)?);
        crate::initial::fill(&problem, &settings, &mut state)?;
        let (components, pitch) = (settings.model.components(), state.pitch());
        let mut populations = Padded::new(&problem, components * V::Q)?;
        for cell in state.cells() {
            let (own, place) = (&state.values()[state.place(cell)..], populations.place(cell));
            // As after a collision, which has added half of the body force.
            let f = equilibrium::<V, f64>(Moments::new(
                0.0,
                along([0, 1, 2].map(|a| own[(VELOCITY + a) * pitch]), settings.acceleration, 0.5),
            ));
            (0..components * V::Q).for_each(|line| {
                populations.values_mut()[place + line * pitch] =
                    own[line / V::Q * pitch] * (V::W[line % V::Q] + f[line % V::Q])
            });
        }
        let mut solver = Self {
            host: problem.host(),
            grid: problem.grid()?,
            walls: Walls::new::<V>(&problem, &settings)?,
            populations: [populations.clone(), populations],
            potentials: Padded::new(&problem, components)?,
            initial_masses: [0.0; 2],
            settings,
            state,
            set: PhantomData,
        };
        solver.initial_masses = solver.masses();
        Ok(solver)
    }

    /// Streams, and sums the densities. Gives a node at which one is no longer positive.
    fn stream(&mut self) -> Option<usize> {
        let (grid, settings, [collided, streamed], count) =
            (self.grid, &self.settings, &mut self.populations, self.state.shape()[0]);
        let (model, pitch) = (&settings.model, collided.pitch());
        (0..V::D).for_each(|axis| collided.wrap(axis));
        self.walls.bounce::<V>(model.components(), &self.state, collided);
        let broken = Padded::for_rows(
            self.host,
            [streamed, &mut self.state, &mut self.potentials],
            |rows| {
                let mut broken = None;
                for (cell, [streamed, state, potentials]) in rows {
                    let first = grid.node(cell.map(|index| index as usize));
                    for k in 0..model.components() {
                        let densities = &mut state[k * pitch..][..count];
                        densities.fill(0.0);
                        for (line, c) in (k * V::Q..).zip(V::C) {
                            let source = &collided.values()[collided
                                .place(std::array::from_fn(|a| cell[a] - c[a] as isize))
                                + line * pitch..][..count];
                            streamed[line * pitch..][..count].copy_from_slice(source);
                            densities.iter_mut().zip(source).for_each(|(density, f)| *density += f);
                        }
                        for (x, &density) in densities.iter().enumerate() {
                            potentials[k * pitch + x] = model.potential(density);
                            broken = broken.or(((density.is_nan() || density <= 0.0)
                                && grid.is_fluid(first + x))
                            .then_some(first + x));
                        }
                    }
                }
                broken
            },
        );
        self.populations.swap(0, 1);
        broken.into_iter().flatten().next()
    }

    fn collide(&mut self) {
        (0..V::D).for_each(|axis| self.potentials.wrap(axis));
        self.walls.wet(&self.settings, &self.state, &mut self.potentials);
        let (settings, potentials) = (&self.settings, &self.potentials);
        Padded::for_rows(self.host, [&mut self.populations[0], &mut self.state], |rows| {
            rows.for_each(|(first, [populations, state])| {
                pulp::Arch::new().dispatch(Pass::<V> {
                    settings,
                    potentials,
                    first,
                    populations,
                    state,
                    set: PhantomData,
                })
            });
        });
    }

    /// The densities and the velocity, unless the node is solid.
    fn at(&self, node: usize) -> Option<(Pair, Point)> {
        let (lines, pitch) = (
            &self.state.values()
                [self.state.place(self.grid.indices(node).map(|index| index as isize))..],
            self.state.pitch(),
        );
        self.grid
            .is_fluid(node)
            .then(|| ([lines[0], lines[pitch]], [0, 1, 2].map(|a| lines[(VELOCITY + a) * pitch])))
    }

    fn masses(&self) -> Pair {
        (0..self.grid.nodes())
            .filter_map(|node| self.at(node))
            .fold([0.0; 2], |sums, (densities, _)| [sums[0] + densities[0], sums[1] + densities[1]])
    }
}

impl<V: VelocitySet> Solver for Multiphase<'_, V> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        for taken in 1..=steps {
            if let node @ Some(_) = self.stream() {
                return Err(Error::diverged(taken, node, "a density is no longer positive").help("lower the spacing; or under [scheme.multiphase], `density_ratio` or `repulsion`"));
            }
            self.collide();
        }
        Ok(())
    }

    fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        let (settings, model) = (&self.settings, &self.settings.model);
        for (node, value) in
            nodes.iter().zip(values.chunks_mut(if name == "velocity" { 3 } else { 1 }))
        {
            match (self.at(node), name) {
                (None, _) => value.fill(0.0),
                (Some((_, velocity)), "velocity") => {
                    value.copy_from_slice(&along([0.0; 3], velocity, settings.velocity))
                }
                (Some((densities, _)), "phase") => value[0] = model.phase(densities),
                (Some((densities, _)), "density") => {
                    value[0] = (densities[0] + densities[1]) * settings.density
                }
                (Some((densities, _)), _) => {
                    value[0] = (model.pressure(densities) - model.pressure(model.phases[1]))
                        * settings.pressure()
                }
            }
        }
        Ok(())
    }

    fn figures(&self) -> Values {
        let drifts: Vec<_> = self
            .masses()
            .iter()
            .zip(self.initial_masses)
            .take(self.settings.model.components())
            .map(|(now, then)| (now / then - 1.0).abs())
            .collect();
        let fastest = (0..self.grid.nodes())
            .filter_map(|node| self.at(node))
            .map(|(_, velocity)| norm(velocity))
            .fold(0.0, f64::max);
        Values::default()
            .with("mass_drift", drifts.iter().copied().fold(0.0, f64::max))
            .with("max_mach", fastest / sound_speed())
            .with("component_drifts", Value::Numbers(drifts))
    }

    fn save(&self, archive: &mut Archive) -> Result<()> {
        self.state
            .save(archive, "state")
            .and_then(|()| self.populations[0].save(archive, "populations"))
    }

    fn load(&mut self, archive: &mut Archive) -> Result<()> {
        self.state
            .load(archive, "state")
            .and_then(|()| self.populations[0].load(archive, "populations"))
    }
}
