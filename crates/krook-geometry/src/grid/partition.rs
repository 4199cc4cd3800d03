//! Shares a uniform grid out among ranks, as boxes with like numbers of fluid cells.
//!
//! Nodes keep their numbers in the whole grid. A rank stores the cells of its own box, and of a halo round it.

use super::bisection::{Bisection, Subdomain};
use super::layout::Level;
use crate::form::Row;
use crate::region::Cell;
use crate::vector::along;
use crate::{Region, parallel};
use krook_case::{Diagnostic, Result};
use std::array::from_fn;
use std::ops::Range;

/// A fit near a surface reaches this many cells.
const LEAST_HALO: usize = 4;

const ROWS_PER_LAYER: usize = 10;

/// The layers of a halo along x, as the plugin ABI has them.
pub const HALO_ALONG_X: usize = 16;

/// The ranks that are to share a grid, and what the scheme asks of their parts.
pub struct Communicator<'a> {
    /// This one.
    pub rank: usize,
    /// How many there are.
    pub count: usize,
    /// The layers of other ranks' cells that the scheme wants.
    pub halo: usize,
    /// Rows may be cut at the multiples of this that leave as many cells after them; zero keeps rows whole.
    pub row_cut: usize,
    /// Gives the numbers of each rank in turn.
    pub gather: &'a dyn Fn(&[f64]) -> Result<Vec<f64>>,
}

/// How a grid is shared out.
#[derive(Clone)]
pub struct Partition {
    /// The cells of each rank.
    pub parts: Vec<Subdomain>,
    /// Whose cells are stored here.
    pub rank: usize,
    /// The cells of the whole grid.
    pub shape: [usize; 3],
    /// For each axis, the layers that are stored below and above the rank's own.
    pub halos: [[usize; 2]; 3],
    /// A row changes its rank only at multiples of this.
    pub(super) segment: usize,
}

/// The length of the segments of a row, and where they start and end. The last takes the remainder, and none
/// is shorter than a halo.
fn segments(nx: usize, row_cut: usize) -> (usize, Vec<usize>) {
    let length = if row_cut == 0 { nx } else { HALO_ALONG_X.next_multiple_of(row_cut) };
    (length, (0..(nx / length).max(1)).map(|index| index * length).chain([nx]).collect())
}

impl Partition {
    pub(super) fn new(region: &Region, level: &Level, communicator: &Communicator) -> Result<Self> {
        let ([nx, ny, nz], &Communicator { rank, count, .. }) = (level.shape, communicator);
        let periodic = region.space.periods.map(|period| period.is_some());
        let (segment, edges) = segments(nx, if periodic[0] { 0 } else { communicator.row_cut });
        let (turns, columns) = ((ny * nz).div_ceil(count), edges.len() - 1);
        // Each rank weighs some of the rows. A segment with no fluid still costs a little.
        let mut mine = vec![0.0; turns * columns];
        parallel::for_each_row(&mut mine, columns, |turn, weights| {
            let (row, mut cells) = (turn * count + rank, vec![Cell::Bulk; nx]);
            let indices = [0, row % ny, row / ny % nz].map(|index| index as f64);
            let start = along(level.origin, indices, level.spacing);
            region.classify(Row { start, spacing: level.spacing, count: nx }, &mut cells);
            for (weight, ends) in weights.iter_mut().zip(edges.windows(2)) {
                let fluid = cells[ends[0]..ends[1]].iter().filter(|&&cell| cell != Cell::Solid);
                *weight = 1.0 + fluid.count() as f64;
            }
        });
        let weights = (communicator.gather)(&mine)?;
        let weight = |[x, y, z]: [usize; 3]| {
            let row = y + ny * z;
            weights[(row % count * turns + row / count) * columns + x]
        };
        let least = communicator.halo.max(LEAST_HALO);
        let bisection =
            Bisection { edges: &edges, halos: [HALO_ALONG_X, least, least], weight: &weight };
        let parts = bisection.subdomains([ny, nz], count).ok_or_else(|| {
            let message =
                format!("{} rows along x are too few to share among {count} ranks", ny * nz);
            Diagnostic::at("geometry.spacing", message)
                .help("use fewer ranks, or turn the case so that y or z is its longest side")
        })?;
        let halos = halos(&parts, rank, level.shape, periodic, least);
        Ok(Self { parts, rank, shape: level.shape, halos, segment })
    }

