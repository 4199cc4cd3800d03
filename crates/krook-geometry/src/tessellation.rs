//! Cells that fill the fluid between the nodes of a mesh or a cloud: for integrals, derivatives,
//! sampling and pictures.

use crate::bounds::{Bounds, BoundsIndex};
use crate::cells::Cells;
use crate::vector::{along, cross, dot, norm, scale, sub};
use crate::{Point, Share, Slice, Stencil};
use rustc_hash::FxHashMap;
use std::sync::{Arc, OnceLock};

/// A point on a curved wall may lie this share of a cell's size outside the straight cells.
const WALL_SLACK: f64 = 0.06;

/// Points and the cells between them.
#[derive(Clone)]
pub struct Tessellation {
    dimension: usize,
    /// The nodes, then any periodic copies that close the seams.
    pub points: Vec<Point>,
    /// The node that each copy shows.
    pub copies: Vec<u32>,
    /// The cells.
    pub cells: Cells,
    volumes: OnceLock<Vec<f64>>,
    index: OnceLock<Arc<BoundsIndex>>,
}

/// A triangle or tetrahedron, with the gradients of its barycentric coordinates.
struct Simplex {
    points: [usize; 4],
    gradients: [Point; 4],
    /// Proportional to its volume.
    size: f64,
}

impl Tessellation {
    pub(crate) fn new(
        dimension: usize,
        points: Vec<Point>,
        copies: Vec<u32>,
        cells: Cells,
    ) -> Self {
        Self { dimension, points, copies, cells, volumes: OnceLock::new(), index: OnceLock::new() }
    }

    fn nodes(&self) -> usize {
        self.points.len() - self.copies.len()
    }

    pub(crate) fn node(&self, point: usize) -> usize {
        point.checked_sub(self.nodes()).map_or(point, |copy| self.copies[copy] as usize)
    }

    /// Each node's share of the cells.
    pub(crate) fn volumes(&self) -> &[f64] {
        self.volumes.get_or_init(|| {
            let mut volumes = vec![0.0; self.nodes()];
            for cell in self.cells.iter() {
                let share = cell.measure(&self.points) / cell.nodes.len() as f64;
                cell.nodes.iter().for_each(|&point| volumes[self.node(point as usize)] += share);
            }
            volumes
        })
    }

    /// Each node's share of the boundary, as a vector out of the fluid. It is the integral of the
    /// gradient of the node's shape function, which is zero inside.
    pub(crate) fn areas(&self) -> Vec<Point> {
        let (mut areas, factorial) =
            (vec![[0.0; 3]; self.nodes()], if self.dimension == 2 { 2.0 } else { 6.0 });
        for Simplex { points, gradients, size } in
            (0..self.cells.count()).flat_map(|cell| self.simplices(cell))
        {
            for (point, gradient) in points.into_iter().zip(gradients).take(self.dimension + 1) {
                areas[self.node(point)] =
                    along(areas[self.node(point)], gradient, size / factorial);
            }
        }
        areas
    }

    fn simplices(&self, cell: usize) -> impl Iterator<Item = Simplex> {
        let cell = self.cells.get(cell);
        cell.kind.simplices().iter().filter_map(move |corners| {
            let points: [usize; 4] =
                std::array::from_fn(|i| cell.nodes[corners[i % corners.len()]] as usize);
            let edge = |i: usize| {
                if i > self.dimension {
                    [0.0, 0.0, 1.0]
                } else {
                    sub(self.points[points[i]], self.points[points[0]])
                }
            };
            let size = dot(cross(edge(1), edge(2)), edge(3));
            let mut gradients = [[0.0; 3]; 4];
            for i in 1..=self.dimension {
                gradients[i] = scale(cross(edge(i % 3 + 1), edge((i + 1) % 3 + 1)), 1.0 / size);
                gradients[0] = sub(gradients[0], gradients[i]);
            }
            (size > 0.0).then_some(Simplex { points, gradients, size })
        })
    }

    /// Linear interpolation for each pixel of a slice that lies in a cell.
    pub(crate) fn paint(&self, slice: &Slice) -> Vec<Share> {
        let (mut shares, mut is_painted) = (Vec::new(), vec![false; slice.pixels()]);
        for cell in 0..self.cells.count() {
            let pixels = slice.within(Bounds::round(self.cells.get(cell).points(&self.points)));
            for Simplex { points, gradients, .. } in
                pixels.clone().take(1).flat_map(|_| self.simplices(cell))
            {
                for pixel in pixels.clone() {
                    let offset = sub(slice.centre(pixel), self.points[points[0]]);
                    let weights: [f64; 4] =
                        std::array::from_fn(|i| f64::from(i == 0) + dot(gradients[i], offset));
                    if weights.iter().all(|&weight| weight > -1e-9)
                        && !std::mem::replace(&mut is_painted[pixel], true)
                    {
                        shares.extend((0..=self.dimension).map(|i| Share {
                            pixel,
                            node: self.node(points[i]),
                            weight: weights[i],
                        }));
                    }
                }
            }
        }
        shares
    }

