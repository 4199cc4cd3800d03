//! What a plugin offers.

use crate::{KrookHost, KrookProblem, KrookStatus, KrookValue};
use std::ffi::{c_char, c_void};

/// One scheme: what it can do, and its functions. `plan`, `create`, `advance`, `read_field` and `destroy` are
/// needed; the others may be null.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookPlugin {
    /// The size of this struct.
    pub size: usize,
    /// The `KROOK_ABI_VERSION` that the plugin was built with.
    pub abi_version: u32,
    /// Bit `d` is set if the scheme runs in `d` dimensions.
    pub dimensions: u32,
    /// The name that `--scheme` takes.
    pub name: *const c_char,
    /// The plugin's own version.
    pub version: *const c_char,
    /// One line for `krook schemes`.
    pub summary: *const c_char,
    /// What the scheme runs on: `grid`, `mesh` or `cloud`.
    pub discretisation: *const c_char,
    /// A word list of the boundary types that it takes.
    pub boundaries: *const c_char,
    /// A word list of what it can do beyond plain viscous flow, such as `acceleration`. The host
    /// hands a scheme nothing that it has not declared here.
    pub features: *const c_char,
    /// A list of the fields that `read_field` gives; `velocity` and `pressure` are among them.
    pub fields: *const *const KrookField,
    /// A list of the keys of `[scheme.NAME]`.
    pub options: *const *const KrookOption,
    /// Checks the problem and says what a run would take, without allocating its state.
    pub plan: Option<
        unsafe extern "C" fn(
            host: *const KrookHost,
            problem: *const KrookProblem,
            plan: *mut KrookPlan,
            figures: *const KrookSink,
        ) -> KrookStatus,
    >,
    /// Builds the state at time zero. `host` and `problem` stay valid until `destroy`.
    pub create: Option<
        unsafe extern "C" fn(
            host: *const KrookHost,
            problem: *const KrookProblem,
            instance: *mut *mut c_void,
        ) -> KrookStatus,
    >,
    /// Takes `steps` steps. The result must not depend on how a run is cut into calls.
    pub advance: Option<
        unsafe extern "C" fn(
            instance: *mut c_void,
            steps: u64,
            outcome: *mut KrookOutcome,
        ) -> KrookStatus,
    >,
    /// Writes a field at the `count` nodes in `nodes` or, if that is null, at the `count` nodes
    /// from `first` on. A node's components are adjacent. Solid nodes give zeros.
    pub read_field: Option<
        unsafe extern "C" fn(
            instance: *mut c_void,
            name: *const c_char,
            nodes: *const u64,
            first: u64,
            count: u64,
            values: *mut f64,
        ) -> KrookStatus,
    >,
    /// Writes the `count` components of an integral over a patch. With the feature `forces`, that is `force` (3, of the fluid on the
    /// patch) or `flow_rate` (1, volume leaving the fluid). In 2-D they are for a unit depth.
    /// A scheme with the feature `force-parts` also gives `pressure_force` (3), one with `torque` that
    /// about the origin (3), and one with `temperature` the `heat` that enters the fluid (1). One on a grid with `unit-load`
    /// gives `unit_load` (6), the force and the torque that it would find under a uniform pressure of one.
    pub read_patch: Option<
        unsafe extern "C" fn(
            instance: *mut c_void,
            name: *const c_char,
            patch: u32,
            count: u32,
            values: *mut f64,
        ) -> KrookStatus,
    >,
    /// Gives figures of the present state for the summary, such as `mass_drift` and `max_mach`.
    pub figures:
        Option<unsafe extern "C" fn(instance: *mut c_void, sink: *const KrookSink) -> KrookStatus>,
    /// Writes all that `load` needs to continue bit for bit.
    pub save: Option<
        unsafe extern "C" fn(instance: *mut c_void, archive: *const KrookArchive) -> KrookStatus,
    >,
    /// Replaces the state of an instance that was created from the same problem.
    pub load: Option<
        unsafe extern "C" fn(instance: *mut c_void, archive: *const KrookArchive) -> KrookStatus,
    >,
    /// Frees the instance.
    pub destroy: Option<unsafe extern "C" fn(instance: *mut c_void)>,
    /// A word list of its own keys under `[boundary.NAME]`, which reach it as values of the patch.
    pub patch_values: *const c_char,
    /// With the feature `ranks` on a grid, the least layers of halo that it needs.
    pub halo: u32,
    /// Replaces a field at the nodes given as for `read_field`, and leaves the other fields as they are. Values at
    /// solid nodes are ignored. On several ranks all call it, each for its own nodes. It gives `KROOK_ABSENT` if the
    /// scheme cannot write that field.
    pub write_field: Option<
        unsafe extern "C" fn(
            instance: *mut c_void,
            name: *const c_char,
            nodes: *const u64,
            first: u64,
            count: u64,
            values: *const f64,
        ) -> KrookStatus,
    >,
    /// Gives the length of the state vector: all the numbers that a step reads, in the scheme's own units and order.
    /// On a grid, each rank has those of its own nodes. It gives `KROOK_ABSENT` if the scheme offers none.
    pub state_size:
        Option<unsafe extern "C" fn(instance: *mut c_void, count: *mut u64) -> KrookStatus>,
    /// Writes the `count` numbers of the state vector.
    pub read_state: Option<
        unsafe extern "C" fn(instance: *mut c_void, count: u64, values: *mut f64) -> KrookStatus,
    >,
    /// Replaces the state by a vector from `read_state`, or by a weighted mean of several that were read an even
    /// number of steps apart. The time stays. On several ranks all call it.
    pub write_state: Option<
        unsafe extern "C" fn(instance: *mut c_void, count: u64, values: *const f64) -> KrookStatus,
    >,
    /// If not zero, ranks may share a grid out along an x that is not periodic: at any multiple of this many cells
    /// that leaves at least as many after it. The halo there has `KROOK_HALO_ALONG_X` layers.
    pub row_cut: u32,
}

