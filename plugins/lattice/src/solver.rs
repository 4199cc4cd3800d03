//! What happens between the steps of all blocks: moving solids, the density offset, and the host's questions.

use crate::bodies::MovingSolid;
use crate::boundary::WallRule;
use crate::extension::Build;
use crate::flow_balance::FlowBalance;
use crate::level::Level;
use crate::measure::{Load, Totals, add_loads, heat_through};
use crate::refinement::SurfaceGaps;
use crate::settings::Settings;
use crate::step::Flow;
use crate::streaming::collided;
use crate::transport::Temperature;
use crate::{build, initial};
use krook_grid::{Builder, Divergence, Engine, Fields, Model, Moment};
use krook_kinetics::{DensityOffset, Moments, Real, sound_speed};
use krook_sdk::{Archive, Error, Nodes, Owner, Problem, Result, Solver, Values};
use std::marker::PhantomData;

struct LatticeModel<T> {
    /// For each block.
    solids: Vec<Vec<MovingSolid>>,
    wall: WallRule,
    offset: DensityOffset,
    /// The offset as the last call left it. On several ranks, working that out takes them all.
    present: DensityOffset,
    /// Of the active cells, in those of the coarsest level.
    volume: f64,
    /// The mean lattice density at time zero.
    initial_density: f64,
    gaps: SurfaceGaps,
    balance: FlowBalance,
    precision: PhantomData<T>,
}

/// The flow of a block, with its fields.
#[inline]
fn flow<'e, 'a, T: Real>(engine: &'e Engine<'a>, block: usize) -> (&'e Flow<T>, &'e Fields<'a>) {
    (engine.stage(block).expect("each block has a flow"), engine.fields(block))
}

fn flow_mut<'e, 'a, T: Real>(
    engine: &'e mut Engine<'a>,
    block: usize,
) -> (&'e mut Flow<T>, &'e mut Fields<'a>) {
    engine.stage_mut(block).expect("each block has a flow")
}

fn flows<'e, 'a, T: Real>(engine: &'e Engine<'a>) -> Vec<(&'e Flow<T>, &'e Fields<'a>)> {
    (0..engine.blocks()).map(|block| flow(engine, block)).collect()
}

/// The state at time zero.
pub(crate) fn create<'a, T: Real>(
    problem: &Problem<'a>,
    settings: &Settings,
    extension: Option<Build<T>>,
) -> Result<Box<dyn Solver + 'a>> {
    let mut engine =
        Engine::new::<T>(problem, |builder| build::stages(builder, settings, extension))?;
    // The initial pressure, and the area of surfaces, are taken on the coarsest level as if it were alone.
    let mut builder = (engine.blocks() > 1).then(|| Builder::new(engine.fields(0).block().alone()));
    let alone =
        builder.as_mut().map(|builder| build::flow::<T>(builder, settings, false)).transpose()?;
    let alone = alone
        .as_ref()
        .zip(builder.as_mut())
        .map(|((flow, _), builder)| (flow, &*builder.fields_mut()));
    let (blocks, host) = (flows::<T>(&engine), problem.host());
    let (whole, whole_fields) = alone.unwrap_or(blocks[0]);

    let densities = initial::densities(whole, whole_fields, &engine)?;
    let gaps = alone.map_or(SurfaceGaps::default(), |alone| SurfaceGaps::new(alone, &blocks));
    let is_own = |fields: &Fields, node: usize| fields.block().grid().owner(node) != Owner::Rank;
    let volumes = blocks.iter().map(|(_, fields)| {
        let active = (0..fields.block().grid().nodes())
            .filter(|&node| fields.block().is_active(node) && is_own(fields, node));
        active.count() as f64 * fields.block().cell_size(problem.dimension())
    });
    let volume = host.sum(volumes.collect::<Vec<_>>().into_iter())?;
    let open_faces =
        whole.boundary.openings.iter().filter(|opening| is_own(whole_fields, opening.node)).count();
    let finely_open = blocks.iter().filter(|_| alone.is_some()).map(|(flow, fields)| {
        flow.boundary.openings.len() as f64 * fields.block().cell_size(problem.dimension() - 1)
    });
    let open_area = finely_open.fold(host.sum([open_faces as f64].into_iter())?, f64::max);
    let offset = DensityOffset::new(problem, &whole.units, volume, open_area, 1.0);

    for (block, densities) in densities.into_iter().enumerate() {
        let (flow, fields) = flow_mut::<T>(&mut engine, block);
        flow.boundary.join_levels(fields);
        initial::start(flow, fields, densities.as_deref())?;
    }
    engine.start_transfers();
    let model = LatticeModel::<T> {
        solids: (0..engine.blocks()).map(|_| MovingSolid::all(problem)).collect(),
        wall: settings.boundary.wall,
        offset,
        present: offset,
        volume,
        initial_density: totals::<T>(&engine)?.mean_density(),
        gaps,
        balance: FlowBalance::new(&flows::<T>(&engine))?,
        precision: PhantomData,
    };
    krook_grid::solver(engine, model)
}

