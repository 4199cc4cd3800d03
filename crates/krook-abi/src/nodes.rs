//! The nodes that a scheme runs on: grids, meshes and clouds.

/// A cell whose centre is outside the fluid.
pub const KROOK_CELL_SOLID: u8 = 0;
/// A fluid cell with no surface between it and any of the cells that touch it.
pub const KROOK_CELL_BULK: u8 = 1;
/// A fluid cell that may have one: `KrookHost::trace` tells.
pub const KROOK_CELL_BORDER: u8 = 2;

/// A bit on top of those, for a cell that a finer level covers.
pub const KROOK_CELL_FINER: u8 = 4;
/// A bit for a cell that lies in a coarser level.
pub const KROOK_CELL_COARSER: u8 = 8;

/// A bit for a cell of the halo, which another rank holds.
pub const KROOK_CELL_HALO: u8 = 16;

/// A block of cubic cells with a node at the centre of each, numbered with x fastest.
///
/// A scheme with the feature `levels` gets the whole box first, and then the blocks of each finer level,
/// which takes two steps in one of the level above. A cell with neither bit is the block's own; the
/// fields of the others are zero. Each block lies within one of the level above, and reaches two cells
/// beyond its own ones, or to the end of the domain. At least eight own cells lie between a finer
/// and a coarser level.
///
/// On several ranks, each gets one block: a box with a halo round it, of whole rows along x unless the scheme has a
/// `row_cut`. It may reach round a periodic
/// axis, where indices are taken modulo `whole`. The host numbers nodes within that block, asks only for the rank's
/// own, and adds up what the ranks give for a patch.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookGrid {
    /// The size of this struct.
    pub size: usize,
    /// The centre of the first cell of the whole level.
    pub origin: [f64; 3],
    /// The edge of a cell.
    pub spacing: f64,
    /// The cells of this block along each axis.
    pub shape: [u64; 3],
    /// The index of this block's first cell in the whole level.
    pub offset: [u64; 3],
    /// The node number of this block's first cell.
    pub first_node: u64,
    /// How often the coarsest spacing was halved; 0 unless the scheme has the feature `levels`.
    pub level: u32,
    /// The rank that holds the block.
    pub rank: u32,
    /// A `KROOK_CELL_` value for each cell; null for a block of another rank.
    pub cells: *const u8,
    /// On several ranks, the cells of the whole level along each axis; otherwise zero.
    pub whole: [u64; 3],
    /// The layers of its halo, below and above along each axis in turn.
    pub halo: [u32; 6],
}

/// An element of 2 nodes. Kinds have VTK's numbers, and their nodes Gmsh's order.
pub const KROOK_LINE: u8 = 3;
/// An element of 3 nodes.
pub const KROOK_TRIANGLE: u8 = 5;
/// A flat element of 4 nodes.
pub const KROOK_QUAD: u8 = 9;
/// A solid element of 4 nodes.
pub const KROOK_TETRAHEDRON: u8 = 10;
/// An element of 8 nodes.
pub const KROOK_HEXAHEDRON: u8 = 12;
/// An element of 6 nodes.
pub const KROOK_PRISM: u8 = 13;
/// An element of 5 nodes.
pub const KROOK_PYRAMID: u8 = 14;

/// Linear elements.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookElements {
    /// The size of this struct.
    pub size: usize,
    /// How many there are.
    pub count: u64,
    /// The kind of each.
    pub kinds: *const u8,
    /// Where each starts in `nodes`, and where the last ends.
    pub offsets: *const u64,
    /// The nodes of each in turn.
    pub nodes: *const u32,
}

/// A mesh whose cells are all the right way out, and use every node.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookMesh {
    /// The size of this struct.
    pub size: usize,
    /// The number of nodes.
    pub nodes: u64,
    /// Where each is.
    pub points: *const f64,
    /// For each node, the one that it is a periodic copy of, or itself. A copy has its original's
    /// values.
    pub originals: *const u32,
    /// The cells.
    pub cells: *const KrookElements,
    /// The boundary, without its periodic sides. A line has the fluid on its left, and the nodes of
    /// a face run counter-clockwise seen from outside.
    pub faces: *const KrookElements,
    /// The patch of each face.
    pub face_patches: *const u32,
}

/// Nodes with no cells; `KrookHost::neighbours` finds them by place.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookCloud {
    /// The size of this struct.
    pub size: usize,
    /// The number of nodes.
    pub nodes: u64,
    /// Where each is.
    pub points: *const f64,
    /// The mean distance between the nodes round each.
    pub spacings: *const f64,
    /// The number of contacts between a node and a surface. A corner has one for each surface.
    pub contacts: u64,
    /// The node of each contact, in rising order.
    pub contact_nodes: *const u32,
    /// The patch of each.
    pub contact_patches: *const u32,
    /// The unit normal of each, out of the fluid.
    pub contact_normals: *const f64,
    /// The share of its surface that each stands for.
    pub contact_areas: *const f64,
    /// The share of the fluid that each node stands for.
    pub volumes: *const f64,
}
