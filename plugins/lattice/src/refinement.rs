//! Forces on a surface that passes from one level to another. The engine joins the levels themselves.
//!
//! There the two staircases do not quite meet, and a uniform pressure would push a closed body. So each patch gets what
//! it lacks of the load of a unit pressure, against the coarsest level alone, times the mean pressure at the interfaces.

use crate::measure::{Load, add_loads};
use crate::step::Flow;
use krook_grid::Fields;
use krook_kinetics::Real;

/// What each patch lacks; nothing on a uniform grid.
#[derive(Default)]
pub(crate) struct SurfaceGaps(Vec<Load>);

impl SurfaceGaps {
    /// From the coarsest level `alone`, and from all blocks.
    pub(crate) fn new<T: Real>(alone: (&Flow<T>, &Fields), blocks: &[(&Flow<T>, &Fields)]) -> Self {
        let gap = |patch: usize| {
            let own = blocks.iter().map(|(flow, fields)| {
                flow.unit_load(fields, patch, &|node| fields.block().is_own(node))
            });
            own.fold(alone.0.unit_load(alone.1, patch, &|_| true), |gap, load| {
                add_loads(gap, load, -1.0)
            })
        };
        Self((0..alone.1.block().problem().patches().len()).map(gap).collect())
    }

    /// The load of a unit pressure on a patch, as [`close`](Self::close) leaves it.
    pub(crate) fn unit_load<T: Real>(&self, blocks: &[(&Flow<T>, &Fields)], patch: usize) -> Load {
        let own = blocks.iter().map(|(flow, fields)| {
            flow.unit_load(fields, patch, &|node| fields.block().is_own(node))
        });
        let is_closed = |_: &&Load| {
            blocks
                .iter()
                .any(|(flow, fields)| flow.pressure_at_interfaces(fields, patch, 0.0)[0] > 0.0)
        };
        own.chain(self.0.get(patch).filter(is_closed).copied())
            .fold(Load::default(), |a, b| add_loads(a, b, 1.0))
    }

    /// Corrects the load on a patch.
    pub(crate) fn close<T: Real>(
        &self,
        load: Load,
        blocks: &[(&Flow<T>, &Fields)],
        patch: usize,
        density_offset: f64,
    ) -> Load {
        let Some(&gap) = self.0.get(patch) else { return load };
        let sums = blocks
            .iter()
            .map(|(flow, fields)| flow.pressure_at_interfaces(fields, patch, density_offset));
        let [links, pressures] =
            sums.fold([0.0; 2], |sum, part| [sum[0] + part[0], sum[1] + part[1]]);
        if links > 0.0 { add_loads(load, gap, pressures / links) } else { load }
    }
}