/// Over all blocks and ranks.
fn totals<T: Real>(engine: &Engine) -> Result<Totals> {
    let mine = flows::<T>(engine)
        .into_iter()
        .map(|(flow, fields)| flow.totals(fields))
        .fold(Totals::default(), Totals::join);
    let all = engine.problem().host().gather(&[mine.volume, mine.mass, mine.max_speed_squared])?;
    let ranks = all.as_chunks().0.iter().map(|&[volume, mass, max_speed_squared]| Totals {
        volume,
        mass,
        max_speed_squared,
    });
    Ok(ranks.fold(Totals::default(), Totals::join))
}

/// The mass that has left since the offset was adjusted.
fn outflow<T: Real>(engine: &Engine) -> Result<f64> {
    let blocks = flows::<T>(engine);
    let segments = blocks.iter().flat_map(|(flow, fields)| {
        let (sums, volume) = (
            flow.boundary.state.outflow.all(fields),
            fields.block().cell_size(flow.lattice.dimension),
        );
        fields.block().own_segments().map(move |segment| sums[segment] * volume)
    });
    engine.problem().host().sum(segments.collect::<Vec<_>>().into_iter())
}

impl<T: Real> LatticeModel<T> {
    /// The offset as it is at this very step.
    fn present_offset(&self, engine: &Engine) -> Result<DensityOffset> {
        Ok(if self.offset.is_closed() {
            self.offset.after_leak(outflow::<T>(engine)?)
        } else {
            self.offset
        })
    }

    fn adjust_offset(&mut self, engine: &mut Engine) -> Result<()> {
        // The links' sums count the cells where levels overlap twice.
        let outflow = match self.offset.is_closed() && engine.blocks() > 1 {
            true => {
                (self.initial_density + self.offset.value - totals::<T>(engine)?.mean_density())
                    * self.volume
            }
            false => outflow::<T>(engine)?,
        };
        let excess = self.offset.adjust(engine.step(), outflow);
        for block in 0..engine.blocks() {
            let (flow, fields) = flow_mut::<T>(engine, block);
            flow.boundary.state.outflow.all_mut(fields).fill(0.0);
            excess.map_or(Ok(()), |excess| lower_density(flow, fields, excess))?;
        }
        Ok(())
    }

    /// Takes steps one at a time, and moves the solids between them.
    fn advance_with_solids(
        &mut self,
        engine: &mut Engine,
        steps: u64,
    ) -> Result<Option<Divergence>> {
        let mut offset = 0.0;
        engine.advance_with(steps, &mut |engine, block, moment| {
            if moment == Moment::Before {
                offset = self.present_offset(engine)?.value;
            }
            let (flow, fields) = flow_mut::<T>(engine, block);
            self.solids[block].iter_mut().try_for_each(|solid| match moment {
                Moment::Before => solid.advance(flow, fields, self.wall, offset),
                Moment::After => solid.hold_covered(flow, fields, offset),
            })
        })
    }

