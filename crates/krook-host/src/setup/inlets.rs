//! Inlets that deliver their flow rates exactly: the velocity of one that is given by `flow_rate`, and the flow rate of one
//! that is given by `velocity`.

use super::scales::sample_times;
use crate::{Result, global};
use krook_case::{
    Boundary, BoundaryKind, Case, Diagnostic, End, Expression, Field, Function, Point,
};
use krook_geometry::vector::{dot, norm, sub};
use krook_geometry::{BoundaryPoint, Domain, Grid, Profile, Section};
use std::collections::HashMap;
use std::sync::Arc;

const FLOW_RATE: &str = "flow_rate";

/// The part of an inlet that blows is found from its velocity at so many times.
const TIMES: usize = 8;

/// An inlet lies on the grid if its area is that of its cells' faces to this share.
const SAME_AREA: f64 = 1e-5;

/// A duct's flow turns turbulent between these Reynolds numbers. Its speed then goes as this power of the laminar one, which gives
/// a pipe's mean 5/6 of its peak.
const TRANSITION: [f64; 2] = [2300.0, 4000.0];
const TURBULENT_POWER: f64 = 0.2;

/// One component of the developed velocity, for a flow rate of one.
#[derive(Debug)]
struct Developed {
    profile: Arc<Profile>,
    factor: f64,
}

impl Function for Developed {
    fn value(&self, point: Point, _: f64) -> f64 {
        self.factor * self.profile.speed(point)
    }

    fn varies_in_space(&self) -> bool {
        true
    }
}

/// The volume that a velocity brings in through a patch.
#[derive(Debug)]
struct Inflow {
    velocity: Field,
    points: Vec<Point>,
    /// Out of the fluid.
    areas: Vec<Point>,
}

impl Function for Inflow {
    fn value(&self, _: Point, time: f64) -> f64 {
        let mut velocities = vec![[0.0; 3]; self.points.len()];
        self.velocity.evaluate(time, &self.points, velocities.as_flattened_mut());
        let flows = velocities.into_iter().zip(&self.areas).map(|(u, &area)| -dot(u, area));
        // At the very rim a profile need not be a number.
        flows.filter(|flow| flow.is_finite()).sum()
    }

    fn varies_in_time(&self) -> bool {
        self.velocity.varies_in_time()
    }
}

/// Gives every inlet a velocity. If the scheme `holds_rates`, those that its grid would miss have a `flow_rate` too.
pub(super) fn complete(
    boundaries: &mut [Boundary],
    domain: &Domain,
    surface: &[BoundaryPoint],
    case: &Case,
    holds_rates: bool,
) -> Result<()> {
    let end = case.run.end;
    let has_way_out = boundaries.iter().any(|boundary| boundary.kind.is_open());
    for patch in 0..boundaries.len() {
        let boundary = &boundaries[patch];
        let places = || surface.iter().filter(move |place| place.patch == patch);
        let added = match (boundary.value(FLOW_RATE), boundary.value("velocity"), domain) {
            (Some(rate), ..) => {
                Some(developed_velocity(case, rate, patch, boundaries, domain, surface)?)
            }
            (_, Some(velocity), Domain::Grid(grid))
                if boundary.kind == BoundaryKind::Velocity && holds_rates && has_way_out =>
            {
                let own = [whole_faces(grid, places()), open_corners(patch, boundaries, surface)];
                let [faces, corners] = global::sum(domain, own)?;
                let section = Section::of(domain, patch).filter(|_| corners == 0.0);
                section.and_then(|section| missed_rate(velocity, &section, grid, faces, end))
            }
            _ => None,
        };
        boundaries[patch].values.extend(added);
        boundaries[patch].values.retain(|field| holds_rates || field.name != FLOW_RATE);
    }
    Ok(())
}

