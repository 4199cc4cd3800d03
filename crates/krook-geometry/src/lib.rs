//! From a case's geometry to the nodes that a scheme runs on, and from nodes back to any point.
//!
//! This crate is internal to Krook: its items may change in any release.

mod bounds;
mod cells;
mod cloud;
mod cursor;
#[cfg(test)]
mod damage_tests;
mod discretise;
mod domain;
mod facet;
mod file;
mod fit;
mod form;
mod gmsh;
mod grid;
mod image;
mod info;
mod inventory;
mod limits;
mod load;
mod mesh;
mod model;
mod msh;
mod naca;
mod neighbours;
mod outline;
mod parallel;
mod patch_surface;
mod region;
mod scan;
mod scatter;
mod section;
mod sets;
mod sizing;
mod slice;
mod slicing;
mod solid;
mod space;
mod surface;
mod tessellation;
mod traction;
pub mod vector;

pub use cells::{Cells, Element, Kind};
pub use cloud::{Cloud, Contact};
pub use domain::Domain;
pub use facet::Facet;
pub use fit::Stencil;
pub use gmsh::{is_script, mesh_script};
pub use grid::{Block, Communicator, Grid, HALO_ALONG_X, Partition, Sealed, Subdomain};
pub use info::describe;
pub use inventory::{Inventory, Sample};
pub use krook_case::Point;
pub use mesh::Mesh;
pub use model::Model;
pub use neighbours::Neighbours;
pub use patch_surface::{WallMesh, load_of};
pub use region::{Hit, Region};
pub use section::{Profile, Section};
pub use slice::{Share, Slice};
pub use space::{BoundaryPoint, Context, Space};
pub use surface::{Part as SurfacePart, PartKind};
pub use tessellation::Tessellation;
pub use traction::WallStencil;
