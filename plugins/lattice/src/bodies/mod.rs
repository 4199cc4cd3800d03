//! Solids that move across the grid.

mod cut_cells;
mod moving_solid;
mod pose;

pub(crate) use moving_solid::MovingSolid;
