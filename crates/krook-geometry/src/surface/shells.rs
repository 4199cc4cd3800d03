//! Finds which triangles of a surface with no open edges bound its volume, and turns them outwards.
//!
//! A closed manifold is a shell by itself. Where three or more triangles share an edge, they are
//! sorted round it, and each side is joined to the side that faces it. The sides that are so joined
//! to the outside are a closed shell, whichever way the file had them.

use super::holes::FLAT;
use super::manifolds::{self, Manifold};
use super::polygon;
use super::triangulation::{Edge, Triangle, Triangulation, shared};
use crate::bounds::{Bounds, BoundsIndex};
use crate::form::Faceted;
use crate::sets::Sets;
use crate::vector::{add, cross, dot, norm, perpendicular, scale};

/// Whether a shell lies in another is tried at this many of its triangles.
const SAMPLES: usize = 9;

/// The triangles of each shell.
pub(super) type Shells = Vec<Vec<Triangle>>;

/// Takes the triangles out of `surface`. Gives the shells, the sheets that enclose nothing, and
/// whether every shell has an outside. With `is_container`, any shell within another is a cavity.
pub(super) fn sort(
    surface: &mut Triangulation,
    is_container: bool,
) -> (Shells, Vec<Triangle>, bool) {
    let (manifolds, owners) = manifolds::split(surface);
    let (mut shells, mut sheets) = join(surface, &manifolds, &owners);
    let mut volumes = Vec::new();
    for shell in std::mem::take(&mut shells) {
        surface.triangles = shell;
        let all = 0..surface.triangles.len();
        let volume: f64 = all.clone().map(|triangle| surface.cone(triangle)).sum();
        let area: f64 = all.map(|triangle| norm(surface.area(triangle))).sum();
        if volume.abs() > 1e-4 * FLAT * area.powf(1.5) {
            volumes.push(volume);
            shells.push(std::mem::take(&mut surface.triangles));
        } else {
            sheets.append(&mut surface.triangles);
        }
    }
    surface.triangles.clear();
    let around = surrounding(surface, &shells);
    for (number, shell) in shells.iter_mut().enumerate() {
        let outermost = around[number]
            .iter()
            .copied()
            .max_by(|&a, &b| volumes[a].abs().total_cmp(&volumes[b].abs()));
        // In a solid, a shell is a cavity if it faces the other way from the outermost.
        let is_wrong = match is_container {
            true => (volumes[number] < 0.0) != (around[number].len() % 2 == 1),
            false => volumes[outermost.unwrap_or(number)] < 0.0,
        };
        shell.iter_mut().filter(|_| is_wrong).for_each(Triangle::turn);
    }
    (shells, sheets, manifolds.iter().all(|manifold| !manifold.is_one_sided))
}

