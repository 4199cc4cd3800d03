//! What a host lends.

use crate::KrookStatus;
use std::ffi::{c_char, c_void};

/// The level of a report that explains a status other than `KROOK_OK`.
pub const KROOK_ERROR: u32 = 0;
/// The level of a report that does not stop the run.
pub const KROOK_WARNING: u32 = 1;

/// The patch of a segment that stays in the fluid.
pub const KROOK_NO_PATCH: u32 = u32::MAX;

/// A point that is not within reach of a solid.
pub const KROOK_FAR: u8 = 0;
/// One that is outside it, and within reach.
pub const KROOK_NEAR: u8 = 1;
/// One that is inside it, or on it.
pub const KROOK_INSIDE: u8 = 2;

/// One item of a `parallel_for`.
pub type KrookTask = Option<unsafe extern "C" fn(data: *mut c_void, index: u64)>;

/// The host's services. A plugin reads no file, prints nothing and starts no thread: it asks here.
/// All but `exchange`, `gather` and `partition` may be called from inside a task. Every rank must call those three in
/// the same order, and only within `create`, `advance`, `figures`, `save` and `load`. They fail if another rank has
/// stopped; a plugin then returns `KROOK_FAILED`.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct KrookHost {
    /// The size of this struct.
    pub size: usize,
    /// The first argument of the functions.
    pub context: *const c_void,
    /// The threads that `parallel_for` uses.
    pub threads: u32,
    /// This process's place among `ranks`.
    pub rank: u32,
    /// The processes that share the domain; 1 unless the scheme has the feature `ranks`.
    pub ranks: u32,
    /// Tells the user something. `key` is the dotted case key at fault, which the host turns into
    /// a file and line, and `help` the remedy; either may be null.
    pub report: Option<
        unsafe extern "C" fn(
            context: *const c_void,
            level: u32,
            key: *const c_char,
            message: *const c_char,
            help: *const c_char,
        ),
    >,
    /// Runs `task` for each index below `count`, in any order and perhaps all on one thread, and
    /// returns when all are done.
    pub parallel_for: Option<
        unsafe extern "C" fn(
            context: *const c_void,
            count: u64,
            task: KrookTask,
            data: *mut c_void,
        ),
    >,
    /// Evaluates the `KrookExpression` with this `id` at `count` points. A point's components are
    /// adjacent in `values`.
    pub evaluate: Option<
        unsafe extern "C" fn(
            context: *const c_void,
            id: u32,
            time: f64,
            count: u64,
            points: *const f64,
            values: *mut f64,
        ) -> KrookStatus,
    >,
    /// Finds where each of `count` segments (start, then end: six numbers) first leaves the fluid.
    /// Solids that move are left out; see `trace_solid`. Gives the fraction of the way, the patch or
    /// `KROOK_NO_PATCH`, and the unit normal out of the fluid. Segments wrap round periodic axes.
    /// Only schemes on grids may call it.
    pub trace: Option<
        unsafe extern "C" fn(
            context: *const c_void,
            count: u64,
            segments: *const f64,
            fractions: *mut f64,
            patches: *mut u32,
            normals: *mut f64,
        ) -> KrookStatus,
    >,
    /// Sends to and receives from `count` ranks, itself perhaps among them, and runs `meanwhile`, if given, with index 0
    /// while the messages travel. Null when `ranks` is 1.
    pub exchange: Option<
        unsafe extern "C" fn(
            context: *const c_void,
            count: u32,
            peers: *const u32,
            send: *const *const u8,
            send_bytes: *const u64,
            receive: *const *mut u8,
            receive_bytes: *const u64,
            meanwhile: KrookTask,
            data: *mut c_void,
        ) -> KrookStatus,
    >,
    /// Gives every rank the `count` numbers of each, in the order of the ranks, so that a reduction
    /// comes out the same on all. Null when `ranks` is 1.
    pub gather: Option<
        unsafe extern "C" fn(
            context: *const c_void,
            count: u64,
            mine: *const f64,
            all: *mut f64,
        ) -> KrookStatus,
    >,
    /// Finds the `wanted` nodes nearest to each of `count` points, nearest first, with their offsets
    /// from it. The search reaches six of the largest spacing across a periodic face, so a node may
    /// come up more than once. Fails if there are too few. Only schemes on clouds may call it.
    pub neighbours: Option<
        unsafe extern "C" fn(
            context: *const c_void,
            count: u64,
            points: *const f64,
            wanted: u32,
            nodes: *mut u32,
            offsets: *mut f64,
        ) -> KrookStatus,
    >,
    /// For a scheme with the feature `motion`. A patch with the value `motion` is a solid that has moved
    /// by that much; the cells and `trace` leave it out. The parameter `bounds.NAME` has its lowest and
    /// highest corner. This gives `KROOK_FAR`, `KROOK_NEAR` or `KROOK_INSIDE` for each of `count`
    /// points, with the solid where the case has drawn it.
    pub cover: Option<
        unsafe extern "C" fn(
            context: *const c_void,
            patch: u32,
            reach: f64,
            count: u64,
            points: *const f64,
            covers: *mut u8,
        ) -> KrookStatus,
    >,
    /// As `trace`, for that solid alone. A segment that misses it gets a negative fraction.
    pub trace_solid: Option<
        unsafe extern "C" fn(
            context: *const c_void,
            patch: u32,
            count: u64,
            segments: *const f64,
            fractions: *mut f64,
        ) -> KrookStatus,
    >,
    /// Shares the `count` vertices of a graph out among the ranks, evenly and with few edges between them. The
    /// neighbours of vertex `v` are from `starts[v]` to `starts[v + 1]` in `neighbours`. Null when `ranks` is 1.
    pub partition: Option<
        unsafe extern "C" fn(
            context: *const c_void,
            count: u64,
            starts: *const u64,
            neighbours: *const u32,
            ranks: *mut u32,
        ) -> KrookStatus,
    >,
}
