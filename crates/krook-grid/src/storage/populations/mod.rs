//! Populations that stream in place.

mod field;
mod interface;
mod links;
mod place;
mod slots;
mod table;

pub use field::{Populations, Reader};
pub use links::LinkList;
pub use place::{Place, Run, Slot, Vector};
pub use slots::Slots;

pub(crate) use interface::{InterfaceDraft, Recipient, bundle_width, bundles};
