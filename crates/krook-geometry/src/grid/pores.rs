//! Leaves out the fluid that no flow can reach, and says when none can pass at all.

use super::block::{CLASS, FINER};
use super::components::{Component, Components, FloodFill};
use super::{Communicator, Grid, Sealed};
use crate::model::Access;
use crate::{Context, Model};
use krook_case::{AXES, Diagnostic, Result};

impl Grid {
    /// Keeps the fluid round `geometry.inside`. Without that, drops sealed pockets where files may bring them.
    pub(super) fn keep_connected(
        &mut self,
        model: &Model,
        communicator: Option<&Communicator>,
        context: &mut Context,
    ) -> Result<()> {
        if model.inside.is_none() && !model.drops_sealed_pores {
            return Ok(());
        }
        let access: Vec<_> =
            self.region.space.patches.iter().map(|patch| model.access(patch)).collect();
        let is_watched: Vec<_> = access.iter().map(|&access| access != Access::None).collect();
        let mut fill = FloodFill::new(self, &is_watched, model.inside);
        // No fluid passes where two pores share only an edge, though a link does.
        self.blockage(model, &access, &fill.components(communicator)?)
            .into_iter()
            .for_each(&mut *context.warn);
        fill.join_diagonals();
        let components = fill.components(communicator)?;
        let count = |component: &Component, wanted: Access| {
            component.patches.iter().filter(|&&patch| access[patch] == wanted).count()
        };
        let is_open = |component: &Component| {
            component.wraps.contains(&true)
                || count(component, Access::Open) > 0
                || count(component, Access::Inlet) > 1
        };
        let left_out = match model.inside {
            Some(point) if !components.all.iter().any(|component| component.holds_point) => {
                return Err(model.outside_the_fluid(point));
            }
            Some(_) => fill.left_out(&components, |component| component.holds_point),
            None if !components.all.iter().any(is_open) => return Ok(()),
            None => fill.left_out(&components, |component| {
                is_open(component) || count(component, Access::MovingWall) > 0
            }),
        };
        let (mut left_out, mut sealed) = (left_out.into_iter(), [0.0; 2]);
        for block in &mut self.blocks {
            let volume = block.spacing.powi(block.dimension as i32);
            for (cell, _) in
                block.cells.iter_mut().zip(&mut left_out).filter(|(_, is_left_out)| *is_left_out)
            {
                if *cell < FINER {
                    sealed = [sealed[0] + 1.0, sealed[1] + volume];
                }
                *cell &= !CLASS;
            }
        }
        let all = communicator
            .map_or(Ok(sealed.into()), |communicator| (communicator.gather)(&sealed))?;
        let [nodes, volume] = [0, 1].map(|place| all[place..].iter().step_by(2).sum());
        self.sealed = Sealed { nodes: nodes as usize, volume };
        Ok(())
    }

    /// A warning, if the case drives a flow that has no way through.
    fn blockage(
        &self,
        model: &Model,
        access: &[Access],
        components: &Components,
    ) -> Option<Diagnostic> {
        let kept = || {
            components
                .all
                .iter()
                .filter(|component| component.holds_point || model.inside.is_none())
        };
        if (model.inside.is_some() || !model.is_driven.contains(&true)) && kept().next().is_none() {
            return None;
        }
        let is_end = |patch: &&usize| matches!(access[**patch], Access::Open | Access::Inlet);
        let mut ends: Vec<_> = (0..access.len())
            .filter(|patch| is_end(&patch))
            .map(|patch| &self.region.space.patches[patch])
            .collect();
        ends.truncate(6);
        let way = match (0..3)
            .find(|&axis| model.is_driven[axis] && !kept().any(|component| component.wraps[axis]))
        {
            Some(axis) => format!("goes round the period in {}", AXES[axis]),
            None if ends.len() > 1
                && !kept().any(|component| component.patches.iter().filter(is_end).count() > 1) =>
            {
                format!(
                    "joins two of {}",
                    ends.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ")
                )
            }
            None => return None,
        };
        Some(
            Diagnostic::at("geometry", format!("the fluid does not percolate: no path of fluid cells {way}"))
                .help("check which side is fluid (`fluid`, `threshold`, `invert`); a passage narrower than a cell needs a lower spacing"),
        )
    }
}
