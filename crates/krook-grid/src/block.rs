//! A box of cells on one level: which cells are active, and how they are grouped.
//!
//! ```text
//! row       |..........................................................|   all cells of one y and z
//! segments  |            256            |             256 + rest       |   the unit of work
//! runs       [====|====|====]    [====|====|====]   [====|====|====|====]  whole vectors over the active cells
//! ```

use crate::format::lanes;
use krook_numerics::Real;
use krook_sdk::{Grid, Owner, Point, Problem};
use std::ops::Range;

/// A row that is at least twice as long, and not periodic, is cut at multiples of this.
pub(crate) const SEGMENT_CELLS: usize = 256;

/// A level also updates this many layers of the cells that a finer one covers, so that a cubic
/// through its nodes is centred on the finer one's edge.
const OVERLAP: i32 = 2;

/// Some cells of one row.
#[derive(Clone, Debug)]
pub(crate) struct RowCells {
    pub(crate) row: usize,
    pub(crate) xs: Range<usize>,
}

/// One of the host's grids, cut into segments. Segments are numbered along x, then y, then z, as nodes are.
#[derive(Clone)]
pub struct Block<'a> {
    problem: Problem<'a>,
    grid: Grid<'a>,
    periodic: [bool; 3],
    lanes: usize,
    /// The x at which each column of segments starts, and the end of the last.
    columns: Vec<usize>,
    /// The cells that are left to other levels; empty if none are.
    elsewhere: Vec<bool>,
    runs: Vec<Range<usize>>,
    /// For each segment and after the last, where its runs start.
    first_runs: Vec<usize>,
}

impl<'a> Block<'a> {
    /// The whole box and then the finer blocks, for stages that compute with `T`.
    #[doc(hidden)]
    pub fn all<T: Real>(problem: &Problem<'a>) -> Vec<Self> {
        let is_refined = problem.grids().len() > 1;
        problem
            .grids()
            .iter()
            .map(|&grid| Self::new(problem, grid, lanes::<T>(), is_refined))
            .collect()
    }

    /// The same box with every fluid cell active, as if there were no other level.
    #[doc(hidden)]
    pub fn alone(&self) -> Self {
        Self::new(&self.problem, self.grid, self.lanes, false)
    }

    fn new(problem: &Problem<'a>, grid: Grid<'a>, lanes: usize, is_refined: bool) -> Self {
        let (shape, host) = (grid.shape(), problem.host());
        let periodic = std::array::from_fn(|axis| {
            problem.period(axis).is_some_and(|period| {
                grid.halo(axis) == [0; 2] && (shape[axis] as f64 + 0.5) * grid.spacing() > period
            })
        });
        let mut block = Self {
            problem: problem.clone(),
            grid,
            periodic,
            lanes,
            columns: columns(&grid, periodic[0]),
            elsewhere: Vec::new(),
            runs: Vec::new(),
            first_runs: vec![0],
        };
        if is_refined {
            let of_segment = |segment| {
                block.nodes(segment).map(|node| block.is_elsewhere(node)).collect::<Vec<_>>()
            };
            block.elsewhere = host.parallel_map(0..block.segments(), of_segment).concat();
        }
        let in_plane = block.segments() / shape[2];
        let planes = host.parallel_map(0..shape[2], |z| {
            let of_segment = |segment| {
                let (nodes, is_last) = (block.nodes(segment), block.is_last_in_row(segment));
                cover(nodes.len(), |x| block.is_active(nodes.start + x), lanes, is_last)
            };
            (z * in_plane..(z + 1) * in_plane).map(of_segment).collect::<Vec<_>>()
        });
        for runs in planes.into_iter().flatten() {
            block.runs.extend(runs);
            block.first_runs.push(block.runs.len());
        }
        block
    }

    fn is_elsewhere(&self, node: usize) -> bool {
        if self.grid.owner(node) != Owner::Finer {
            return self.grid.owner(node) == Owner::Coarser;
        }
        let cell = self.grid.indices(node);
        !self.offsets_within(OVERLAP).any(|offset| {
            self.neighbour(cell, offset).is_some_and(|other| self.grid.owner(other) == Owner::This)
        })
    }

    /// The offsets of a square or cube of cells, up to `reach` from its middle.
    pub(crate) fn offsets_within(&self, reach: i32) -> impl Iterator<Item = [i32; 3]> + use<> {
        let depth = if self.problem.dimension() == 3 { reach } else { 0 };
        (-depth..=depth).flat_map(move |z| {
            (-reach..=reach).flat_map(move |y| (-reach..=reach).map(move |x| [x, y, z]))
        })
    }

