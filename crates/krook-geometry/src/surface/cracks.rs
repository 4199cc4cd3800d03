//! Closes cracks: open edges that lie along each other, with or without a vertex in common.
//!
//! Vertices of open edges are welded to their neighbours across the crack. One that lies on another
//! open edge, at a T-junction, splits that edge.

use super::triangulation::{Edge, Triangle, Triangulation, shared};
use crate::bounds::{Bounds, BoundsIndex};
use crate::sets::Sets;
use crate::vector::{along, dot, norm, sub};
use crate::{Neighbours, parallel};
use rustc_hash::FxHashMap;

/// Gaps up to these shares of the surface's size come from rounding, and are always closed.
pub(super) const ROUNDING: [f64; 2] = [1e-5, 1e-4];

/// Wider ones come from faces that were triangulated apart. The narrowest are closed first.
pub(super) const WIDE: [f64; 3] = [1e-3, 4e-3, 2e-2];

/// A crack is narrower than this share of the edges beside it or, between two rims, of the shorter rim.
const OF_EDGE: f64 = 0.3;
const OF_RIM: f64 = 0.02;

/// A vertex looks for its partners among this many.
const CANDIDATES: usize = 16;

/// Splitting an edge may open the next T-junction.
const SPLITTING_ROUNDS: usize = 4;

/// The open edges, and those at each of their vertices.
struct Rims {
    edges: Vec<Edge>,
    vertices: Vec<(u32, Vec<usize>)>,
}

impl Rims {
    fn of(surface: &Triangulation) -> Self {
        let edges: Vec<_> =
            shared(&surface.edges()).filter(|uses| uses.len() == 1).map(|uses| uses[0]).collect();
        let mut ends: Vec<_> =
            (0..).zip(&edges).flat_map(|(edge, open)| open.ends.map(|end| (end, edge))).collect();
        ends.sort_unstable();
        let at = |same: &[(u32, usize)]| (same[0].0, same.iter().map(|end| end.1).collect());
        Self { vertices: ends.chunk_by(|a, b| a.0 == b.0).map(at).collect(), edges }
    }

    /// Whether some edge of each list runs along one of the other, with the surface going on beyond
    /// them. Across the end of a flat duct, or between two fins, it folds back instead.
    fn face_each_other(&self, surface: &Triangulation, these: &[usize], those: &[usize]) -> bool {
        let face = |a: &Edge, b: &Edge| {
            dot(surface.direction(a), surface.direction(b)).abs() > 0.7
                && dot(surface.inwards(a), surface.inwards(b)) < 0.5
        };
        let edges = |list: &'_ [usize]| {
            list.iter().take(CANDIDATES).map(|&edge| self.edges[edge]).collect::<Vec<_>>()
        };
        edges(these).iter().any(|a| edges(those).iter().any(|b| face(a, b)))
    }
}

/// Closes gaps up to each of some shares of the `size`. Gives how many open edges that removed.
pub(super) fn close(surface: &mut Triangulation, shares: &[f64], size: f64) -> usize {
    let mut rims = Rims::of(surface);
    let before = rims.edges.len();
    for &share in shares {
        for round in 0..=SPLITTING_ROUNDS {
            let mend = if round == 0 { weld } else { split };
            if !rims.edges.is_empty() && mend(surface, &rims, share, size) {
                surface.merge_copies();
                rims = Rims::of(surface);
            } else if round > 0 {
                break;
            }
        }
    }
    before.saturating_sub(rims.edges.len())
}

