//! Closed surfaces, and the questions that the fluid region asks of them.

mod analytic;
mod faceted;
mod queries;
mod tiles;
mod voxels;

pub(crate) use analytic::{Ball, Cuboid, Cylinder};
pub(crate) use faceted::{Faceted, SEAM};
pub(crate) use queries::{AT_END, Form, Row, Side, SurfacePoint};
pub(crate) use tiles::Tiles;
pub(crate) use voxels::Voxels;
