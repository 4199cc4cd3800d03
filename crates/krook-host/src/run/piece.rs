//! The part of each frame that this rank writes.

use crate::measure::fields::fetch;
use crate::{Result, ranks};
use krook_case::Point;
use krook_geometry::{Cells, Domain, Partition, Subdomain, Tessellation};
use krook_output::{Array, Pieces, Support};

/// A rank's nodes, and the next ones above them: the cells between two ranks' nodes belong to the lower.
fn extent(partition: &Partition, rank: usize) -> Subdomain {
    let own = &partition.parts[rank];
    std::array::from_fn(|axis| own[axis].start..partition.shape[axis].min(own[axis].end + 1))
}

/// How the ranks' files make up a frame, if there are several.
pub(super) fn pieces(domain: &Domain) -> Option<Pieces> {
    let extents = domain
        .partition()
        .iter()
        .flat_map(|partition| (0..ranks::count()).map(|rank| extent(partition, rank)))
        .collect();
    (ranks::count() > 1).then(|| Pieces { rank: ranks::rank(), ranks: ranks::count(), extents })
}

/// Where the values of this rank's file are.
pub(super) fn support(domain: &Domain) -> Support {
    match domain.tessellation() {
        Err(grid) if let [block] = grid.blocks() => {
            let (extent, nodes) = match domain.partition() {
                Some(partition) => (
                    extent(partition, partition.rank),
                    partition.ranges(&extent(partition, partition.rank)),
                ),
                None => (block.shape.map(|count| 0..count), domain.held()),
            };
            let solid = nodes.into_iter().flatten().map(|node| !block.is_fluid(node)).collect();
            Support::Grid { origin: block.start(), spacing: block.spacing, extent, solid }
        }
        Err(grid) => {
            let (nodes, cells) = grid.dual();
            between(
                &nodes.iter().map(|&node| domain.position(node as usize)).collect::<Vec<_>>(),
                &nodes,
                &cells,
            )
        }
        Ok(Tessellation { points, copies, cells, .. }) => between(
            points,
            &(0..domain.nodes() as u32).chain(copies.iter().copied()).collect::<Vec<_>>(),
            cells,
        ),
    }
}

/// This rank's share of some cells. Each of their `points` shows one of the `nodes`.
fn between(points: &[Point], nodes: &[u32], cells: &Cells) -> Support {
    let [first, end] = [0, 1].map(|next| (ranks::rank() + next) * cells.count() / ranks::count());
    let corners = &cells.nodes[cells.offsets[first] as usize..cells.offsets[end] as usize];
    let mut used: Vec<_> =
        if ranks::count() == 1 { (0..points.len() as u32).collect() } else { corners.into() };
    used.sort_unstable();
    used.dedup();
    Support::Cells {
        points: used.iter().map(|&point| points[point as usize]).collect(),
        nodes: used.iter().map(|&point| nodes[point as usize]).collect(),
        kinds: cells.kinds[first..end].iter().map(|&kind| kind as u8).collect(),
        ends: cells.offsets[first + 1..=end]
            .iter()
            .map(|offset| offset - cells.offsets[first])
            .collect(),
        corners: corners
            .iter()
            .map(|&corner| {
                if ranks::count() == 1 {
                    corner
                } else {
                    used.partition_point(|&point| point < corner) as u32
                }
            })
            .collect(),
    }
}

/// Such an array on the nodes of [`support`].
pub(super) fn completed(domain: &Domain, array: Array, components: usize) -> Result<Array> {
    let Some(partition) = domain.partition() else { return Ok(array) };
    let nodes = || partition.ranges(&extent(partition, partition.rank)).into_iter().flatten();
    let theirs = fetch(
        domain,
        &array,
        components,
        &nodes().filter(|&node| !partition.holds(node)).collect::<Vec<_>>(),
    )?;
    let mut whole = Array::with_capacity(
        components * domain.held_nodes() + theirs.len(),
        matches!(array, Array::Single(_)),
    );
    let mut theirs = theirs.chunks(components);
    for node in nodes() {
        match domain.place(node) {
            Some(place) => (0..components)
                .for_each(|part| whole.extend(&[array.get(components * place + part)])),
            None => whole.extend(theirs.next().unwrap_or_default()),
        }
    }
    Ok(whole)
}