/// A field that a scheme can be asked for.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookField {
    /// The size of this struct.
    pub size: usize,
    /// The name in `[output] fields` and in result files.
    pub name: *const c_char,
    /// 1 for a scalar, 3 for a vector.
    pub components: u32,
}

/// A key of `[scheme.NAME]`. The host checks the user's value against it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookOption {
    /// The size of this struct.
    pub size: usize,
    /// The key, its kind and its default.
    pub initial: *const KrookValue,
    /// One line for `krook schemes NAME`.
    pub help: *const c_char,
    /// For text, a word list of the values allowed; null allows any.
    pub choices: *const c_char,
    /// For numbers, the lowest value allowed.
    pub minimum: f64,
    /// For numbers, the highest value allowed. Equal bounds allow any value.
    pub maximum: f64,
}

/// What a run would take.
///
/// The host calls `plan` twice: with `KrookProblem::dt` zero to learn the largest step, then with
/// the step that meets the end time exactly. It shows the figures and warnings of the second call.
/// A figure that is named as an option gives the value that the scheme chose for it.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookPlan {
    /// The size of this struct.
    pub size: usize,
    /// The largest time step that is stable and accurate.
    pub max_dt: f64,
    /// The bytes that `create` would allocate.
    pub memory: u64,
    /// Non-zero if the fields carry only the digits of a 32-bit float.
    pub single_precision: u32,
}

/// How far `advance` came.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookOutcome {
    /// The size of this struct.
    pub size: usize,
    /// After `KROOK_DIVERGED`, the steps that this call took, the failing one included.
    pub steps: u64,
    /// After `KROOK_DIVERGED`, the node where it began, or `KROOK_NO_NODE`.
    pub node: u64,
}

/// The layers of a halo along x, which hold whole SIMD vectors.
pub const KROOK_HALO_ALONG_X: u32 = 16;

/// Stands for a node that is not known.
pub const KROOK_NO_NODE: u64 = u64::MAX;

/// Takes named figures from a plugin.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookSink {
    /// The size of this struct.
    pub size: usize,
    /// The first argument of `put`.
    pub context: *mut c_void,
    /// Copies one figure.
    pub put: Option<unsafe extern "C" fn(context: *mut c_void, value: *const KrookValue)>,
}

/// A saved state: named arrays of bytes, written and read in pieces.
///
/// An array is known by its name and a number, its `part`, which is 0 unless a scheme has a use for it. Every
/// rank can read what any has written, so a scheme that numbers parts by place can resume on other ranks.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookArchive {
    /// The size of this struct.
    pub size: usize,
    /// The first argument of the functions.
    pub context: *mut c_void,
    /// Appends to an array.
    pub write: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            name: *const c_char,
            part: u64,
            data: *const u8,
            count: u64,
        ) -> KrookStatus,
    >,
    /// Reads the next `count` bytes of an array; fails if it has fewer left.
    pub read: Option<
        unsafe extern "C" fn(
            context: *mut c_void,
            name: *const c_char,
            part: u64,
            data: *mut u8,
            count: u64,
        ) -> KrookStatus,
    >,
}
