//! Results in the case's units.

mod fields;
mod flow_rates;
mod forces;
mod heat;
mod wall_stress;

pub(crate) use fields::Totals;
pub(crate) use forces::{Load, add_loads};
pub(crate) use heat::heat_through;
pub(crate) use wall_stress::y_plus;
