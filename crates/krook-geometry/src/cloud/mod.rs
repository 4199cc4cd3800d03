//! Points with no cells between them.

mod connected;
mod contact;
mod delaunay;
mod fill;
mod table;

pub use contact::Contact;

use crate::surface::CREASE;
use crate::vector::{add, along, dot, norm, scale, unit};
use crate::{BoundaryPoint, Mesh, Neighbours, Point, Space, Tessellation, parallel};
use std::sync::OnceLock;

/// Searches reach this many of the largest spacing across a periodic face.
const SEAM_REACH: f64 = 6.0;

const SHARING_ROUNDS: usize = 30;

/// Nodes in the fluid and on its boundary.
pub struct Cloud {
    /// Its extent and patches.
    pub space: Space,
    /// Where the nodes are.
    pub points: Vec<Point>,
    /// The mean distance between the nodes round each.
    pub spacings: Vec<f64>,
    /// Sorted by node.
    pub boundary: Vec<Contact>,
    neighbours: Neighbours,
    tessellation: OnceLock<Tessellation>,
    areas: OnceLock<Vec<f64>>,
}

impl Cloud {
    /// The normals of `contacts` may have any length; those of one node and patch that are alike
    /// become their sum's direction.
    pub(crate) fn new(space: Space, points: Vec<Point>, mut contacts: Vec<Contact>) -> Self {
        contacts.sort_by_key(|contact| (contact.node, contact.patch));
        let mut boundary: Vec<Contact> = Vec::new();
        for same in contacts.chunk_by(|a, b| (a.node, a.patch) == (b.node, b.patch)) {
            let first = boundary.len();
            for contact in same {
                match boundary[first..]
                    .iter_mut()
                    .find(|kept| dot(unit(kept.normal), unit(contact.normal)) > CREASE * CREASE)
                {
                    Some(kept) => kept.normal = add(kept.normal, contact.normal),
                    None => boundary.push(*contact),
                }
            }
        }
        boundary.iter_mut().for_each(|contact| contact.normal = unit(contact.normal));
        let measure = |search: &Neighbours| -> Vec<f64> {
            // On a square lattice these are the nodes one spacing away.
            let count = 2 * space.dimension;
            let spacing = |&point| {
                search.nearest(point, count + 1).map(|(_, offset)| norm(offset)).sum::<f64>()
                    / count as f64
            };
            parallel::map(points.len(), |node| spacing(&points[node]))
        };
        let mut neighbours = Neighbours::new(space.dimension, &points);
        let mut spacings = measure(&neighbours);
        if space.periods.iter().any(Option::is_some) {
            neighbours = Neighbours::periodic(
                &space,
                &points,
                SEAM_REACH * spacings.iter().copied().fold(0.0, f64::max),
            );
            spacings = measure(&neighbours);
        }
        Self {
            space,
            points,
            spacings,
            boundary,
            neighbours,
            tessellation: OnceLock::new(),
            areas: OnceLock::new(),
        }
    }

    /// The nodes of a mesh, but for periodic copies. It keeps the mesh's cells for pictures.
    pub fn from_mesh(mesh: &Mesh) -> Self {
        let is_original = |node: &usize| mesh.originals[*node] as usize == *node;
        let (kept, copies): (Vec<_>, Vec<_>) = (0..mesh.points().len()).partition(is_original);
        let mut places = vec![0; mesh.points().len()];
        (0..).zip(kept.iter().chain(&copies)).for_each(|(place, &node)| places[node] = place);
        let node = |node: usize| places[mesh.originals[node] as usize];
        let contact = |point: BoundaryPoint| Contact {
            node: node(point.node),
            patch: point.patch as u32,
            normal: point.area,
        };
        let points: Vec<_> = kept.iter().chain(&copies).map(|&node| mesh.points()[node]).collect();
        let cloud = Self::new(
            mesh.space.clone(),
            points[..kept.len()].into(),
            mesh.boundary().into_iter().map(contact).collect(),
        );
        let mut cells = mesh.cells().clone();
        cells.nodes.iter_mut().for_each(|node| *node = places[*node as usize]);
        let tessellation = Tessellation::new(
            mesh.space.dimension,
            points,
            copies.into_iter().map(node).collect(),
            cells,
        );
        Self { tessellation: tessellation.into(), ..cloud }
    }

