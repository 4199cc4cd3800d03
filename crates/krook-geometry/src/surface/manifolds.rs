//! Splits a surface into manifolds: triangles joined by edges that no third one has.

use super::triangulation::{Edge, Triangulation, shared};
use crate::vector::norm;
use rustc_hash::FxHashMap;

/// Triangles that all face the same way, if they can.
pub(super) struct Manifold {
    pub(super) triangles: Vec<usize>,
    /// Its edges that are not between two of its own triangles, and whether each is open: no other
    /// triangle has it.
    pub(super) rim: Vec<(Edge, bool)>,
    /// As on a Möbius strip, it has no front and back.
    pub(super) is_one_sided: bool,
    pub(super) area: f64,
}

impl Manifold {
    /// Whether it passes each edge of its rim as often one way as the other.
    pub(super) fn is_closed(&self) -> bool {
        let balance = |same: &[(Edge, bool)]| {
            2 * same.iter().filter(|(edge, _)| edge.is_forward).count() == same.len()
        };
        self.rim.chunk_by(|a, b| a.0.ends == b.0.ends).all(balance)
    }

    /// Its rim as rings of edges that pass no vertex twice.
    pub(super) fn rings(&self) -> Vec<Vec<(Edge, bool)>> {
        let mut leaving = FxHashMap::<u32, Vec<(Edge, bool)>>::default();
        // An open edge is followed by another where it can be, so a hole keeps to itself.
        for wanted in [false, true] {
            for &edge in self.rim.iter().filter(|edge| edge.1 == wanted) {
                leaving.entry(edge.0.directed()[0]).or_default().push(edge);
            }
        }
        let mut rings = Vec::new();
        for (first, _) in &self.rim {
            let (mut vertex, mut path, mut places) =
                (first.directed()[0], Vec::new(), FxHashMap::default());
            while let Some(edge) = leaving.get_mut(&vertex).and_then(Vec::pop) {
                places.insert(vertex, path.len());
                path.push(edge);
                vertex = edge.0.directed()[1];
                if let Some(&start) = places.get(&vertex) {
                    let ring = path.split_off(start);
                    ring.iter().for_each(|(edge, _)| _ = places.remove(&edge.directed()[0]));
                    rings.push(ring);
                }
            }
        }
        rings
    }
}

/// The manifolds, and the one that each triangle is in. Triangles that disagree with most of theirs are turned.
pub(super) fn split(surface: &mut Triangulation) -> (Vec<Manifold>, Vec<usize>) {
    let (edges, count) = (surface.edges(), surface.triangles.len());
    let mut beside = vec![[None; 3]; count];
    for uses in shared(&edges).filter(|uses| uses.len() == 2) {
        for (own, other) in [(uses[0], uses[1]), (uses[1], uses[0])] {
            if let Some(slot) = beside[own.triangle as usize].iter_mut().find(|slot| slot.is_none())
            {
                *slot = Some((other.triangle, own.is_forward == other.is_forward));
            }
        }
    }
    let (mut is_turned, mut owners, mut manifolds) =
        (vec![false; count], vec![usize::MAX; count], Vec::new());
    for first in 0..count {
        if owners[first] != usize::MAX {
            continue;
        }
        owners[first] = manifolds.len();
        let (mut triangles, mut next, mut is_one_sided) = (vec![first], 0, false);
        while let Some(&triangle) = triangles.get(next) {
            for (other, disagrees) in beside[triangle].into_iter().flatten() {
                let (other, turn) = (other as usize, is_turned[triangle] != disagrees);
                if owners[other] == usize::MAX {
                    (owners[other], is_turned[other]) = (manifolds.len(), turn);
                    triangles.push(other);
                }
                is_one_sided |= is_turned[other] != turn;
            }
            next += 1;
        }
        let is_majority =
            2 * triangles.iter().filter(|&&triangle| is_turned[triangle]).count() > triangles.len();
        for &triangle in &triangles {
            is_turned[triangle] ^= is_majority;
            if is_turned[triangle] {
                surface.triangles[triangle].turn();
            }
        }
        let area = triangles.iter().map(|&triangle| norm(surface.area(triangle))).sum();
        manifolds.push(Manifold { triangles, rim: Vec::new(), is_one_sided, area });
    }
    for uses in shared(&edges).filter(|uses| uses.len() != 2) {
        for &edge in uses {
            let triangle = edge.triangle as usize;
            let edge = Edge { is_forward: edge.is_forward != is_turned[triangle], ..edge };
            manifolds[owners[triangle]].rim.push((edge, uses.len() == 1));
        }
    }
    (manifolds, owners)
}
