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

/// Which level or rank a cell of a [`Grid`] belongs to.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Owner {
    /// This one.
    This,
    /// A finer one covers it.
    Finer,
    /// It lies in a coarser one.
    Coarser,
    /// It is in the halo, and another rank holds it.
    Rank,
}

/// Cubic cells with a node at the centre of each, numbered with x fastest. The faces of the box
/// need not lie halfway between nodes, except on periodic axes.
///
/// ```
/// # krook_hosted::with_problem(krook_sdk::Discretisation::Grid, |problem| {
/// let grid = problem.grid()?;
/// assert_eq!((grid.shape(), grid.spacing()), ([16, 8, 1], 0.125));
///
/// let node = grid.node([4, 0, 0]);
/// assert_eq!(grid.position(node), [0.5625, 0.0625, 0.0]);
/// assert_eq!(grid.cell(node), krook_sdk::Cell::Border);
/// # Ok(()) });
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Grid<'a> {
    origin: Point,
    spacing: f64,
    shape: [usize; 3],
    level: u32,
    first_node: usize,
    /// On several ranks: the indices of its first cell, the cells of the whole grid, and its halo.
    start: [usize; 3],
    whole: [usize; 3],
    halo: [u32; 6],
    cells: &'a [u8],
}

impl Grid<'_> {
    /// # Safety
    /// The cells of `raw` outlive the grid.
    pub(crate) unsafe fn from_abi(raw: &KrookGrid) -> Self {
        let shape = raw.shape.map(|count| count as usize);
        let is_split = raw.whole != [0; 3];
        let (shift, start) = if is_split { ([0; 3], raw.offset) } else { (raw.offset, [0; 3]) };
        Self {
            origin: std::array::from_fn(|a| raw.origin[a] + shift[a] as f64 * raw.spacing),
            start: start.map(|index| index as usize),
            whole: if is_split { raw.whole.map(|count| count as usize) } else { shape },
            halo: raw.halo,
            spacing: raw.spacing,
            level: raw.level,
            first_node: raw.first_node as usize,
            shape,
            // SAFETY: the ABI gives one byte for each cell.
            cells: unsafe { read_array(raw.cells, shape.iter().product()) },
        }
    }

    /// The edge of a cell.
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    /// How often the coarsest spacing was halved.
    pub fn level(&self) -> u32 {
        self.level
    }

    /// The host's number of its node 0, as in [`Nodes`](crate::Nodes).
    pub fn first_node(&self) -> usize {
        self.first_node
    }

    /// Which level or rank a node belongs to. Its fields count only there.
    #[inline]
    pub fn owner(&self, node: usize) -> Owner {
        match self.cells[node] {
            cell if cell & KROOK_CELL_FINER != 0 => Owner::Finer,
            cell if cell & KROOK_CELL_COARSER != 0 => Owner::Coarser,
            cell if cell & KROOK_CELL_HALO != 0 => Owner::Rank,
            _ => Owner::This,
        }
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

    /// The layers of other ranks' cells below and above its own along an axis. Along x there are none unless the
    /// scheme [allows it](crate::Description::row_cut).
    pub fn halo(&self, axis: usize) -> [usize; 2] {
        [0, 1].map(|side| self.halo[2 * axis + side] as usize)
    }

    /// The shape that it would have on one rank.
    pub fn whole_shape(&self) -> [usize; 3] {
        self.whole
    }

    /// The indices that a node would have on one rank.
    #[inline]
    pub fn whole_indices(&self, node: usize) -> [usize; 3] {
        let indices = self.indices(node);
        std::array::from_fn(|a| match self.start[a] + indices[a] {
            index if index < self.whole[a] => index,
            index => index % self.whole[a],
        })
    }

    /// Where a node is.
    #[inline]
    pub fn position(&self, node: usize) -> Point {
        let indices = self.whole_indices(node);
        std::array::from_fn(|a| self.origin[a] + indices[a] as f64 * self.spacing)
    }

    /// What a node's cell holds.
    #[inline]
    pub fn cell(&self, node: usize) -> Cell {
        match self.cells[node] & (KROOK_CELL_BULK | KROOK_CELL_BORDER) {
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
