//! What happens between the steps of all blocks: moving solids, the density offset, the balance of flow rates, and a shorter step.

use crate::blocks::{flow, flow_mut, flows, outflow, totals};
use crate::bodies::MovingSolid;
use crate::extension::Build;
use crate::flow_balance::FlowBalance;
use crate::level::Level;
use crate::measure::{Load, add_loads};
use crate::refinement::SurfaceGaps;
use crate::settings::Settings;
use crate::shortening::{Carried, MAX_HALVINGS, Shortening};
use crate::step::Flow;
use crate::streaming::collided;
use crate::wall_model::UPDATE_INTERVAL;
use crate::{build, initial, time_step};
use krook_grid::{Builder, Divergence, Engine, Fields, Moment};
use krook_kinetics::{DensityOffset, Real, sound_speed};
use krook_sdk::{Owner, Result};

pub(crate) struct LatticeModel<T: Real> {
    pub(crate) settings: Settings,
    extension: Option<Build<T>>,
    pub(crate) shortening: Shortening,
    /// For each block.
    solids: Vec<Vec<MovingSolid>>,
    offset: DensityOffset,
    /// The offset as the last call left it. On several ranks, working that out takes them all.
    pub(crate) present: DensityOffset,
    /// Of the active cells, in those of the coarsest level.
    volume: f64,
    /// The mean lattice density at time zero.
    pub(crate) initial_density: f64,
    pub(crate) gaps: SurfaceGaps,
    balance: FlowBalance,
}

impl<T: Real> LatticeModel<T> {
    /// For an engine that has just been built. At step zero, it also gives that the initial flow.
    pub(crate) fn new(
        engine: &mut Engine,
        settings: &Settings,
        extension: Option<Build<T>>,
    ) -> Result<Self> {
        let problem = &engine.problem().clone();
        // The initial pressure, and the area of surfaces, are taken on the coarsest level as if it were alone.
        let mut builder =
            (engine.blocks() > 1).then(|| Builder::new(engine.fields(0).block().alone()));
        let alone = builder
            .as_mut()
            .map(|builder| build::flow::<T>(builder, settings, false))
            .transpose()?;
        let alone = alone
            .as_ref()
            .zip(builder.as_mut())
            .map(|((flow, _), builder)| (flow, &*builder.fields_mut()));
        let (blocks, host) = (flows::<T>(engine), problem.host());
        let (whole, whole_fields) = alone.unwrap_or(blocks[0]);

        let is_start = engine.step() == 0;
        let densities = if is_start {
            initial::densities(whole, whole_fields, engine)?
        } else {
            vec![None; blocks.len()]
        };
        let gaps = alone.map_or(SurfaceGaps::default(), |alone| SurfaceGaps::new(alone, &blocks));
        let is_own =
            |fields: &Fields, node: usize| fields.block().grid().owner(node) != Owner::Rank;
        let volumes = blocks.iter().map(|(_, fields)| {
            let active = (0..fields.block().grid().nodes())
                .filter(|&node| fields.block().is_active(node) && is_own(fields, node));
            active.count() as f64 * fields.block().cell_size(problem.dimension())
        });
        let volume = host.sum(volumes.collect::<Vec<_>>().into_iter())?;
        let open_faces = whole
            .boundary
            .openings
            .iter()
            .filter(|opening| is_own(whole_fields, opening.node))
            .count();
        let finely_open = blocks.iter().filter(|_| alone.is_some()).map(|(flow, fields)| {
            flow.boundary.openings.len() as f64 * fields.block().cell_size(problem.dimension() - 1)
        });
        let open_area = finely_open.fold(host.sum([open_faces as f64].into_iter())?, f64::max);
        let offset = DensityOffset::new(problem, &whole.units, volume, open_area, 1.0);

        for (block, densities) in densities.into_iter().enumerate() {
            let (flow, fields) = flow_mut::<T>(engine, block);
            flow.boundary.join_levels(fields);
            if is_start {
                initial::start(flow, fields, densities.as_deref())?;
            }
        }
        engine.start_transfers();
        Ok(Self {
            settings: *settings,
            extension,
            shortening: Shortening::default(),
            solids: (0..engine.blocks()).map(|_| MovingSolid::all(problem)).collect(),
            offset,
            present: offset,
            volume,
            initial_density: if is_start { totals::<T>(engine)?.mean_density() } else { 0.0 },
            gaps,
            balance: FlowBalance::new(&flows::<T>(engine))?,
        })
    }

    /// The part of the state that is in no field.
    pub(crate) fn numbers(&self) -> Vec<f64> {
        [
            &[self.offset.value, self.offset.returned, self.initial_density],
            &self.balance.corrections[..],
        ]
        .concat()
    }

    /// Takes those back, and lets the stages know of the engine's step.
    pub(crate) fn set_numbers(&mut self, engine: &mut Engine, numbers: &[f64]) -> Result<()> {
        [self.offset.value, self.offset.returned, self.initial_density] =
            std::array::from_fn(|k| numbers[k]);
        self.balance.corrections = numbers[3..].into();
        for block in 0..engine.blocks() {
            let (Flow { boundary, wall_model, force, units, lattice, .. }, fields) =
                flow_mut::<T>(engine, block);
            let (level, step) = (Level::new(fields.block(), units, lattice), fields.step());
            boundary.forget_sources();
            force.prepare(level, step..=step)?;
            wall_model.iter_mut().try_for_each(|model| model.prepare(level, step..=step))?;
        }
        Ok(())
    }

