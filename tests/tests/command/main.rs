//! The product, through the built command. Expected values are exact solutions or published.

mod accuracy;
mod bad_input;
mod boundaries;
mod collisions;
mod compare;
mod determinism;
mod farfield;
mod flows;
mod gas;
mod gmsh;
mod heat;
mod hosted;
mod inlets;
mod lsfe;
mod meshes;
mod mlpg;
mod motion;
mod nodal;
mod plugins;
mod refinement;
mod results;
mod solids;
mod surface;
mod sweeps;
mod unstructured;
mod walls;
