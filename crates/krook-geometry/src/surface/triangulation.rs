//! Triangles that share their vertices, and the edges between them.

use super::soup::Soup;
use crate::bounds::Bounds;
use crate::vector::{cross, dot, norm, scale, sub, unit};
use crate::{Point, parallel};
use rayon::prelude::*;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy)]
pub(super) struct Triangle {
    pub(super) corners: [u32; 3],
    /// The part that its front belongs to, and its back.
    pub(super) parts: [u32; 2],
    /// How often the file has it facing this way, and the other.
    pub(super) copies: [u32; 2],
    /// The triangle that it is, or was cut from, before wide cracks were closed.
    pub(super) origin: u32,
}

impl Triangle {
    pub(super) fn turn(&mut self) {
        self.corners.swap(1, 2);
        self.parts.reverse();
        self.copies.reverse();
    }

    pub(super) fn is_two_sided(&self) -> bool {
        !self.copies.contains(&0)
    }
}

/// A triangle's use of an edge.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Edge {
    /// The lower vertex first.
    pub(super) ends: [u32; 2],
    pub(super) triangle: u32,
    /// Whether the triangle runs from the first to the second.
    pub(super) is_forward: bool,
}

impl Edge {
    /// Its ends as the triangle passes them.
    pub(super) fn directed(&self) -> [u32; 2] {
        if self.is_forward { self.ends } else { [self.ends[1], self.ends[0]] }
    }
}

/// The uses of each edge, from a sorted list.
pub(super) fn shared(edges: &[Edge]) -> impl Iterator<Item = &[Edge]> {
    edges.chunk_by(|a, b| a.ends == b.ends)
}

#[derive(Clone)]
pub(super) struct Triangulation {
    pub(super) points: Vec<Point>,
    pub(super) triangles: Vec<Triangle>,
}

impl Triangulation {
    /// Makes equal points one vertex.
    pub(super) fn new(soup: &Soup) -> Self {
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
        let triangles = soup.triangles.iter().map(|&(corners, region)| Triangle {
            corners: corners.map(|corner| place(soup.points[corner])),
            parts: [region as u32; 2],
            copies: [1, 0],
            origin: 0,
        });
        let triangles = triangles.collect();
        Self { points, triangles }
    }

    /// Drops the triangles with a repeated vertex, and keeps the first of those with the same three.
    pub(super) fn merge_copies(&mut self) {
        let key = |(number, triangle): (usize, &Triangle)| {
            let ([a, b, c], mut sorted) = (triangle.corners, triangle.corners);
            sorted.sort_unstable();
            (sorted, number, (a < b) ^ (b < c) ^ (c < a))
        };
        self.triangles.retain(|&Triangle { corners: [a, b, c], .. }| a != b && b != c && c != a);
        let mut keys =
            parallel::map(self.triangles.len(), |index| key((index, &self.triangles[index])));
        keys.par_sort_unstable();
        for same in keys.chunk_by(|a, b| a.0 == b.0) {
            let (_, first, sense) = same[0];
            for &(_, other, its_sense) in &same[1..] {
                let mut copy = self.triangles[other];
                self.triangles[other].copies = [0; 2];
                if its_sense != sense {
                    copy.turn();
                }
                let kept = &mut self.triangles[first];
                for side in 0..2 {
                    if kept.copies[side] == 0 && copy.copies[side] > 0 {
                        kept.parts[side] = copy.parts[side];
                    }
                    kept.copies[side] += copy.copies[side];
                }
            }
        }
        self.triangles.retain(|triangle| triangle.copies != [0; 2]);
    }

    /// Sorted, so that the uses of one edge are together.
    pub(super) fn edges(&self) -> Vec<Edge> {
        let edges = (0..).zip(&self.triangles).flat_map(
            |(triangle, &Triangle { corners: [a, b, c], .. })| {
                [[a, b], [b, c], [c, a]].map(|[from, to]| Edge {
                    ends: [from.min(to), from.max(to)],
                    triangle,
                    is_forward: from < to,
                })
            },
        );
        let mut edges: Vec<_> = edges.collect();
        edges.par_sort_unstable();
        edges
    }

    pub(super) fn point(&self, vertex: u32) -> Point {
        self.points[vertex as usize]
    }

    pub(super) fn corners(&self, triangle: usize) -> [Point; 3] {
        self.triangles[triangle].corners.map(|vertex| self.point(vertex))
    }

    /// A triangle's area times its normal.
    pub(super) fn area(&self, triangle: usize) -> Point {
        let [a, b, c] = self.corners(triangle);
        scale(cross(sub(b, a), sub(c, a)), 0.5)
    }

    /// Whether a triangle's height is below this share of its length.
    pub(super) fn is_thinner(&self, triangle: usize, share: f64) -> bool {
        2.0 * norm(self.area(triangle))
            <= share * Bounds::round(self.corners(triangle)).diagonal().powi(2)
    }

    /// The volume of the cone from the first vertex of all; a closed shell's add up to its own.
    pub(super) fn cone(&self, triangle: usize) -> f64 {
        let [a, b, c] = self.corners(triangle).map(|point| sub(point, self.points[0]));
        dot(a, cross(b, c)) / 6.0
    }

    pub(super) fn length(&self, edge: &Edge) -> f64 {
        norm(sub(self.point(edge.ends[1]), self.point(edge.ends[0])))
    }

    /// The unit vector from an edge's lower vertex to the other.
    pub(super) fn direction(&self, edge: &Edge) -> Point {
        unit(sub(self.point(edge.ends[1]), self.point(edge.ends[0])))
    }

    /// The unit vector from an edge into its triangle, at right angles to the edge.
    pub(super) fn inwards(&self, edge: &Edge) -> Point {
        let left = unit(cross(self.area(edge.triangle as usize), self.direction(edge)));
        scale(left, if edge.is_forward { 1.0 } else { -1.0 })
    }

    /// The diagonal of the box round it.
    pub(super) fn size(&self) -> f64 {
        Bounds::round((0..self.triangles.len()).flat_map(|triangle| self.corners(triangle)))
            .diagonal()
    }
}
