//! The stress `τ_w = ρ u_τ²` that the wall model finds, and `y⁺ = u_τ y / ν` at half a cell from the wall.

use crate::step::Flow;
use krook_grid::Fields;
use krook_kinetics::{Real, SOUND_SPEED_SQUARED};
use krook_numerics::vector::scaled;
use krook_sdk::{Point, Result};

impl<T: Real> Flow<T> {
    /// On the wall that a node has a link to; zero if it has none, or the grid resolves that wall.
    pub(crate) fn modelled_shear(&self, fields: &Fields, node: usize) -> Point {
        let found = self
            .wall_model
            .as_ref()
            .and_then(|model| model.stress(fields, node, || self.moments(fields)(node).velocity));
        scaled(found.unwrap_or_default(), self.units.pressure / SOUND_SPEED_SQUARED)
    }

    /// That of each own cell at a wall.
    fn y_plus(&self, fields: &Fields) -> Vec<f64> {
        let (block, viscosity) = (fields.block(), (self.units.tau - 0.5) * SOUND_SPEED_SQUARED);
        let cells = self.wall_model.iter().flat_map(|model| {
            block.own_segments().flat_map(|segment| model.friction_velocities(fields, segment))
        });
        cells
            .filter(|&(node, _)| block.is_own(node))
            .map(|(_, friction)| 0.5 * friction / viscosity)
            .collect()
    }
}

/// Its mean and its largest value over the cells at walls, on all ranks. None without a wall model.
pub(crate) fn y_plus<T: Real>(blocks: &[(&Flow<T>, &Fields)]) -> Result<Option<[f64; 2]>> {
    if blocks[0].0.wall_model.is_none() {
        return Ok(None);
    }
    let host = blocks[0].1.block().problem().host();
    let all: Vec<_> = blocks.iter().flat_map(|(flow, fields)| flow.y_plus(fields)).collect();
    let most =
        host.gather(&[all.iter().copied().fold(0.0, f64::max)])?.into_iter().fold(0.0, f64::max);
    let count = host.sum([all.len() as f64].into_iter())?;
    // Whole numbers add up alike in any order.
    let thousandths =
        host.sum([all.iter().map(|value| (1e3 * value).round()).sum()].into_iter())?;
    Ok((count > 0.0).then(|| [thousandths / count / 1e3, most]))
}