    fn load_on(&self, engine: &Engine, patch: usize) -> Result<Load> {
        let (blocks, mut load) = (flows::<T>(engine), Load::default());
        for ((flow, fields), solids) in blocks.iter().zip(&self.solids) {
            let moving = solids
                .iter()
                .find(|solid| solid.patch == patch)
                .map_or(&[][..], |solid| &solid.forces);
            load = add_loads(load, flow.load(fields, patch, self.present.value, moving)?, 1.0);
        }
        Ok(self.gaps.close(load, &blocks, patch, self.present.value))
    }
}

/// Takes a uniform density off all of a block's populations.
fn lower_density<T: Real>(flow: &Flow<T>, fields: &mut Fields, excess: f64) -> Result<()> {
    let (lattice, shares): (_, Vec<_>) =
        (&flow.lattice, flow.lattice.w.iter().map(|w| w * excess).collect());
    flow.populations.lower_incoming(fields, &shares);
    fields.edit_all(&|segment| {
        let mut slots = flow.populations.open(segment);
        for x in segment.runs().iter().cloned().flatten() {
            let mut g = collided(lattice, &slots, x);
            g.iter_mut().zip(&shares).for_each(|(g, share)| *g -= share);
            slots.set_collided(x, &g[..lattice.q()]);
        }
        flow.boundary.lower_density(segment, &mut slots, excess);
        Ok(())
    })
}

impl<T: Real> Model for LatticeModel<T> {
    fn advance(&mut self, engine: &mut Engine, steps: u64) -> Result<Option<Divergence>> {
        let end = engine.step() + steps;
        while engine.step() < end {
            let balancing = self.balance.next_adjustment(engine.step());
            let recorded = balancing.min(end);
            for block in 0..engine.blocks() {
                let (flow, fields) = flow_mut::<T>(engine, block);
                (flow.boundary.density_offset, flow.boundary.recorded_step) =
                    (self.offset.value, recorded << fields.block().grid().level());
                flow.boundary.set_corrections(fields, &self.balance.corrections);
            }
            let adjustment = self.offset.next_adjustment(engine.step());
            let steps = adjustment.min(recorded) - engine.step();
            let found = if self.solids[0].is_empty() {
                engine.advance(steps)?
            } else {
                self.advance_with_solids(engine, steps)?
            };
            if found.is_some() {
                return Ok(found);
            }
            if engine.step() == balancing {
                self.balance.adjust(&flows::<T>(engine), balancing)?;
            }
            if engine.step() == adjustment {
                self.adjust_offset(engine)?;
            }
        }
        Ok(None)
    }

    fn divergence(&self) -> [&str; 2] {
        [
            "the fluid moves more than a cell in a step",
            "lower the spacing there; if the flow gets much faster than the case states, raise `reference.velocity`",
        ]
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
                let mut moments = flow.moments(fields);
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
            "temperature" => engine.read_nodes(nodes, values, |block, node, value| {
                let heat = engine.stage::<Temperature<T>>(block);
                value[0] = heat.map_or(0.0, |heat| {
                    heat.rest + heat.deviation.get(engine.fields(block), 0, node).into()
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
        [
            &[self.offset.value, self.offset.returned, self.initial_density],
            &self.balance.corrections[..],
        ]
        .concat()
    }

    fn set_globals(&mut self, engine: &mut Engine, globals: &[f64]) -> Result<()> {
        [self.offset.value, self.offset.returned, self.initial_density] =
            std::array::from_fn(|k| globals[k]);
        self.balance.corrections = globals[3..].into();
        for block in 0..engine.blocks() {
            let (Flow { boundary, force, units, lattice, .. }, fields) =
                flow_mut::<T>(engine, block);
            boundary.forget_sources();
            force.prepare(
                Level::new(fields.block(), units, lattice),
                fields.step()..=fields.step(),
            )?;
        }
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
