//! One block of the grid, with the lattice and the units of its level.

use crate::lattice::Lattice;
use krook_grid::Block;
use krook_kinetics::Units;
use krook_numerics::vector::along;
use krook_sdk::{Grid, Point, Problem};

#[derive(Clone, Copy)]
pub(crate) struct Level<'b> {
    pub(crate) block: &'b Block<'b>,
    pub(crate) problem: &'b Problem<'b>,
    pub(crate) grid: &'b Grid<'b>,
    pub(crate) units: &'b Units,
    pub(crate) lattice: &'b Lattice,
}

impl<'b> Level<'b> {
    #[inline]
    pub(crate) fn new(block: &'b Block<'b>, units: &'b Units, lattice: &'b Lattice) -> Self {
        Self { block, problem: block.problem(), grid: block.grid(), units, lattice }
    }

    /// The point `offset` cells from a node.
    pub(crate) fn point(&self, node: usize, offset: Point) -> Point {
        along(self.grid.position(node), offset, self.grid.spacing())
    }

    /// The node at an offset from another, if it is fluid.
    pub(crate) fn fluid_beside(&self, node: usize, offset: [i32; 3]) -> Option<usize> {
        self.block.beside(node, offset).filter(|&other| self.grid.is_fluid(other))
    }

    /// The active nodes of a segment, and where they are.
    pub(crate) fn active_points(&self, segment: usize) -> (Vec<usize>, Vec<Point>) {
        self.block.active_nodes(segment).map(|node| (node, self.grid.position(node))).unzip()
    }

    /// The area of a cell's face, in the case's units.
    pub(crate) fn face_area(&self) -> f64 {
        self.units.length.powi(self.lattice.dimension as i32 - 1)
    }
}
