//! The product, through the built command. Expected values are exact solutions or published.

mod accuracy;
mod bad_input;
mod boundaries;
mod compare;
mod determinism;
mod farfield;
mod flows;
mod gmsh;
mod hosted;
mod lsfe;
mod meshes;
mod mlpg;
mod nodal;
mod plugins;
mod results;
mod solids;
mod surface;
mod unstructured;