    /// This rank's cells.
    pub fn own(&self) -> &Subdomain {
        &self.parts[self.rank]
    }

    fn indices(&self, node: usize) -> [usize; 3] {
        indices(node, self.shape)
    }

    fn has(part: &Subdomain, indices: [usize; 3]) -> bool {
        (0..3).all(|a| part[a].contains(&indices[a]))
    }

    /// Whether a node is this rank's.
    pub fn holds(&self, node: usize) -> bool {
        Self::has(self.own(), self.indices(node))
    }

    /// The rank whose a node is.
    pub fn holder(&self, node: usize) -> usize {
        if self.holds(node) {
            self.rank
        } else {
            self.parts.iter().position(|part| Self::has(part, self.indices(node))).unwrap_or(0)
        }
    }

    /// The nodes of a box: plane by plane if its rows are whole, and otherwise row by row.
    pub fn ranges(&self, [xs, ys, zs]: &Subdomain) -> Vec<Range<usize>> {
        let (mut ranges, node) = (Vec::new(), |x, y, z| number([x, y, z], self.shape));
        for z in zs.clone() {
            if xs.len() == self.shape[0] {
                ranges.push(node(0, ys.start, z)..node(0, ys.end, z));
            } else {
                ranges.extend(ys.clone().map(|y| node(xs.start, y, z)..node(xs.end, y, z)));
            }
        }
        ranges
    }

    /// The place of one of this rank's nodes among them.
    pub(crate) fn place(&self, node: usize) -> usize {
        let (indices, own) = (self.indices(node), self.own());
        number(from_fn(|a| indices[a] - own[a].start), from_fn(|a| own[a].len()))
    }

    /// The first stored cell along each axis. The stored ones may go round a periodic axis.
    pub fn stored_offset(&self) -> [usize; 3] {
        from_fn(|a| self.unwrapped(a, 0).rem_euclid(self.shape[a] as i64) as usize)
    }

    /// How many cells are stored along each axis.
    pub fn stored_shape(&self) -> [usize; 3] {
        from_fn(|a| self.halos[a][0] + self.own()[a].len() + self.halos[a][1])
    }

    /// A stored index as one of the whole grid, before it is taken round a periodic axis.
    fn unwrapped(&self, axis: usize, index: usize) -> i64 {
        (self.own()[axis].start + index) as i64 - self.halos[axis][0] as i64
    }

    /// The place of a node among the stored ones, if it has one; that of the rank's own copy, if it has two.
    pub fn stored(&self, node: usize) -> Option<usize> {
        let (indices, counts) = (self.indices(node), self.stored_shape());
        let index = |a: usize| {
            let from_first = indices[a] as i64 - self.unwrapped(a, 0);
            if self.own()[a].contains(&indices[a]) {
                return Some(from_first as usize);
            }
            Some(from_first.rem_euclid(self.shape[a] as i64) as usize)
                .filter(|&index| index < counts[a])
        };
        Some(number([index(0)?, index(1)?, index(2)?], counts))
    }

    /// The other ranks' nodes that a gradient may read, in rising order: those within two cells of this rank's.
    pub fn gradient_halo(&self) -> Vec<usize> {
        let own = self.own();
        let [xs, ys, zs] = from_fn(|a| {
            let count = self.shape[a];
            let is_near =
                |index: &usize| (index + 2 * count + 2 - own[a].start) % count < own[a].len() + 4;
            (0..count).filter(is_near).collect::<Vec<_>>()
        });
        let beyond: Vec<_> = xs.iter().copied().filter(|x| !own[0].contains(x)).collect();
        let mut nodes = Vec::new();
        for &z in &zs {
            for &y in &ys {
                let xs = if own[1].contains(&y) && own[2].contains(&z) { &beyond } else { &xs };
                nodes.extend(xs.iter().map(|&x| number([x, y, z], self.shape)));
            }
        }
        nodes
    }

    /// How many periods a stored cell lies from its node, along y and z. A periodic x is never cut.
    pub(super) fn periods_to(&self, stored: usize) -> [i64; 2] {
        let indices = indices(stored, self.stored_shape());
        [1, 2].map(|a| self.unwrapped(a, indices[a]).div_euclid(self.shape[a] as i64))
    }

