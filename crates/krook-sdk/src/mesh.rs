//! A mesh of linear elements.
#![allow(unsafe_code)]

use crate::Point;
use krook_abi::*;

/// The form of an element. Its nodes are in Gmsh's order.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Shape {
    /// 2 nodes.
    Line,
    /// 3 nodes.
    Triangle,
    /// 4 nodes, in order round it.
    Quad,
    /// 4 nodes.
    Tetrahedron,
    /// 8 nodes: a quad, then the one above it.
    Hexahedron,
    /// 6 nodes: a triangle, then the one above it.
    Prism,
    /// 5 nodes: a quad, then the tip.
    Pyramid,
}

/// A list of elements.
#[derive(Clone, Copy, Debug)]
pub struct Elements<'a> {
    kinds: &'a [u8],
    offsets: &'a [u64],
    nodes: &'a [u32],
}

impl<'a> Elements<'a> {
    unsafe fn from_abi(raw: *const KrookElements) -> Self {
        // SAFETY: the caller vouches for `raw`, whose arrays have the lengths that the ABI gives.
        unsafe {
            let raw = read_sized(raw);
            let offsets = read_array(raw.offsets, raw.count as usize + 1);
            Self {
                kinds: read_array(raw.kinds, raw.count as usize),
                offsets,
                nodes: read_array(raw.nodes, offsets[raw.count as usize] as usize),
            }
        }
    }

    /// How many there are.
    pub fn count(&self) -> usize {
        self.kinds.len()
    }

    /// One element's form and nodes.
    pub fn get(&self, index: usize) -> (Shape, &'a [u32]) {
        let shape = match self.kinds[index] {
            KROOK_LINE => Shape::Line,
            KROOK_TRIANGLE => Shape::Triangle,
            KROOK_QUAD => Shape::Quad,
            KROOK_TETRAHEDRON => Shape::Tetrahedron,
            KROOK_HEXAHEDRON => Shape::Hexahedron,
            KROOK_PRISM => Shape::Prism,
            KROOK_PYRAMID => Shape::Pyramid,
            other => {
                unreachable!("a host gives no kind {other} to a scheme that has not declared it")
            }
        };
        (shape, &self.nodes[self.offsets[index] as usize..self.offsets[index + 1] as usize])
    }

    /// All, in order.
    pub fn iter(&self) -> impl Iterator<Item = (Shape, &'a [u32])> + use<'a> {
        let all = *self;
        (0..all.count()).map(move |index| all.get(index))
    }
}

/// Cells that are all the right way out, and use every node.
///
/// ```
/// # krook_hosted::with_problem(krook_sdk::Discretisation::Mesh, |problem| {
/// let mesh = problem.mesh()?;
/// assert_eq!(mesh.cells.count(), 16 * 8);
/// for (shape, nodes) in mesh.faces.iter() {
///     assert_eq!((shape, nodes.len()), (krook_sdk::Shape::Line, 2));
/// }
/// # Ok(()) });
/// ```
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Mesh<'a> {
    /// Where each node is.
    pub points: &'a [Point],
    /// For each node, the one that it is a periodic copy of, or itself. A copy has its original's
    /// values.
    pub originals: &'a [u32],
    /// The cells.
    pub cells: Elements<'a>,
    /// The boundary, without its periodic sides. A line has the fluid on its left, and the nodes of
    /// a face run counter-clockwise seen from outside.
    pub faces: Elements<'a>,
    /// The patch of each face.
    pub face_patches: &'a [u32],
}

impl Mesh<'_> {
    /// # Safety
    /// `raw` is valid as the ABI describes, and outlives the mesh.
    pub(crate) unsafe fn from_abi(raw: *const KrookMesh) -> Self {
        // SAFETY: as the caller vouches.
        unsafe {
            let raw = read_sized(raw);
            let (nodes, faces) = (raw.nodes as usize, Elements::from_abi(raw.faces));
            Self {
                points: read_array(raw.points.cast(), nodes),
                originals: read_array(raw.originals, nodes),
                cells: Elements::from_abi(raw.cells),
                face_patches: read_array(raw.face_patches, faces.count()),
                faces,
            }
        }
    }
}
