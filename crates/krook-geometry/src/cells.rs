//! Linear elements, with their nodes in Gmsh's order.

use crate::Point;
use crate::vector::{add, cross, dot, scale, sub, unit};

/// The form of an element. The values are those of the plugin ABI, and of VTK.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(u8)]
#[allow(missing_docs)]
pub enum Kind {
    Point = 1,
    Line = 3,
    Triangle = 5,
    Quad = 9,
    Tetrahedron = 10,
    Hexahedron = 12,
    Prism = 13,
    Pyramid = 14,
}

impl Kind {
    /// The dimensions that it spans.
    pub fn dimension(self) -> usize {
        match self {
            Self::Point => 0,
            Self::Line => 1,
            Self::Triangle | Self::Quad => 2,
            _ => 3,
        }
    }

    /// The order of its nodes that turns it inside out.
    fn reversed_order(self) -> &'static [usize] {
        match self {
            Self::Point => &[0],
            Self::Line => &[1, 0],
            Self::Triangle => &[0, 2, 1],
            Self::Quad => &[0, 3, 2, 1],
            Self::Tetrahedron => &[0, 2, 1, 3],
            Self::Hexahedron => &[0, 3, 2, 1, 4, 7, 6, 5],
            Self::Prism => &[0, 2, 1, 3, 5, 4],
            Self::Pyramid => &[0, 3, 2, 1, 4],
        }
    }

    pub(crate) fn corners(self) -> usize {
        self.reversed_order().len()
    }

    /// The face with so many corners.
    pub(crate) fn face(corners: usize) -> Self {
        [Self::Line, Self::Triangle, Self::Quad][corners - 2]
    }

    /// Its sides, ordered so that their normals point out.
    pub(crate) fn faces(self) -> &'static [&'static [usize]] {
        match self {
            Self::Point | Self::Line => &[],
            Self::Triangle => &[&[0, 1], &[1, 2], &[2, 0]],
            Self::Quad => &[&[0, 1], &[1, 2], &[2, 3], &[3, 0]],
            Self::Tetrahedron => &[&[0, 2, 1], &[0, 1, 3], &[0, 3, 2], &[1, 2, 3]],
            Self::Hexahedron => &[
                &[0, 3, 2, 1],
                &[0, 1, 5, 4],
                &[0, 4, 7, 3],
                &[1, 2, 6, 5],
                &[2, 3, 7, 6],
                &[4, 5, 6, 7],
            ],
            Self::Prism => &[&[0, 2, 1], &[3, 4, 5], &[0, 1, 4, 3], &[0, 3, 5, 2], &[1, 2, 5, 4]],
            Self::Pyramid => &[&[0, 3, 2, 1], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]],
        }
    }

    /// Triangles or tetrahedra that fill it.
    pub(crate) fn simplices(self) -> &'static [&'static [usize]] {
        match self {
            Self::Point | Self::Line => &[],
            Self::Triangle => &[&[0, 1, 2]],
            Self::Quad => &[&[0, 1, 2], &[0, 2, 3]],
            Self::Tetrahedron => &[&[0, 1, 2, 3]],
            Self::Hexahedron => &[
                &[0, 1, 2, 6],
                &[0, 2, 3, 6],
                &[0, 3, 7, 6],
                &[0, 7, 4, 6],
                &[0, 4, 5, 6],
                &[0, 5, 1, 6],
            ],
            Self::Prism => &[&[0, 1, 2, 5], &[0, 1, 5, 4], &[0, 4, 5, 3]],
            Self::Pyramid => &[&[0, 1, 2, 4], &[0, 2, 3, 4]],
        }
    }

    /// Each corner with the ends of its edges, in right-handed order; not a pyramid's tip.
    fn frames(self) -> &'static [&'static [usize]] {
        match self {
            Self::Point | Self::Line => &[],
            Self::Triangle => &[&[0, 1, 2], &[1, 2, 0], &[2, 0, 1]],
            Self::Quad => &[&[0, 1, 3], &[1, 2, 0], &[2, 3, 1], &[3, 0, 2]],
            Self::Tetrahedron => &[&[0, 1, 2, 3], &[1, 2, 0, 3], &[2, 0, 1, 3], &[3, 0, 2, 1]],
            Self::Hexahedron => &[
                &[0, 1, 3, 4],
                &[1, 2, 0, 5],
                &[2, 3, 1, 6],
                &[3, 0, 2, 7],
                &[4, 7, 5, 0],
                &[5, 4, 6, 1],
                &[6, 5, 7, 2],
                &[7, 6, 4, 3],
            ],
            Self::Prism => &[
                &[0, 1, 2, 3],
                &[1, 2, 0, 4],
                &[2, 0, 1, 5],
                &[3, 5, 4, 0],
                &[4, 3, 5, 1],
                &[5, 4, 3, 2],
            ],
            Self::Pyramid => &[&[0, 1, 3, 4], &[1, 2, 0, 4], &[2, 3, 1, 4], &[3, 0, 2, 4]],
        }
    }
}

