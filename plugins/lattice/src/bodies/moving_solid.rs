//! A solid on a given path.
//!
//! The cells under it stay active, and are held at its velocity. Before each step, the cells that it has uncovered are
//! refilled and its cut links are found anew; what returns along them replaces what would have come from beneath it.

use super::cut_cells::CutCells;
use super::pose::Pose;
use crate::boundary::WallRule;
use crate::lattice::Distribution;
use crate::step::Flow;
use crate::streaming::collided_at;
use krook_grid::{Fields, Place};
use krook_kinetics::{Moments, Real};
use krook_sdk::{Patch, Point, Problem, Result, Value};

const CELLS_PER_TASK: usize = 256;

/// One moving solid on one block.
pub(crate) struct MovingSolid {
    pub(crate) patch: usize,
    bounds: [Point; 2],
    /// In the last step.
    pose: Pose,
    /// For each link of the last step: where it met the solid as the case has drawn it, and the momentum that it gave.
    pub(crate) forces: Vec<(Point, Point)>,
}

impl MovingSolid {
    pub(crate) fn all(problem: &Problem) -> Vec<Self> {
        let solid = |(patch, given): (usize, &Patch)| {
            given.value("motion")?;
            let Some(Value::Numbers(bounds)) =
                problem.parameters().get(&format!("bounds.{}", given.name()))
            else {
                return None;
            };
            Some(Self {
                patch,
                bounds: bounds.as_chunks().0.try_into().ok()?,
                pose: Pose::default(),
                forces: Vec::new(),
            })
        };
        problem.patches().iter().enumerate().filter_map(solid).collect()
    }

    fn with_cut_cells<T: Real, R>(
        &self,
        flow: &Flow<T>,
        fields: &Fields,
        density_offset: f64,
        work: impl FnOnce(&CutCells) -> R,
    ) -> R {
        let collided = &|node| collided_at(&flow.lattice, &flow.populations, fields, node);
        work(&CutCells { level: flow.level(fields), pose: &self.pose, density_offset, collided })
    }

    /// Prepares the next step.
    pub(crate) fn advance<T: Real>(
        &mut self,
        flow: &Flow<T>,
        fields: &mut Fields,
        wall: WallRule,
        density_offset: f64,
    ) -> Result<()> {
        self.pose = Pose::new(flow.level(fields), self.patch, self.bounds, fields.step())?;
        let refills = self.with_cut_cells(flow, fields, density_offset, |cells| {
            self.pose.uncovered.iter().map(|&node| cells.refill(node)).collect::<Result<Vec<_>>>()
        })?;
        set_collided(flow, fields, &self.pose.uncovered, &|place| refills[place])?;

        let returned = self.with_cut_cells(flow, fields, density_offset, |cells| {
            cells
                .level
                .problem
                .host()
                .parallel_map(self.pose.near.chunks(CELLS_PER_TASK), |nodes| {
                    cells.returned(wall, nodes)
                })
        });
        self.forces.clear();
        for link in returned.into_iter().collect::<Result<Vec<_>>>()?.into_iter().flatten() {
            let (block, (segment, x)) = (fields.block(), fields.block().locate(link.node));
            self.forces.extend(block.is_own(link.node).then_some(link.force));
            let place = Place::new(block.runs(segment), x);
            flow.boundary.links.all_mut(fields)[segment].from_bodies.push((
                place,
                link.direction,
                T::from_f64(link.value),
            ));
            flow.boundary.state.outflow.all_mut(fields)[segment] += link.leak;
        }
        Ok(())
    }

    /// After a step, puts the cells beneath it back to its velocity.
    pub(crate) fn hold_covered<T: Real>(
        &self,
        flow: &Flow<T>,
        fields: &mut Fields,
        density_offset: f64,
    ) -> Result<()> {
        let held = flow.lattice.equilibrium(Moments::new(density_offset, self.pose.velocity));
        set_collided(flow, fields, &self.pose.covered, &|_| held)
    }
}

/// Replaces the collided populations of some `nodes`, which are in order, by their places there.
fn set_collided<T: Real>(
    flow: &Flow<T>,
    fields: &mut Fields,
    nodes: &[usize],
    g: &(dyn Fn(usize) -> Distribution + Sync),
) -> Result<()> {
    let cells: Vec<_> = nodes.iter().map(|&node| fields.block().locate(node)).zip(0..).collect();
    let segments: Vec<_> =
        cells.chunk_by(|a, b| a.0.0 == b.0.0).map(|cells| (cells[0].0.0, cells)).collect();
    fields.edit(&segments, &|segment, cells| {
        let mut slots = flow.populations.open(segment);
        cells
            .iter()
            .for_each(|&((_, x), place)| slots.set_collided(x, &g(place)[..flow.lattice.q()]));
        flow.restore_slots(segment, &mut slots);
        Ok(())
    })
}
