//! The stages of a run, and its results in the case's units.

use crate::collision::Collide;
use crate::model::Pair;
use crate::settings::Settings;
use crate::state::State;
use crate::streaming::Streaming;
use crate::walls::wall_links;
use crate::wetting::wetting;
use krook_grid::{Engine, Fields, Layout, Model, PerSegment};
use krook_kinetics::{Moments, VelocitySet, equilibrium, sound_speed};
use krook_numerics::vector::{along, norm};
use krook_sdk::{Archive, Error, Nodes, Point, Problem, Result, Solver, Value, Values};
use std::marker::PhantomData;
use std::sync::Arc;

struct Multiphase<V> {
    settings: Arc<Settings>,
    state: State,
    initial_masses: Pair,
    set: PhantomData<V>,
}

pub(crate) fn create<'a, V: VelocitySet>(problem: &Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
    let settings = Arc::new(Settings::read(problem)?);
    let (engine, model) = Engine::uniform::<f64, _>(problem, |builder| {
        let state = State::new(builder, settings.model.components(), V::Q)?;
        let mut model = Multiphase::<V> {
            settings: settings.clone(),
            state: state.clone(),
            initial_masses: [0.0; 2],
            set: PhantomData,
        };
        for (node, densities, velocity) in crate::initial::nodes(builder.block(), &settings)? {
            model.set(builder.fields_mut(), node, densities, velocity);
        }
        model.initial_masses = model.masses(builder.fields_mut())?;
        let links = wall_links::<V>(builder.block(), &settings)?;
        let wetting = wetting::<V>(builder.block(), &links);
        let (wetting, at_walls) = (
            PerSegment::new(builder.fields_mut(), wetting),
            builder.field(Layout::new(6).transient())?,
        );
        builder.stage(Streaming::<V> {
            model: settings.model,
            state: state.clone(),
            links,
            set: PhantomData,
        });
        builder.stage(Collide::<V> { settings, state, wetting, at_walls, set: PhantomData });
        Ok(model)
    })?;
    krook_grid::solver(engine, model)
}

fn own_nodes<'f>(fields: &'f Fields) -> impl Iterator<Item = usize> + Clone + 'f {
    fields.block().own_segments().flat_map(|segment| fields.block().active_nodes(segment))
}

impl<V: VelocitySet> Multiphase<V> {
    /// Gives a node densities and a velocity. Its populations keep their departure from equilibrium.
    fn set(&self, fields: &mut Fields, node: usize, densities: Pair, velocity: Point) {
        let (State { populations, .. }, (old_densities, old_velocity)) =
            (&self.state, self.state.at(fields, node));
        // As after a collision, which has added half of the body force.
        let [old, new] = [old_velocity, velocity].map(|u| {
            equilibrium::<V, f64>(Moments::new(0.0, along(u, self.settings.acceleration, 0.5)))
        });
        for line in 0..populations.components() {
            let (k, i) = (line / V::Q, line % V::Q);
            let departure =
                populations.get(fields, line, node) - old_densities[k] * (V::W[i] + old[i]);
            populations.set(fields, line, node, densities[k] * (V::W[i] + new[i]) + departure);
        }
        self.state.densities.set_cell(fields, node, &densities);
        self.state.velocity.set_cell(fields, node, &velocity);
    }

    fn masses(&self, fields: &Fields) -> Result<Pair> {
        let mass = |k: usize| {
            fields
                .block()
                .problem()
                .host()
                .sum(own_nodes(fields).map(|node| self.state.densities.get(fields, k, node)))
        };
        Ok([mass(0)?, mass(1)?])
    }
}

impl<V: VelocitySet> Model for Multiphase<V> {
    fn read_field(
        &self,
        engine: &Engine,
        name: &str,
        nodes: Nodes,
        values: &mut [f64],
    ) -> Result<()> {
        let (settings, model) = (&self.settings, &self.settings.model);
        engine.read_nodes(nodes, values, |block, node, value| {
            let (densities, velocity) = self.state.at(engine.fields(block), node);
            match name {
                "velocity" => value.copy_from_slice(&along([0.0; 3], velocity, settings.velocity)),
                "phase" => value[0] = model.phase(densities),
                "density" => value[0] = (densities[0] + densities[1]) * settings.density,
                _ => {
                    value[0] = (model.pressure(densities) - model.pressure(model.phases[1]))
                        * settings.pressure()
                }
            }
        });
        Ok(())
    }

    fn write_field(
        &mut self,
        engine: &mut Engine,
        name: &str,
        nodes: Nodes,
        values: &[f64],
    ) -> Result<()> {
        let (settings, model) = (&self.settings, &self.settings.model);
        if name != "velocity" && name != "phase" {
            return Err(Error::absent(format!(
                "under `multiphase` the {name} follows from the phase"
            ))
            .help("write `phase`"));
        }
        let written = engine.share_out(nodes, values).swap_remove(0);
        let is_empty = |phase: f64| {
            model.densities(phase)[..model.components()].iter().any(|&density| density <= 0.0)
        };
        if let Some((_, [phase, ..])) =
            written.iter().find(|(_, value)| name == "phase" && is_empty(value[0]))
        {
            return Err(Error::bad_input("phase", format!("the phase cannot be {phase}"))
                .help("give values from 0 to 1"));
        }
        let fields = engine.fields_mut(0);
        let before = self.masses(fields)?;
        for (node, value) in written {
            let (densities, velocity) = self.state.at(fields, node);
            match name {
                "phase" => self.set(fields, node, model.densities(value[0]), velocity),
                _ => self.set(fields, node, densities, value.map(|u| u / settings.velocity)),
            }
        }
        // Mass that the user adds is no drift.
        let after = self.masses(fields)?;
        (0..2).for_each(|k| self.initial_masses[k] += after[k] - before[k]);
        Ok(())
    }

    fn figures(&self, engine: &Engine) -> Values {
        let (fields, host) = (engine.fields(0), engine.problem().host());
        let masses = self.masses(fields).unwrap_or([f64::NAN; 2]);
        let drifts: Vec<_> = (0..self.settings.model.components())
            .map(|k| (masses[k] / self.initial_masses[k] - 1.0).abs())
            .collect();
        let mine =
            own_nodes(fields).map(|node| norm(self.state.at(fields, node).1)).fold(0.0, f64::max);
        let fastest =
            host.gather(&[mine]).map_or(f64::NAN, |all| all.into_iter().fold(0.0, f64::max));
        Values::default()
            .with("mass_drift", drifts.iter().copied().fold(0.0, f64::max))
            .with("max_mach", fastest / sound_speed())
            .with("component_drifts", Value::Numbers(drifts))
    }

    fn divergence(&self) -> [&str; 2] {
        [
            "a density is no longer positive",
            "lower the spacing; or under [scheme.multiphase], `density_ratio` or `repulsion`",
        ]
    }

    fn load_first_release(&mut self, engine: &mut Engine, archive: &mut Archive) -> Result<()> {
        let State { populations, densities, velocity, .. } = &self.state;
        engine.load_dense(archive, "state", 5, &|fields, line, node, value| match line
            .checked_sub(2)
        {
            None => densities.set(fields, line, node, value),
            Some(axis) => velocity.set(fields, axis, node, value),
        })?;
        engine.load_dense(
            archive,
            "populations",
            populations.components(),
            &|fields, line, node, value| populations.set(fields, line, node, value),
        )
    }
}
