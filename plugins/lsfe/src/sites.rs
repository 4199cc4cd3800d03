//! The unknowns as sites. With the shape function `N`, a site's volume is `∫ N dV`, and the area of each of its
//! boundary faces is `∮ N n dS` over one smooth surface with the normal `n`.

use crate::space::Space;
use krook_numerics::vector::{along, cross, dot, unit};
use krook_offlattice::{BoundaryFace, Sites};

pub(crate) fn sites(space: &Space) -> Sites {
    let mut volumes = vec![0.0; space.unknowns()];
    space.integrate(|unknowns, sample| {
        unknowns
            .iter()
            .zip(sample.values)
            .for_each(|(&unknown, value)| volumes[unknown as usize] += sample.weight * value);
    });
    let points = space.originals.iter().map(|&node| space.mesh.points[node]).collect();
    Sites::new(points, volumes, faces(space))
}

/// Sorted by unknown.
fn faces(space: &Space) -> Vec<BoundaryFace> {
    let mut shares = Vec::new();
    for ((_, nodes), &patch) in space.mesh.faces.iter().zip(space.mesh.face_patches) {
        let edge = |from: usize, to: usize| {
            along(space.position(nodes[to]), space.position(nodes[from]), -1.0)
        };
        let (area, share) = match nodes.len() {
            2 => (cross(edge(0, 1), [0.0, 0.0, 1.0]), 1.0 / 2.0),
            3 => (cross(edge(0, 1), edge(0, 2)), 1.0 / 6.0),
            _ => (cross(edge(0, 2), edge(1, 3)), 1.0 / 8.0),
        };
        for (place, &node) in nodes.iter().enumerate() {
            let tangent = unit(
                (0..nodes.len()).fold([0.0; 3], |sum, other| along(sum, edge(place, other), 1.0)),
            );
            let site = space.unknown[node as usize] as usize;
            shares.push(BoundaryFace::new(
                site,
                patch as usize,
                along([0.0; 3], area, share),
                unit(area),
                tangent,
            ));
        }
    }
    shares.sort_by_key(|share| (share.site, share.patch));
    let mut faces: Vec<BoundaryFace> = Vec::new();
    for same in shares.chunk_by(|a, b| (a.site, a.patch) == (b.site, b.patch)) {
        let first = faces.len();
        for share in same {
            match faces[first..]
                .iter_mut()
                .find(|face| dot(face.normal, share.normal) > BoundaryFace::SMOOTH)
            {
                Some(face) => {
                    (face.area, face.tangent) = (
                        along(face.area, share.area, 1.0),
                        along(face.tangent, share.tangent, 1.0),
                    );
                    face.normal = unit(face.area);
                }
                None => faces.push(*share),
            }
        }
    }
    faces
}
