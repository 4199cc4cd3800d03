//! Loose triangles, joined into a surface.

use crate::bounds::{Bounds, BoundsIndex};
use crate::vector::{cross, dot, norm, sub, unit};
use crate::{Neighbours, Point};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

/// Vertices on open edges are one if they are within this share of the surface's size.
const WELD: f64 = 1e-5;

/// Triangles meet in a crease if the cosine between their normals is below this: 30°.
pub(crate) const CREASE: f64 = 0.866;

/// Triangles that share their vertices, and face outwards if they enclose a volume.
pub(crate) struct Surface {
    pub(crate) points: Vec<Point>,
    triangles: Vec<[u32; 3]>,
    /// Sorted, so that the uses of one edge are together.
    edges: Vec<Edge>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Edge {
    ends: [u32; 2],
    triangle: u32,
    is_forward: bool,
}

impl Surface {
    pub(crate) fn weld(loose: &[[Point; 3]]) -> Self {
        let (mut points, mut places) = (Vec::new(), FxHashMap::default());
        let mut place = |point: Point| {
            // Adding zero makes −0 equal to 0. The low bits of a widened f32 would hash badly.
            *places.entry(point.map(|x| (x + 0.0).to_bits().rotate_right(29))).or_insert_with(
                || {
                    points.push(point);
                    points.len() as u32 - 1
                },
            )
        };
        let triangles = loose.iter().map(|triangle| triangle.map(&mut place)).collect();
        let mut surface = Self { points, triangles, edges: Vec::new() };
        surface.find_edges();
        surface.close_cracks();
        surface.orient();
        surface
    }

    fn find_edges(&mut self) {
        self.triangles.retain(|[a, b, c]| a != b && b != c && c != a);
        let edges = (0..).zip(&self.triangles).flat_map(|(triangle, &[a, b, c])| {
            [[a, b], [b, c], [c, a]].map(|[from, to]| Edge {
                ends: [from.min(to), from.max(to)],
                triangle,
                is_forward: from < to,
            })
        });
        self.edges = edges.collect();
        self.edges.par_sort_unstable();
    }

    fn shared_edges(&self) -> impl Iterator<Item = &[Edge]> {
        self.edges.chunk_by(|a, b| a.ends == b.ends)
    }

    /// The edges with an odd number of triangles.
    pub(crate) fn open_edges(&self) -> Vec<[u32; 2]> {
        self.shared_edges().filter(|uses| uses.len() % 2 == 1).map(|uses| uses[0].ends).collect()
    }

    fn close_cracks(&mut self) {
        let mut loose = self.open_edges().into_flattened();
        if loose.is_empty() {
            return;
        }
        loose.sort_unstable();
        loose.dedup();
        let search = Neighbours::new(
            3,
            &loose.iter().map(|&vertex| self.points[vertex as usize]).collect::<Vec<_>>(),
        );
        let radius = WELD * Bounds::round(self.points.iter().copied()).diagonal();
        let mut merged = vec![u32::MAX; self.points.len()];
        for &vertex in &loose {
            if merged[vertex as usize] == u32::MAX {
                for (other, _) in search.within(self.points[vertex as usize], radius) {
                    merged[loose[other] as usize] = vertex.min(merged[loose[other] as usize]);
                }
            }
        }
        self.triangles
            .as_flattened_mut()
            .iter_mut()
            .for_each(|vertex| *vertex = merged[*vertex as usize].min(*vertex));
        self.find_edges();
    }

