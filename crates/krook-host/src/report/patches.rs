//! The page of `krook check`: pictures of the patches and their parts, by name.

use super::splats::{Camera, Splat};
use crate::Setup;
use krook_case::{AXES, BoundaryKind, Container, Point, Short};
use krook_geometry::vector::{along, dot, norm, scale, sub};
use krook_geometry::{BoundaryPoint, Domain, PartKind};
use krook_output::{Item, Report};
use rayon::prelude::*;
use std::collections::HashMap;

/// Two opposite corners, and then two more; off the diagonals, so that no edge hides another.
const VIEWPOINTS: [Point; 4] =
    [[-0.8, -1.0, 0.65], [0.8, 1.0, -0.65], [1.0, 0.8, 0.65], [-1.0, -0.8, -0.65]];

/// The table has at most this many rows.
const MAX_ROWS: usize = 500;

const NOTE: &str = "The pictures show the boundary as the scheme has it at this spacing. A part that is not a patch by itself \
    becomes one when a boundary or a monitor names it. Normals point out of the fluid, so an inflow runs against its patch's.";

/// A patch, or a part of one.
struct Surface<'a> {
    name: &'a str,
    patch: usize,
    /// A user is likely to be looking for it.
    is_sought: bool,
    area: f64,
    /// The integrals of the position and of the normal over it.
    moments: [Point; 2],
}

pub(crate) fn page(setup: &Setup, boundary: &[BoundaryPoint]) -> Report {
    let (space, inventory) = (setup.domain.space(), &setup.inventory);
    let size = |place: &BoundaryPoint| norm(place.area).powf(1.0 / (space.dimension - 1) as f64);
    let part = |place: &BoundaryPoint| {
        let part = inventory.part_at(place.point, place.normal, 0.01 * size(place))?;
        inventory.lineage(&part.name).any(|name| name == space.patches[place.patch]).then_some(part)
    };
    let parts: Vec<_> = boundary.par_iter().map(part).collect();
    let surface = |name, patch: usize, is_end: bool| {
        let is_sought = is_end || setup.boundaries[patch].kind != BoundaryKind::Wall;
        Surface { name, patch, is_sought, area: 0.0, moments: [[0.0; 3]; 2] }
    };
    let mut surfaces: Vec<_> = (0..)
        .zip(&space.patches)
        .map(|(patch, name)| surface(name.as_str(), patch, false))
        .collect();
    let mut numbers: HashMap<_, _> = space.patches.iter().map(String::as_str).zip(0..).collect();
    // A mesh's node comes once for each of its faces, with a share of that.
    let reach = if let Domain::Mesh(_) = *setup.domain { 1.9 } else { 0.9 };
    let mut splats = Vec::new();
    for (place, part) in boundary.iter().zip(parts) {
        let number = part.map_or(place.patch, |part| {
            *numbers.entry(&part.name).or_insert_with(|| {
                surfaces.push(surface(&part.name, place.patch, false));
                surfaces.len() - 1
            })
        });
        let (own, area) = (&mut surfaces[number], dot(place.area, place.normal));
        own.is_sought |= part.is_some_and(|part| part.kind != PartKind::Region);
        own.area += area;
        own.moments =
            [along(own.moments[0], place.point, area), along(own.moments[1], place.normal, area)];
        splats.push(Splat {
            centre: place.point,
            normal: place.normal,
            radius: reach * size(place),
            surface: number,
        });
    }
    Report {
        title: format!("Krook: the geometry of {}", setup.case.name),
        sections: vec![
            ("Pictures", views(setup, &splats, &surfaces)),
            ("Patches", vec![table(setup, &surfaces), Item::Text(NOTE.into())]),
        ],
    }
}

