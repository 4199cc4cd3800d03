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

/// A code, with its node count and order.
type Variant = (i64, usize, usize);

/// The variants of each form; the linear one comes first.
const TYPES: [(Kind, &[Variant]); 8] = [
    (Kind::Point, &[(15, 1, 1)]),
    (Kind::Line, &[(1, 2, 1), (8, 3, 2), (26, 4, 3), (27, 5, 4), (28, 6, 5)]),
    (
        Kind::Triangle,
        &[
            (2, 3, 1),
            (9, 6, 2),
            (20, 9, 3),
            (21, 10, 3),
            (22, 12, 4),
            (23, 15, 4),
            (24, 15, 5),
            (25, 21, 5),
        ],
    ),
    (Kind::Quad, &[(3, 4, 1), (10, 9, 2), (16, 8, 2), (36, 16, 3), (37, 25, 4), (38, 36, 5)]),
    (Kind::Tetrahedron, &[(4, 4, 1), (11, 10, 2), (29, 20, 3), (30, 35, 4), (31, 56, 5)]),
    (Kind::Hexahedron, &[(5, 8, 1), (12, 27, 2), (17, 20, 2), (92, 64, 3), (93, 125, 4)]),
    (Kind::Prism, &[(6, 6, 1), (13, 18, 2), (18, 15, 2), (90, 40, 3), (91, 75, 4)]),
    (Kind::Pyramid, &[(7, 5, 1), (14, 14, 2), (19, 13, 2), (118, 30, 3), (119, 55, 4)]),
];

impl Type {
    fn all() -> impl Iterator<Item = Self> {
        TYPES.into_iter().flat_map(|(kind, types)| {
            types.iter().map(move |&(code, nodes, order)| Self { code, kind, nodes, order })
        })
    }

    pub(crate) fn from_code(code: i64) -> Option<Self> {
        Self::all().find(|known| known.code == code)
    }

    pub(crate) fn linear(kind: Kind) -> Self {
        Self::all().find(|known| known.kind == kind).expect("every kind has a type")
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