/// One element.
#[derive(Clone, Copy)]
pub struct Element<'a> {
    /// Its form.
    pub kind: Kind,
    /// Its nodes.
    pub nodes: &'a [u32],
}

impl Element<'_> {
    pub(crate) fn points(self, points: &[Point]) -> impl Iterator<Item = Point> + Clone {
        self.nodes.iter().map(|&node| points[node as usize])
    }

    pub(crate) fn centre(self, points: &[Point]) -> Point {
        scale(self.points(points).fold([0.0; 3], add), 1.0 / self.nodes.len() as f64)
    }

    /// A face's normal times its area, or its length in 2-D.
    pub(crate) fn area(self, points: &[Point]) -> Point {
        let edge = |from: usize, to: usize| {
            sub(points[self.nodes[to] as usize], points[self.nodes[from] as usize])
        };
        match self.kind {
            Kind::Line => cross(edge(0, 1), [0.0, 0.0, 1.0]),
            Kind::Triangle => scale(cross(edge(0, 1), edge(0, 2)), 0.5),
            _ => scale(cross(edge(0, 2), edge(1, 3)), 0.5),
        }
    }

    /// Gives one of its sides to `visit`.
    pub(crate) fn with_face<R>(self, face: usize, visit: impl FnOnce(Element) -> R) -> R {
        let corners = self.kind.faces()[face];
        let nodes: [u32; 4] =
            std::array::from_fn(|i| corners.get(i).map_or(0, |&corner| self.nodes[corner]));
        visit(Element { kind: Kind::face(corners.len()), nodes: &nodes[..corners.len()] })
    }

    /// Its area or volume, by the divergence theorem; negative if it is inside out.
    pub(crate) fn measure(self, points: &[Point]) -> f64 {
        let origin = points[self.nodes[0] as usize];
        let flux = |face: Element| {
            let centre =
                face.points(points).fold([0.0; 3], |sum, point| add(sum, sub(point, origin)));
            dot(centre, face.area(points)) / face.nodes.len() as f64
        };
        (0..self.kind.faces().len()).map(|face| self.with_face(face, flux)).sum::<f64>()
            / self.kind.dimension() as f64
    }

    /// The scaled Jacobian at its worst corner: 1 for a regular element, 0 for a flat one.
    pub(crate) fn quality(self, points: &[Point]) -> f64 {
        let at_corner = |frame: &&[usize]| {
            let point = |i: usize| points[self.nodes[frame[i]] as usize];
            let edge = |i: usize| {
                if i < frame.len() { unit(sub(point(i), point(0))) } else { [0.0, 0.0, 1.0] }
            };
            dot(cross(edge(1), edge(2)), edge(3))
        };
        let regular = match self.kind {
            Kind::Triangle | Kind::Prism => 0.75f64.sqrt(),
            Kind::Tetrahedron | Kind::Pyramid => 0.5f64.sqrt(),
            _ => 1.0,
        };
        (self.kind.frames().iter().map(at_corner).fold(f64::INFINITY, f64::min) / regular).min(1.0)
    }
}

/// A list of elements.
#[derive(Clone)]
pub struct Cells {
    /// The form of each.
    pub kinds: Vec<Kind>,
    /// Where each starts in `nodes`, and where the last ends.
    pub offsets: Vec<u64>,
    /// The nodes of each in turn.
    pub nodes: Vec<u32>,
}

impl Default for Cells {
    fn default() -> Self {
        Self { kinds: Vec::new(), offsets: vec![0], nodes: Vec::new() }
    }
}

impl Cells {
    /// How many there are.
    pub fn count(&self) -> usize {
        self.kinds.len()
    }

    /// One of them.
    pub fn get(&self, index: usize) -> Element<'_> {
        Element {
            kind: self.kinds[index],
            nodes: &self.nodes[self.offsets[index] as usize..self.offsets[index + 1] as usize],
        }
    }

    /// All, in order.
    pub fn iter(&self) -> impl Iterator<Item = Element<'_>> + Clone {
        (0..self.count()).map(|index| self.get(index))
    }

    pub(crate) fn push(&mut self, kind: Kind, nodes: impl IntoIterator<Item = u32>) {
        self.kinds.push(kind);
        self.nodes.extend(nodes);
        self.offsets.push(self.nodes.len() as u64);
    }

    /// Turns one inside out.
    pub(crate) fn flip(&mut self, index: usize) {
        let nodes = &mut self.nodes[self.offsets[index] as usize..];
        self.kinds[index]
            .reversed_order()
            .iter()
            .enumerate()
            .filter(|(i, j)| i < *j)
            .for_each(|(i, &j)| nodes.swap(i, j));
    }
}

/// Names a face, or an edge, whatever the order of its nodes.
pub(crate) fn face_key(nodes: impl IntoIterator<Item = u32>) -> [u32; 4] {
    let mut key = [u32::MAX; 4];
    key.iter_mut().zip(nodes).for_each(|(slot, node)| *slot = node);
    key.sort_unstable();
    key
}
