//! The support of a point: the nearest sites that it can see, from which it interpolates.

use crate::points::{Neighbour, Points};
use krook_numerics::vector::{along, dot, norm};
use krook_sdk::{Point, Problem, Result};

/// A boundary site blocks the view through a disc of this many of its spacings.
const DISC_RADIUS: f64 = 0.9;

/// A body hides what is behind it if the normals where the view enters and leaves differ by more
/// than this cosine. A gently curved wall hides nothing.
const HIDING_COSINE: f64 = 0.3;

/// The sites that a node can see, best first: `wanted` of them, or all that there are.
///
/// They are ranked by distance over the root of their spacing. The plain nearest would be biased
/// towards the fine side of a graded cloud, and that is unstable.
pub(crate) fn visible(
    problem: &Problem,
    points: &Points,
    node: usize,
    wanted: usize,
) -> Result<Vec<Neighbour>> {
    let (spacing, total) = (points.spacings[points.site[node] as usize], points.site.len());
    let mut asked = wanted + wanted / 2;
    loop {
        // Across a short period the same node comes up again, so there may be more than the total.
        let found = problem
            .host()
            .neighbours(&[points.cloud.points[node]], asked)
            .or_else(|_| problem.host().neighbours(&[points.cloud.points[node]], total))?;
        let neighbour = |&(other, offset): &(usize, Point)| Neighbour {
            site: points.site[other] as usize,
            offset: offset.map(|x| x / spacing),
        };
        let all: Vec<_> =
            found.iter().filter(|(other, _)| points.is_site(*other)).map(neighbour).collect();
        let discs = discs(points, &all, spacing);
        let mut seen: Vec<_> =
            all.into_iter().filter(|other| !is_hidden(&discs, other.offset)).collect();
        if seen.len() >= wanted + wanted / 4 || found.len() < asked || asked > 16 * wanted {
            let rank =
                |other: &Neighbour| dot(other.offset, other.offset) / points.spacings[other.site];
            seen.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
            // Equal ranks are taken together, or a regular cloud would get one-sided supports.
            let last =
                seen.get(wanted - 1).map_or(f64::INFINITY, |other| rank(other) * (1.0 + 1e-6));
            seen.retain(|other| rank(other) <= last);
            return Ok(seen);
        }
        asked *= 2;
    }
}

/// A piece of the boundary.
struct Disc {
    centre: Point,
    normal: Point,
    radius: f64,
}

/// The smooth boundary among some sites, unless it bends too little to hide anything.
fn discs(points: &Points, sites: &[Neighbour], spacing: f64) -> Vec<Disc> {
    let disc = |other: &Neighbour| match points.faces_of(other.site) {
        [face] => Some(Disc {
            centre: other.offset,
            normal: face.normal,
            radius: DISC_RADIUS * points.spacings[other.site] / spacing,
        }),
        _ => None,
    };
    let discs: Vec<_> = sites.iter().filter_map(disc).collect();
    let bends = discs.iter().any(|a| discs.iter().any(|b| dot(a.normal, b.normal) < HIDING_COSINE));
    if bends { discs } else { Vec::new() }
}

/// Whether the segment from the origin to `end` enters a body and leaves it again.
fn is_hidden(discs: &[Disc], end: Point) -> bool {
    const ON: f64 = 1e-3;
    let crossed = |sense: f64| {
        discs.iter().filter(move |disc| {
            let (before, after) =
                (-dot(disc.normal, disc.centre), dot(disc.normal, along(end, disc.centre, -1.0)));
            let (fluid, solid) = if sense > 0.0 { (before, after) } else { (after, before) };
            fluid <= ON
                && solid > ON
                && norm(along(disc.centre, end, -before / (before - after))) < disc.radius
        })
    };
    crossed(1.0)
        .any(|entry| crossed(-1.0).any(|exit| dot(entry.normal, exit.normal) < HIDING_COSINE))
}
