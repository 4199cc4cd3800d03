//! Links from fluid nodes that meet a surface.

use crate::block::Block;
use krook_numerics::vector::along;
use krook_sdk::{Cell, Hit, Point, Result};

/// A link from an active node to a neighbour, which a surface cuts.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct CutLink {
    /// The node's place in its segment.
    pub x: usize,
    /// The place of the link's offset among those that were traced.
    pub direction: usize,
    /// The surface, and the share of the link that lies before it.
    pub hit: Hit,
    /// Where they meet.
    pub point: Point,
}

/// The cut links of a segment along some `offsets`, by `x` and then by direction. The cost is that of the one
/// segment, so they can be traced anew where the geometry has changed.
pub fn cut_links(block: &Block, segment: usize, offsets: &[[i32; 3]]) -> Result<Vec<CutLink>> {
    let (grid, first) = (block.grid(), block.nodes(segment).start);
    let near_surface = block.active_nodes(segment).filter(|&node| grid.cell(node) == Cell::Border);
    let moving = || (0..offsets.len()).filter(|&direction| offsets[direction] != [0; 3]);
    let (mut links, mut lines) = (Vec::new(), Vec::new());
    for node in near_surface {
        let start = grid.position(node);
        for direction in moving() {
            links.push((node - first, direction));
            lines.push([start, along(start, offsets[direction].map(f64::from), grid.spacing())]);
        }
    }
    if links.is_empty() {
        return Ok(Vec::new());
    }
    let hits = block.problem().host().trace(&lines)?;
    let cut =
        links.into_iter().zip(lines).zip(hits).filter_map(|(((x, direction), [start, _]), hit)| {
            let (hit, offset) = (hit?, offsets[direction].map(f64::from));
            Some(CutLink {
                x,
                direction,
                hit,
                point: along(start, offset, hit.fraction * grid.spacing()),
            })
        });
    Ok(cut.collect())
}
