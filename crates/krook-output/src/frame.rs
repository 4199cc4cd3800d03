//! The fields at one time.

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
        /// The first node.
        origin: [f64; 3],
        /// The step.
        spacing: f64,
        /// The nodes along each axis.
        shape: [usize; 3],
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
}

/// The fields at one time.
pub struct Frame {
    /// The physical time.
    pub time: f64,
    /// Each field's name, number of components and values.
    pub fields: Vec<(String, usize, Array)>,
}
