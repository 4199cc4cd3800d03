//! One of the host's grids, with its units and the cells that the scheme updates there.

use crate::layout::Layout;
use krook_kinetics::Units;
use krook_sdk::{Grid, Owner, Point, Problem, Result};

/// A level also updates this many layers of the cells that a finer one covers, so that a cubic
/// through its nodes is centred on the finer one's edge.
const OVERLAP: i32 = 2;

#[derive(Clone)]
pub(crate) struct Block<'a> {
    pub(crate) problem: Problem<'a>,
    pub(crate) grid: Grid<'a>,
    pub(crate) units: Units,
    pub(crate) layout: Layout,
    /// The cells that are left to other levels; empty if none are.
    idle: Vec<bool>,
}

impl<'a> Block<'a> {
    /// The whole box, and then the finer blocks.
    pub(crate) fn all(problem: &Problem<'a>, value_bytes: usize) -> Result<Vec<Self>> {
        let coarsest = crate::time_step::units(problem, 0)?;
        let block = |&grid: &Grid<'a>| {
            let (units, layout) =
                (coarsest.refined(grid.level()), Layout::new(problem, &grid, value_bytes));
            let mut block =
                Self { problem: problem.clone(), grid, units, layout, idle: Vec::new() };
            if problem.grids().len() > 1 {
                let row =
                    |row| block.nodes(row).map(|node| block.is_idle(node)).collect::<Vec<_>>();
                block.idle = problem.host().parallel_map(0..layout.rows(), row).concat();
            }
            block
        };
        Ok(problem.grids().iter().map(block).collect())
    }

    fn is_idle(&self, node: usize) -> bool {
        if self.grid.owner(node) != Owner::Finer {
            return self.grid.owner(node) == Owner::Coarser;
        }
        let (cell, span) = (self.grid.indices(node), -OVERLAP..=OVERLAP);
        let is_own = |offset| {
            self.layout
                .neighbour(cell, offset)
                .is_some_and(|other| self.grid.owner(self.grid.node(other)) == Owner::This)
        };
        let depths = if self.problem.dimension() == 3 { span.clone() } else { 0..=0 };
        !depths.into_iter().any(|z| span.clone().any(|y| span.clone().any(|x| is_own([x, y, z]))))
    }

    /// The same with every fluid cell updated, as if there were no other level.
    pub(crate) fn alone(&self) -> Self {
        Self { idle: Vec::new(), ..self.clone() }
    }

    /// The nodes of a row.
    pub(crate) fn nodes(&self, row: usize) -> std::ops::Range<usize> {
        row * self.layout.shape[0]..(row + 1) * self.layout.shape[0]
    }

    /// Whether a node has populations.
    #[inline]
    pub(crate) fn is_active(&self, node: usize) -> bool {
        self.grid.is_fluid(node) && self.idle.get(node) != Some(&true)
    }

    /// Whether a node is fluid whose populations must come from another level.
    #[inline]
    pub(crate) fn is_ghost(&self, node: usize) -> bool {
        self.idle.get(node) == Some(&true) && self.grid.is_fluid(node)
    }

    /// Whether a node counts in the results.
    #[inline]
    pub(crate) fn is_own(&self, node: usize) -> bool {
        self.grid.is_fluid(node) && self.grid.owner(node) == Owner::This
    }

    /// A cell's volume or, for one dimension less, its face, in those of the coarsest level.
    pub(crate) fn size(&self, dimensions: usize) -> f64 {
        0.5f64.powi(dimensions as i32 * self.grid.level() as i32)
    }

    /// Where a point is, in cells from the first node.
    pub(crate) fn place(&self, point: Point) -> Point {
        let first = self.grid.position(0);
        std::array::from_fn(|axis| (point[axis] - first[axis]) / self.units.length)
    }

    /// Whether a point is within its box.
    pub(crate) fn holds(&self, point: Point) -> bool {
        self.place(point)
            .into_iter()
            .zip(self.layout.shape)
            .all(|(x, count)| (-1.0..count as f64).contains(&x))
    }

    /// The node at an offset from another, if it has one.
    pub(crate) fn beside(&self, node: usize, offset: [i32; 3]) -> Option<usize> {
        self.layout.neighbour(self.grid.indices(node), offset).map(|cell| self.grid.node(cell))
    }

    /// The node with indices that may lie beyond the block, if it has one.
    pub(crate) fn node_at(&self, indices: [i32; 3]) -> Option<usize> {
        self.layout.neighbour([0; 3], indices).map(|cell| self.grid.node(cell))
    }
}
