//! Krook's grid engine. A scheme registers [`Field`]s, and gives its time step as a list of [`Stage`]s that declare
//! what they read, write and reach. From that alone the [`Engine`] derives
//!
//! - tiles that take several steps while they are in cache, on all threads;
//! - the halos between ranks;
//! - the transfers between the levels of a refined grid;
//! - checkpoints, and the state as a vector.
//!
//! Results are the same to the bit on any threads and ranks. A stage is safe code: it can open only what it has declared.
//!
//! ```
//! use krook_grid::{Access, Engine, Field, Layout, Segment, Stage};
//!
//! /// `∂c/∂t = −∂c/∂x`, at one cell in each step.
//! struct Shift(Field<f64>);
//!
//! impl Stage for Shift {
//!     fn access(&self) -> Access {
//!         Access::new().reads(&self.0, 1).writes(&self.0)
//!     }
//!     fn update(&self, segment: &Segment) -> Option<usize> {
//!         let (old, mut new) = (self.0.read(segment), self.0.write(segment));
//!         for x in segment.runs().iter().cloned().flatten() {
//!             new.set(0, x, old.at(0, [-1, 0, 0], x));
//!         }
//!         None
//!     }
//! }
//!
//! # krook_hosted::with_problem(krook_sdk::Discretisation::Grid, |problem| {
//! let mut dye = None;
//! let mut engine = Engine::new::<f64>(problem, |builder| {
//!     let field = builder.field::<f64>(Layout::new(1).double_buffered())?;
//!     field.set(builder.fields_mut(), 0, 14, 1.0);
//!     dye = Some(field.clone());
//!     builder.stage(Shift(field));
//!     Ok(())
//! })?;
//! engine.advance(5)?;
//! // This grid has 16 cells along x, which is periodic.
//! assert_eq!(dye.unwrap().get(engine.fields(0), 0, 3), 1.0);
//! # Ok(()) });
//! ```
//!
//! What is hidden from these pages serves Krook's own schemes, and may change in any release.

mod access;
mod block;
mod builder;
mod checkpoint;
mod cut_links;
mod engine;
mod format;
mod halo;
mod named;
mod refinement;
mod results;
mod schedule;
mod solver;
mod stage;
mod storage;
mod subgrid;
mod sweep;

pub use access::{Access, MAX_REACH, Registered};
pub use block::Block;
pub use builder::Builder;
pub use cut_links::{CutLink, cut_links};
pub use engine::{Divergence, Engine};
pub use format::{Format, StoredAsF32};
pub use halo::on_ranks;
pub use krook_numerics::{Lanes, Pack, Real, arch, pulp};
pub use solver::{Model, solver};
pub use stage::Stage;
pub use storage::{Field, Fields, Ghosts, Layout, Lines, Segment, Stencil};

#[doc(hidden)]
pub use {
    access::Key,
    engine::Moment,
    halo::NodeHalo,
    results::Written,
    storage::{
        LinkList, PerSegment, Place, Populations, Reader, Run, SegmentSum, Slot, Slots,
        SparseField, Vector,
    },
    storage::{prefetch, prefetch_list},
};

/// For a new project, which gets a copy.
#[doc(hidden)]
pub const SOURCES: &[(&str, &str)] = krook_sdk::abi::sources!(
    "src/access.rs",
    "src/block.rs",
    "src/builder.rs",
    "src/checkpoint.rs",
    "src/cut_links.rs",
    "src/engine.rs",
    "src/format.rs",
    "src/halo.rs",
    "src/lib.rs",
    "src/named.rs",
    "src/refinement/fields.rs",
    "src/refinement/interpolation.rs",
    "src/refinement/mod.rs",
    "src/refinement/populations.rs",
    "src/refinement/transfer.rs",
    "src/results.rs",
    "src/schedule.rs",
    "src/solver.rs",
    "src/stage.rs",
    "src/storage/field.rs",
    "src/storage/fields.rs",
    "src/storage/guarded.rs",
    "src/storage/mod.rs",
    "src/storage/pages.rs",
    "src/storage/per_segment.rs",
    "src/storage/populations/field.rs",
    "src/storage/populations/interface.rs",
    "src/storage/populations/links.rs",
    "src/storage/populations/mod.rs",
    "src/storage/populations/place.rs",
    "src/storage/populations/slots.rs",
    "src/storage/populations/table.rs",
    "src/storage/segment.rs",
    "src/storage/sparse.rs",
    "src/storage/stored.rs",
    "src/storage/views.rs",
    "src/subgrid.rs",
    "src/sweep/mod.rs",
    "src/sweep/tiling.rs",
    "src/sweep/workers.rs"
);
