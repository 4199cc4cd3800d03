//! The host's questions, and the lattice's answers.

use crate::blocks::{flow_mut, flows, totals};
use crate::build;
use crate::extension::Build;
use crate::measure::{heat_through, y_plus};
use crate::model::LatticeModel;
use crate::settings::Settings;
use crate::shortening::Shortening;
use crate::subnormals::without_floor;
use crate::transport::Temperature;
use krook_grid::{Divergence, Engine, Model};
use krook_kinetics::{Moments, Real, sound_speed};
use krook_sdk::{Archive, Error, Nodes, Problem, Result, Solver, Value, Values};

/// The state at time zero.
pub(crate) fn create<'a, T: Real>(
    problem: &Problem<'a>,
    settings: &Settings,
    extension: Option<Build<T>>,
) -> Result<Box<dyn Solver + 'a>> {
    let mut engine =
        Engine::new::<T>(problem, |builder| build::stages(builder, settings, extension))?;
    let model = LatticeModel::new(&mut engine, settings, extension)?;
    krook_grid::solver(engine, model)
}

impl<T: Real> Model for LatticeModel<T> {
    fn advance(&mut self, engine: &mut Engine, steps: u64) -> Result<Option<Divergence>> {
        self.advance_host_steps(engine, steps)
    }

    fn divergence(&self) -> [&str; 2] {
        let help = match self.settings.is_fragile {
            true => {
                "the grid does not resolve this flow: leave out `collision`, `magic` and `stencil`, for a collision that holds it"
            }
            false => {
                "lower the spacing there; if the flow gets much faster than the case states, raise `reference.velocity`"
            }
        };
        ["the fluid moves more than a cell in a step", help]
    }

    fn refresh(&mut self, engine: &mut Engine) -> Result<()> {
        self.present = self.present_offset(engine)?;
        // The heat through a wall depends on the temperatures beside it.
        if engine.stage::<Temperature<T>>(0).is_some() { engine.refresh_halos() } else { Ok(()) }
    }

    fn read_field(
        &self,
        engine: &Engine,
        name: &str,
        nodes: Nodes,
        values: &mut [f64],
    ) -> Result<()> {
        let (blocks, is_pressure) = (flows::<T>(engine), name == "pressure");
        match name {
            "velocity" | "pressure" => engine.read_nodes_with(nodes, values, |block| {
                let (flow, fields) = blocks[block];
                let mut moments = flow.moments_in_rows(fields);
                move |node, value| match moments(node) {
                    Moments { density, .. } if is_pressure => {
                        value[0] = flow.pressure(fields, node, density - self.present.value)
                    }
                    // Adding zero turns −0 into 0.
                    Moments { velocity, .. } => {
                        value.copy_from_slice(&velocity.map(|u| u * flow.units.velocity + 0.0))
                    }
                }
            }),
            "modelled_shear" => engine.read_nodes(nodes, values, |block, node, value| {
                value.copy_from_slice(&blocks[block].0.modelled_shear(blocks[block].1, node))
            }),
            "temperature" => engine.read_nodes(nodes, values, |block, node, value| {
                let heat = engine.stage::<Temperature<T>>(block);
                value[0] = heat.map_or(0.0, |heat| {
                    heat.rest
                        + without_floor::<T>(
                            heat.deviation.get(engine.fields(block), 0, node).into(),
                        )
                });
            }),
            _ => return engine.read_field(name, nodes, values),
        }
        Ok(())
    }

    fn write_field(
        &mut self,
        engine: &mut Engine,
        name: &str,
        nodes: Nodes,
        values: &[f64],
    ) -> Result<()> {
        let is_heated = engine.stage::<Temperature<T>>(0).is_some();
        if !(name == "velocity" || name == "pressure" || name == "temperature" && is_heated) {
            return engine.write_field(name, nodes, values);
        }
        let mass = totals::<T>(engine)?.mean_density();
        for (block, written) in engine.share_out(nodes, values).into_iter().enumerate() {
            if let Some((heat, fields)) =
                engine.stage_mut::<Temperature<T>>(block).filter(|_| name == "temperature")
            {
                written.iter().for_each(|&(node, [value, ..])| heat.set(fields, node, value));
                continue;
            }
            let (flow, fields) = flow_mut::<T>(engine, block);
            flow.write_moments(fields, &written, |fields, node, value, old| match name {
                "velocity" => Moments::new(old.density, flow.units.lattice_velocity(value)),
                _ => {
                    let density = flow
                        .units
                        .lattice_density(value[0], Some(fields.block().grid().position(node)));
                    Moments::new(density + self.present.value, old.velocity)
                }
            })?;
        }
        // Mass that the user adds is no drift.
        self.initial_density += totals::<T>(engine)?.mean_density() - mass;
        if name == "temperature" { Ok(()) } else { engine.restart_transfers() }
    }

