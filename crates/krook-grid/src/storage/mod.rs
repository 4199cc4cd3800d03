//! The engine's core: the memory of fields, and who may touch it when. All of its `unsafe` is here.
//!
//! A field is a handle that is useless by itself. Its values are reached only with a token of the same block:
//!
//! - `&Fields` or `&mut Fields` between steps, as with any Rust value;
//! - a [`Segment`] during a step, which exists only while the `Fields` are borrowed mutably. It opens what its stage
//!   has declared. The schedule keeps the writers and readers of a value out of one phase, and the sweep keeps all
//!   segments within reach of each other in one phase.
#![allow(unsafe_code)]

mod field;
mod fields;
mod guarded;
mod pages;
mod per_segment;
mod populations;
mod segment;
mod sparse;
mod stored;
mod views;

pub use field::{Field, Layout};
pub use fields::Fields;
pub use pages::{prefetch, prefetch_list};
pub use per_segment::PerSegment;
pub use populations::{LinkList, Place, Populations, Reader, Run, Slot, Slots, Vector};
pub use segment::Segment;
pub use sparse::{SegmentSum, SparseField};
pub use views::{Ghosts, Lines, Stencil};

pub(crate) use populations::{InterfaceDraft, Recipient, bundle_width, bundles};
pub(crate) use stored::Purpose;