    /// The problem.
    pub fn problem(&self) -> &Problem<'a> {
        &self.problem
    }

    /// The host's grid, with the positions of the nodes.
    #[inline]
    pub fn grid(&self) -> &Grid<'a> {
        &self.grid
    }

    /// The time step of its level.
    pub fn dt(&self) -> f64 {
        self.problem.dt().unwrap_or(0.0) * self.cell_size(1)
    }

    /// Whether its last cell along an axis touches its first. Across ranks, a halo does that instead.
    #[inline]
    pub fn is_periodic(&self, axis: usize) -> bool {
        self.periodic[axis]
    }

    /// The cells in a SIMD vector.
    #[inline]
    pub fn lanes(&self) -> usize {
        self.lanes
    }

    /// The number of segments.
    #[inline]
    pub fn segments(&self) -> usize {
        self.segments_in_row() * self.grid.shape()[1] * self.grid.shape()[2]
    }

    #[inline]
    pub(crate) fn segments_in_row(&self) -> usize {
        self.columns.len() - 1
    }

    #[inline]
    pub(crate) fn is_last_in_row(&self, segment: usize) -> bool {
        self.cells(segment).xs.end == self.grid.shape()[0]
    }

    #[inline]
    pub(crate) fn cells(&self, segment: usize) -> RowCells {
        let (row, column) = match self.segments_in_row() {
            1 => (segment, 0),
            count => {
                ((segment as u32 / count as u32) as usize, (segment as u32 % count as u32) as usize)
            }
        };
        RowCells { row, xs: self.columns[column]..self.columns[column + 1] }
    }

    /// The nodes of a segment. Within it, a cell is known by its `x`, which counts from the first.
    #[inline]
    pub fn nodes(&self, segment: usize) -> Range<usize> {
        self.nodes_of(&self.cells(segment))
    }

    #[inline]
    pub(crate) fn nodes_of(&self, RowCells { row, xs }: &RowCells) -> Range<usize> {
        let first = row * self.grid.shape()[0];
        first + xs.start..first + xs.end
    }

    /// The segment of a node, and its `x` there.
    #[inline]
    pub fn locate(&self, node: usize) -> (usize, usize) {
        let (row, x) = (node / self.grid.shape()[0], node % self.grid.shape()[0]);
        let column = self.columns[1..].partition_point(|&end| end <= x);
        (row * self.segments_in_row() + column, x - self.columns[column])
    }

    /// Whole vectors that cover a segment's active cells. Their idle lanes are other cells of the segment, or lie
    /// beyond the end of the row.
    #[inline]
    pub fn runs(&self, segment: usize) -> &[Range<usize>] {
        &self.runs[self.run_numbers(segment)]
    }

    /// The places of those among all the block's.
    #[inline]
    pub(crate) fn run_numbers(&self, segment: usize) -> Range<usize> {
        self.first_runs[segment]..self.first_runs[segment + 1]
    }

    pub(crate) fn run_count(&self) -> usize {
        self.runs.len()
    }

    /// Whether stages update a node: it is fluid, and not left to another level.
    #[inline]
    pub fn is_active(&self, node: usize) -> bool {
        self.grid.is_fluid(node) && self.elsewhere.get(node) != Some(&true)
    }

    /// The active nodes of a segment.
    pub fn active_nodes(&self, segment: usize) -> impl Iterator<Item = usize> + Clone {
        self.nodes(segment).filter(|&node| self.is_active(node))
    }

    /// Whether a node is fluid whose values come from another level.
    #[inline]
    pub fn is_ghost(&self, node: usize) -> bool {
        self.elsewhere.get(node) == Some(&true) && self.grid.is_fluid(node)
    }

    /// Whether a node counts in the results: it is fluid, and of this level and this rank.
    #[inline]
    pub fn is_own(&self, node: usize) -> bool {
        self.grid.is_fluid(node) && self.grid.owner(node) == Owner::This
    }

    /// The segments that are not in the halo.
    pub fn own_segments(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.segments())
            .filter(|&segment| self.grid.owner(self.nodes(segment).start) != Owner::Rank)
    }

    /// A cell's edge, face or volume, by the number of `dimensions`, in those of the coarsest level.
    pub fn cell_size(&self, dimensions: usize) -> f64 {
        0.5f64.powi(dimensions as i32 * self.grid.level() as i32)
    }

    /// Where a point is, in cells from the first node.
    pub fn coordinates(&self, point: Point) -> Point {
        let first = self.grid.position(0);
        std::array::from_fn(|axis| (point[axis] - first[axis]) / self.grid.spacing())
    }

    /// Whether a point is within its box.
    pub(crate) fn holds(&self, point: Point) -> bool {
        let mut along = self.coordinates(point).into_iter().zip(self.grid.shape());
        along.all(|(x, count)| (-1.0..count as f64).contains(&x))
    }

    /// The node at an offset from the cell with these indices, round periodic axes, if the block has it.
    #[inline]
    pub fn neighbour(&self, cell: [usize; 3], offset: [i32; 3]) -> Option<usize> {
        let along = |axis: usize| {
            let (index, count) =
                (cell[axis] as isize + offset[axis] as isize, self.grid.shape()[axis] as isize);
            if (0..count).contains(&index) {
                Some(index as usize)
            } else {
                self.periodic[axis].then(|| index.rem_euclid(count) as usize)
            }
        };
        Some(self.grid.node([along(0)?, along(1)?, along(2)?]))
    }

    /// The same from a node.
    pub fn beside(&self, node: usize, offset: [i32; 3]) -> Option<usize> {
        self.neighbour(self.grid.indices(node), offset)
    }

    /// The number that a node would have on one rank, by which ranks and checkpoints know it.
    pub(crate) fn global_node(&self, node: usize) -> u64 {
        let ([x, y, z], [nx, ny, _]) = (self.grid.whole_indices(node), self.grid.whole_shape());
        (self.grid.first_node() + x + nx * (y + ny * z)) as u64
    }

    /// The rank's own node of that number.
    pub(crate) fn local_node(&self, global: u64) -> usize {
        let (first, whole) = (self.grid.whole_indices(0), self.grid.whole_shape());
        let global = global as usize - self.grid.first_node();
        let indices =
            [global % whole[0], global / whole[0] % whole[1], global / whole[0] / whole[1]];
        self.grid.node(std::array::from_fn(|axis| {
            let below = self.grid.halo(axis)[0];
            below + indices[axis] - (first[axis] + below) % whole[axis]
        }))
    }
}

