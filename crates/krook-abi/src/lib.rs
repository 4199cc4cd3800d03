//! The C contract between a Krook host and a scheme plugin.
//!
//! A plugin is a shared library that exports one function, `krook_plugin`, which returns a
//! [`KrookPlugin`]. Rust authors use `krook-sdk` instead of this crate.
//!
//! # Rules
//!
//! - Every struct starts with its own `size` in bytes and only ever grows at the end. A reader
//!   takes the members beyond the writer's `size` as zero, and zero means absent. A new member
//!   starts at or beyond the old `size`, never in the padding at its end. In Rust, build a struct
//!   with `..Growable::empty()`: code that names every member breaks as it grows.
//! - For the same reason there are no arrays of structs. A *list* is an array of pointers that ends
//!   with a null pointer; a null list is empty.
//! - Strings are UTF-8 and end with a zero byte. A *word list* is one string of names separated by
//!   spaces.
//! - Fields, parameters, boundary types and features are named, so new physics needs no new ABI.
//! - All quantities are in the case's physical units. Points and vectors have three components,
//!   also in 2-D.
//! - Whoever allocates, frees. Nothing unwinds across the boundary.
//! - The host calls one function of an instance at a time, though not always from the same thread.
#![allow(unsafe_code)]

mod host;
mod nodes;
mod plugin;
mod problem;
mod sized;
mod status;

pub use host::*;
pub use nodes::*;
pub use plugin::*;
pub use problem::*;
pub use sized::*;
pub use status::*;

/// Rises only if the rules above are ever broken; structs that grow keep the version.
pub const KROOK_ABI_VERSION: u32 = 1;

/// The name of the one symbol that a plugin exports, of type [`KrookEntry`].
pub const ENTRY_POINT: &str = "krook_plugin";

/// Returns the plugin's table, which stays valid for the life of the process.
pub type KrookEntry = unsafe extern "C" fn() -> *const KrookPlugin;

/// This contract in C.
pub const HEADER: &str = include_str!("../include/krook.h");

/// Lists files of the calling crate with their text.
#[doc(hidden)]
#[macro_export]
macro_rules! sources {
    ($($path:literal),*) => { &[$(($path, include_str!(concat!("../", $path)))),*] };
}

/// For a new project, which gets a copy.
#[doc(hidden)]
pub const SOURCES: &[(&str, &str)] = sources!(
    "include/krook.h",
    "src/host.rs",
    "src/lib.rs",
    "src/nodes.rs",
    "src/plugin.rs",
    "src/problem.rs",
    "src/sized.rs",
    "src/status.rs"
);
