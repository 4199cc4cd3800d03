//! Collision operators.

mod bgk;
mod cube;
mod cumulant;
mod custom;
mod gaussian;
mod hermite;
mod mrt;
mod operator;
mod parametrised;
mod relaxation;
mod stress;
mod target;
mod trt;

pub use bgk::Bgk;
pub use cumulant::Cumulant;
pub use custom::{CustomCollision, Customisable};
pub use mrt::{Mrt, Rate};
pub use operator::{Operator, WithCollision};
pub use parametrised::ParametrisedCumulant;
pub use relaxation::{Collision, Survey};
pub use stress::Fluid;
pub(crate) use target::Target;
pub use trt::Trt;
