//! The fields at one time.

use std::ops::Range;

/// The values of a field at every node, a node's components adjacent.
#[derive(Clone, Debug)]
pub enum Array {
    /// For a scheme that has no more digits than these.
    Single(Vec<f32>),
    /// Otherwise.
    Double(Vec<f64>),
}

impl Array {
    /// An empty array with room for `count` values.
    pub fn with_capacity(count: usize, single_precision: bool) -> Self {
        if single_precision {
            Self::Single(Vec::with_capacity(count))
        } else {
            Self::Double(Vec::with_capacity(count))
        }
    }

    /// Appends values.
    pub fn extend(&mut self, values: &[f64]) {
        match self {
            Self::Single(all) => all.extend(values.iter().map(|&value| value as f32)),
            Self::Double(all) => all.extend(values),
        }
    }

    /// Whether every value is a finite number.
    pub fn is_finite(&self) -> bool {
        match self {
            Self::Single(all) => all.iter().all(|value| value.is_finite()),
            Self::Double(all) => all.iter().all(|value| value.is_finite()),
        }
    }

    /// One value.
    #[inline]
    pub fn get(&self, index: usize) -> f64 {
        match self {
            Self::Single(all) => all[index].into(),
            Self::Double(all) => all[index],
        }
    }

    /// Replaces one value, and gives how far it moved.
    #[inline]
    pub fn replace(&mut self, index: usize, value: f64) -> f64 {
        let before = self.get(index);
        match self {
            Self::Single(all) => all[index] = value as f32,
            Self::Double(all) => all[index] = value,
        }
        self.get(index) - before
    }
}

/// Where the nodes of a frame are.
#[derive(Clone, Debug)]
pub enum Support {
    /// At equal steps, x fastest.
    Grid {
        /// The node whose indices are zero.
        origin: [f64; 3],
        /// The step.
        spacing: f64,
        /// The indices along each axis.
        extent: [Range<usize>; 3],
        /// For each node, whether it is outside the fluid.
        solid: Vec<bool>,
    },
    /// At the corners of cells.
    Cells {
        /// The corners.
        points: Vec<[f64; 3]>,
        /// The node that each shows.
        nodes: Vec<u32>,
        /// VTK's type of each cell.
        kinds: Vec<u8>,
        /// Where each cell ends in `corners`.
        ends: Vec<u64>,
        /// The points of each cell in turn.
        corners: Vec<u32>,
    },
    /// At the corners of a surface's facets.
    Surface {
        /// The corners.
        points: Vec<[f64; 3]>,
        /// The corners of one facet: two of a segment, or three of a triangle.
        sides: usize,
        /// The points of each facet in turn.
        corners: Vec<u32>,
    },
}

/// The ranks that each write a piece of every frame.
#[derive(Clone)]
pub struct Pieces {
    /// This one.
    pub rank: usize,
    /// How many there are.
    pub ranks: usize,
    /// On a grid, the extent of each one's piece.
    pub extents: Vec<[Range<usize>; 3]>,
}

/// The fields at one time.
pub struct Frame {
    /// The physical time.
    pub time: f64,
    /// Each field's name, number of components and values.
    pub fields: Vec<(String, usize, Array)>,
}
