//! One block with its fields and stages, and its steps.

use crate::builder::Builder;
use crate::halo::{Halo, Region};
use crate::named::Named;
use crate::stage::Stage;
use crate::storage::{Fields, Segment};
use krook_sdk::{Owner, Result};
use std::sync::{Mutex, PoisonError};

/// The first step of a block's level, and then the first of its nodes, at which a stage found that the solution diverged.
pub(crate) type FirstDivergence = Option<(u64, usize)>;

pub(crate) struct Subgrid<'a> {
    pub(crate) fields: Fields<'a>,
    pub(crate) stages: Vec<Box<dyn Stage>>,
    pub(crate) named: Vec<Box<dyn Named>>,
    pub(crate) halo: Option<Halo<'a>>,
}

impl<'a> Subgrid<'a> {
    pub(crate) fn new(
        Builder { mut fields, stages, named, machine, .. }: Builder<'a>,
    ) -> Result<Self> {
        let extra_cost = |fields: &Fields, segment: usize| {
            let costs = stages.iter().map(|stage| stage.extra_cost(fields, segment));
            costs.fold([0; 2], |sum, cost| [sum[0] + cost[0], sum[1] + cost[1]])
        };
        fields.plan(
            &stages.iter().map(|stage| stage.access()).collect::<Vec<_>>(),
            &extra_cost,
            machine,
        )?;
        Ok(Self { halo: Halo::new(&fields)?, fields, stages, named })
    }

    /// Takes steps: as many at once as the stages and the halo allow.
    pub(crate) fn advance(&mut self, steps: u64) -> Result<FirstDivergence> {
        let end = self.fields.step() + steps;
        while let step = self.fields.step()
            && step < end
        {
            let limits = self
                .stages
                .iter()
                .map(|stage| stage.max_steps())
                .chain(self.halo.as_ref().map(|halo| halo.steps));
            let count = limits.fold(end - step, u64::min).max(1);
            self.stages
                .iter_mut()
                .try_for_each(|stage| stage.prepare(&mut self.fields, step + 1..=step + count))?;
            let found = self.take_steps(count as usize)?;
            self.fields.set_step(step + count);
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    fn take_steps(&mut self, count: usize) -> Result<FirstDivergence> {
        let (Self { fields, stages, halo, .. }, found) = (self, Mutex::new(None));
        let sweep = |fields: &mut Fields, region: Option<Region>| {
            let takes_part =
                |phase, segment| region.as_ref().is_none_or(|region| region.holds(phase, segment));
            let prefetch = |stage: usize, segment: &Segment| stages[stage].prefetch(segment);
            fields.sweep(count, takes_part, prefetch, |stage, segment| {
                let node = stages[stage].update(segment).map(|x| segment.nodes().start + x);
                if let Some(node) = node
                    .filter(|_| segment.block().grid().owner(segment.nodes().start) != Owner::Rank)
                {
                    let mut first = found.lock().unwrap_or_else(PoisonError::into_inner);
                    *first = Some(first.unwrap_or((u64::MAX, 0)).min((segment.step(), node)));
                }
            })
        };
        let mut outer = None;
        if let Some(halo) = halo {
            halo.exchange(
                fields,
                &|fields, segments| restore(stages, fields, segments),
                &mut |fields, inner| sweep(fields, Some(inner)),
            )?;
            outer = Some(
                halo.outer_region(count * fields.schedule().phases.len(), fields.schedule().reach),
            );
        }
        sweep(fields, outer);
        Ok(found.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Brings the halo up to date between steps.
    pub(crate) fn refresh_halo(&mut self) -> Result<()> {
        let Self { fields, stages, halo: Some(halo), .. } = self else { return Ok(()) };
        halo.exchange(fields, &|fields, segments| restore(stages, fields, segments), &mut |_, _| ())
    }

    /// Tells the stages that the state of the rank's own segments has been replaced.
    pub(crate) fn restore(&mut self) -> Result<()> {
        let own: Vec<_> = self.fields.block().own_segments().collect();
        restore(&self.stages, &mut self.fields, &own)
    }
}

fn restore(stages: &[Box<dyn Stage>], fields: &mut Fields, segments: &[usize]) -> Result<()> {
    let segments: Vec<_> = segments.iter().map(|&segment| (segment, ())).collect();
    stages.iter().try_for_each(|stage| {
        fields.edit(&segments, &|segment, ()| {
            stage.restore(segment);
            Ok(())
        })
    })
}
