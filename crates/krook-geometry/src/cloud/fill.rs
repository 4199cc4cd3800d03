//! Cells between a cloud's nodes, so that it shows as a filled domain and can be integrated.

use super::contact::Contact;
use super::delaunay;
use crate::cells::{Cells, Element, Kind};
use crate::neighbours::with_copies;
use crate::vector::{dot, norm, sub};
use crate::{Point, Space, Tessellation};

/// A simplex with an edge of more than this many spacings spans a hole.
const LONGEST_EDGE: f64 = 5.0;

/// The Delaunay simplices that lie in the fluid. Of those across a periodic face, the copy whose
/// centre is in the box is kept.
pub(super) fn tessellate<'a>(
    space: &Space,
    nodes: &[Point],
    spacings: &[f64],
    contacts: impl Fn(usize) -> &'a [Contact] + Sync,
) -> Tessellation {
    let count = nodes.len();
    let dimension = space.dimension;
    let (points, copies) =
        with_copies(space, nodes, 3.0 * spacings.iter().copied().fold(0.0, f64::max));
    let node = |point: u32| {
        (point as usize).checked_sub(count).map_or(point as usize, |copy| copies[copy] as usize)
    };
    // A nudge that all copies of a node share breaks the ties of a lattice alike on both sides of a seam.
    let nudged = |(point, place): (u32, &Point)| {
        let noise = |axis: usize| {
            ((node(point) * 3 + axis) as u64)
                .wrapping_mul(0x9e37_79b9_7f4a_7c15)
                .rotate_left(23)
                .wrapping_mul(0x2545_f491_4f6c_dd1d) as f64
                / u64::MAX as f64
        };
        std::array::from_fn(|axis| {
            place[axis]
                + if axis < dimension { 1e-6 * noise(axis) * spacings[node(point)] } else { 0.0 }
        })
    };
    let nudged: Vec<Point> = (0..).zip(&points).map(nudged).collect();
    let kind = if dimension == 2 { Kind::Triangle } else { Kind::Tetrahedron };
    let mut cells = Cells::default();
    for corners in delaunay::triangulate(dimension, &nudged) {
        let cell = Element { kind, nodes: &corners[..=dimension] };
        let (centre, spacing) = (
            cell.centre(&nudged),
            cell.nodes.iter().map(|&point| spacings[node(point)]).fold(0.0, f64::max),
        );
        let in_box = (0..3).all(|a| {
            space.periods[a].is_none()
                || (space.corners[0][a]..space.corners[1][a]).contains(&centre[a])
        });
        // Seen from each of its corners, the centre of a simplex in a solid is behind some surface.
        let is_behind = |&point: &u32| {
            let offset = sub(centre, points[point as usize]);
            let contacts = contacts(node(point));
            !contacts.is_empty()
                && contacts.iter().map(|contact| dot(contact.normal, offset)).sum::<f64>() > 0.0
        };
        let is_all_boundary = cell.nodes.iter().all(|&point| !contacts(node(point)).is_empty());
        let is_solid = is_all_boundary
            && 2 * cell.nodes.iter().filter(|point| is_behind(point)).count() > dimension;
        let is_compact = cell
            .points(&points)
            .all(|point| norm(sub(point, centre)) < LONGEST_EDGE / 2.0 * spacing);
        if in_box
            && !is_solid
            && is_compact
            && cell.measure(&points) > 1e-9 * spacing.powi(dimension as i32)
        {
            cells.push(kind, cell.nodes.iter().copied());
        }
    }
    // Only the copies that a cell uses are kept.
    let (mut used, mut places) = (Vec::new(), vec![u32::MAX; copies.len()]);
    for point in cells.nodes.iter_mut().filter(|point| **point as usize >= count) {
        let place = &mut places[*point as usize - count];
        if *place == u32::MAX {
            *place = (count + used.len()) as u32;
            used.push(*point);
        }
        *point = *place;
    }
    let kept =
        nodes.iter().copied().chain(used.iter().map(|&point| points[point as usize])).collect();
    Tessellation::new(
        dimension,
        kept,
        used.iter().map(|&point| node(point) as u32).collect(),
        cells,
    )
}
