//! The bytes that a solver will take.

use crate::block::Block;
use crate::populations;
use crate::row::{Link, Row, Site};
use crate::settings::Settings;
use crate::weight::{self, Support};
use krook_kinetics::VelocitySet;
use krook_sdk::{Cell, Problem, Result};

/// A cell beside a ghost costs about as much as this many populations for each of its directions.
const SEAM_VALUES: usize = 12;

pub(crate) fn estimate<V: VelocitySet>(problem: &Problem, settings: &Settings) -> Result<u64> {
    let value = settings.value_bytes();
    let link = if settings.single_precision {
        size_of::<(Link<f32>, Site<f32>)>()
    } else {
        size_of::<(Link<f64>, Site<f64>)>()
    };
    let force = 3 * usize::from(
        problem.source("acceleration").is_some_and(|force| force.varies_in_space()),
    );
    let bytes = |block: &Block| {
        let (Block { grid, layout, .. }, slots) = (block, populations::slots::<V>(block));
        let active = || (0..grid.nodes()).filter(|&node| block.is_active(node));
        let links = active().filter(|&node| grid.cell(node) == Cell::Border).count() * V::Q / 6;
        let is_seam = |&node: &usize| {
            let mut beside = V::C[1..=2 * V::D]
                .iter()
                .filter_map(|&step| layout.neighbour(grid.indices(node), step));
            beside.any(|other| block.is_ghost(grid.node(other)))
        };
        let seams = if problem.grids().len() > 1 {
            active().filter(is_seam).count() * V::Q * SEAM_VALUES * value + grid.nodes()
        } else {
            0
        };
        (slots.count + crate::heat::values(problem, layout)) * value
            + slots.bytes()
            // The messages of half of the halo, in and out.
 + (layout.rows() - block.own_rows().count()) * layout.shape[0] * V::Q * value
            + links * (link + usize::from(weight::varies(block)) * size_of::<Support<f64>>())
            + seams
            + layout.rows() * (size_of::<Row<f64>>() + force * layout.pitch() * value)
    };
    Ok(Block::all(problem, value)?.iter().map(bytes).sum::<usize>() as u64)
}
