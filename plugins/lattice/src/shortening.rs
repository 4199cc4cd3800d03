//! A flow that outruns its time step goes on with half of it.
//!
//! The lattice then takes two steps in each of the host's. Velocities in lattice units halve, and deviations of the density fall
//! to a quarter. The populations start again from equilibrium, and regain their stress within a few steps.

use crate::speed_limit::WATCH_INTERVAL;
use crate::step::Flow;
use crate::transport::Temperature;
use krook_grid::{Engine, Fields};
use krook_kinetics::{Moments, Real};
use krook_numerics::vector::scaled;
use krook_sdk::{Archive, Result};

/// A flow that still outruns its step after so many halvings is diverging.
pub(crate) const MAX_HALVINGS: u32 = 4;

/// The ranks compare their speeds after this many steps of the finest level; at the start, when a flow is fastest to change, more often.
const INTERVAL: u64 = 64;
const EARLY_STEPS: u64 = 256;

const ARRAY: &str = "shortening";

#[derive(Clone, Copy, Default)]
pub(crate) struct Shortening {
    pub(crate) halvings: u32,
    /// Whether the flow has outrun the step, as far as all ranks know.
    pub(crate) is_due: bool,
}

impl Shortening {
    /// The first of the host's steps after `step` at which the step may be halved.
    pub(crate) fn next_look(self, step: u64, finest_level: u32) -> u64 {
        let doublings = finest_level + self.halvings;
        let interval = if step << doublings < EARLY_STEPS { WATCH_INTERVAL } else { INTERVAL };
        (step + 1).next_multiple_of((interval >> doublings).max(1))
    }

    pub(crate) fn save(self, archive: &mut Archive) -> Result<()> {
        archive.write(ARRAY, &[self.halvings as u8, self.is_due.into()])
    }

    /// A state that was saved without it has kept its step.
    pub(crate) fn load(archive: &mut Archive) -> Self {
        let mut bytes = [0; 2];
        let [halvings, is_due] = archive.read(ARRAY, &mut bytes).map_or([0; 2], |()| bytes);
        Self { halvings: u32::from(halvings).min(MAX_HALVINGS), is_due: is_due != 0 }
    }
}

/// What outlasts a change of the step: for each block and segment, the density, the velocity and the temperature of its active cells.
pub(crate) struct Carried<T>(Vec<Vec<Vec<[T; 5]>>>);

impl<T: Real> Carried<T> {
    /// In the units of a step that is half as long.
    pub(crate) fn from(engine: &mut Engine) -> Result<Self> {
        engine.refresh_halos()?;
        let of_block = |block: usize| {
            let (fields, heat) = (engine.fields(block), engine.stage::<Temperature<T>>(block));
            let Some(flow) = engine.stage::<Flow<T>>(block) else { return Vec::new() };
            engine.problem().host().parallel_map(0..fields.block().segments(), |segment| {
                let mut moments = flow.moments(fields);
                let of_node = |node: usize| {
                    let Moments { density, velocity: [u, v, w], .. } = moments(node);
                    let temperature =
                        heat.map_or(0.0, |heat| heat.deviation.get(fields, 0, node).into());
                    [density / 4.0, u / 2.0, v / 2.0, w / 2.0, temperature].map(T::from_f64)
                };
                fields.block().active_nodes(segment).map(of_node).collect()
            })
        };
        Ok(Self((0..engine.blocks()).map(of_block).collect()))
    }

    /// Gives it to an engine that has been built anew.
    pub(crate) fn put(self, engine: &mut Engine) -> Result<()> {
        for (block, segments) in self.0.into_iter().enumerate() {
            if let Some((heat, fields)) = engine.stage_mut::<Temperature<T>>(block) {
                for (segment, cells) in segments.iter().enumerate() {
                    let nodes: Vec<_> = fields.block().active_nodes(segment).collect();
                    nodes
                        .into_iter()
                        .zip(cells)
                        .for_each(|(node, cell)| heat.deviation.set(fields, 0, node, cell[4]));
                }
            }
            if let Some((flow, fields)) = engine.stage_mut::<Flow<T>>(block) {
                put_flow(flow, fields, &segments)?;
            }
        }
        engine.resume_transfers();
        engine.restart_transfers()
    }
}

fn put_flow<T: Real>(flow: &Flow<T>, fields: &mut Fields, segments: &[Vec<[T; 5]>]) -> Result<()> {
    fields.edit_all(&|segment| {
        let (mut slots, force) = (flow.populations.open(segment), flow.force.on(segment));
        for (node, cell) in
            segment.block().active_nodes(segment.number()).zip(&segments[segment.number()])
        {
            let (x, [density, u, v, w, _]) =
                (node - segment.nodes().start, cell.map(Into::<f64>::into));
            let moments = Moments::new(density, scaled([u, v, w], flow.units.rho(density)));
            let g = flow.lattice.equilibrium(moments.accelerated(force.at(x), 0.5));
            slots.set_collided(x, &g[..flow.lattice.q()]);
        }
        flow.restore_slots(segment, &mut slots);
        Ok(())
    })
}
