//! Tells bodies with holes from sheets with no thickness, and caps the holes.

use super::manifolds::{self, Manifold};
use super::polygon;
use super::triangulation::{Edge, Triangle, Triangulation};
use crate::Point;
use crate::bounds::Bounds;
use crate::vector::{cross, dot, norm, sub, unit};
use rustc_hash::FxHashMap;

/// A manifold is a body if the caps of its holes are at most this share of its own area. A cube
/// that lacks a face has 1/5, and a hemisphere 1/2.
const MAX_CAPPED: f64 = 1.0 / 3.0;

/// With its caps, a flat sheet encloses less than this share of its area to the power 3/2.
pub(super) const FLAT: f64 = 1e-5;

/// A sheet that would enclose more than this share may have been meant as a body.
const HOLLOW: f64 = 0.03;

/// Sheets that hang on others are taken off in order for this many rounds, and then all at once.
const ORDERED_ROUNDS: usize = 8;

/// When a surface with holes is a body.
#[derive(Clone, Copy)]
pub(crate) enum Capping {
    /// If its holes are small, not counting those on or beyond a face of this box.
    Small(Option<[Point; 2]>),
    /// If its holes are small; and always its largest manifold, which holds the fluid, and any that reach beyond that.
    Largest,
    Always,
    Never,
}

/// A ring of edges, some of them open.
pub(super) struct Hole {
    edges: Vec<Edge>,
    /// In the order of its cap, which is against that of the edges.
    ring: Vec<Point>,
    centre: Point,
    area: f64,
}

impl Hole {
    fn new(surface: &Triangulation, mut edges: Vec<Edge>) -> Self {
        edges.reverse();
        let ring: Vec<_> = edges.iter().map(|edge| surface.point(edge.directed()[1])).collect();
        let centre = polygon::centre(&ring);
        let spoke = |i: usize| sub(ring[i % ring.len()], centre);
        let area = (0..ring.len()).map(|i| norm(cross(spoke(i), spoke(i + 1))) / 2.0).sum();
        Self { edges, ring, centre, area }
    }

    fn is_beyond(&self, [min, max]: [Point; 2]) -> bool {
        (0..3).any(|axis| {
            let slack = 1e-4 * (max[axis] - min[axis]);
            self.ring.iter().all(|point| point[axis] <= min[axis] + slack)
                || self.ring.iter().all(|point| point[axis] >= max[axis] - slack)
        })
    }

    /// Whether it is an end of the surface, and not a flaw in its wall: a slit, or a few lost
    /// triangles whose cap carries the wall on. `whole` is the area of the wall.
    fn is_opening(&self, surface: &Triangulation, whole: f64) -> bool {
        let cap = polygon::vector_area(&self.ring);
        let length = |edges: &mut dyn Iterator<Item = &Edge>| {
            edges.map(|edge| surface.length(edge)).sum::<f64>()
        };
        let is_flush =
            |edge: &&Edge| dot(unit(cap), unit(surface.area(edge.triangle as usize))) > 0.7;
        let perimeter = length(&mut self.edges.iter());
        let (flush, roundness) = (
            length(&mut self.edges.iter().filter(is_flush)) / perimeter,
            norm(cap) / perimeter.powi(2),
        );
        match flush {
            _ if self.ring.len() == 3 && flush > 0.0 => false,
            0.7.. => roundness > 0.01 && norm(cap) > 2e-3 * whole,
            _ => roundness > 2e-4 && norm(cap) > 1e-7 * whole,
        }
    }

    /// Spans it with triangles of a part.
    fn cap(&self, surface: &mut Triangulation, part: u32) {
        let mut vertices: Vec<_> = self.edges.iter().map(|edge| edge.directed()[1]).collect();
        let count = vertices.len();
        let has_hub = count > 3 && polygon::is_star_shaped(&self.ring, self.centre);
        let triangles =
            (!has_hub).then(|| polygon::clip_ears(&self.ring)).flatten().unwrap_or_else(|| {
                vertices.push(surface.points.len() as u32);
                surface.points.push(self.centre);
                (0..count).map(|i| [i, (i + 1) % count, count]).collect()
            });
        surface.triangles.extend(triangles.into_iter().map(|places| Triangle {
            corners: places.map(|place| vertices[place]),
            parts: [part; 2],
            copies: [1, 0],
            origin: u32::MAX,
        }));
    }
}

/// What became of a surface's open edges.
#[derive(Default)]
pub(super) struct Capped {
    /// The triangles that bound no body, and have been taken out.
    pub(super) sheets: Vec<Triangle>,
    /// The caps of open ends, which are the parts after the regions.
    pub(super) openings: usize,
    /// The other holes, whose caps join the region round them.
    pub(super) flaws: usize,
    /// The edges of all holes.
    pub(super) edges: usize,
    /// The centre and area of the largest hole in a sheet that looks like a body.
    pub(super) leak: Option<(Point, f64)>,
}

