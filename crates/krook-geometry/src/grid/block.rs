//! A box of cells of one level. Its nodes are numbered from zero here, with x fastest.

use super::Partition;
use super::layout::Level;
use crate::form::Row;
use crate::region::Cell;
use crate::vector::{add, along, on_axis};
use crate::{BoundaryPoint, Point, Region, parallel};
use std::ops::Range;

/// The bits that hold a [`Cell`].
pub(super) const CLASS: u8 = 3;

/// The ABI's bits for a cell that is another level's.
pub(super) const FINER: u8 = 4;
pub(super) const COARSER: u8 = 8;

/// Its bit for a cell that is another rank's.
const HALO: u8 = 16;

/// A box of cells of one level.
pub struct Block {
    /// How often the coarsest spacing was halved.
    pub level: u32,
    /// The centre of the first cell of the whole level.
    pub origin: Point,
    /// The edge of a cell.
    pub spacing: f64,
    /// The indices of its first cell in the whole level.
    pub offset: [usize; 3],
    /// The cells along each axis; 1 along z in 2-D.
    pub shape: [usize; 3],
    /// The grid's number of its first node.
    pub first_node: usize,
    /// What each cell holds, as the plugin ABI has it; on several ranks, each of those that the `partition` stores.
    pub cells: Vec<u8>,
    /// How it is shared among ranks, if it is.
    pub partition: Option<Partition>,
    pub(super) dimension: usize,
    /// The axes that it reaches all the way round.
    periodic: [bool; 3],
}

impl Block {
    /// A part of a level, whose cells are all its own.
    pub(super) fn new(
        region: &Region,
        level: &Level,
        ranges: &[Range<usize>; 3],
        first_node: usize,
    ) -> Self {
        Self::build(region, level, ranges, first_node, None)
    }

    /// A whole level, with the cells that one rank stores.
    pub(super) fn of_rank(region: &Region, level: &Level, partition: Partition) -> Self {
        Self::build(region, level, &level.shape.map(|count| 0..count), 0, Some(partition))
    }

    fn build(
        region: &Region,
        level: &Level,
        ranges: &[Range<usize>; 3],
        first_node: usize,
        partition: Option<Partition>,
    ) -> Self {
        let shape = ranges.clone().map(|range| range.len());
        let mut block = Self {
            level: level.number,
            origin: level.origin,
            spacing: level.spacing,
            offset: ranges.clone().map(|range| range.start),
            shape,
            first_node,
            cells: Vec::new(),
            partition,
            dimension: region.space.dimension,
            periodic: std::array::from_fn(|a| {
                region.space.periods[a].is_some() && shape[a] == level.shape[a]
            }),
        };
        let stored = block.stored_shape();
        let mut cells = vec![0; stored.iter().product()];
        parallel::for_each_row(&mut cells, stored[0], |row, cells| {
            let (first, own) = match &block.partition {
                None => (row * stored[0], 0..stored[0]),
                Some(partition) => {
                    let [below, above] = partition.halos[0];
                    let (node, is_halo) = partition.node(row * stored[0] + below);
                    (node - below, if is_halo { 0..0 } else { below..stored[0] - above })
                }
            };
            // The whole row is classified, so that rounding does not depend on where it is cut.
            let [start, y, z] = block.indices(first);
            let classes = block.classify(region, [0, y, z], 3);
            for (x, (cell, &class)) in cells.iter_mut().zip(&classes[start..]).enumerate() {
                *cell = class as u8 | if own.contains(&x) { 0 } else { HALO };
            }
        });
        block.cells = cells;
        block
    }

    /// The cells of a row. A surface that is near one side of a periodic seam is near the other side too; that is
    /// taken into account for so many `axes`.
    fn classify(&self, region: &Region, indices: [usize; 3], axes: usize) -> Vec<Cell> {
        let Some(axis) = axes.checked_sub(1) else {
            let mut cells = vec![Cell::Bulk; self.shape[0]];
            region.classify(
                Row {
                    start: self.position(self.node(indices)),
                    spacing: self.spacing,
                    count: self.shape[0],
                },
                &mut cells,
            );
            return cells;
        };
        let (mut cells, last) = (self.classify(region, indices, axis), self.shape[axis] - 1);
        let mark = |cell: &mut Cell, other: Cell| {
            *cell = if *cell == Cell::Bulk && other != Cell::Bulk { Cell::Border } else { *cell }
        };
        if self.periodic[axis] && axis == 0 {
            let ends = [cells[0], cells[last]];
            mark(&mut cells[0], ends[1]);
            mark(&mut cells[last], ends[0]);
        } else if self.periodic[axis] && [0, last].contains(&indices[axis]) {
            let across =
                std::array::from_fn(|a| if a == axis { last - indices[a] } else { indices[a] });
            cells
                .iter_mut()
                .zip(self.classify(region, across, axis))
                .for_each(|(cell, other)| mark(cell, other));
        }
        cells
    }

    /// What a cell holds. One that this rank does not store counts as solid.
    #[inline]
    fn cell(&self, node: usize) -> u8 {
        match &self.partition {
            None => self.cells[node],
            Some(partition) => {
                partition.stored(node).map_or(Cell::Solid as u8, |place| self.cells[place] & !HALO)
            }
        }
    }

    /// How many cells this rank stores along each axis.
    pub(super) fn stored_shape(&self) -> [usize; 3] {
        self.partition.as_ref().map_or(self.shape, Partition::stored_shape)
    }

