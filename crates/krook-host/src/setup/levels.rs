//! The nodes of a domain by the size of their cells.

use krook_geometry::Domain;
use serde::Serialize;

/// One level of a refined grid, or the whole of any other domain.
#[derive(Clone, Copy, Debug, Serialize)]
pub struct Level {
    /// The distance between its nodes.
    pub spacing: f64,
    /// The boxes that it lies in.
    pub blocks: usize,
    /// Its fluid nodes, without those that a finer level covers.
    pub nodes: usize,
    /// Its steps in one of the coarsest level.
    pub steps: usize,
}

/// From the coarsest to the finest.
pub(super) fn of(domain: &Domain) -> crate::Result<Vec<Level>> {
    let Domain::Grid(grid) = domain else {
        return Ok(vec![Level {
            spacing: domain.spacing(),
            blocks: 1,
            nodes: domain.nodes(),
            steps: 1,
        }]);
    };
    let level = |blocks: &[krook_geometry::Block]| Level {
        spacing: blocks[0].spacing,
        blocks: blocks.len(),
        nodes: blocks
            .iter()
            .map(|block| {
                block.held().into_iter().flatten().filter(|&node| block.is_fluid(node)).count()
            })
            .sum(),
        steps: 1 << blocks[0].level,
    };
    let mut levels: Vec<_> = grid.blocks().chunk_by(|a, b| a.level == b.level).map(level).collect();
    levels[0].nodes = crate::global::share(domain, levels[0].nodes)?.into_iter().sum();
    Ok(levels)
}
