//! The parts of a surface that a case can name: its regions, the caps of its open ends, and its flat faces.

use super::polygon;
use super::triangulation::{Triangulation, shared};
use crate::Point;
use crate::vector::{along, dot, norm, sub, unit};

/// A surface lists at most this many flat faces.
const MAX_FACES: usize = 24;

/// A flat face's vertices are within this share of the surface's size of its plane or, if their
/// triangles are nearly parallel to it, within this share of its largest triangle's size.
const PLANE: f64 = 2e-5;
const ROUGH_PLANE: f64 = 0.04;

/// A face has this share of the whole area, or else this many times that of the median triangle. A rough
/// scan has many single triangles with sharp edges.
const LARGE: f64 = 0.005;
const MEDIAN_TRIANGLES: f64 = 8.0;

/// Along most of its border, the cosine of the angle by which the surface turns is below this: 40°.
const SHARP: f64 = 0.766;

/// Where a [`Part`] comes from.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum PartKind {
    /// The file names it.
    Region,
    /// It caps an open end.
    Opening,
    /// It is flat, with sharp edges all round, within the region of this number.
    Face(usize),
}

/// A piece of a surface.
#[derive(Clone, Debug)]
pub struct Part {
    /// Empty for the triangles that the file leaves unnamed.
    pub name: String,
    /// Where it comes from.
    pub kind: PartKind,
    /// Its area.
    pub area: f64,
    /// The centre of its area.
    pub centre: Point,
    /// The mean of its outward unit normal, which has length 1 if it is flat.
    pub normal: Point,
}

impl Part {
    pub(super) fn new(name: String, kind: PartKind) -> Self {
        Self { name, kind, area: 0.0, centre: [0.0; 3], normal: [0.0; 3] }
    }

    /// Takes in a piece. One with a negative `area` is cut out.
    pub(super) fn add(&mut self, area: f64, centre: Point, normal: Point) {
        self.area += area;
        let share = if self.area > 0.0 { area / self.area } else { 0.0 };
        self.centre = along(self.centre, sub(centre, self.centre), share);
        self.normal = along(self.normal, sub(normal, self.normal), share);
    }

    pub(super) fn add_triangle(&mut self, corners: [Point; 3]) {
        let area = polygon::vector_area(&corners);
        self.add(norm(area), polygon::centre(&corners), unit(area));
    }
}

/// Calls some parts `PREFIX_1`, `PREFIX_2` and so on, by falling area, and equal ones in their order.
pub(super) fn number(parts: &mut [Part], mut chosen: Vec<usize>, prefix: &str) {
    chosen.sort_by(|&a, &b| parts[b].area.total_cmp(&parts[a].area));
    chosen
        .chunk_by_mut(|&a, &b| parts[b].area > (1.0 - 1e-5) * parts[a].area)
        .for_each(<[_]>::sort_unstable);
    let taken: rustc_hash::FxHashSet<_> = parts.iter().map(|part| part.name.clone()).collect();
    let names =
        (1..).map(|number| format!("{prefix}_{number}")).filter(|name| !taken.contains(name));
    chosen.into_iter().zip(names).for_each(|(part, name)| parts[part].name = name);
}

/// The regions as the file has them, then the openings and the faces by their numbers.
pub(crate) fn in_order(parts: &[Part]) -> impl Iterator<Item = &Part> {
    let mut parts: Vec<_> = parts.iter().collect();
    parts.sort_by_key(|part| match part.kind {
        PartKind::Region => (0, 0, ""),
        kind => (1 + usize::from(kind != PartKind::Opening), part.name.len(), part.name.as_str()),
    });
    parts.into_iter()
}

/// The triangles of the largest flat faces in the first `regions` parts, as where a vessel was cut and closed.
pub(super) fn flat_faces(surface: &Triangulation, regions: usize) -> Vec<Vec<usize>> {
    let (count, slack) = (surface.triangles.len(), PLANE * surface.size());
    let mut beside = vec![Vec::new(); count];
    for uses in shared(&surface.edges()) {
        for (own, other) in uses.iter().zip(uses.iter().cycle().skip(1)) {
            beside[own.triangle as usize].push((other.triangle as usize, surface.length(own)));
        }
    }
    let areas: Vec<_> = (0..count).map(|triangle| surface.area(triangle)).collect();
    let (whole, region) = (areas.iter().copied().map(norm).sum::<f64>(), |triangle: usize| {
        surface.triangles[triangle].parts[0] as usize
    });
    // The largest triangle has the surest plane.
    let mut seeds: Vec<_> = (0..count).filter(|&triangle| region(triangle) < regions).collect();
    seeds.sort_by(|&a, &b| norm(areas[b]).total_cmp(&norm(areas[a])));
    let median = seeds.get(seeds.len() / 2).map_or(0.0, |&triangle| norm(areas[triangle]));
    let (mut owners, mut faces) = (vec![usize::MAX; count], Vec::new());
    for seed in seeds {
        if owners[seed] != usize::MAX {
            continue;
        }
        let (anchor, normal) = (surface.corners(seed)[0], unit(areas[seed]));
        let (mut face, mut next, mut border, mut sharp) = (vec![seed], 0, 0.0, 0.0);
        owners[seed] = seed;
        while let Some(&triangle) = face.get(next) {
            for &(other, length) in &beside[triangle] {
                let is_parallel = dot(unit(areas[other]), normal).abs() > 0.95;
                let slack =
                    slack.max(ROUGH_PLANE * norm(areas[seed]).sqrt() * f64::from(is_parallel));
                let is_in_plane = surface
                    .corners(other)
                    .iter()
                    .all(|&point| dot(sub(point, anchor), normal).abs() <= slack);
                if owners[other] == usize::MAX && is_in_plane && region(other) == region(seed) {
                    owners[other] = seed;
                    face.push(other);
                } else if owners[other] != seed {
                    border += length;
                    sharp += length * f64::from(dot(unit(areas[other]), normal) < SHARP);
                }
            }
            next += 1;
        }
        let area: f64 = face.iter().map(|&triangle| norm(areas[triangle])).sum();
        if sharp >= 0.8 * border
            && (area > LARGE * whole || (face.len() > 3 && area > MEDIAN_TRIANGLES * median))
            && area > 1e-3 * border * border
        {
            faces.push((area, face));
        }
    }
    faces.sort_by(|a, b| b.0.total_cmp(&a.0));
    faces.truncate(MAX_FACES);
    faces.sort_by_key(|(_, face)| face.iter().copied().min());
    faces.into_iter().map(|(_, face)| face).collect()
}
