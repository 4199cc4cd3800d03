//! Joins the opposite sides of a mesh.

use super::Mesh;
use crate::Neighbours;
use crate::cells::Cells;
use crate::vector::{add, norm, on_axis};
use krook_case::{AXES, Diagnostic, Result, Short};

/// Two nodes match if they are within this share of a period of each other.
const MATCH: f64 = 1e-5;

impl Mesh {
    /// Makes the nodes on the high side of each `periodic` axis copies of those on its low side.
    /// They are matched by place, so a file needs no periodic links.
    pub(crate) fn joined(mut self, periodic: [bool; 3]) -> Result<Self> {
        let (mut faces, mut patches, mut sides) =
            (Cells::default(), Vec::new(), vec![Vec::new(); 6]);
        for (face, &patch) in self.faces.iter().zip(&self.face_patches) {
            if let Some(side) = self.seam(face, periodic) {
                sides[side].extend(face.nodes);
            } else {
                faces.push(face.kind, face.nodes.iter().copied());
                patches.push(patch);
            }
        }
        for nodes in &mut sides {
            nodes.sort_unstable();
            nodes.dedup();
        }
        let (dimension, [min, max]) = (self.space.dimension, self.space.corners);
        for axis in (0..3).filter(|&axis| periodic[axis]) {
            let (low, high, period) =
                (&sides[2 * axis], &sides[2 * axis + 1], max[axis] - min[axis]);
            let unmatched = |what: String| {
                Diagnostic::at("geometry.periodic", format!("the mesh is not periodic in {}: {what}", AXES[axis]))
                    .help("mesh opposite sides alike, as Gmsh's `Periodic Curve` and `Periodic Surface` do")
            };
            if low.is_empty() || low.len() != high.len() {
                return Err(unmatched(format!(
                    "its sides have {} and {} nodes",
                    low.len(),
                    high.len()
                )));
            }
            let point = |node: u32| self.tessellation.points[node as usize];
            let search = Neighbours::new(
                dimension,
                &low.iter().map(|&node| point(node)).collect::<Vec<_>>(),
            );
            for &node in high {
                let nearest = search
                    .nearest(add(point(node), on_axis(axis, -period)), 1)
                    .find(|(_, offset)| norm(*offset) <= MATCH * period);
                let alone = || {
                    unmatched(format!(
                        "the node at {} has no partner",
                        Short(&point(node)[..dimension])
                    ))
                };
                self.originals[node as usize] = low[nearest.ok_or_else(alone)?.0];
            }
            self.space.periods[axis] = Some(period);
        }
        // A corner is a copy of a copy.
        for node in (0..dimension).flat_map(|_| 0..self.points().len()).collect::<Vec<_>>() {
            self.originals[node] = self.originals[self.originals[node] as usize];
        }
        Ok(Self { faces, face_patches: patches, ..self }.without_idle_patches(Vec::new()))
    }
}
