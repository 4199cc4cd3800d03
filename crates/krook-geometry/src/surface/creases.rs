//! The sharp edges of a surface, where a cloud wants its points first.

use super::triangulation::{Edge, Triangulation, shared};
use crate::Point;
use crate::vector::{dot, sub, unit};
use rustc_hash::FxHashMap;

/// Triangles meet in a crease if the cosine between their normals is below this: 30°.
pub(crate) const CREASE: f64 = 0.866;

fn is_crease(surface: &Triangulation, uses: &[Edge]) -> bool {
    let normal = |edge: &Edge| unit(surface.area(edge.triangle as usize));
    uses.len() != 2 || dot(normal(&uses[0]), normal(&uses[1])) < CREASE
}

/// Each sharp edge by itself.
pub(super) fn edges(surface: &Triangulation) -> Vec<Vec<Point>> {
    let edges = surface.edges();
    let sharp = shared(&edges).filter(|uses| is_crease(surface, uses));
    sharp.map(|uses| uses[0].ends.map(|vertex| surface.point(vertex)).into()).collect()
}

/// The sharp edges and the borders of parts, joined into curves that end where they branch or bend.
pub(super) fn curves(surface: &Triangulation) -> Vec<Vec<Point>> {
    let part = |edge: &Edge| surface.triangles[edge.triangle as usize].parts[0];
    let (edges, mut next) = (surface.edges(), FxHashMap::<u32, Vec<u32>>::default());
    // A sliver's normal says nothing of the surface.
    let is_sound =
        |uses: &[Edge]| uses.iter().all(|edge| !surface.is_thinner(edge.triangle as usize, 1e-4));
    let lines: Vec<_> = shared(&edges)
        .filter(|uses| {
            (is_crease(surface, uses) && is_sound(uses))
                || uses.iter().any(|edge| part(edge) != part(&uses[0]))
        })
        .map(|uses| uses[0].ends)
        .collect();
    for &[a, b] in &lines {
        next.entry(a).or_default().push(b);
        next.entry(b).or_default().push(a);
    }
    let is_end = |vertex: u32| {
        let towards = |other: u32| unit(sub(surface.point(other), surface.point(vertex)));
        !matches!(next[&vertex][..], [a, b] if dot(towards(a), towards(b)) < -0.7)
    };
    let mut starts: Vec<_> = lines.iter().flat_map(|&[a, b]| [[a, b], [b, a]]).collect();
    starts.sort_by_cached_key(|&[from, _]| !is_end(from));
    let (mut passed, mut curves) = (rustc_hash::FxHashSet::default(), Vec::new());
    for [mut from, mut to] in starts {
        let mut curve = vec![surface.point(from)];
        while passed.insert([from.min(to), from.max(to)]) {
            curve.push(surface.point(to));
            if is_end(to) {
                break;
            }
            (from, to) = (to, next[&to][usize::from(next[&to][0] == from)]);
        }
        curves.extend((curve.len() > 1).then_some(curve));
    }
    curves
}
