//! Keeps the part of a mesh that is connected to a point.

use super::Mesh;
use crate::Point;
use crate::cells::{Cells, face_key};
use crate::sets::Sets;
use krook_case::Result;
use rustc_hash::FxHashMap;

impl Mesh {
    /// None if the point is not in it. `originals` has the node that each is a periodic copy of.
    pub(crate) fn connected_to(&self, point: Point, originals: &[u32]) -> Option<Result<Self>> {
        let (sets, start) =
            (Sets::new(self.points().len()), *self.tessellation.stencil(point)?.nodes.first()?);
        originals
            .iter()
            .enumerate()
            .for_each(|(node, &original)| sets.join(node, original as usize));
        for cell in self.cells().iter() {
            cell.nodes.iter().for_each(|&node| sets.join(cell.nodes[0] as usize, node as usize));
        }
        let mut cells = Cells::default();
        for cell in
            self.cells().iter().filter(|cell| sets.root(cell.nodes[0] as usize) == sets.root(start))
        {
            cells.push(cell.kind, cell.nodes.iter().copied());
        }
        let key = |nodes: &[u32]| face_key(nodes.iter().copied());
        let patches: FxHashMap<_, _> =
            self.faces.iter().map(|face| key(face.nodes)).zip(&self.face_patches).collect();
        let label = |face: &[u32], _: &[Point]| patches.get(&key(face)).map(|patch| **patch);
        let kept = Self::assemble(
            self.space.dimension,
            self.points().into(),
            cells,
            self.space.patches.clone(),
            label,
        );
        // The box stays that of the whole, as it does for a grid.
        Some(kept.map(|kept| Self { space: self.space.clone(), ..kept }))
    }
}
