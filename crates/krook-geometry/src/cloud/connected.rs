//! Keeps the part of a cloud that is connected to a point.

use super::Cloud;
use super::contact::Contact;
use crate::Point;
use crate::sets::Sets;
use crate::vector::dot;

impl Cloud {
    /// None if the point is not in it.
    pub(crate) fn connected_to(&self, point: Point) -> Option<Self> {
        let (cells, point) = (self.tessellation(), self.space.wrap(point));
        let is_interior = |node: usize| self.contacts(node).is_empty();
        let sets = Sets::new(self.points.len());
        let mut is_joined: Vec<_> = (0..self.points.len()).map(is_interior).collect();
        // A cell of boundary nodes alone may bridge a thin wall. Each of those goes with one interior node, on its own side.
        for cell in cells.cells.iter() {
            let mut interior = cell
                .nodes
                .iter()
                .map(|&at| cells.node(at as usize))
                .filter(|&node| is_interior(node));
            let first = interior.next();
            first
                .into_iter()
                .for_each(|first| interior.by_ref().for_each(|node| sets.join(first, node)));
        }
        for reach in [8, 64] {
            for node in 0..self.points.len() {
                let is_in_front = |offset: Point| {
                    self.contacts(node).iter().any(|contact| dot(contact.normal, offset) < 0.0)
                };
                if !is_joined[node]
                    && let Some((other, _)) = self
                        .neighbours
                        .nearest(self.points[node], reach)
                        .find(|&(other, offset)| is_interior(other) && is_in_front(offset))
                {
                    sets.join(node, other);
                    is_joined[node] = true;
                }
            }
        }
        let stencil = cells.stencil(point)?;
        let start = stencil.nodes.iter().zip(&stencil.weights).max_by(|a, b| a.1.total_cmp(b.1))?.0;
        let kept: Vec<_> =
            (0..self.points.len()).filter(|&node| sets.root(node) == sets.root(*start)).collect();
        let contacts = self.boundary.iter().filter_map(|contact| {
            Some(Contact {
                node: kept.binary_search(&(contact.node as usize)).ok()? as u32,
                ..*contact
            })
        });
        Some(Self::new(
            self.space.clone(),
            kept.iter().map(|&node| self.points[node]).collect(),
            contacts.collect(),
        ))
    }
}