    /// The node at a place among the stored ones, and whether that is in the halo.
    pub fn node(&self, stored: usize) -> (usize, bool) {
        let indices = indices(stored, self.stored_shape());
        let is_halo =
            (0..3).any(|a| indices[a].wrapping_sub(self.halos[a][0]) >= self.own()[a].len());
        let whole =
            |a: usize| self.unwrapped(a, indices[a]).rem_euclid(self.shape[a] as i64) as usize;
        (number(from_fn(whole), self.shape), is_halo)
    }
}

/// A cell's number in a box of this shape, with x fastest.
fn number([x, y, z]: [usize; 3], shape: [usize; 3]) -> usize {
    x + shape[0] * (y + shape[1] * z)
}

fn indices(number: usize, shape: [usize; 3]) -> [usize; 3] {
    let row = number / shape[0];
    [number % shape[0], row % shape[1], row / shape[1]]
}

/// The layers below and above one rank's part. Thick parts can afford more along y and z, and so fewer exchanges.
fn halos(
    parts: &[Subdomain],
    rank: usize,
    shape: [usize; 3],
    periodic: [bool; 3],
    least: usize,
) -> [[usize; 2]; 3] {
    let cut = parts.iter().flat_map(|part| {
        (1..3).filter(|&axis| part[axis].len() < shape[axis]).map(|axis| part[axis].len())
    });
    let layers = (cut.min().unwrap_or(0) / ROWS_PER_LAYER).clamp(least, 2 * least - 1);
    from_fn(|axis| {
        let (own, layers) = (&parts[rank][axis], if axis == 0 { HALO_ALONG_X } else { layers });
        match periodic[axis] {
            _ if own.len() == shape[axis] => [0; 2],
            true => [layers; 2],
            false => [own.start, shape[axis] - own.end].map(|room| room.min(layers)),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rows_are_cut_at_multiples_that_leave_a_whole_segment() {
        assert_eq!(segments(800, 256).1, [0, 256, 512, 800]);
        assert_eq!(segments(511, 256).1, [0, 511]);
        assert_eq!(segments(100, 256).1, [0, 100]);
        assert_eq!(segments(800, 0).1, [0, 800]);
        assert_eq!(segments(60, 6).1, [0, 18, 36, 60]);
    }

    #[test]
    fn every_node_has_one_holder_and_its_place_among_the_stored() {
        let (shape, (segment, edges)) = ([70, 6, 5], segments(70, 16));
        let bisection = Bisection { edges: &edges, halos: [0; 3], weight: &|_| 1.0 };
        for (ranks, periodic) in
            [(2, [false; 3]), (7, [false, true, true]), (12, [false, false, true])]
        {
            let (parts, mut held) = (bisection.subdomains([6, 5], ranks).unwrap(), Vec::new());
            assert!(parts.iter().any(|part| part[0].start > 0));
            for rank in 0..ranks {
                let halos = halos(&parts, rank, shape, periodic, LEAST_HALO);
                let partition = Partition { parts: parts.clone(), rank, shape, halos, segment };
                let (own, gradient_halo) = (partition.own(), partition.gradient_halo());
                assert_eq!(
                    halos[0],
                    [own[0].start > 0, own[0].end < 70].map(|is| 16 * usize::from(is))
                );
                assert!(
                    gradient_halo.is_sorted()
                        && !gradient_halo.iter().any(|&node| partition.holds(node))
                );
                for (place, node) in partition.ranges(own).into_iter().flatten().enumerate() {
                    assert_eq!((partition.place(node), partition.holder(node)), (place, rank));
                    assert_eq!(partition.node(partition.stored(node).unwrap()), (node, false));
                    for (axis, steps) in (0..3).flat_map(|axis| [(axis, -2), (axis, 2)]) {
                        let mut beside = indices(node, shape);
                        let index = beside[axis] as isize + steps;
                        beside[axis] = index.rem_euclid(shape[axis] as isize) as usize;
                        let other = number(beside, shape);
                        if (periodic[axis] || beside[axis] as isize == index)
                            && !partition.holds(other)
                        {
                            assert!(gradient_halo.binary_search(&other).is_ok());
                            assert_eq!(
                                partition.node(partition.stored(other).unwrap()),
                                (other, true)
                            );
                        }
                    }
                    held.push(node);
                }
                assert_eq!(partition.node(0).0, number(partition.stored_offset(), shape));
            }
            held.sort_unstable();
            assert!(held.into_iter().eq(0..shape.iter().product()));
        }
    }
}