/// Says whether any vertices were welded.
fn weld(surface: &mut Triangulation, rims: &Rims, share: f64, size: f64) -> bool {
    let points: Vec<_> = rims.vertices.iter().map(|&(vertex, _)| surface.point(vertex)).collect();
    let (search, rim_of) = (Neighbours::new(3, &points), Sets::new(rims.edges.len()));
    rims.vertices
        .iter()
        .for_each(|(_, edges)| edges.iter().for_each(|&edge| rim_of.join(edges[0], edge)));
    let mut rim_lengths = vec![0.0; rims.edges.len()];
    (0..)
        .zip(&rims.edges)
        .for_each(|(edge, open)| rim_lengths[rim_of.root(edge)] += surface.length(open));
    let shortest = |(_, edges): &(u32, Vec<usize>)| {
        edges.iter().map(|&edge| surface.length(&rims.edges[edge])).fold(f64::INFINITY, f64::min)
    };
    let shortest: Vec<_> = rims.vertices.iter().map(shortest).collect();
    let widest = |a: usize, b: usize| {
        let [one, other] = [a, b].map(|vertex| rim_of.root(rims.vertices[vertex].1[0]));
        let between = OF_RIM * rim_lengths[one].min(rim_lengths[other]) * f64::from(one != other);
        let narrow = between.max(OF_EDGE * shortest[a].min(shortest[b]));
        narrow.clamp(ROUNDING[0] * size, share * size)
    };
    let partners = |a: usize| {
        let fits = |&(gap, b): &(f64, usize)| {
            b != a
                && gap <= widest(a, b)
                && (!WIDE.contains(&share)
                    || rims.face_each_other(surface, &rims.vertices[a].1, &rims.vertices[b].1))
        };
        let near = search.nearest(points[a], CANDIDATES).map(|(b, offset)| (norm(offset), b));
        let count = if WIDE.contains(&share) { 2 } else { CANDIDATES };
        near.filter(fits).take(count).map(|(gap, b)| (gap, a, b)).collect::<Vec<_>>()
    };
    let mut pairs = parallel::flat_map(points.len(), partners);
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let welded = Sets::new(points.len());
    for &(_, a, b) in &pairs {
        // Measured between what they have become, so that welds do not run on along a rim.
        if norm(sub(points[welded.root(a)], points[welded.root(b)])) <= widest(a, b) {
            welded.join(a, b);
        }
    }
    let mut targets: Vec<_> = (0..surface.points.len() as u32).collect();
    for (place, &(vertex, _)) in rims.vertices.iter().enumerate() {
        targets[vertex as usize] = rims.vertices[welded.root(place)].0;
    }
    for triangle in &mut surface.triangles {
        triangle.corners = triangle.corners.map(|vertex| targets[vertex as usize]);
    }
    !pairs.is_empty()
}

/// Says whether any edge was split.
fn split(surface: &mut Triangulation, rims: &Rims, share: f64, size: f64) -> bool {
    let widest = |edge: &Edge| (share * size).min(OF_EDGE / 2.0 * surface.length(edge));
    let boxes = rims
        .edges
        .iter()
        .map(|edge| Bounds::round(edge.ends.map(|end| surface.point(end))).grown(widest(edge)));
    let index = BoundsIndex::new(boxes);
    // The nearest open edge that a vertex lies on, and how far along its triangle's way.
    let junction = |&(vertex, ref own): &(u32, Vec<usize>)| {
        let (point, mut best) = (surface.point(vertex), None::<(f64, Edge, f64)>);
        index.overlapping(Bounds::round([point]), |number| {
            let edge = rims.edges[number];
            let [from, to] = edge.directed().map(|end| surface.point(end));
            let t = dot(sub(point, from), sub(to, from)) / surface.length(&edge).powi(2);
            let gap = norm(sub(along(from, sub(to, from), t), point));
            if 0.0 < t
                && t < 1.0
                && gap <= widest(&edge)
                && best.is_none_or(|best| gap < best.0)
                && !surface.triangles[edge.triangle as usize].corners.contains(&vertex)
                && (share <= ROUNDING[0] || rims.face_each_other(surface, own, &[number]))
            {
                best = Some((gap, edge, t));
            }
        });
        best.map(|(_, edge, t)| (edge, t, vertex))
    };
    let mut junctions =
        parallel::flat_map(rims.vertices.len(), |index| junction(&rims.vertices[index]));
    junctions.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
    // The triangle that has each edge now.
    let mut owners: FxHashMap<_, _> =
        junctions.iter().map(|(edge, ..)| (edge.directed(), edge.triangle as usize)).collect();
    for same in junctions.chunk_by(|a, b| a.0 == b.0) {
        let [from, to] = same[0].0.directed();
        let (owner, mut start) = (owners[&[from, to]], from);
        let whole = surface.triangles[owner];
        let Some(&apex) = whole.corners.iter().find(|&&corner| corner != from && corner != to)
        else {
            continue;
        };
        owners.insert([apex, from], surface.triangles.len());
        for &(.., vertex) in same {
            surface.triangles.push(Triangle { corners: [start, vertex, apex], ..whole });
            start = vertex;
        }
        surface.triangles[owner].corners = [start, to, apex];
    }
    !junctions.is_empty()
}
