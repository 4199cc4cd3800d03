//! The bytes that a solver will take.

use crate::body_force::varies_in_space;
use crate::boundary::{Correction, Link, LinkRecord, SegmentLinks};
use crate::lattice::Lattice;
use crate::level::Level;
use crate::settings::Settings;
use crate::transport::temperature_bytes;
use crate::{time_step, wall_model};
use krook_grid::{Block, Populations};
use krook_kinetics::Real;
use krook_sdk::{Cell, Owner, Problem, Result};

/// A cell at a level interface costs about as much as this many populations for each of its directions.
const INTERFACE_VALUES: usize = 12;

/// What the wall model keeps for each link, with its share of the cells near the wall.
const MODELLED_LINK_BYTES: usize = 120;

pub(crate) fn estimate<T: Real>(
    problem: &Problem,
    blocks: &[Block],
    settings: &Settings,
) -> Result<u64> {
    let (lattice, units) = (Lattice::chosen(problem)?, time_step::units(problem, 0)?);
    let cell = lattice.q() * size_of::<T>();
    let force = 3
        * size_of::<T>()
        * usize::from(problem.source("acceleration").is_some_and(|force| force.varies_in_space()));
    let bytes = |block: &Block| {
        let (grid, has_weight) =
            (block.grid(), varies_in_space(Level::new(block, &units, &lattice)));
        let active = || (0..grid.nodes()).filter(|&node| block.is_active(node));
        let links =
            active().filter(|&node| grid.cell(node) == Cell::Border).count() * lattice.q() / 6;
        let is_at_interface = |&node: &usize| {
            lattice.c[1..=2 * lattice.dimension]
                .iter()
                .filter_map(|&step| block.beside(node, step))
                .any(|other| block.is_ghost(other))
        };
        let interfaces = if blocks.len() > 1 {
            active().filter(is_at_interface).count() * cell * INTERFACE_VALUES + grid.nodes()
        } else {
            0
        };
        // The messages of half of the halo, in and out.
        let halo = (0..block.segments())
            .map(|segment| block.nodes(segment))
            .filter(|nodes| grid.owner(nodes.start) == Owner::Rank);
        Populations::<T>::bytes(block, lattice.c)
            + halo.map(|nodes| nodes.len() * cell).sum::<usize>()
            + links
                * (size_of::<(Link<T>, LinkRecord<T>)>()
                    + usize::from(settings.models_walls) * MODELLED_LINK_BYTES
                    + usize::from(has_weight) * size_of::<Correction<f64>>())
            + interfaces
            + block.segments() * (size_of::<SegmentLinks<T>>() + force * block.lanes())
            + force * grid.nodes()
    };
    let modelled = if settings.models_walls { wall_model::bytes::<T>(problem) } else { 0 };
    Ok(blocks.iter().map(bytes).sum::<usize>() as u64 + modelled + temperature_bytes::<T>(problem))
}
