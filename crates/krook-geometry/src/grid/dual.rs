//! Cells between the nodes of all levels, so that a refined grid is drawn as one field.
//!
//! Each corner of a cell gives one, from the nodes of the cells round it. Where levels meet, a coarse
//! node comes up more than once, and the quad or hexahedron collapses.

use super::Grid;
use super::block::{Block, FINER};
use crate::{Cells, Kind};

/// The cells round a corner, in the order of a hexahedron's nodes.
const ROUND: [[usize; 3]; 8] =
    [[0, 0, 0], [1, 0, 0], [1, 1, 0], [0, 1, 0], [0, 0, 1], [1, 0, 1], [1, 1, 1], [0, 1, 1]];

impl Grid {
    /// The fluid nodes in order, and the cells between them, which refer to places in that list.
    pub fn dual(&self) -> (Vec<u32>, Cells) {
        let fluid: Vec<_> =
            (0..self.nodes()).filter(|&node| self.is_fluid(node)).map(|node| node as u32).collect();
        let (mut places, mut cells) = (vec![u32::MAX; self.nodes()], Cells::default());
        (0..).zip(&fluid).for_each(|(place, &node)| places[node as usize] = place);
        for block in &self.blocks {
            for node in 0..block.cells.len() {
                let Some(nodes) = self.round_corner(block, block.indices(node)) else { continue };
                let mut corners: Vec<_> = nodes.into_iter().map(|node| places[node]).collect();
                if corners.contains(&u32::MAX) {
                    continue;
                }
                if block.dimension == 2 {
                    corners.dedup();
                    corners
                        .truncate(corners.len() - usize::from(corners.first() == corners.last()));
                }
                cells.push(
                    if block.dimension == 2 { Kind::face(corners.len()) } else { Kind::Hexahedron },
                    corners,
                );
            }
        }
        (fluid, cells)
    }

    /// The nodes round the upper corner of a cell, if its block is the finest there.
    fn round_corner(&self, block: &Block, cell: [usize; 3]) -> Option<Vec<usize>> {
        if (0..block.dimension).any(|a| cell[a] + 1 == block.shape[a]) {
            return None;
        }
        let nodes = ROUND[..1 << block.dimension]
            .iter()
            .map(|step| block.node(std::array::from_fn(|a| cell[a] + step[a])));
        if nodes.clone().any(|node| block.cells[node] & FINER != 0)
            || !nodes.clone().any(|node| block.owns(node))
        {
            return None;
        }
        let owned = |node: usize| match block.owns(node) {
            true => block.first_node + node,
            false => {
                let owner = self.owner(block.position(node));
                owner.first_node + owner.nearest(block.position(node))
            }
        };
        Some(nodes.map(owned).collect())
    }
}