    /// The triangles of each connected shell, after turning those that disagree with most of it.
    fn align_shells(&mut self) -> Vec<Vec<usize>> {
        let mut beside = vec![[None; 3]; self.triangles.len()];
        for uses in self.shared_edges().filter(|uses| uses.len() == 2) {
            for (own, other) in [(uses[0], uses[1]), (uses[1], uses[0])] {
                let free = beside[own.triangle as usize].iter_mut().find(|slot| slot.is_none());
                free.into_iter().for_each(|slot| {
                    *slot = Some((other.triangle, own.is_forward == other.is_forward))
                });
            }
        }
        let (mut turned, mut shells) = (vec![None; beside.len()], Vec::new());
        for first in 0..beside.len() {
            if turned[first].is_some() {
                continue;
            }
            turned[first] = Some(false);
            let (mut shell, mut next) = (vec![first], 0);
            while let Some(&triangle) = shell.get(next) {
                for (other, disagrees) in beside[triangle]
                    .into_iter()
                    .flatten()
                    .map(|(other, disagrees)| (other as usize, disagrees))
                {
                    if turned[other].is_none() {
                        turned[other] = turned[triangle].map(|turned| turned != disagrees);
                        shell.push(other);
                    }
                }
                next += 1;
            }
            let minority = Some(
                2 * shell.iter().filter(|&&triangle| turned[triangle] == Some(true)).count()
                    <= shell.len(),
            );
            shell
                .iter()
                .filter(|&&triangle| turned[triangle] == minority)
                .for_each(|&triangle| self.triangles[triangle].swap(1, 2));
            shells.push(shell);
        }
        shells
    }

    /// Makes every shell face outwards, but for one that faces the other way from a shell round it:
    /// that is a cavity.
    fn orient(&mut self) {
        let shells = self.align_shells();
        let corners =
            |triangle: &usize| self.triangles[*triangle].map(|vertex| self.points[vertex as usize]);
        let volumes: Vec<_> =
            shells.iter().map(|shell| enclosed(shell.iter().map(corners))).collect();
        let boxes: Vec<_> =
            shells.iter().map(|shell| Bounds::round(shell.iter().flat_map(corners))).collect();
        let index = BoundsIndex::new(boxes.iter().copied());
        for (number, shell) in shells.iter().enumerate() {
            let mut outermost = number;
            index.overlapping(boxes[number], |other| {
                let surrounds = (0..3).all(|a| {
                    boxes[other].min[a] < boxes[number].min[a]
                        && boxes[number].max[a] < boxes[other].max[a]
                });
                outermost = if surrounds && volumes[other].abs() > volumes[outermost].abs() {
                    other
                } else {
                    outermost
                };
            });
            if volumes[outermost] < 0.0 {
                shell.iter().for_each(|&triangle| self.triangles[triangle].swap(1, 2));
            }
        }
        self.find_edges();
    }

    /// Whether the triangles agree on which side is out.
    pub(crate) fn is_oriented(&self) -> bool {
        self.shared_edges()
            .all(|uses| 2 * uses.iter().filter(|edge| edge.is_forward).count() == uses.len())
    }

    pub(crate) fn triangles(&self) -> impl Iterator<Item = [Point; 3]> {
        self.triangles.iter().map(|triangle| triangle.map(|vertex| self.points[vertex as usize]))
    }

    /// How many vertices are left after welding.
    pub(crate) fn vertices(&self) -> usize {
        self.triangles.as_flattened().iter().collect::<rustc_hash::FxHashSet<_>>().len()
    }

    pub(crate) fn area(&self) -> f64 {
        self.triangles().map(|[a, b, c]| norm(cross(sub(b, a), sub(c, a))) / 2.0).sum()
    }

    pub(crate) fn volume(&self) -> f64 {
        enclosed(self.triangles())
    }

    /// The sharp edges.
    pub(crate) fn creases(&self) -> Vec<[Point; 2]> {
        let normal = |edge: &Edge| {
            let [a, b, c] =
                self.triangles[edge.triangle as usize].map(|vertex| self.points[vertex as usize]);
            unit(cross(sub(b, a), sub(c, a)))
        };
        let sharp = self
            .shared_edges()
            .filter(|uses| uses.len() != 2 || dot(normal(&uses[0]), normal(&uses[1])) < CREASE);
        sharp.map(|uses| uses[0].ends.map(|vertex| self.points[vertex as usize])).collect()
    }
}

/// The volume inside closed triangles; negative if they face inwards.
fn enclosed(triangles: impl Iterator<Item = [Point; 3]>) -> f64 {
    let mut origin = None;
    let volume = |triangle: [Point; 3]| {
        let [a, b, c] = triangle.map(|point| sub(point, *origin.get_or_insert(point)));
        dot(a, cross(b, c)) / 6.0
    };
    triangles.map(volume).sum()
}
