//! Recursive coordinate bisection: a box is cut where the work on its two sides is as
//! their numbers of ranks, and each side likewise.
//!
//! It works in columns: along y and z those are cells, and along x the segments that a row may be cut into.

use std::ops::Range;

/// A box of cells or of columns, by its indices along each axis.
pub type Subdomain = [Range<usize>; 3];

/// A cut along x is taken, whatever the others would cost, if no side has more than this share of its due.
const WELL_BALANCED: f64 = 1.05;

/// The work in a grid, and where it may be cut.
pub(super) struct Bisection<'a> {
    /// Where each segment of a row starts, and where the last ends.
    pub(super) edges: &'a [usize],
    /// The layers of halo that a cut across each axis brings.
    pub(super) halos: [usize; 3],
    /// The work in one segment of the row at y and z.
    pub(super) weight: &'a dyn Fn([usize; 3]) -> f64,
}

struct Cut {
    sides: [Subdomain; 2],
    /// The work of the busier side over its due.
    imbalance: f64,
    /// The same with its halo: `imbalance (1 + halo / thickness)`.
    cost: f64,
}

impl Bisection<'_> {
    /// The cells of each rank, unless there are too few rows to share.
    pub(super) fn subdomains(&self, [ny, nz]: [usize; 2], ranks: usize) -> Option<Vec<Subdomain>> {
        let boxes = self.share([0..self.edges.len() - 1, 0..ny, 0..nz], ranks)?;
        Some(boxes.iter().map(|columns| self.cells(columns)).collect())
    }

    fn cells(&self, [xs, ys, zs]: &Subdomain) -> Subdomain {
        [self.edges[xs.start]..self.edges[xs.end], ys.clone(), zs.clone()]
    }

    fn share(&self, columns: Subdomain, ranks: usize) -> Option<Vec<Subdomain>> {
        if ranks == 1 {
            return Some(vec![columns]);
        }
        let [nx, ny, nz] = self.cells(&columns).map(|range| range.len());
        let between_rows = self.cut(&columns, if nz >= ny { 2 } else { 1 }, ranks);
        // Cuts along x are coarse, so one may balance badly.
        let along_x = self.cut(&columns, 0, ranks).filter(|cut| {
            between_rows.as_ref().is_none_or(|other| {
                nx > ny.max(nz) && (cut.imbalance <= WELL_BALANCED || cut.cost <= other.cost)
            })
        });
        along_x.into_iter().chain(between_rows).find_map(|Cut { sides: [lower, upper], .. }| {
            Some([self.share(lower, ranks / 2)?, self.share(upper, ranks - ranks / 2)?].concat())
        })
    }

    /// The best across an axis that leaves a column for each rank.
    fn cut(&self, columns: &Subdomain, axis: usize, ranks: usize) -> Option<Cut> {
        let (along, [first, second]) = (&columns[axis], [[1, 2], [0, 2], [0, 1]][axis]);
        let (across, lower) = (columns[first].len() * columns[second].len(), ranks / 2);
        let (mut sums, mut total) = (Vec::new(), 0.0);
        for index in along.clone() {
            for j in columns[second].clone() {
                for i in columns[first].clone() {
                    let mut column = [index; 3];
                    (column[first], column[second]) = (i, j);
                    total += (self.weight)(column);
                }
            }
            sums.push(total);
        }
        let due = lower as f64 / ranks as f64;
        let share = |layers: usize| sums[layers - 1] / total;
        let layers = (1..along.len())
            .filter(|layers| {
                layers * across >= lower && (along.len() - layers) * across >= ranks - lower
            })
            .min_by(|&a, &b| (share(a) - due).abs().total_cmp(&(share(b) - due).abs()))?;
        let mut sides = [columns.clone(), columns.clone()];
        (sides[0][axis].end, sides[1][axis].start) = (along.start + layers, along.start + layers);
        let loads = [share(layers) / due, (1.0 - share(layers)) / (1.0 - due)];
        let cost = |side: usize| {
            loads[side]
                * (1.0 + self.halos[axis] as f64 / self.cells(&sides[side])[axis].len() as f64)
        };
        Some(Cut { imbalance: loads[0].max(loads[1]), cost: cost(0).max(cost(1)), sides })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn uniform(edges: &[usize], rows: [usize; 2], ranks: usize) -> Option<Vec<Subdomain>> {
        let weight = |[x, _, _]: [usize; 3]| (edges[x + 1] - edges[x]) as f64;
        Bisection { edges, halos: [16, 4, 4], weight: &weight }.subdomains(rows, ranks)
    }

    #[test]
    fn a_pipe_is_shared_by_its_fluid_and_every_row_once() {
        let weight = |y: usize, z: usize| {
            if (y as f64 - 60.0).hypot(z as f64 - 150.0) < 50.0 { 100.0 } else { 1.0 }
        };
        let work = |[_, ys, zs]: &Subdomain| {
            ys.clone().flat_map(|y| zs.clone().map(move |z| weight(y, z))).sum::<f64>()
        };
        let whole = work(&[0..900, 0..200, 0..220]);
        let bisection =
            Bisection { edges: &[0, 900], halos: [16, 4, 4], weight: &|[_, y, z]| weight(y, z) };
        for ranks in 1..=12 {
            let parts = bisection.subdomains([200, 220], ranks).unwrap();
            assert_eq!(parts.iter().map(work).sum::<f64>(), whole);
            assert!(parts.len() == ranks && parts.iter().all(|part| part[0] == (0..900)));
            assert!(parts.iter().all(|part| work(part) * (ranks as f64) < 1.06 * whole));
        }
    }

    #[test]
    fn x_is_cut_where_it_is_longest_and_that_pays() {
        let cut_at = |edges: &[usize], rows, ranks| {
            let parts = uniform(edges, rows, ranks).unwrap();
            parts.iter().map(|part| part.clone().map(|range| range.start)).collect::<Vec<_>>()
        };
        let channel = [0, 256, 512, 800];
        assert_eq!(cut_at(&channel, [12, 1], 2), [[0, 0, 0], [512, 0, 0]]);
        assert_eq!(cut_at(&channel, [12, 1], 3), [[0, 0, 0], [256, 0, 0], [512, 0, 0]]);
        assert_eq!(cut_at(&[0, 256, 520], [6, 6], 3), [[0, 0, 0], [256, 0, 0], [256, 0, 3]]);
        // 512 cells against 288 cost more than the halo of a wide channel.
        assert_eq!(cut_at(&channel, [400, 1], 2), [[0, 0, 0], [0, 200, 0]]);
        assert_eq!(cut_at(&[0, 256, 512], [500, 1], 2), [[0, 0, 0], [256, 0, 0]]);
        assert_eq!(cut_at(&[0, 256, 512], [600, 1], 2), [[0, 0, 0], [0, 300, 0]]);
    }

    #[test]
    fn one_row_serves_as_many_ranks_as_it_has_segments() {
        assert_eq!(uniform(&[0, 256, 512, 800], [1, 1], 3).map(|parts| parts.len()), Some(3));
        assert_eq!(uniform(&[0, 256, 512, 800], [1, 1], 4), None);
    }
}