    fn read_patch(
        &self,
        engine: &Engine,
        name: &str,
        patch: usize,
        values: &mut [f64],
    ) -> Result<()> {
        let blocks = flows::<T>(engine).into_iter();
        match (name, values) {
            ("force", values @ [_, _, _]) => {
                values.copy_from_slice(&self.load_on(engine, patch)?[0])
            }
            ("torque", values @ [_, _, _]) => {
                values.copy_from_slice(&self.load_on(engine, patch)?[1])
            }
            ("unit_load", values @ [_, _, _, _, _, _]) => values
                .copy_from_slice(self.gaps.unit_load(&flows::<T>(engine), patch).as_flattened()),
            ("flow_rate", [value]) => {
                *value = blocks.map(|(flow, fields)| flow.flow_rate(fields, patch)).sum()
            }
            ("heat", [value]) => {
                let of_block = |(block, (flow, fields))| {
                    engine
                        .stage(block)
                        .map_or(Ok(0.0), |heat| heat_through(flow, heat, fields, patch))
                };
                *value = blocks.enumerate().map(of_block).sum::<Result<_>>()?
            }
            _ => {
                return Err(Error::failed(format!(
                    "the scheme `lattice` does not compute `{name}`"
                )));
            }
        }
        Ok(())
    }

    fn figures(&self, engine: &Engine) -> Values {
        let [density, squared] = totals::<T>(engine)
            .map_or([f64::NAN; 2], |all| [all.mean_density(), all.max_speed_squared]);
        let mut figures = Values::default()
            .with("mass_drift", (density - self.present.value - self.initial_density).abs())
            .with("max_mach", squared.sqrt() / sound_speed());
        if let Ok(Some([mean, most])) = y_plus(&flows::<T>(engine)) {
            figures = figures.with("y_plus_mean", mean).with("y_plus_max", most);
        }
        if let halvings @ 1.. = self.shortening.halvings {
            figures = figures.with("step_halvings", Value::Integer(halvings.into()));
        }
        if let Some(bytes) = engine.halo_bytes() {
            figures = figures.with("halo_bytes", bytes as f64);
        }
        if self.present.is_closed() {
            figures.with("mass_correction", self.present.returned.abs())
        } else {
            figures
        }
    }

    fn globals(&self) -> Vec<f64> {
        self.numbers()
    }

    fn set_globals(&mut self, engine: &mut Engine, globals: &[f64]) -> Result<()> {
        self.set_numbers(engine, globals)
    }

    fn save_build(&self, archive: &mut Archive) -> Result<()> {
        self.settings.outrun_mach.map_or(Ok(()), |_| self.shortening.save(archive))
    }

    fn load_build(&mut self, engine: &mut Engine, archive: &mut Archive) -> Result<()> {
        let saved =
            self.settings.outrun_mach.map_or(Shortening::default(), |_| Shortening::load(archive));
        if saved.halvings != self.shortening.halvings {
            // Any step but zero spares the initial flow.
            self.rebuild(engine, 1, saved.halvings)?;
        }
        flows::<T>(engine).iter().for_each(|(flow, _)| flow.speed_limit.forget());
        self.shortening = saved;
        Ok(())
    }

    fn load_first_release(&mut self, engine: &mut Engine, archive: &mut Archive) -> Result<()> {
        let mut globals = self.globals();
        archive.read_numbers("gauge", &mut globals[..2])?;
        engine.load_step(archive)?;
        engine.load_rows(archive)?;
        self.set_globals(engine, &globals)
    }
}