/// The shells, not yet facing outwards, and the sheets. Walls within a shell are left out.
fn join(
    surface: &Triangulation,
    manifolds: &[Manifold],
    owners: &[usize],
) -> (Shells, Vec<Triangle>) {
    // The front of manifold m is side 2m, and its back 2m + 1.
    let (sides, groups) = (Sets::new(2 * manifolds.len()), Sets::new(manifolds.len()));
    let owner = |edge: &Edge| owners[edge.triangle as usize];
    let open = manifolds.iter().filter(|manifold| !manifold.is_closed());
    let mut edges: Vec<_> =
        open.flat_map(|manifold| &manifold.rim).map(|&(edge, _)| edge).collect();
    edges.sort_unstable();
    for uses in shared(&edges) {
        let axis = surface.direction(&uses[0]);
        let (x, y) = (perpendicular(axis), cross(axis, perpendicular(axis)));
        let angle =
            |edge: &Edge| dot(surface.inwards(edge), y).atan2(dot(surface.inwards(edge), x));
        let mut fan: Vec<_> = uses.iter().map(|edge| (angle(edge), edge)).collect();
        fan.sort_by(|a, b| a.0.total_cmp(&b.0));
        // A triangle that runs along the axis has its front towards larger angles.
        for (&(_, this), &(_, next)) in fan.iter().zip(fan.iter().cycle().skip(1)) {
            sides.join(
                2 * owner(this) + usize::from(!this.is_forward),
                2 * owner(next) + usize::from(next.is_forward),
            );
            groups.join(owner(this), owner(next));
        }
    }
    // How often the file has a triangle facing forwards, less backwards.
    let net = |triangle: usize| {
        let [forwards, backwards] = surface.triangles[triangle].copies.map(i64::from);
        forwards - backwards
    };
    let mut is_closed_as_given = vec![true; manifolds.len()];
    for uses in shared(&edges) {
        let sum: i64 = uses
            .iter()
            .map(|edge| net(edge.triangle as usize) * if edge.is_forward { 1 } else { -1 })
            .sum();
        is_closed_as_given[groups.root(owner(&uses[0]))] &= sum == 0;
    }
    let mut volumes = vec![0.0; 2 * manifolds.len()];
    let mut members = vec![Vec::new(); manifolds.len()];
    for (number, manifold) in manifolds.iter().enumerate() {
        let volume: f64 = manifold.triangles.iter().map(|&triangle| surface.cone(triangle)).sum();
        volumes[sides.root(2 * number)] += volume;
        volumes[sides.root(2 * number + 1)] -= volume;
        members[groups.root(number)].push(number);
    }
    let (mut shells, mut sheets) = (Vec::new(), Vec::new());
    for (group, members) in members.iter().enumerate().filter(|(_, members)| !members.is_empty()) {
        let all_sides =
            members.iter().flat_map(|&number| [0, 1].map(|side| sides.root(2 * number + side)));
        let outside = all_sides.max_by(|&a, &b| volumes[a].total_cmp(&volumes[b]));
        let facing_out =
            |number: usize| [0, 1].map(|side| Some(sides.root(2 * number + side)) == outside);
        // Parts that overlap and share edges have no order round them; the file's own sides then serve.
        let is_tangled = is_closed_as_given[group]
            && members.iter().any(|&number| {
                facing_out(number) == [true; 2] && net(manifolds[number].triangles[0]) != 0
            });
        let mut shell = Vec::new();
        for &number in members {
            let first = manifolds[number].triangles[0];
            let weight = match facing_out(number) {
                _ if manifolds[number].is_closed() => Some(1),
                _ if is_tangled => Some(net(first)),
                [true, true] => None,
                [front, back] => Some(i64::from(front) - i64::from(back)),
            };
            for mut triangle in manifolds[number].triangles.iter().map(|&at| surface.triangles[at])
            {
                match weight {
                    None => sheets.push(triangle),
                    Some(weight) => {
                        if weight < 0 {
                            triangle.turn();
                        }
                        shell.extend(std::iter::repeat_n(triangle, weight.unsigned_abs() as usize));
                    }
                }
            }
        }
        shells.push(shell);
    }
    (shells, sheets)
}

/// For each shell, those that it lies in.
fn surrounding(surface: &Triangulation, shells: &Shells) -> Vec<Vec<usize>> {
    let corners = |triangle: &Triangle| triangle.corners.map(|vertex| surface.point(vertex));
    let boxes: Vec<_> =
        shells.iter().map(|shell| Bounds::round(shell.iter().flat_map(corners))).collect();
    let (index, mut all) = (BoundsIndex::new(boxes.iter().copied()), None);
    let around = |(number, shell): (usize, &Vec<Triangle>)| {
        let (mut larger, own) = (Vec::new(), boxes[number]);
        index.overlapping(own, |other| {
            let holds = boxes[other].grown(1e-4 * own.diagonal()).holds(own);
            larger.extend((holds && boxes[other].diagonal() > own.diagonal()).then_some(other));
        });
        if larger.is_empty() {
            return larger;
        }
        let all = all.get_or_insert_with(|| {
            let labelled = (0..).zip(shells).flat_map(|(number, shell)| {
                shell.iter().map(move |triangle| (corners(triangle), number))
            });
            Faceted::new(labelled.collect(), true)
        });
        // Just inside it, since its ends may lie in the other's.
        let middle = scale(add(own.min, own.max), 0.5);
        let samples: Vec<_> = shell
            .iter()
            .step_by(shell.len().div_ceil(SAMPLES))
            .map(|triangle| {
                let centre = polygon::centre(&corners(triangle));
                all.crossings_along_x(add(scale(centre, 0.999), scale(middle, 0.001)))
            })
            .collect();
        larger.retain(|&other| {
            samples.iter().all(|crossings| {
                crossings
                    .iter()
                    .filter(|crossing| crossing.part == other && crossing.x < 0.0)
                    .count()
                    % 2
                    == 1
            })
        });
        larger
    };
    shells.iter().enumerate().map(around).collect()
}