fn views(setup: &Setup, splats: &[Splat], surfaces: &[Surface]) -> Vec<Item> {
    let (geometry, space) = (&setup.case.geometry, setup.domain.space());
    let solids: std::collections::HashSet<_> =
        geometry.solids.iter().map(|solid| solid.name.as_str()).collect();
    let is_solid: Vec<_> = surfaces
        .iter()
        .map(|surface| setup.inventory.lineage(surface.name).any(|name| solids.contains(name)))
        .collect();
    let on_solids = || splats.iter().filter(|splat| is_solid[splat.surface]);
    let extent = |axis: usize| {
        let places = || on_solids().map(|splat| splat.centre[axis]);
        places().fold(f64::MIN, f64::max) - places().fold(f64::MAX, f64::min)
    };
    let is_small = (0..space.dimension)
        .any(|axis| extent(axis) < 0.7 * (space.corners[1][axis] - space.corners[0][axis]));
    let has_close_up =
        !solids.is_empty() && (is_small || geometry.solids.iter().any(|solid| solid.invert));
    let (outside, inside) = match geometry.container {
        _ if space.dimension == 2 => (1, 0),
        Container::Box(_) => (0, 2),
        Container::Surface(..) if solids.is_empty() => (4, 0),
        _ => (2, 2),
    };
    let close = usize::from(has_close_up) * if space.dimension == 2 { 1 } else { 4 };
    type Shows<'a> = &'a (dyn Fn(&Camera, &Splat) -> bool + Sync);
    let kinds: [(&str, usize, Shows); 3] = [
        ("The domain", outside, &|_, _| true),
        ("The domain without its near walls", inside, &|camera, splat| {
            camera.sees_from_the_fluid(splat)
        }),
        ("The solids", close, &|_, splat| is_solid[splat.surface]),
    ];
    let names: Vec<_> = surfaces.iter().map(|surface| (surface.name, surface.is_sought)).collect();
    let wanted: Vec<_> = kinds
        .iter()
        .flat_map(|&(what, count, shows)| {
            VIEWPOINTS[..count].iter().map(move |&from| (what, from, shows))
        })
        .collect();
    let draw = |(what, from, shows): (&str, Point, Shows)| {
        let camera = Camera::new(from, space.dimension);
        let sides = [0, 1, 2]
            .map(|axis| format!("{}{}", if from[axis] > 0.0 { '+' } else { '−' }, AXES[axis]));
        let caption = if space.dimension == 2 {
            what.into()
        } else {
            format!("{what}, from {}", sides.join(", "))
        };
        camera.draw(splats.iter().filter(|splat| shows(&camera, splat)), &names, caption)
    };
    wanted
        .into_par_iter()
        .filter_map(draw)
        .collect::<Vec<_>>()
        .into_iter()
        .map(Item::View)
        .collect()
}

fn table(setup: &Setup, surfaces: &[Surface]) -> Item {
    let space = setup.domain.space();
    let size = norm(sub(space.corners[1], space.corners[0]));
    let exact: HashMap<_, _> = setup
        .inventory
        .parts()
        .filter(|part| part.kind != PartKind::Region)
        .map(|part| (part.name.as_str(), part))
        .collect();
    let row = |(number, surface): (usize, &Surface)| {
        let Surface { name, patch, area, moments, .. } = *surface;
        let [centre, normal] = moments.map(|moment| scale(moment, 1.0 / area));
        let (centre, normal, area) = exact
            .get(name)
            .map_or((centre, normal, area), |part| (part.centre, part.normal, part.area));
        let shown = |vector: Point, unit: f64| {
            let rounded = vector.map(|part| if part.abs() < 1e-6 * unit { 0.0 } else { part });
            format!("{:.4}", Short(&rounded[..space.dimension]))
        };
        let (owner, kind) = (&space.patches[patch], setup.boundaries[patch].kind.name());
        let condition =
            if owner == name { kind.into() } else { format!("{kind}, as part of {owner}") };
        let normal = if norm(normal) > 0.95 { shown(normal, 1.0) } else { "not flat".into() };
        (number, vec![name.into(), condition, shown(centre, size), normal, Short(area).to_string()])
    };
    let header =
        ["Name", "Type", "Centre", "Normal", if space.dimension == 2 { "Length" } else { "Area" }];
    Item::Legend(
        header.map(String::from).into(),
        surfaces
            .iter()
            .enumerate()
            .filter(|(_, surface)| surface.area > 0.0)
            .take(MAX_ROWS)
            .map(row)
            .collect(),
    )
}