    /// Builds the engine anew, with no flow in it, at a `step` of the host's that it takes in so many `halvings`.
    pub(crate) fn rebuild(&mut self, engine: &mut Engine, step: u64, halvings: u32) -> Result<()> {
        let (problem, extension) = (engine.problem().clone(), self.extension);
        let dt = problem.dt().unwrap_or(0.0) * f64::from(1 << self.shortening.halvings);
        let problem = problem.with_dt(dt / f64::from(1 << halvings));
        let settings = Settings { custom: self.settings.custom, ..Settings::read(&problem)? };
        engine.rebuild::<T>(&problem, step << halvings, |builder| {
            build::stages(builder, &settings, extension)
        })?;
        let shortening = Shortening { halvings, is_due: false };
        *self = Self { shortening, ..Self::new(engine, &settings, extension)? };
        Ok(())
    }

    /// Goes on from the host's `step` with half of the lattice's.
    fn halve_step(&mut self, engine: &mut Engine, step: u64) -> Result<()> {
        self.offset = self.present_offset(engine)?;
        // Three densities, and then velocities.
        let scale = |(place, number): (usize, f64)| number / if place < 3 { 4.0 } else { 2.0 };
        let numbers: Vec<_> = self.numbers().into_iter().enumerate().map(scale).collect();
        let (carried, time) =
            (Carried::<T>::from(engine)?, engine.step() as f64 * flow::<T>(engine, 0).0.units.time);
        self.rebuild(engine, step, self.shortening.halvings + 1)?;
        self.set_numbers(engine, &numbers)?;
        let (mach, share) =
            (self.settings.outrun_mach.unwrap_or(0.0), 1 << self.shortening.halvings);
        engine.problem().host().warn(
            "reference.velocity",
            &format!("at t = {time:.3e} the flow passed Mach {mach}, so the run goes on with 1/{share} of its time step"),
            "to have that step from the start, give the fastest speed of the flow as `velocity` under [reference]",
        );
        carried.put(engine)
    }

    /// Takes steps of the host's. A divergence counts those, on from the engine's step before the call.
    pub(crate) fn advance_host_steps(
        &mut self,
        engine: &mut Engine,
        steps: u64,
    ) -> Result<Option<Divergence>> {
        let (before, finest) = (engine.step(), time_step::finest_level(engine.problem()));
        let start = before >> self.shortening.halvings;
        while let step = engine.step() >> self.shortening.halvings
            && step < start + steps
        {
            if self.shortening.is_due && self.shortening.next_look(step - 1, finest) == step {
                self.halve_step(engine, step)?;
            }
            let halvings = self.shortening.halvings;
            let is_watched = self.settings.outrun_mach.is_some() && halvings < MAX_HALVINGS;
            let look = if is_watched { self.shortening.next_look(step, finest) } else { u64::MAX };
            if let Some(mut found) = self.advance_to(engine, look.min(start + steps) << halvings)? {
                found.step = before + found.step.div_ceil(1 << halvings) - start;
                return Ok(Some(found));
            }
            if is_watched {
                let is_outrun =
                    flows::<T>(engine).iter().any(|(flow, _)| flow.speed_limit.is_outrun());
                self.shortening.is_due |=
                    engine.problem().host().gather(&[is_outrun.into()])?.contains(&1.0);
            }
        }
        Ok(None)
    }

    fn advance_to(&mut self, engine: &mut Engine, end: u64) -> Result<Option<Divergence>> {
        while engine.step() < end {
            let balancing = self.balance.next_adjustment(engine.step());
            let recorded = balancing.min(end);
            let modelling = self.follow_walls(engine)?;
            for block in 0..engine.blocks() {
                let (flow, fields) = flow_mut::<T>(engine, block);
                (flow.boundary.density_offset, flow.boundary.recorded_step) =
                    (self.offset.value, recorded << fields.block().grid().level());
                flow.boundary.set_corrections(fields, &self.balance.corrections);
            }
            let adjustment = self.offset.next_adjustment(engine.step());
            let steps = adjustment.min(recorded).min(modelling) - engine.step();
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

    /// Updates the wall model if that is due, and gives the step at which it is next.
    fn follow_walls(&self, engine: &mut Engine) -> Result<u64> {
        if !self.settings.models_walls {
            return Ok(u64::MAX);
        }
        let interval = (UPDATE_INTERVAL >> time_step::finest_level(engine.problem())).max(1);
        if engine.step().is_multiple_of(interval) {
            engine.refresh_halos()?;
            for block in 0..engine.blocks() {
                let (flow, fields) = flow_mut::<T>(engine, block);
                let Some(model) = &flow.wall_model else { continue };
                let readings = model.read(fields, || flow.moments(fields));
                let steps = interval << fields.block().grid().level();
                model.update(fields, &readings, steps as f64 * flow.units.mach * sound_speed())?;
            }
        }
        Ok((engine.step() + 1).next_multiple_of(interval))
    }

    /// The offset as it is at this very step.
    pub(crate) fn present_offset(&self, engine: &Engine) -> Result<DensityOffset> {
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
                Moment::Before => solid.advance(flow, fields, self.settings.boundary.wall, offset),
                Moment::After => solid.hold_covered(flow, fields, offset),
            })
        })
    }

    pub(crate) fn load_on(&self, engine: &Engine, patch: usize) -> Result<Load> {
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
        flow.wall_model.iter().for_each(|model| model.note_samples(segment, &mut slots));
        Ok(())
    })
}