    /// For each of some nodes, those that are at most two cells away, with their offsets from it.
    pub(crate) fn rings(&self, nodes: &[usize]) -> Vec<Vec<(usize, Point)>> {
        let mut beside: FxHashMap<usize, Vec<(usize, Point)>> = FxHashMap::default();
        let mut wanted = nodes.to_vec();
        for _ in 0..2 {
            let mut found: FxHashMap<_, _> = wanted
                .iter()
                .filter(|node| !beside.contains_key(node))
                .map(|&node| (node, Vec::new()))
                .collect();
            for cell in self.cells.iter() {
                for &corner in cell.nodes {
                    if let Some(list) = found.get_mut(&self.node(corner as usize)) {
                        list.extend(cell.nodes.iter().map(|&other| {
                            (
                                self.node(other as usize),
                                sub(self.points[other as usize], self.points[corner as usize]),
                            )
                        }));
                    }
                }
            }
            found.values_mut().for_each(keep_nearest);
            wanted = found.values().flatten().map(|(node, _)| *node).collect();
            beside.extend(found);
        }
        let ring = |node: &usize| {
            let further = |&(middle, first): &(usize, Point)| {
                beside[&middle]
                    .iter()
                    .map(move |&(other, second)| (other, along(first, second, 1.0)))
            };
            let mut ring = beside[node].iter().flat_map(further).collect();
            keep_nearest(&mut ring);
            ring
        };
        nodes.iter().map(ring).collect()
    }

    /// Linear interpolation in the simplex that holds `point`, or nearly does.
    pub(crate) fn stencil(&self, point: Point) -> Option<Stencil> {
        let bounds = |cell: usize| Bounds::round(self.cells.get(cell).points(&self.points));
        let padded = |cell| bounds(cell).grown(WALL_SLACK * bounds(cell).diagonal());
        let index = self
            .index
            .get_or_init(|| Arc::new(BoundsIndex::new((0..self.cells.count()).map(padded))));
        let mut best = (WALL_SLACK, None);
        index.overlapping(Bounds::round([point]), |cell| {
            for Simplex { points, gradients, .. } in self.simplices(cell) {
                let (offset, size) = (sub(point, self.points[points[0]]), bounds(cell).diagonal());
                let weights: Vec<_> = (0..=self.dimension)
                    .map(|i| f64::from(i == 0) + dot(gradients[i], offset))
                    .collect();
                let outside = weights
                    .iter()
                    .zip(gradients)
                    .map(|(weight, gradient)| -weight / norm(gradient) / size)
                    .fold(f64::MIN, f64::max);
                if outside < best.0 {
                    let nodes =
                        points[..=self.dimension].iter().map(|&point| self.node(point)).collect();
                    best = (outside, Some(Stencil { nodes, weights }));
                }
            }
        });
        best.1
    }

    /// The gradient of a vector field at each node: the mean over the simplices round it, by volume.
    pub(crate) fn gradients(&self, field: impl Fn(usize) -> Point) -> Vec<[Point; 3]> {
        let mut sums = vec![([[0.0; 3]; 3], 0.0); self.nodes()];
        for Simplex { points, gradients, size } in
            (0..self.cells.count()).flat_map(|cell| self.simplices(cell))
        {
            let values = points.map(|point| field(self.node(point)));
            let rows = [0, 1, 2].map(|a| {
                (0..=self.dimension).fold([0.0; 3], |sum, i| along(sum, values[i], gradients[i][a]))
            });
            for &point in &points[..=self.dimension] {
                let (sum, weight) = &mut sums[self.node(point)];
                (*sum, *weight) = ([0, 1, 2].map(|a| along(sum[a], rows[a], size)), *weight + size);
            }
        }
        sums.into_iter()
            .map(|(sum, weight)| {
                sum.map(|row| scale(row, if weight > 0.0 { 1.0 / weight } else { 0.0 }))
            })
            .collect()
    }
}

/// Leaves each node once, nearest first.
fn keep_nearest(nodes: &mut Vec<(usize, Point)>) {
    nodes.sort_by(|a, b| a.0.cmp(&b.0).then(norm(a.1).total_cmp(&norm(b.1))));
    nodes.dedup_by_key(|(node, _)| *node);
    nodes.sort_by(|a, b| norm(a.1).total_cmp(&norm(b.1)));
}
