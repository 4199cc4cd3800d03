//! Halves every edge of a mesh: at a second-order element's own nodes, or else in the middle.

use crate::Point;
use crate::cells::{Cells, Element, Kind, face_key};
use crate::vector::{along, norm, sub};
use rustc_hash::FxHashMap;

/// The nodes between corners, shared by the elements that meet there.
#[derive(Default)]
pub(super) struct Midpoints(FxHashMap<[u32; 4], u32>);

/// Names an edge or a quad by its corners, and a hexahedron by one of its long diagonals.
fn key(corners: &[u32]) -> [u32; 4] {
    if corners.len() == 8 {
        [u32::MAX, corners[0], corners[6], corners[1]]
    } else {
        face_key(corners.iter().copied())
    }
}

impl Midpoints {
    pub(super) fn insert(&mut self, corners: &[u32], node: u32) {
        self.0.insert(key(corners), node);
    }

    /// The node amid a corner, an edge, a quad in its order round, or a hexahedron. A missing one
    /// is blended from those round it, so that it follows curved edges.
    fn get(&mut self, corners: &[u32], points: &mut Vec<Point>) -> u32 {
        if let [corner] = corners {
            return *corner;
        }
        if let Some(&node) = self.0.get(&key(corners)) {
            return node;
        }
        let mut point = [0.0; 3];
        let mut blend = |part: &[usize], weight: f64| {
            let node =
                self.get(&part.iter().map(|&corner| corners[corner]).collect::<Vec<_>>(), points);
            point = along(point, points[node as usize], weight);
        };
        match corners.len() {
            2 => (0..2).for_each(|i| blend(&[i], 0.5)),
            4 => (0..4).for_each(|i| {
                [(&[i][..], -0.25), (&[i, (i + 1) % 4], 0.5)]
                    .into_iter()
                    .for_each(|(part, w)| blend(part, w))
            }),
            _ => {
                (0..8).for_each(|i| blend(&[i], 0.125));
                for face in Kind::Hexahedron.faces() {
                    blend(face, 0.5);
                    // Each edge is met from two faces.
                    (0..4).for_each(|i| blend(&[face[i], face[(i + 1) % 4]], -0.125));
                }
            }
        }
        points.push(point);
        self.insert(corners, points.len() as u32 - 1);
        points.len() as u32 - 1
    }

    /// The children of each element, and for each child its parent's place.
    pub(super) fn split(&mut self, cells: &Cells, points: &mut Vec<Point>) -> (Cells, Vec<usize>) {
        let (mut children, mut parents) = (Cells::default(), Vec::new());
        for (parent, element) in cells.iter().enumerate() {
            self.split_one(element, points, &mut children);
            parents.resize(children.count(), parent);
        }
        (children, parents)
    }

    fn split_one(
        &mut self,
        Element { kind, nodes }: Element,
        points: &mut Vec<Point>,
        children: &mut Cells,
    ) {
        // The node amid the smallest edge, quad or cell that holds two corners.
        let mut between = |a: usize, b: usize| {
            let whole: &[usize] = &[0, 1, 2, 3, 4, 5, 6, 7][..nodes.len()];
            let sides = if kind == Kind::Quad { &[whole][..] } else { kind.faces() };
            let holds = |face: &&&[usize]| face.contains(&a) && face.contains(&b);
            let is_diagonal = |face: &[usize]| {
                face.len() == 4 && (0..4).any(|i| face[i] == a && face[(i + 2) % 4] == b)
            };
            let span = match sides.iter().find(holds) {
                _ if a == b => &[a][..],
                Some(face) if is_diagonal(face) => face,
                None if kind == Kind::Hexahedron => whole,
                _ => &[a, b],
            };
            self.get(&span.iter().map(|&corner| nodes[corner]).collect::<Vec<_>>(), points)
        };
        // A copy at half the size sits in each corner; some kinds leave a hole between them.
        for corner in 0..nodes.len() {
            children.push(kind, (0..nodes.len()).map(|other| between(corner, other)));
        }
        let mut fill = |kind: Kind, pairs: &[(usize, usize)]| {
            children.push(kind, pairs.iter().map(|&(a, b)| between(a, b)))
        };
        match kind {
            Kind::Triangle => fill(kind, &[(0, 1), (1, 2), (2, 0)]),
            Kind::Prism => {
                fill(kind, &[(0, 1), (1, 2), (2, 0), (0, 4), (1, 5), (2, 3)]);
                fill(kind, &[(0, 4), (1, 5), (2, 3), (3, 4), (4, 5), (5, 3)]);
            }
            Kind::Pyramid => {
                fill(kind, &[(0, 4), (3, 4), (2, 4), (1, 4), (0, 2)]);
                (0..4).for_each(|i| {
                    fill(Kind::Tetrahedron, &[(i, (i + 1) % 4), (i, 4), ((i + 1) % 4, 4), (0, 2)])
                });
            }
            Kind::Tetrahedron => {
                // The octahedron is cut along its shortest diagonal, which keeps the quality.
                let diagonals = [[0, 1, 2, 3], [0, 2, 3, 1], [0, 3, 1, 2]];
                let rings = diagonals.map(|[a, b, c, d]| {
                    [(a, b), (c, d), (a, c), (a, d), (b, d), (b, c)].map(|(a, b)| between(a, b))
                });
                let length =
                    |ring: &[u32; 6]| norm(sub(points[ring[0] as usize], points[ring[1] as usize]));
                let ring = rings
                    .into_iter()
                    .min_by(|a, b| length(a).total_cmp(&length(b)))
                    .unwrap_or(rings[0]);
                (0..4).for_each(|i| {
                    children.push(kind, [ring[0], ring[1], ring[2 + i], ring[2 + (i + 1) % 4]])
                });
            }
            _ => {}
        }
    }
}
