//! The boundary as its nodes see it: which patches meet at each, and with what normal.

use crate::space::Space;
use krook_numerics::vector::{along, cross, dot, unit};
use krook_offlattice::Contact;

/// Sorted by unknown. An area is the integral of the node's shape function times the normal.
pub(crate) fn contacts(space: &Space) -> Vec<Contact> {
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
            let reach = unit(
                (0..nodes.len()).fold([0.0; 3], |sum, other| along(sum, edge(place, other), 1.0)),
            );
            let site = space.unknown[node as usize] as usize;
            shares.push(Contact::new(
                site,
                patch as usize,
                along([0.0; 3], area, share),
                unit(area),
                reach,
            ));
        }
    }
    shares.sort_by_key(|share| (share.site, share.patch));
    let mut contacts: Vec<Contact> = Vec::new();
    for same in shares.chunk_by(|a, b| (a.site, a.patch) == (b.site, b.patch)) {
        let first = contacts.len();
        for share in same {
            match contacts[first..]
                .iter_mut()
                .find(|contact| dot(contact.normal, share.normal) > Contact::SMOOTH)
            {
                Some(contact) => {
                    (contact.area, contact.reach) = (
                        along(contact.area, share.area, 1.0),
                        along(contact.reach, share.reach, 1.0),
                    );
                    contact.normal = unit(contact.area);
                }
                None => contacts.push(*share),
            }
        }
    }
    contacts
}
