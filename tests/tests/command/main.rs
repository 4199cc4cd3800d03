//! The product, through the built command. Expected values are exact solutions or published.

mod accuracy;
mod bad_input;
mod boundaries;
mod determinism;
mod flows;
mod gmsh;
mod hosted;
mod lsfe;
mod meshes;
mod plugins;
mod results;
mod solids;
mod unstructured;
