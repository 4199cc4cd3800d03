//! The host's side of the plugin ABI.
#![allow(unsafe_code)]

mod archive;
mod binding;
mod collective;
mod nodes;
mod registry;
mod scheme;
mod services;
mod solver;

pub use archive::{SavedState, Store};
pub(crate) use binding::{Binding, Plan, Posed};
pub use registry::{Origin, Registry};
pub use scheme::{Declaration, Scheme, SchemeOption};
pub(crate) use solver::Integral;
pub use solver::{BlowUp, Solver};

use krook_sdk::Value;

/// A plugin's value as a case file or a summary would hold it.
pub(crate) fn to_toml(value: &Value) -> krook_case::Value {
    match value {
        Value::Number(number) => (*number).into(),
        Value::Integer(number) => (*number).into(),
        Value::Flag(flag) => (*flag).into(),
        Value::Text(text) => text.as_str().into(),
        Value::Numbers(numbers) => numbers.clone().into(),
        other => format!("{other:?}").into(),
    }
}
