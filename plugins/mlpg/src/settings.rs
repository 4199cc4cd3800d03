//! The values of `[scheme.mlpg]`, and the choices that follow from them, the flow and the cloud.

use crate::basis::Multiquadric;
use krook_offlattice::Scales;

/// The points of a support, and the degree of the polynomials that it reproduces.
#[derive(Clone, Copy)]
pub(crate) struct Order {
    pub(crate) count: usize,
    pub(crate) degree: usize,
}

impl Order {
    /// With the points that make up whole shells on a regular cloud.
    pub(crate) fn of_degree(dimension: usize, degree: usize) -> Self {
        let counts = if dimension == 2 { [9, 13, 21, 25, 45] } else { [19, 27, 57, 81, 123] };
        Self { count: counts[degree - 1], degree }
    }
}

pub(crate) struct Settings {
    /// Away from the boundary, and at it.
    pub(crate) inner: Order,
    pub(crate) outer: Order,
    pub(crate) filter: f64,
    pub(crate) radial: Multiquadric,
    pub(crate) is_lumped: bool,
    pub(crate) is_zou_he: bool,
    pub(crate) scales: Scales,
    pub(crate) max_dt: f64,
}
