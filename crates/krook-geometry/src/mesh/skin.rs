//! The faces that belong to one cell only.

use crate::cells::{Cells, face_key};
use rayon::prelude::*;

/// Faces are numbered as `SLOTS × cell + side`.
const SLOTS: usize = 8;

/// The outer faces, with their normals outwards; or else a cell with a face that three cells share.
pub(super) fn outer_faces(cells: &Cells, nodes: usize) -> Result<Cells, usize> {
    let key = |face: usize| {
        cells.get(face / SLOTS).with_face(face % SLOTS, |face| face_key(face.nodes.iter().copied()))
    };
    let faces = || {
        (0..cells.count()).flat_map(|cell| {
            (0..cells.kinds[cell].faces().len()).map(move |side| SLOTS * cell + side)
        })
    };
    // A counting sort by lowest node brings equal faces together, in linear time.
    let mut ends = vec![0; nodes + 1];
    faces().for_each(|face| ends[key(face)[0] as usize + 1] += 1);
    (0..nodes).for_each(|node| ends[node + 1] += ends[node]);
    let (mut sorted, mut next) = (vec![([0; 3], 0); ends[nodes]], ends.clone());
    for face in faces() {
        let [lowest, rest @ ..] = key(face);
        sorted[next[lowest as usize]] = (rest, face as u32);
        next[lowest as usize] += 1;
    }
    let mut rest = &mut sorted[..];
    let buckets: Vec<_> =
        ends.windows(2).filter_map(|range| rest.split_off_mut(..range[1] - range[0])).collect();
    let unpaired = buckets.into_par_iter().flat_map_iter(|bucket| {
        bucket.sort_unstable();
        bucket
            .chunk_by(|a, b| a.0 == b.0)
            .filter(|same| same.len() != 2)
            .map(|same| (same[0].1 as usize, same.len()))
    });
    let mut outer = Cells::default();
    for (face, sharers) in unpaired.collect::<Vec<_>>() {
        if sharers > 1 {
            return Err(face / SLOTS);
        }
        cells
            .get(face / SLOTS)
            .with_face(face % SLOTS, |face| outer.push(face.kind, face.nodes.iter().copied()));
    }
    Ok(outer)
}
