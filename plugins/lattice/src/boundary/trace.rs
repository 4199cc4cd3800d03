//! Asks the host where links meet surfaces.

use super::cuts::traced;
use crate::block::Block;
use krook_kinetics::{Condition, VelocitySet};
use krook_sdk::{Cell, Error, Grid, Hit, Point, Problem, Result};

fn segments(
    grid: &Grid,
    node: usize,
    velocities: impl Iterator<Item = [i32; 3]>,
) -> impl Iterator<Item = [Point; 2]> {
    let (start, spacing) = (grid.position(node), grid.spacing());
    velocities.map(move |c| {
        [start, std::array::from_fn(|axis| start[axis] + f64::from(c[axis]) * spacing)]
    })
}

fn border_nodes(grid: &Grid, row: usize) -> Vec<usize> {
    let count = grid.shape()[0];
    (row * count..(row + 1) * count).filter(|&node| grid.cell(node) == Cell::Border).collect()
}

/// The nodes of a row that may have links, and for each its hit in every direction.
pub(super) fn row<V: VelocitySet>(
    block: &Block,
    row: usize,
) -> Result<(Vec<usize>, Vec<Option<Hit>>)> {
    let Block { problem, grid, .. } = block;
    let mut nodes = border_nodes(grid, row);
    nodes.retain(|&node| block.is_active(node));
    let all: Vec<_> =
        nodes.iter().flat_map(|&node| segments(grid, node, traced::<V>().skip(1))).collect();
    let hits = problem.host().trace(&all)?;
    Ok((
        nodes,
        hits.chunks(traced::<V>().count() - 1)
            .flat_map(|moving| [&None].into_iter().chain(moving))
            .copied()
            .collect(),
    ))
}

/// Populations can only be mirrored in a plane of the lattice.
pub(crate) fn check_mirrors(problem: &Problem) -> Result<()> {
    let (grid, patches) = (problem.grid()?, problem.patches());
    let is_mirror = |patch: usize| Condition::of(&patches[patch]) == Condition::Symmetry;
    if !(0..patches.len()).any(is_mirror) {
        return Ok(());
    }
    let axes = || {
        (0..2 * problem.dimension()).map(|face| {
            std::array::from_fn(|a| i32::from(a == face / 2) * (face as i32 % 2 * 2 - 1))
        })
    };
    let check = |row: usize| {
        let all: Vec<_> = border_nodes(&grid, row)
            .into_iter()
            .flat_map(|node| segments(&grid, node, axes()))
            .collect();
        let mut hits = problem.host().trace(&all)?.into_iter().flatten();
        hits.find(|hit| is_mirror(hit.patch) && hit.normal.iter().all(|n| n.abs() < 0.999)).map_or(Ok(()), |hit| {
            let name = patches[hit.patch].name();
            Err(Error::bad_input(format!("boundary.{name}.type"), format!("the symmetry boundary `{name}` is curved or slanted"))
                .help("on a lattice a mirror must be normal to x, y or z; turn the geometry, or make it a wall"))
        })
    };
    problem.host().parallel_map(0..grid.shape()[1] * grid.shape()[2], check).into_iter().collect()
}
