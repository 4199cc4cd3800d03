//! Cubic cells over a region, with a node at the centre of each.

mod gradient;
mod layout;
mod sample;

use crate::form::Row;
use crate::vector::{add, along, on_axis};
use crate::{BoundaryPoint, Context, Model, Point, Region};
use krook_case::Result;
use rayon::prelude::*;

/// No scheme holds a cell in fewer bytes, so a larger grid is refused before it is built.
const LEAST_BYTES_PER_CELL: u64 = 32;

/// What a cell holds. The values are those of the plugin ABI.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
pub enum Cell {
    /// Its centre is outside the fluid.
    Solid = 0,
    /// Fluid, with no surface between it and any of the cells that touch it.
    Bulk = 1,
    /// Fluid that may have one.
    Border = 2,
}

/// Nodes numbered with x fastest.
pub struct Grid {
    region: Region,
    origin: Point,
    spacing: f64,
    shape: [usize; 3],
    cells: Vec<Cell>,
    /// The patch of each solid that moves, the space round it, and its corners.
    pub(crate) movers: Vec<(usize, Region, [Point; 2])>,
}

impl Grid {
    pub(crate) fn new(model: &Model, context: &Context) -> Result<Self> {
        let layout::Layout { corners, spacing, origin, shape } =
            layout::fit(model, (context.memory / LEAST_BYTES_PER_CELL) as usize)?;
        let region = Region::new(model, corners, spacing);
        let mover = |solid: &crate::solid::Solid| {
            let (patch, bounds) = (
                region.space.patches.iter().position(|name| *name == solid.name)?,
                solid.form.bounds(),
            );
            solid.moves.then(|| {
                (
                    patch,
                    region.round(solid),
                    [bounds.min, bounds.max].map(|corner| corner.map(|x| x.clamp(-1e30, 1e30))),
                )
            })
        };
        let mut grid = Self {
            movers: model.solids.iter().filter_map(mover).collect(),
            region,
            origin,
            spacing,
            shape,
            cells: Vec::new(),
        };
        let mut cells = vec![Cell::Bulk; shape.iter().product()];
        cells.par_chunks_mut(shape[0]).enumerate().for_each(|(row, cells)| {
            let first = row * shape[0];
            grid.region.classify(
                Row { start: grid.position(first), spacing: grid.spacing, count: shape[0] },
                cells,
            );
        });
        grid.cells = cells;
        grid.mark_seams();
        Ok(grid)
    }

    /// A surface that is near one side of a periodic seam is near the other side too.
    fn mark_seams(&mut self) {
        for axis in (0..3).filter(|&axis| self.region.space.periods[axis].is_some()) {
            let (u, v) = ((axis + 1) % 3, (axis + 2) % 3);
            for place in 0..self.shape[u] * self.shape[v] {
                let mut indices = [0; 3];
                (indices[u], indices[v]) = (place % self.shape[u], place / self.shape[u]);
                let low = self.node(indices);
                indices[axis] = self.shape[axis] - 1;
                let ends = [low, self.node(indices)];
                if ends.iter().any(|&node| self.cells[node] != Cell::Bulk) {
                    for node in ends {
                        self.cells[node] =
                            if self.is_fluid(node) { Cell::Border } else { Cell::Solid };
                    }
                }
            }
        }
    }

    /// The exact shape that it covers.
    pub fn region(&self) -> &Region {
        &self.region
    }

    /// The centre of the first cell.
    pub fn origin(&self) -> Point {
        self.origin
    }

    /// The edge of a cell.
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    /// The cells along each axis; 1 along z in 2-D.
    pub fn shape(&self) -> [usize; 3] {
        self.shape
    }

    /// What each cell holds.
    pub fn cells(&self) -> &[Cell] {
        &self.cells
    }

    /// Whether a node is in the fluid.
    pub fn is_fluid(&self, node: usize) -> bool {
        self.cells[node] != Cell::Solid
    }

    fn node(&self, [x, y, z]: [usize; 3]) -> usize {
        x + self.shape[0] * (y + self.shape[1] * z)
    }

    fn indices(&self, node: usize) -> [usize; 3] {
        let row = node / self.shape[0];
        [node % self.shape[0], row % self.shape[1], row / self.shape[1]]
    }

    /// The node at indices that may lie beyond the grid: round a periodic axis, or else none.
    fn node_at(&self, indices: [isize; 3]) -> Option<usize> {
        let mut within = [0; 3];
        for axis in 0..3 {
            let count = self.shape[axis] as isize;
            within[axis] = match indices[axis] {
                index if (0..count).contains(&index) => index as usize,
                index => {
                    self.region.space.periods[axis].map(|_| index.rem_euclid(count) as usize)?
                }
            };
        }
        Some(self.node(within))
    }

    /// The fluid node `steps` along `axis` from the one at `indices`.
    fn fluid_beside(&self, indices: [usize; 3], axis: usize, steps: isize) -> Option<usize> {
        let moved =
            std::array::from_fn(|a| indices[a] as isize + if a == axis { steps } else { 0 });
        self.node_at(moved).filter(|&node| self.is_fluid(node))
    }

    /// Where a node is.
    pub fn position(&self, node: usize) -> Point {
        along(self.origin, self.indices(node).map(|index| index as f64), self.spacing)
    }

    /// The part of the box that a node stands for; zero for a solid one. Cells at the faces reach
    /// exactly to them.
    pub fn volume(&self, node: usize) -> f64 {
        let dimension = self.region.space.dimension;
        match self.cells[node] {
            Cell::Solid => 0.0,
            Cell::Bulk => self.spacing.powi(dimension as i32),
            Cell::Border => {
                (0..dimension).map(|axis| self.width(axis, self.indices(node)[axis])).product()
            }
        }
    }

    fn width(&self, axis: usize, index: usize) -> f64 {
        let ([min, max], count) = (self.region.space.corners, self.shape[axis]);
        let overhang = (max[axis] - min[axis] - count as f64 * self.spacing) / 2.0;
        self.spacing + overhang * (f64::from(index == 0) + f64::from(index + 1 == count))
    }

    /// Where the lines of the grid leave the fluid.
    pub fn boundary(&self) -> Vec<BoundaryPoint> {
        let dimension = self.region.space.dimension;
        let crossing = move |node: usize, face: usize| {
            let (axis, sense) = (face / 2, face as isize % 2 * 2 - 1);
            let (start, step) = (self.position(node), on_axis(axis, sense as f64 * self.spacing));
            let hit = self.region.trace(start, add(start, step))?;
            Some(BoundaryPoint {
                node,
                point: self.region.snap(self.region.space.wrap(along(start, step, hit.fraction))),
                area: on_axis(
                    axis,
                    sense as f64 * self.volume(node) / self.width(axis, self.indices(node)[axis]),
                ),
                normal: hit.normal,
                patch: hit.patch,
                is_thin: self.fluid_beside(self.indices(node), axis, sense).is_some(),
            })
        };
        let borders =
            (0..self.cells.len()).into_par_iter().filter(|&node| self.cells[node] == Cell::Border);
        borders
            .flat_map_iter(|node| (0..2 * dimension).filter_map(move |face| crossing(node, face)))
            .collect()
    }
}
