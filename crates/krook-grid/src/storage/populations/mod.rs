//! Populations that stream in place.

mod field;
mod interface;
mod links;
mod place;
mod slots;
mod table;

pub use field::Populations;
pub use links::{LinkList, Slot};
pub use place::{Place, Vector};
pub use slots::Slots;

pub(crate) use interface::{InterfaceDraft, Recipient, bundle_width, bundles};
