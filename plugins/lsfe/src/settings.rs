//! The values of `[scheme.lsfe]`, and the choices that follow from them and the mesh.

use krook_offlattice::Scales;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum LinearSolver {
    Cholesky,
    /// Conjugate gradients, on an assembled matrix or element by element.
    Assembled,
    ByElement,
}

impl LinearSolver {
    pub(crate) const NAMES: [&str; 3] = ["cholesky", "cg", "element-cg"];
}

pub(crate) struct Settings {
    /// The collision is inside the solve, as in the paper, and not split off.
    pub(crate) is_published: bool,
    pub(crate) theta: f64,
    /// There is no collision, only advection.
    pub(crate) is_collisionless: bool,
    /// The solver that one rank would use, and that which is used.
    pub(crate) serial_solver: LinearSolver,
    pub(crate) solver: LinearSolver,
    pub(crate) tolerance: f64,
    pub(crate) max_iterations: usize,
    pub(crate) scales: Scales,
    pub(crate) max_dt: f64,
}