fn developed_velocity(
    case: &Case,
    rate: &Field,
    patch: usize,
    boundaries: &[Boundary],
    domain: &Domain,
    surface: &[BoundaryPoint],
) -> Result<Field> {
    let refuse = |what: &str| {
        let name = &boundaries[patch].patch;
        Diagnostic::at(&rate.key, format!("`{name}` {what}, so it has no developed profile"))
            .help("end the duct with a flat face that has a name of its own, or give a `velocity`")
    };
    let section = Section::of(domain, patch).ok_or_else(|| refuse("is not one flat surface"))?;
    let slip_length = |patch: usize, point: Point| {
        let (boundary, mut length) = (&boundaries[patch], [0.0]);
        boundary.value("slip_length").inspect(|given| given.evaluate(0.0, &[point], &mut length));
        matches!(boundary.kind, BoundaryKind::Wall | BoundaryKind::Velocity)
            .then_some(length[0].max(0.0))
    };
    let power = |diameter: f64| {
        let reynolds = mean_size(rate, case.run.end) / section.area * diameter / case.viscosity;
        let share = ((reynolds - TRANSITION[0]) / (TRANSITION[1] - TRANSITION[0])).clamp(0.0, 1.0);
        if domain.space().dimension == 3 { 1.0 + share * (TURBULENT_POWER - 1.0) } else { 1.0 }
    };
    let profile = section.developed_profile(domain, surface, &slip_length, &power);
    let profile = Arc::new(profile.ok_or_else(|| refuse("is too thin"))?);
    // On a mesh or a cloud, the flow rate is the sum over the nodes.
    let at_nodes = surface.iter().filter(|place| place.patch == patch);
    let carried = match domain {
        Domain::Grid(_) => 1.0,
        _ => at_nodes.map(|it| profile.speed(it.point) * dot(it.area, section.normal)).sum(),
    };
    if carried < 0.2 {
        return Err(refuse("has hardly a node inside its rim")
            .help("lower the spacing there")
            .into());
    }
    let component = |normal: f64| match normal.abs() < 1e-14 {
        true => Expression::constant(0.0),
        false => {
            let part = Developed { profile: profile.clone(), factor: -normal / carried };
            rate.components[0].times(&Expression::of(Arc::new(part)))
        }
    };
    Ok(Field {
        name: "velocity".into(),
        key: rate.key.clone(),
        components: section.normal.map(component).into(),
    })
}

/// The mean of a flow rate's size over the run.
fn mean_size(rate: &Field, end: End) -> f64 {
    let times = sample_times(if let End::Time(time) = end { time } else { 0.0 });
    let size = |&time: &f64| {
        let mut value = [0.0];
        rate.evaluate(time, &[[0.0; 3]], &mut value);
        if value[0].is_finite() { value[0].abs() } else { 0.0 }
    };
    times.iter().map(size).sum::<f64>() / times.len() as f64
}

/// How often a patch meets another that fluid passes at an angle. It is then part of a free stream, which has no flow rate to hold.
fn open_corners(patch: usize, boundaries: &[Boundary], surface: &[BoundaryPoint]) -> f64 {
    let own = surface.iter().filter(|place| place.patch == patch);
    let normals: HashMap<_, _> = own.map(|place| (place.node, place.normal)).collect();
    let is_corner = |place: &&BoundaryPoint| {
        let kind = &boundaries[place.patch].kind;
        place.patch != patch
            && (kind.is_open() || *kind == BoundaryKind::Velocity)
            && normals.get(&place.node).is_some_and(|&normal| dot(normal, place.normal) < 0.99)
    };
    surface.iter().filter(is_corner).count() as f64
}

/// The area of the cells' faces at some places; not a number unless they all lie on those faces.
fn whole_faces<'a>(grid: &Grid, places: impl Iterator<Item = &'a BoundaryPoint>) -> f64 {
    let face = |place: &BoundaryPoint| {
        let (spacing, dimension) =
            (grid.locate(place.node).0.spacing, grid.region().space.dimension);
        let distance = dot(sub(place.point, grid.position(place.node)), place.normal);
        let is_along_axis = dot(place.area, place.normal) > (1.0 - 1e-9) * norm(place.area);
        let is_halfway = (distance / spacing - 0.5).abs() < 1e-6;
        if is_along_axis && is_halfway { spacing.powi(dimension as i32 - 1) } else { f64::NAN }
    };
    places.map(face).sum()
}

/// The exact flow rate of a velocity, unless the part that blows is made of whole `faces`, which deliver it by themselves.
fn missed_rate(
    velocity: &Field,
    section: &Section,
    grid: &Grid,
    faces: f64,
    end: End,
) -> Option<Field> {
    let horizon =
        if let (End::Time(time), true) = (end, velocity.varies_in_time()) { time } else { 0.0 };
    let times = sample_times(horizon);
    let times: Vec<_> = times.iter().copied().rev().step_by(times.len().div_ceil(TIMES)).collect();
    let blows = |point: Point| {
        times.iter().any(|&time| {
            let mut value = [0.0; 3];
            velocity.evaluate(time, &[point], &mut value);
            value != [0.0; 3]
        })
    };
    // With no end time, a velocity that varies may blow anywhere later.
    let is_known = horizon > 0.0 || !velocity.varies_in_time();
    let spacing = grid.blocks()[0].spacing;
    let (points, areas): (Vec<_>, Vec<_>) = section
        .quadrature(spacing, &|point| !is_known || blows(point))
        .into_iter()
        .map(|[point, area]| (point, area))
        .unzip();
    let area: f64 = areas.iter().map(|&area| norm(area)).sum();
    if area == 0.0
        || (area / faces - 1.0).abs() < SAME_AREA && (section.area / faces - 1.0).abs() < SAME_AREA
    {
        return None;
    }
    let rate = Expression::of(Arc::new(Inflow { velocity: velocity.clone(), points, areas }));
    let rate = rate.as_constant().map_or(rate, Expression::constant);
    Some(Field { name: FLOW_RATE.into(), key: velocity.key.clone(), components: vec![rate] })
}