/// Cuts lie at the same places of the whole grid on any number of ranks, so sums over segments do too.
fn columns(grid: &Grid, is_periodic: bool) -> Vec<usize> {
    let (count, first) = (grid.shape()[0], grid.whole_indices(0)[0]);
    let cuts = (1..grid.whole_shape()[0] / SEGMENT_CELLS).map(|cut| cut * SEGMENT_CELLS);
    let within = cuts.filter(|&cut| !is_periodic && first < cut && cut < first + count);
    [0].into_iter().chain(within.map(|cut| cut - first)).chain([count]).collect()
}

/// The fewest vectors that cover the active ones of `count` cells. Only the last segment of a row may overrun; in
/// any other, whose length is a multiple of the `lanes`, vectors move back until they fit.
fn cover(
    count: usize,
    is_active: impl Fn(usize) -> bool,
    lanes: usize,
    may_overrun: bool,
) -> Vec<Range<usize>> {
    let (mut starts, mut x) = (Vec::new(), 0);
    while x < count {
        if is_active(x) {
            starts.push(x);
        }
        x += if is_active(x) { lanes } else { 1 };
    }
    if !may_overrun {
        assert!(count.is_multiple_of(lanes), "a row is cut within a vector");
        let mut limit = count;
        for start in starts.iter_mut().rev() {
            *start = (limit - lanes).min(*start);
            limit = *start;
        }
    }
    let runs = starts.chunk_by(|a, b| a + lanes == *b);
    runs.map(|run| run[0]..run[0] + run.len() * lanes).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

        #[test]
        fn runs_cover_each_active_cell_once_and_stay_in_their_segment(
            (a, b) in any::<(u64, u64)>(),
            lanes in (0u32..5).prop_map(|power| 1usize << power),
        ) {
            let is_active = |x: usize| (a & b) >> x & 1 == 1;
            let runs = cover(64, is_active, lanes, false);
            prop_assert!(runs.iter().all(|run| run.end <= 64 && run.len().is_multiple_of(lanes)));
            prop_assert!(runs.windows(2).all(|pair| pair[0].end < pair[1].start));
            prop_assert!((0..64).filter(|&x| is_active(x)).all(|x| runs.iter().any(|run| run.contains(&x))));
        }
    }
}
