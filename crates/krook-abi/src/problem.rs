//! The flow that a host asks a scheme to compute.

use crate::{KrookCloud, KrookGrid, KrookMesh};
use std::ffi::c_char;

/// A value of one number.
pub const KROOK_NUMBER: u32 = 0;
/// A value of one whole number.
pub const KROOK_INTEGER: u32 = 1;
/// A value of one number, 0 or 1.
pub const KROOK_FLAG: u32 = 2;
/// A value of text.
pub const KROOK_TEXT: u32 = 3;
/// A value of any count of numbers.
pub const KROOK_NUMBERS: u32 = 4;

/// A named parameter, option or figure.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookValue {
    /// The size of this struct.
    pub size: usize,
    /// Its name.
    pub name: *const c_char,
    /// `KROOK_NUMBER`, `KROOK_INTEGER`, `KROOK_FLAG`, `KROOK_TEXT` or `KROOK_NUMBERS`.
    pub kind: u32,
    /// The length of `numbers`.
    pub count: u32,
    /// The value, unless it is text.
    pub numbers: *const f64,
    /// The value, if it is text.
    pub text: *const c_char,
}

/// An expression depends on position.
pub const KROOK_VARIES_IN_SPACE: u32 = 1;
/// An expression depends on time.
pub const KROOK_VARIES_IN_TIME: u32 = 2;

/// A named function of space and time, which `KrookHost::evaluate` computes.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookExpression {
    /// The size of this struct.
    pub size: usize,
    /// The quantity, such as `velocity`.
    pub name: *const c_char,
    /// Names it to the host.
    pub id: u32,
    /// 1 for a scalar, 3 for a vector.
    pub components: u32,
    /// The `KROOK_VARIES_` bits that apply.
    pub varies: u32,
}

/// A named part of the boundary, and its condition.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookPatch {
    /// The size of this struct.
    pub size: usize,
    /// Its name in the case.
    pub name: *const c_char,
    /// The boundary type; `wall` for a patch that touches no fluid.
    pub kind: *const c_char,
    /// A list of the values that the case gives there.
    pub values: *const *const KrookExpression,
}

/// A case, checked against the scheme's declaration and discretised as it asked.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookProblem {
    /// The size of this struct.
    pub size: usize,
    /// 2 or 3.
    pub dimension: u32,
    /// The length after which each axis repeats; zero if it does not.
    pub periods: [f64; 3],
    /// The lowest corner of the box round the domain.
    pub min: [f64; 3],
    /// Its highest corner.
    pub max: [f64; 3],
    /// The time step; zero in the first call of `plan`.
    pub dt: f64,
    /// A list of physical parameters. Always there: `scheme` (its name), `viscosity`, `density`, `reference_length`,
    /// `reference_velocity`, `mach` (the most allowed), `peak_speed` (the fastest stated),
    /// `rest_pressure` and `rest_gradient` (the pressure of the fluid at rest at the centre of the
    /// box, and its gradient), and `pressure_span` (the range of the stated pressures beyond that).
    /// `Problem::parameters` in `krook-sdk` lists those of the caches and of heat.
    pub parameters: *const *const KrookValue,
    /// A list with a value for each option that the scheme declared.
    pub options: *const *const KrookValue,
    /// A list of the initial fields that the case gives.
    pub initial: *const *const KrookExpression,
    /// A list of what acts on the volume, such as `acceleration`.
    pub sources: *const *const KrookExpression,
    /// A list of the patches; a patch's number is its place here.
    pub patches: *const *const KrookPatch,
    /// For a scheme on grids, a list of blocks: one, unless it has `levels`.
    pub grids: *const *const KrookGrid,
    /// For a scheme on a mesh.
    pub mesh: *const KrookMesh,
    /// For a scheme on a cloud.
    pub cloud: *const KrookCloud,
    /// For a grid on several ranks, a list of each rank's own cells, with no halo. A mesh or a cloud is whole on
    /// every rank, and each must answer for all of it once `advance` has returned.
    pub shares: *const *const KrookGrid,
}
