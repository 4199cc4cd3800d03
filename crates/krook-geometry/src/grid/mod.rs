//! Cubic cells over a region, with a node at the centre of each. Finer levels lie in nested blocks.

mod bisection;
mod block;
mod build;
mod components;
mod dual;
mod gradient;
mod layout;
mod nesting;
mod partition;
mod pores;
mod refinement;
mod sample;

pub use bisection::Subdomain;
pub use block::Block;
pub use partition::{Communicator, HALO_ALONG_X, Partition};

use crate::vector::{along, dot, sub, unit};
use crate::{BoundaryPoint, Point, Region};
use krook_case::FACES;

/// The nodes of each block in turn. Every place belongs to one block, and only there is it fluid.
pub struct Grid {
    region: Region,
    /// The whole box comes first, and finer levels after coarser ones.
    blocks: Vec<Block>,
    /// The patch of each solid that moves, the space round it, and its corners.
    pub(crate) moving_solids: Vec<(usize, Region, [Point; 2])>,
    /// The fluid that no flow can reach, which is solid here.
    pub sealed: Sealed,
}

impl Grid {
    /// The exact shape that it covers.
    pub fn region(&self) -> &Region {
        &self.region
    }

    /// The whole box, and then the finer blocks by level.
    pub fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    /// The block of the finest level.
    pub fn finest(&self) -> &Block {
        &self.blocks[self.blocks.len() - 1]
    }

    pub(crate) fn nodes(&self) -> usize {
        self.finest().first_node + self.finest().shape.iter().product::<usize>()
    }

    /// The node of its own level that is nearest to a point.
    pub fn nearest(&self, point: Point) -> usize {
        let point = self.region.space.wrap(point);
        self.owner(point).first_node + self.owner(point).nearest(point)
    }

    /// A node's block, and its number there.
    #[inline]
    pub fn locate(&self, node: usize) -> (&Block, usize) {
        let block =
            &self.blocks[self.blocks[1..].partition_point(|block| block.first_node <= node)];
        (block, node - block.first_node)
    }

    #[inline]
    pub(crate) fn is_fluid(&self, node: usize) -> bool {
        let (block, node) = self.locate(node);
        block.is_fluid(node)
    }

    /// Where a node is.
    pub fn position(&self, node: usize) -> Point {
        let (block, node) = self.locate(node);
        block.position(node)
    }

    /// The part of the box that a node stands for; zero unless it is fluid.
    pub(crate) fn volume(&self, node: usize) -> f64 {
        let (block, node) = self.locate(node);
        block.volume(&self.region, node)
    }

    /// Where the lines of the grid leave the fluid.
    pub(crate) fn boundary(&self) -> Vec<BoundaryPoint> {
        let own = |block: &Block| block.boundary(&self.region, |node| block.owns(node));
        let mut points: Vec<_> = self.blocks.iter().flat_map(own).collect();
        if self.blocks.len() > 1 {
            self.close_interfaces(&mut points);
        }
        points
    }

    /// The fluid between the faces of its cells and the solids, which is negative where cells reach into them.
    /// Each axis counts with the square of the normal's share in it. Cells already reach to the faces of the box.
    pub fn volume_beyond_cells(&self, boundary: &[BoundaryPoint]) -> f64 {
        let is_face: Vec<_> =
            self.region.space.patches.iter().map(|name| FACES.contains(&name.as_str())).collect();
        let beyond = |place: &BoundaryPoint| {
            let (block, node) = self.locate(place.node);
            let face = along(block.position(node), unit(place.area), block.spacing / 2.0);
            let mut gap = sub(place.point, face);
            for (gap, period) in gap.iter_mut().zip(self.region.space.periods) {
                *gap -= period.map_or(0.0, |period| period * (*gap / period).round());
            }
            dot(gap, place.area) * dot(unit(place.area), place.normal).powi(2)
        };
        boundary.iter().filter(|place| !is_face[place.patch]).map(beyond).sum()
    }

    /// Where a surface passes from one level to another, their staircases do not quite meet, and a
    /// uniform pressure would push a closed body. The points there make up the coarsest level's area.
    fn close_interfaces(&self, points: &mut [BoundaryPoint]) {
        let is_at_interface = |point: &BoundaryPoint| {
            let (block, node) = self.locate(point.node);
            (0..2 * block.dimension)
                .filter_map(|face| {
                    block.beside(block.indices(node), face / 2, face as isize % 2 * 2 - 1)
                })
                .any(|other| !block.owns(other))
        };
        let mut gaps = vec![([0.0; 3], 0.0); self.region.space.patches.len()];
        for point in self.blocks[0].boundary(&self.region, |_| true) {
            gaps[point.patch].0 = along(gaps[point.patch].0, point.area, 1.0);
        }
        for point in &*points {
            let (gap, count) = gaps[point.patch];
            gaps[point.patch] =
                (along(gap, point.area, -1.0), count + f64::from(is_at_interface(point)));
        }
        for point in points.iter_mut().filter(|point| is_at_interface(point)) {
            let (gap, count) = gaps[point.patch];
            point.area = along(point.area, gap, 1.0 / count);
        }
    }
}

/// The fluid that was left out of a grid.
#[derive(Clone, Copy, Default)]
pub struct Sealed {
    /// Its nodes.
    pub nodes: usize,
    /// Its volume.
    pub volume: f64,
}

impl Grid {
    /// The block that a point belongs to.
    pub(crate) fn owner(&self, point: Point) -> &Block {
        let holds = |block: &&Block| {
            let place = block.place(point);
            (0..3).all(|a| (-1.5..block.shape[a] as f64 + 0.5).contains(&place[a]))
                && block.owns(block.nearest(point))
        };
        self.blocks.iter().rev().find(holds).unwrap_or(&self.blocks[0])
    }
}