/// Leaves a surface with no open edges. It has so many `regions`.
pub(super) fn cap(surface: &mut Triangulation, regions: usize, capping: Capping) -> Capped {
    let mut capped = Capped::default();
    // Where only some triangles have two sides, their author meant them as sheets.
    let two_sided = surface.triangles.iter().filter(|triangle| triangle.is_two_sided()).count();
    let marks_sheets = 10 * two_sided < 9 * surface.triangles.len();
    for round in 0.. {
        let (manifolds, owners) = manifolds::split(surface);
        let holes: Vec<_> = manifolds.iter().map(|manifold| holes_of(surface, manifold)).collect();
        let bounds = |manifold: &Manifold| {
            Bounds::round(manifold.triangles.iter().flat_map(|&at| surface.corners(at)))
        };
        let largest = manifolds
            .iter()
            .max_by(|a, b| a.area.total_cmp(&b.area))
            .map(|largest| (largest.area, bounds(largest)));
        let holds_fluid = |manifold: &Manifold| {
            largest.is_some_and(|(area, round)| {
                manifold.area == area
                    || !round.grown(1e-4 * round.diagonal()).holds(bounds(manifold))
            })
        };
        let openness = |(manifold, holes): (&Manifold, &Vec<Hole>)| {
            let is_marked = marks_sheets
                && manifold.triangles.iter().all(|&at| surface.triangles[at].is_two_sided());
            let share = |counts: &dyn Fn(&&Hole) -> bool| {
                holes.iter().filter(counts).map(|hole| hole.area).sum::<f64>() / manifold.area
            };
            match capping {
                _ if manifold.rim.iter().all(|&(_, is_open)| !is_open) => 0.0,
                _ if manifold.is_one_sided || fullness(surface, manifold, holes) < FLAT => f64::MAX,
                Capping::Always => 0.0,
                Capping::Largest if holds_fluid(manifold) => 0.0,
                _ if is_marked => f64::MAX,
                Capping::Never => 1.0 + share(&|_| true),
                Capping::Small(Some(domain)) => share(&|hole| !hole.is_beyond(domain)),
                Capping::Small(None) | Capping::Largest => share(&|_| true),
            }
        };
        let openness: Vec<_> = manifolds.iter().zip(&holes).map(openness).collect();
        if openness.iter().all(|&share| share <= MAX_CAPPED) {
            for (manifold, hole) in manifolds
                .iter()
                .zip(&holes)
                .flat_map(|(manifold, holes)| holes.iter().map(move |hole| (manifold, hole)))
            {
                let (count, part) = match hole.is_opening(surface, manifold.area) {
                    true => (&mut capped.openings, None),
                    false => (
                        &mut capped.flaws,
                        Some(surface.triangles[hole.edges[0].triangle as usize].parts[0]),
                    ),
                };
                hole.cap(surface, part.unwrap_or((regions + *count) as u32));
                *count += 1;
                capped.edges += hole.edges.len();
            }
            break;
        }
        // Without the most open of those that meet, the others may join up into a body.
        let mut most_open = FxHashMap::<[u32; 2], f64>::default();
        for (manifold, &share) in manifolds.iter().zip(&openness) {
            for (edge, _) in
                manifold.rim.iter().filter(|(_, is_open)| !is_open && round < ORDERED_ROUNDS)
            {
                most_open
                    .entry(edge.ends)
                    .and_modify(|most| *most = most.max(share))
                    .or_insert(share);
            }
        }
        let is_sheet = |(manifold, &share): (&Manifold, &f64)| {
            share > MAX_CAPPED
                && manifold
                    .rim
                    .iter()
                    .all(|(edge, _)| most_open.get(&edge.ends).is_none_or(|&most| most <= share))
        };
        let is_sheet: Vec<_> = manifolds.iter().zip(&openness).map(is_sheet).collect();
        for at in (0..manifolds.len()).filter(|&at| is_sheet[at] && openness[at] < 1.0) {
            let is_hollow = fullness(surface, &manifolds[at], &holes[at]) > HOLLOW;
            for hole in holes[at].iter().filter(|_| is_hollow) {
                if capped.leak.is_none_or(|(_, area)| hole.area > area) {
                    capped.leak = Some((hole.centre, hole.area));
                }
            }
        }
        let mut owners = owners.into_iter();
        capped.sheets.extend(
            surface
                .triangles
                .extract_if(.., |_| owners.next().is_some_and(|owner| is_sheet[owner])),
        );
    }
    capped
}

fn holes_of(surface: &Triangulation, manifold: &Manifold) -> Vec<Hole> {
    let open = manifold.rings().into_iter().filter(|ring| ring.iter().any(|&(_, is_open)| is_open));
    open.map(|ring| Hole::new(surface, ring.into_iter().map(|(edge, _)| edge).collect())).collect()
}

/// The volume that a manifold would enclose with its caps, over its area to the power 3/2.
fn fullness(surface: &Triangulation, manifold: &Manifold, holes: &[Hole]) -> f64 {
    // Cones from a point of the manifold itself, so that a flat one has none, capped or not.
    let apex = surface.corners(manifold.triangles[0])[0];
    let own = manifold
        .triangles
        .iter()
        .map(|&at| dot(sub(surface.corners(at)[0], apex), surface.area(at)));
    let caps =
        holes.iter().map(|hole| dot(sub(hole.centre, apex), polygon::vector_area(&hole.ring)));
    own.chain(caps).sum::<f64>().abs() / (3.0 * manifold.area.powf(1.5)).max(f64::MIN_POSITIVE)
}
