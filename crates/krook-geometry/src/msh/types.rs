//! Gmsh's element types.

use crate::cells::Kind;

/// An element type of the file format.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Type {
    pub(crate) code: i64,
    pub(crate) kind: Kind,
    pub(crate) nodes: usize,
    pub(crate) order: usize,
}

/// Each form's codes by order, from 1: with every node, then with nodes only along the edges, which
/// differs from order 2 or 3 on. Zero is no code.
const CODES: [(Kind, &[i64], &[i64]); 8] = [
    (Kind::Point, &[15], &[]),
    (Kind::Line, &[1, 8, 26, 27, 28, 62, 63, 64, 65, 66], &[]),
    (
        Kind::Triangle,
        &[2, 9, 21, 23, 25, 42, 43, 44, 45, 46],
        &[0, 0, 20, 22, 24, 52, 53, 54, 55, 56],
    ),
    (
        Kind::Quad,
        &[3, 10, 36, 37, 38, 47, 48, 49, 50, 51],
        &[0, 16, 39, 40, 41, 57, 58, 59, 60, 61],
    ),
    (
        Kind::Tetrahedron,
        &[4, 11, 29, 30, 31, 71, 72, 73, 74, 75],
        &[0, 0, 137, 32, 33, 79, 80, 81, 82, 83],
    ),
    (
        Kind::Hexahedron,
        &[5, 12, 92, 93, 94, 95, 96, 97, 98],
        &[0, 17, 99, 100, 101, 102, 103, 104, 105],
    ),
    (
        Kind::Prism,
        &[6, 13, 90, 91, 106, 107, 108, 109, 110],
        &[0, 18, 111, 112, 113, 114, 115, 116, 117],
    ),
    (
        Kind::Pyramid,
        &[7, 14, 118, 119, 120, 121, 122, 123, 124],
        &[0, 19, 125, 126, 127, 128, 129, 130, 131],
    ),
];

/// The nodes of an element with `n` along each edge, and the number of its edges.
fn nodes_and_edges(kind: Kind, n: usize) -> (usize, usize) {
    match kind {
        Kind::Point => (1, 0),
        Kind::Line => (n, 1),
        Kind::Triangle => (n * (n + 1) / 2, 3),
        Kind::Quad => (n * n, 4),
        Kind::Tetrahedron => (n * (n + 1) * (n + 2) / 6, 6),
        Kind::Hexahedron => (n * n * n, 12),
        Kind::Prism => (n * n * (n + 1) / 2, 9),
        Kind::Pyramid => (n * (n + 1) * (2 * n + 1) / 6, 8),
    }
}

impl Type {
    pub(crate) fn from_code(code: i64) -> Option<Self> {
        let order =
            |codes: &[i64]| Some(1 + codes.iter().position(|&known| known == code && code > 0)?);
        CODES.into_iter().find_map(|(kind, complete, incomplete)| {
            let (order, is_complete) = order(complete)
                .map(|order| (order, true))
                .or(order(incomplete).map(|order| (order, false)))?;
            let (all, edges) = nodes_and_edges(kind, order + 1);
            let nodes = if is_complete { all } else { kind.corners() + edges * (order - 1) };
            Some(Self { code, kind, nodes, order })
        })
    }

    pub(crate) fn linear(kind: Kind) -> Self {
        let (_, codes, _) =
            CODES.iter().find(|known| known.0 == kind).expect("every kind has codes");
        Self { code: codes[0], kind, nodes: kind.corners(), order: 1 }
    }

    /// For each node of a second-order element after its corners, the corners that it lies between.
    pub(crate) fn midpoints(self) -> &'static [&'static [usize]] {
        let all: &[&[usize]] = match self.kind {
            Kind::Point => &[],
            Kind::Line => &[&[0, 1]],
            Kind::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Kind::Quad => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0], &[0, 1, 2, 3]],
            Kind::Tetrahedron => &[&[0, 1], &[1, 2], &[2, 0], &[3, 0], &[3, 2], &[3, 1]],
            Kind::Hexahedron => &[
                &[0, 1],
                &[0, 3],
                &[0, 4],
                &[1, 2],
                &[1, 5],
                &[2, 3],
                &[2, 6],
                &[3, 7],
                &[4, 5],
                &[4, 7],
                &[5, 6],
                &[6, 7],
                &[0, 3, 2, 1],
                &[0, 1, 5, 4],
                &[0, 4, 7, 3],
                &[1, 2, 6, 5],
                &[2, 3, 7, 6],
                &[4, 5, 6, 7],
                &[0, 1, 2, 3, 4, 5, 6, 7],
            ],
            Kind::Prism => &[
                &[0, 1],
                &[0, 2],
                &[0, 3],
                &[1, 2],
                &[1, 4],
                &[2, 5],
                &[3, 4],
                &[3, 5],
                &[4, 5],
                &[0, 1, 4, 3],
                &[0, 2, 5, 3],
                &[1, 2, 5, 4],
            ],
            Kind::Pyramid => &[
                &[0, 1],
                &[0, 3],
                &[0, 4],
                &[1, 2],
                &[1, 4],
                &[2, 3],
                &[2, 4],
                &[3, 4],
                &[0, 1, 2, 3],
            ],
        };
        if self.order == 2 { &all[..self.nodes - self.kind.corners()] } else { &[] }
    }
}
