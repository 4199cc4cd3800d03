//! Where a node of a cloud lies on a patch.

use crate::Point;

/// A node's place on one surface. A corner has one for each surface that meets there.
#[derive(Clone, Copy, Debug)]
pub struct Contact {
    /// The node.
    pub node: u32,
    /// The surface's patch.
    pub patch: u32,
    /// The unit normal, out of the fluid.
    pub normal: Point,
}