    /// The cloud with some axes periodic. Its box must reach over one whole period, so the points on
    /// the high side repeat those on the low side, and are dropped.
    pub(crate) fn joined(&self, periodic: [bool; 3]) -> Self {
        let [min, max] = self.space.corners;
        let periods = std::array::from_fn(|axis| periodic[axis].then(|| max[axis] - min[axis]));
        let on_side = |node: usize, level: Point| {
            (0..3).find(|&a| {
                periodic[a] && (self.points[node][a] - level[a]).abs() < 1e-3 * self.spacings[node]
            })
        };
        let kept: Vec<_> =
            (0..self.points.len()).filter(|&node| on_side(node, max).is_none()).collect();
        let contacts = self.boundary.iter().filter_map(|contact| {
            let is_seam = (0..3).any(|a| periodic[a] && contact.normal[a].abs() > CREASE)
                && on_side(contact.node as usize, min).is_some();
            let node =
                kept.binary_search(&(contact.node as usize)).ok().filter(|_| !is_seam)? as u32;
            Some(Contact { node, ..*contact })
        });
        let space = Space { periods, ..self.space.clone() };
        Self::new(space, kept.iter().map(|&node| self.points[node]).collect(), contacts.collect())
    }

    /// Finds nodes by place, also across periodic faces.
    pub fn neighbours(&self) -> &Neighbours {
        &self.neighbours
    }

    pub(crate) fn tessellation(&self) -> &Tessellation {
        self.tessellation.get_or_init(|| {
            fill::tessellate(&self.space, &self.points, &self.spacings, |node| self.contacts(node))
        })
    }

    /// The surfaces that a node is on.
    pub(crate) fn contacts(&self, node: usize) -> &[Contact] {
        let first = self.boundary.partition_point(|contact| (contact.node as usize) < node);
        let count = self.boundary[first..]
            .iter()
            .take_while(|contact| contact.node as usize == node)
            .count();
        &self.boundary[first..first + count]
    }

    pub(crate) fn mean_spacing(&self) -> f64 {
        let dimension = self.space.dimension as f64;
        (self.spacings.iter().map(|spacing| spacing.powf(dimension)).sum::<f64>()
            / self.points.len() as f64)
            .powf(1.0 / dimension)
    }

    /// Each node's share of the fluid.
    pub fn volumes(&self) -> &[f64] {
        self.tessellation().volumes()
    }

    /// The area of each contact.
    pub fn areas(&self) -> &[f64] {
        self.areas.get_or_init(|| {
            let (wholes, mut areas) = (self.tessellation().areas(), Vec::new());
            for same in self.boundary.chunk_by(|a, b| a.node == b.node) {
                let (node, count) = (same[0].node as usize, same.len() as f64);
                // From equal shares to those that add up to the node's vector. Where normals are
                // parallel or opposite, what that leaves open stays as guessed.
                let guess = self.spacings[node].powi(self.space.dimension as i32 - 1) / count;
                let mut shares = vec![guess; same.len()];
                for _ in 0..SHARING_ROUNDS {
                    let lack =
                        same.iter().zip(&shares).fold(wholes[node], |lack, (contact, share)| {
                            along(lack, contact.normal, -share)
                        });
                    for (share, contact) in shares.iter_mut().zip(same) {
                        *share = (*share + dot(lack, contact.normal) / count).max(0.0);
                    }
                }
                areas.extend(shares);
            }
            areas
        })
    }

    pub(crate) fn boundary(&self) -> Vec<BoundaryPoint> {
        let point = |(&Contact { node, patch, normal }, &area): (&Contact, &f64)| BoundaryPoint {
            node: node as usize,
            point: self.points[node as usize],
            area: scale(normal, area),
            normal,
            patch: patch as usize,
            is_thin: false,
        };
        self.boundary.iter().zip(self.areas()).map(point).collect()
    }

    /// The same with areas that add up to those of the cells, so that a closed surface's sum is zero.
    pub(crate) fn closed_boundary(&self) -> Vec<BoundaryPoint> {
        let (wholes, mut places) = (self.tessellation().areas(), self.boundary());
        for same in places.chunk_by_mut(|a, b| a.node == b.node) {
            let lack =
                same.iter().fold(wholes[same[0].node], |lack, place| along(lack, place.area, -1.0));
            let share = 1.0 / same.len() as f64;
            same.iter_mut().for_each(|place| place.area = along(place.area, lack, share));
        }
        places
    }
}
