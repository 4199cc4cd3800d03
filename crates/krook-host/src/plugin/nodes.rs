//! A domain in the form that crosses the ABI.

use krook_abi::*;
use krook_geometry::{Block, Cells, Domain, Subdomain};

const _: () = assert!(krook_geometry::HALO_ALONG_X == KROOK_HALO_ALONG_X as usize);

/// A problem that has only its nodes filled in. It borrows from both arguments.
pub(super) fn to_abi(domain: &Domain, arena: &mut Arena) -> KrookProblem {
    let mut problem = KrookProblem::empty();
    match domain {
        Domain::Grid(grid) => {
            let block = |block: &Block| KrookGrid {
                origin: block.origin,
                spacing: block.spacing,
                shape: block.shape.map(|count| count as u64),
                offset: block.offset.map(|index| index as u64),
                first_node: block.first_node as u64,
                level: block.level,
                cells: block.cells.as_ptr(),
                ..Growable::empty()
            };
            let mut blocks: Vec<_> = grid.blocks().iter().map(block).collect();
            if let Some(partition) = domain.partition() {
                let (first, wide) =
                    (blocks[0], |counts: [usize; 3]| counts.map(|count| count as u64));
                let whole = first.shape;
                blocks[0] = KrookGrid {
                    offset: wide(partition.stored_offset()),
                    shape: wide(partition.stored_shape()),
                    whole,
                    halo: std::array::from_fn(|side| partition.halos[side / 2][side % 2] as u32),
                    rank: partition.rank as u32,
                    ..first
                };
                let share = |(part, rank): (&Subdomain, u32)| KrookGrid {
                    offset: wide(part.each_ref().map(|range| range.start)),
                    shape: wide(part.each_ref().map(|range| range.len())),
                    cells: std::ptr::null(),
                    whole,
                    rank,
                    ..first
                };
                problem.shares = arena.list(partition.parts.iter().zip(0..).map(share).collect());
            }
            problem.grids = arena.list(blocks);
        }
        Domain::Mesh(mesh) => {
            let mesh = KrookMesh {
                nodes: mesh.points().len() as u64,
                points: mesh.points().as_ptr().cast(),
                originals: mesh.originals.as_ptr(),
                cells: elements(mesh.cells(), arena),
                faces: elements(&mesh.faces, arena),
                face_patches: mesh.face_patches.as_ptr(),
                ..Growable::empty()
            };
            problem.mesh = arena.array(vec![mesh]);
        }
        Domain::Cloud(cloud) => {
            let cloud = KrookCloud {
                nodes: cloud.points.len() as u64,
                points: cloud.points.as_ptr().cast(),
                spacings: cloud.spacings.as_ptr(),
                volumes: cloud.volumes().as_ptr(),
                contact_areas: cloud.areas().as_ptr(),
                contacts: cloud.boundary.len() as u64,
                contact_nodes: arena
                    .array(cloud.boundary.iter().map(|contact| contact.node).collect()),
                contact_patches: arena
                    .array(cloud.boundary.iter().map(|contact| contact.patch).collect()),
                contact_normals: arena
                    .array(cloud.boundary.iter().flat_map(|contact| contact.normal).collect()),
                ..Growable::empty()
            };
            problem.cloud = arena.array(vec![cloud]);
        }
    }
    problem
}

fn elements(cells: &Cells, arena: &mut Arena) -> *const KrookElements {
    let (kinds, offsets, nodes) =
        (cells.kinds.as_ptr().cast(), cells.offsets.as_ptr(), cells.nodes.as_ptr());
    arena.array(vec![KrookElements {
        count: cells.count() as u64,
        kinds,
        offsets,
        nodes,
        ..Growable::empty()
    }])
}
