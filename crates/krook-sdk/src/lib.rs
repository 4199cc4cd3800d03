//! Write a Krook scheme in safe Rust.
//!
//! A [`Scheme`] describes itself, plans a run and creates a [`Solver`], which only advances its
//! state. The host reads the case, builds the nodes, drives the solver and writes the results.
//! Everything that crosses this interface is in the case's physical units.
//!
//! ```
//! use krook_sdk::{Description, Discretisation, Nodes, Plan, Problem, Result, Scheme, Solver};
//!
//! /// A fluid that stays at rest.
//! struct Still;
//!
//! impl Scheme for Still {
//!     fn describe() -> Description {
//!         Description::new("still", "1.0", "A fluid at rest", Discretisation::Grid)
//!             .boundaries(&["wall"])
//!     }
//!     fn plan(_: &Problem) -> Result<Plan> {
//!         Ok(Plan::new(0.1, 0))
//!     }
//!     fn create<'a>(_: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
//!         Ok(Box::new(Still))
//!     }
//! }
//!
//! impl Solver for Still {
//!     fn advance(&mut self, _steps: u64) -> Result<()> {
//!         Ok(())
//!     }
//!     fn read_field(&self, _name: &str, _nodes: Nodes, values: &mut [f64]) -> Result<()> {
//!         values.fill(0.0);
//!         Ok(())
//!     }
//! }
//!
//! // In a crate of type `cdylib`:
//! krook_sdk::export!(krook_sdk::Plugin::of::<Still>());
//! ```
//!
//! In the other examples, `problem` is a channel of 2 × 1 with a spacing of 1/8. It is periodic in x, and its upper
//! wall moves. The viscosity is 0.1, and the initial velocity is `[y, 0]`.

mod archive;
mod cloud;
mod description;
mod error;
mod export;
mod expression;
mod grid;
mod host;
mod mesh;
mod point;
mod problem;
mod ranks;
mod scheme;
mod value;

pub use archive::Archive;
pub use cloud::Cloud;
pub use description::{Description, Discretisation};
pub use error::{Error, Result};
pub use export::Plugin;
pub use expression::Expression;
pub use grid::{Cell, Grid, Owner};
pub use host::{Cover, Hit, Host};
pub use krook_abi as abi;
pub use mesh::{Elements, Mesh, Shape};
pub use point::Point;
pub use problem::{Patch, Problem};
pub use ranks::Route;
pub use scheme::{Nodes, Plan, Scheme, Solver};
pub use value::{Value, Values};

/// For a new project, which gets a copy.
#[doc(hidden)]
pub const SOURCES: &[(&str, &str)] = krook_abi::sources!(
    "src/archive.rs",
    "src/cloud.rs",
    "src/description.rs",
    "src/error.rs",
    "src/export.rs",
    "src/expression.rs",
    "src/grid.rs",
    "src/host.rs",
    "src/lib.rs",
    "src/mesh.rs",
    "src/point.rs",
    "src/problem.rs",
    "src/ranks.rs",
    "src/scheme.rs",
    "src/value.rs"
);
