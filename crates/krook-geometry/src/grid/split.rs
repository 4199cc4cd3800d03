//! Shares a uniform grid out among ranks, as boxes of whole rows with like numbers of fluid cells.
//!
//! Nodes keep their numbers in the whole grid. A rank stores the cells of its own rows, and of a halo round them.

use super::block::Cell;
use super::layout::Level;
use crate::Region;
use crate::form::Row;
use crate::vector::along;
use krook_case::{Diagnostic, Result};
use rayon::prelude::*;
use std::ops::Range;

/// A fit near a surface reaches this many cells.
const LEAST_HALO: usize = 4;

const ROWS_PER_LAYER: usize = 10;

/// Rows by their y and z.
pub type Part = [Range<usize>; 2];

/// The ranks that are to share a grid.
pub struct Team<'a> {
    /// This one.
    pub rank: usize,
    /// How many there are.
    pub count: usize,
    /// The layers of other ranks' cells that the scheme wants.
    pub halo: usize,
    /// Gives the numbers of each rank in turn.
    pub gather: &'a dyn Fn(&[f64]) -> Result<Vec<f64>>,
}

/// How a grid is shared out.
#[derive(Clone)]
pub struct Split {
    /// The rows of each rank.
    pub parts: Vec<Part>,
    /// Whose cells are stored here.
    pub rank: usize,
    /// The cells of the whole grid.
    pub shape: [usize; 3],
    /// For y and z, the layers that are stored below and above the rank's own.
    pub halos: [[usize; 2]; 2],
}

impl Split {
    pub(super) fn new(region: &Region, level: &Level, team: &Team) -> Result<Self> {
        let ([nx, ny, nz], &Team { rank, count, .. }) = (level.shape, team);
        // Each rank looks at some of the rows. One with no fluid still costs a little.
        let weight = |turn: usize| {
            let (row, mut cells) = (turn * count + rank, vec![Cell::Bulk; nx]);
            let start = along(
                level.origin,
                [0, row % ny, row / ny % nz].map(|index| index as f64),
                level.spacing,
            );
            region.classify(Row { start, spacing: level.spacing, count: nx }, &mut cells);
            1.0 + cells.iter().filter(|&&cell| cell != Cell::Solid).count() as f64
        };
        let turns = (ny * nz).div_ceil(team.count);
        let weights = (team.gather)(&(0..turns).into_par_iter().map(weight).collect::<Vec<_>>())?;
        let mut parts = Vec::new();
        bisect(
            [0..ny, 0..nz],
            team.count,
            &|y, z| weights[(y + ny * z) % team.count * turns + (y + ny * z) / team.count],
            &mut parts,
        )
        .ok_or_else(|| {
            Diagnostic::at(
                "geometry.spacing",
                format!("{} rows along x are too few to share among {} ranks", ny * nz, team.count),
            )
            .help("use fewer ranks, or turn the case so that y or z is its longest side")
        })?;
        // Thick parts can afford more layers, and so fewer exchanges.
        let cut = parts.iter().flat_map(|part| {
            (0..2)
                .filter(|&side| part[side].len() < level.shape[side + 1])
                .map(|side| part[side].len())
        });
        let least = team.halo.max(LEAST_HALO);
        let layers = (cut.min().unwrap_or(0) / ROWS_PER_LAYER).clamp(least, 2 * least - 1);
        let halo = |side: usize| {
            let (own, count) = (&parts[team.rank][side], level.shape[side + 1]);
            match region.space.periods[side + 1] {
                _ if own.len() == count => [0; 2],
                Some(_) => [layers; 2],
                None => [own.start, count - own.end].map(|room| room.min(layers)),
            }
        };
        Ok(Self { halos: [0, 1].map(halo), parts, rank: team.rank, shape: level.shape })
    }

    /// This rank's rows.
    pub fn own(&self) -> &Part {
        &self.parts[self.rank]
    }

    /// The y and z of a node.
    fn row(&self, node: usize) -> [usize; 2] {
        let row = node / self.shape[0];
        [row % self.shape[1], row / self.shape[1]]
    }

    fn has(part: &Part, [y, z]: [usize; 2]) -> bool {
        part[0].contains(&y) && part[1].contains(&z)
    }

    /// Whether a node is this rank's.
    pub fn holds(&self, node: usize) -> bool {
        Self::has(self.own(), self.row(node))
    }

    /// The rank whose a node is.
    pub fn holder(&self, node: usize) -> usize {
        if self.holds(node) {
            self.rank
        } else {
            self.parts.iter().position(|part| Self::has(part, self.row(node))).unwrap_or(0)
        }
    }

    /// The nodes of some rows, plane by plane.
    pub fn ranges(&self, [ys, zs]: &Part) -> Vec<Range<usize>> {
        let first = |y: usize, z: usize| self.shape[0] * (y + self.shape[1] * z);
        zs.clone().map(|z| first(ys.start, z)..first(ys.end, z)).collect()
    }

    /// The place of one of this rank's nodes among them.
    pub(crate) fn place(&self, node: usize) -> usize {
        let ([y, z], [ys, zs]) = (self.row(node), self.own());
        node % self.shape[0] + self.shape[0] * (y - ys.start + ys.len() * (z - zs.start))
    }

