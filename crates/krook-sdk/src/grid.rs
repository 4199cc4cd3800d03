//! A block of cubic cells.
#![allow(unsafe_code)]

use crate::Point;
use krook_abi::*;

/// What a cell of a [`Grid`] holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cell {
    /// Its centre is outside the fluid.
    Solid,
    /// Fluid, with no surface between it and any of the cells that touch it.
    Bulk,
    /// Fluid that may have one: [`Host::trace`](crate::Host::trace) tells.
    Border,
}

/// Cubic cells with a node at the centre of each, numbered with x fastest. The faces of the box
/// need not lie halfway between nodes, except on periodic axes.
#[derive(Clone, Copy, Debug)]
pub struct Grid<'a> {
    origin: Point,
    spacing: f64,
    shape: [usize; 3],
    cells: &'a [u8],
}

impl Grid<'_> {
    /// # Safety
    /// The cells of `raw` outlive the grid.
    pub(crate) unsafe fn from_abi(raw: &KrookGrid) -> Self {
        let shape = raw.shape.map(|count| count as usize);
        Self {
            origin: std::array::from_fn(|a| raw.origin[a] + raw.offset[a] as f64 * raw.spacing),
            spacing: raw.spacing,
            shape,
            // SAFETY: the ABI gives one byte for each cell.
            cells: unsafe { read_array(raw.cells, shape.iter().product()) },
        }
    }

    /// The edge of a cell.
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    /// The cells along each axis; 1 along z in 2-D.
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// The number of nodes, solid ones included.
    pub fn nodes(&self) -> usize {
        self.cells.len()
    }

    /// The number of the node with these indices.
    #[inline]
    pub fn node(&self, [x, y, z]: [usize; 3]) -> usize {
        x + self.shape[0] * (y + self.shape[1] * z)
    }

    /// The indices of a node.
    #[inline]
    pub fn indices(&self, node: usize) -> [usize; 3] {
        let row = node / self.shape[0];
        [node % self.shape[0], row % self.shape[1], row / self.shape[1]]
    }

    /// Where a node is.
    #[inline]
    pub fn position(&self, node: usize) -> Point {
        let indices = self.indices(node);
        std::array::from_fn(|a| self.origin[a] + indices[a] as f64 * self.spacing)
    }

    /// What a node's cell holds.
    #[inline]
    pub fn cell(&self, node: usize) -> Cell {
        match self.cells[node] {
            KROOK_CELL_BULK => Cell::Bulk,
            KROOK_CELL_BORDER => Cell::Border,
            _ => Cell::Solid,
        }
    }

    /// Whether a node is in the fluid.
    #[inline]
    pub fn is_fluid(&self, node: usize) -> bool {
        self.cell(node) != Cell::Solid
    }
}