    /// The axes along which the last stored cell lies beside the first.
    pub(super) fn stored_wraps(&self) -> [bool; 3] {
        let is_whole = |a: usize| {
            self.partition
                .as_ref()
                .is_none_or(|partition| partition.own()[a].len() == self.shape[a])
        };
        std::array::from_fn(|a| self.periodic[a] && is_whole(a))
    }

    pub(super) fn stored_position(&self, stored: usize) -> Point {
        self.position(self.partition.as_ref().map_or(stored, |partition| partition.node(stored).0))
    }

    /// Its nodes that this rank holds.
    pub fn held(&self) -> Vec<Range<usize>> {
        self.partition.as_ref().map_or_else(
            || std::iter::once(0..self.cells.len()).collect(),
            |partition| partition.ranges(partition.own()),
        )
    }

    /// Whether no other level has the cell.
    pub(super) fn owns(&self, node: usize) -> bool {
        self.cell(node) < FINER
    }

    /// Whether a node is its own, and in the fluid.
    pub fn is_fluid(&self, node: usize) -> bool {
        (1..FINER).contains(&self.cell(node))
    }

    pub(super) fn is_bulk(&self, node: usize) -> bool {
        self.cell(node) == Cell::Bulk as u8
    }

    pub(super) fn node(&self, [x, y, z]: [usize; 3]) -> usize {
        x + self.shape[0] * (y + self.shape[1] * z)
    }

    pub(super) fn indices(&self, node: usize) -> [usize; 3] {
        let row = node / self.shape[0];
        [node % self.shape[0], row % self.shape[1], row / self.shape[1]]
    }

    /// The node at indices that may lie beyond the block: round a periodic axis, or else none.
    pub(super) fn node_at(&self, indices: [isize; 3]) -> Option<usize> {
        let mut within = [0; 3];
        for axis in 0..3 {
            let count = self.shape[axis] as isize;
            within[axis] = match indices[axis] {
                index if (0..count).contains(&index) => index as usize,
                index => self.periodic[axis].then(|| index.rem_euclid(count) as usize)?,
            };
        }
        Some(self.node(within))
    }

    /// The node `steps` along `axis` from the one at `indices`.
    pub(super) fn beside(&self, indices: [usize; 3], axis: usize, steps: isize) -> Option<usize> {
        self.node_at(std::array::from_fn(|a| {
            indices[a] as isize + if a == axis { steps } else { 0 }
        }))
    }

    /// The centre of its first cell.
    pub fn start(&self) -> Point {
        along(self.origin, self.offset.map(|index| index as f64), self.spacing)
    }

    pub(super) fn position(&self, node: usize) -> Point {
        along(self.start(), self.indices(node).map(|index| index as f64), self.spacing)
    }

    /// Where a point is, in cells from the first node.
    pub(super) fn place(&self, point: Point) -> Point {
        let start = self.start();
        std::array::from_fn(|a| {
            if a < self.dimension { (point[a] - start[a]) / self.spacing } else { 0.0 }
        })
    }

    /// The node that is nearest to a point.
    pub(super) fn nearest(&self, point: Point) -> usize {
        let place = self.place(point);
        self.node(std::array::from_fn(|a| (place[a].round() as usize).min(self.shape[a] - 1)))
    }

    /// The part of the box that a node stands for. Cells at the faces reach exactly to them.
    pub(super) fn volume(&self, region: &Region, node: usize) -> f64 {
        match self.cell(node) {
            cell if cell == Cell::Bulk as u8 => self.spacing.powi(self.dimension as i32),
            cell if cell == Cell::Border as u8 => self.widths(region, node).iter().product(),
            _ => 0.0,
        }
    }

    fn widths(&self, region: &Region, node: usize) -> Point {
        let (centre, [min, max]) = (self.position(node), region.space.corners);
        let side =
            |gap: f64| if gap < self.spacing * (1.0 + 1e-6) { gap } else { self.spacing / 2.0 };
        std::array::from_fn(|a| {
            if a < self.dimension {
                side(centre[a] - min[a]) + side(max[a] - centre[a])
            } else {
                1.0
            }
        })
    }

    /// Where its lines leave the fluid, from the cells that `count`.
    pub(super) fn boundary(
        &self,
        region: &Region,
        counts: impl Fn(usize) -> bool + Sync,
    ) -> Vec<BoundaryPoint> {
        let crossing = move |node: usize, face: usize| {
            let (axis, sense) = (face / 2, face as isize % 2 * 2 - 1);
            let (start, step) = (self.position(node), on_axis(axis, sense as f64 * self.spacing));
            let (hit, widths) = (region.trace(start, add(start, step))?, self.widths(region, node));
            Some(BoundaryPoint {
                node: self.first_node + node,
                point: region.snap(region.space.wrap(along(start, step, hit.fraction))),
                area: on_axis(axis, sense as f64 * widths[(axis + 1) % 3] * widths[(axis + 2) % 3]),
                normal: hit.normal,
                patch: hit.patch,
                is_thin: self
                    .beside(self.indices(node), axis, sense)
                    .is_some_and(|other| self.is_fluid(other)),
            })
        };
        let is_border =
            |&node: &usize| self.cell(node) % FINER == Cell::Border as u8 && counts(node);
        let rows = self.held().into_iter().flat_map(|nodes| {
            nodes
                .clone()
                .step_by(self.shape[0])
                .map(move |first| first..nodes.end.min(first + self.shape[0]))
        });
        let rows: Vec<_> = rows.collect();
        parallel::flat_map(rows.len(), |row| {
            rows[row].clone().filter(is_border).flat_map(|node| {
                (0..2 * self.dimension).filter_map(move |face| crossing(node, face))
            })
        })
    }
}