    /// The first stored cell, and how many are stored, along each axis. They may go round a periodic one.
    pub fn window(&self) -> [[usize; 3]; 2] {
        let ([ys, zs], [y, z], [nx, ny, nz]) = (self.own(), self.halos, self.shape);
        let first = |start: usize, below: usize, count: usize| {
            (start as isize - below as isize).rem_euclid(count as isize) as usize
        };
        [
            [0, first(ys.start, y[0], ny), first(zs.start, z[0], nz)],
            [nx, y[0] + ys.len() + y[1], z[0] + zs.len() + z[1]],
        ]
    }

    /// The place of a node among the stored ones, if it has one; that of the rank's own copy, if it has two.
    pub fn stored(&self, node: usize) -> Option<usize> {
        let (row, [first, counts]) = (self.row(node), self.window());
        let index = |side: usize| match &self.own()[side] {
            own if own.contains(&row[side]) => Some(self.halos[side][0] + row[side] - own.start),
            _ => Some((row[side] + self.shape[side + 1] - first[side + 1]) % self.shape[side + 1])
                .filter(|&index| index < counts[side + 1]),
        };
        Some(node % counts[0] + counts[0] * (index(0)? + counts[1] * index(1)?))
    }

    /// The other ranks' nodes that a gradient may read, in rising order.
    pub fn fringe(&self) -> Vec<usize> {
        let ([nx, ny, nz], [ys, zs]) = (self.shape, self.own());
        let near = |own: &Range<usize>, count: usize| {
            (own.start + 2 * count - 2..own.end + 2 * count + 2).map(move |index| index % count)
        };
        let rows = near(zs, nz).flat_map(|z| near(ys, ny).map(move |y| nx * (y + ny * z)));
        let rows: std::collections::BTreeSet<_> =
            rows.filter(|&first| !self.holds(first)).collect();
        rows.into_iter().flat_map(|first| first..first + nx).collect()
    }

    /// How many periods a stored cell lies from its node, along y and z.
    pub(super) fn periods_to(&self, stored: usize) -> [i64; 2] {
        let counts = self.window()[1];
        let indices = [stored / counts[0] % counts[1], stored / counts[0] / counts[1]];
        std::array::from_fn(|side| {
            let index =
                (self.own()[side].start + indices[side]) as i64 - self.halos[side][0] as i64;
            index.div_euclid(self.shape[side + 1] as i64)
        })
    }

    /// The node at a place among the stored ones, and whether that is in the halo.
    pub fn node(&self, stored: usize) -> (usize, bool) {
        let ([first, counts], [nx, ny, nz]) = (self.window(), self.shape);
        let [y, z] = [stored / nx % counts[1], stored / nx / counts[1]];
        let is_halo = [y, z]
            .into_iter()
            .enumerate()
            .any(|(side, index)| index.wrapping_sub(self.halos[side][0]) >= self.own()[side].len());
        (stored % nx + nx * ((first[1] + y) % ny + ny * ((first[2] + z) % nz)), is_halo)
    }
}

/// Cuts the longer side where the weights are as the ranks on each side of it.
fn bisect(
    part: Part,
    ranks: usize,
    weight: &dyn Fn(usize, usize) -> f64,
    parts: &mut Vec<Part>,
) -> Option<()> {
    if ranks == 1 {
        parts.push(part);
        return Some(());
    }
    let (side, lower) = (usize::from(part[1].len() >= part[0].len()), ranks / 2);
    let (along, across) = (part[side].clone(), &part[1 - side]);
    let layer = |index: usize| {
        across
            .clone()
            .map(|other| if side == 0 { weight(index, other) } else { weight(other, index) })
            .sum::<f64>()
    };
    let sums: Vec<_> = along
        .clone()
        .scan(0.0, |sum, index| {
            *sum += layer(index);
            Some(*sum)
        })
        .collect();
    let miss = |layers: &usize| {
        (sums[layers - 1] / sums[sums.len() - 1] - lower as f64 / ranks as f64).abs()
    };
    let feasible = (1..along.len()).filter(|layers| {
        layers * across.len() >= lower && (along.len() - layers) * across.len() >= ranks - lower
    });
    let cut = along.start + feasible.min_by(|a, b| miss(a).total_cmp(&miss(b)))?;
    let [mut first, mut second] = [part.clone(), part];
    (first[side], second[side]) = (along.start..cut, cut..along.end);
    bisect(first, lower, weight, parts)?;
    bisect(second, ranks - lower, weight, parts)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pipe_is_shared_by_its_fluid_and_every_row_once() {
        let weight = |y: usize, z: usize| {
            if (y as f64 - 60.0).hypot(z as f64 - 150.0) < 50.0 { 100.0 } else { 1.0 }
        };
        for ranks in 1..=12 {
            let mut parts = Vec::new();
            bisect([0..200, 0..220], ranks, &weight, &mut parts).unwrap();
            let work = |[ys, zs]: &Part| {
                ys.clone().flat_map(|y| zs.clone().map(move |z| weight(y, z))).sum::<f64>()
            };
            assert_eq!(parts.iter().map(work).sum::<f64>(), work(&[0..200, 0..220]));
            assert!(
                parts.len() == ranks
                    && parts
                        .iter()
                        .all(|part| work(part) * (ranks as f64) < 1.06 * work(&[0..200, 0..220]))
            );
        }
    }
}
