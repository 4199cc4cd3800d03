//! What the flow carries: its temperature.

mod bulk;
mod edge;
mod find_edges;
mod tangent;
mod temperature;
mod values;

pub(crate) use temperature::{
    AtWall, Temperature, initial_temperature, is_heated, max_diffusivity, temperature_bytes,
};
