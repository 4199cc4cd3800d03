//! Finds what each monitor looks at.

use super::patches::Names;
use crate::{Result, spread};
use krook_case::{Boundary, BoundaryKind, Case, Diagnostic, MonitorKind, Point, Short};
use krook_geometry::vector::{add, along, dot, norm, scale};
use krook_geometry::{BoundaryPoint, Domain, Spot, Stencil};
use rayon::prelude::*;

/// A monitor's place in the geometry.
pub(crate) enum Target {
    Force {
        patches: Vec<usize>,
        about: Point,
        /// If the stress is to be integrated.
        spots: Option<Vec<Spot>>,
    },
    Energy,
    FlowRate(Vec<usize>),
    Heat {
        patches: Vec<usize>,
        area: f64,
    },
    Surface(Vec<Spot>),
    Points(Vec<Probe>),
}

impl Target {
    /// Those that it integrates over.
    pub(crate) fn patches(&self) -> &[usize] {
        match self {
            Self::Force { patches, .. } | Self::FlowRate(patches) | Self::Heat { patches, .. } => {
                patches
            }
            Self::Energy | Self::Surface(_) | Self::Points(_) => &[],
        }
    }

    /// Whether a sample has a row for each of some places.
    pub(crate) fn has_many_rows(&self) -> bool {
        matches!(self, Self::Surface(_) | Self::Points(_))
    }
}

pub(crate) struct Probe {
    pub(crate) point: Point,
    /// Empty if the point is another rank's.
    pub(crate) stencil: Stencil,
    /// The patch that the point is on, if that sets the velocity.
    pub(crate) wall: Option<usize>,
}

pub(super) fn locate(
    case: &Case,
    domain: &Domain,
    names: &Names,
    surface: &[BoundaryPoint],
    boundaries: &[Boundary],
) -> Result<Vec<Target>> {
    let space = domain.space();
    let sets_velocity = |&patch: &usize| {
        matches!(boundaries[patch].kind, BoundaryKind::Wall | BoundaryKind::Velocity)
    };
    let probe = |key: &str, index: usize, point: Point| {
        if !domain.holds(point) {
            return Ok(Probe {
                point,
                stencil: Stencil { nodes: Vec::new(), weights: Vec::new() },
                wall: None,
            });
        }
        let (stencil, patch) = domain.sample(point).ok_or_else(|| {
            Diagnostic::at(
                format!("{key}.{index}"),
                format!("the point {} is outside the fluid", Short(&point[..space.dimension])),
            )
            .help("move it into the fluid, or onto a wall")
        })?;
        Ok(Probe { point, stencil, wall: patch.filter(sets_velocity) })
    };
    let spots =
        |key: &str, surface: &[BoundaryPoint], patches: &[usize]| match domain.mover(patches[0]) {
            Some(_) => Err(Diagnostic::at(key, "the stress is not sampled on a solid that moves")
                .help("use a plain `force` monitor")
                .into()),
            None => Result::Ok(
                patches
                    .iter()
                    .flat_map(|patch| domain.spots(surface, *patch, sets_velocity(patch)))
                    .collect::<Vec<_>>(),
            ),
        };
    let on_patches = by_patch(surface, boundaries.len());
    let places = |patches: &[usize]| -> Vec<BoundaryPoint> {
        patches.iter().flat_map(|&patch| &on_patches[patch]).map(|&place| surface[place]).collect()
    };
    let targets = case.monitors.iter().map(|monitor| match &monitor.kind {
        MonitorKind::Energy => Ok(Target::Energy),
        MonitorKind::Force { patch, from_stress, about } => {
            let patches = names.find(&monitor.key, "patch", patch)?;
            let places = places(patches);
            Ok(Target::Force {
                spots: from_stress.then(|| spots(&monitor.key, &places, patches)).transpose()?,
                about: about.map_or_else(|| centre(domain, &places, patches[0]), Ok)?,
                patches: patches.into(),
            })
        }
        MonitorKind::FlowRate(patch) => {
            Ok(Target::FlowRate(names.find(&monitor.key, "patch", patch)?.into()))
        }
        MonitorKind::Heat(patch) => {
            let patches = names.find(&monitor.key, "patch", patch)?;
            let area = places(patches).iter().map(|place| dot(place.area, place.normal)).sum();
            Ok(Target::Heat { patches: patches.into(), area: spread::sum(domain, [area])?[0] })
        }
        MonitorKind::Surface(patch) => {
            // Every rank has the whole patch in one order, and works out its own places.
            let patches = names.find(&monitor.key, "patch", patch)?;
            let mut places = spread::share(domain, places(patches))?.concat();
            domain.split().inspect(|_| places.sort_by_key(|place| place.node));
            let mut spots = spots(&monitor.key, &places, patches)?;
            for spot in spots.iter_mut().filter(|spot| domain.place(spot.place.node).is_none()) {
                (spot.value.nodes, spot.value.weights, spot.slopes) = Default::default();
            }
            Ok(Target::Surface(spots))
        }
        MonitorKind::Points(points) | MonitorKind::Line(points) => {
            let probes: Vec<_> = points
                .par_iter()
                .enumerate()
                .map(|(index, &point)| probe(&monitor.key, index, point))
                .collect();
            probes.into_iter().collect::<Result<_>>().map(Target::Points)
        }
    });
    targets.collect()
}

/// The places in `surface` of each patch's points.
fn by_patch(surface: &[BoundaryPoint], patches: usize) -> Vec<Vec<usize>> {
    let mut places = vec![Vec::new(); patches];
    surface.iter().enumerate().for_each(|(place, point)| places[point.patch].push(place));
    places
}

/// The middle of the area of some places, or of the box round a `patch` that moves.
fn centre(domain: &Domain, places: &[BoundaryPoint], patch: usize) -> Result<Point> {
    if let Some((_, [min, max])) = domain.mover(patch) {
        return Ok(scale(add(min, max), 0.5));
    }
    let (sum, area) = places.iter().fold(([0.0; 3], 0.0), |(sum, area), place| {
        (along(sum, place.point, norm(place.area)), area + norm(place.area))
    });
    let [x, y, z, area] = spread::sum(domain, [sum[0], sum[1], sum[2], area])?;
    Ok(scale([x, y, z], 1.0 / f64::max(area, f64::MIN_POSITIVE)))
}

/// The places on every wall, if the case wants their shear as a field.
pub(super) fn walls(
    fields: &[String],
    domain: &Domain,
    surface: &[BoundaryPoint],
    boundaries: &[Boundary],
) -> Vec<Spot> {
    if !fields.iter().any(|field| field == crate::run::WALL_SHEAR) {
        return Vec::new();
    }
    let walls = by_patch(surface, boundaries.len())
        .into_iter()
        .enumerate()
        .filter(|&(patch, _)| boundaries[patch].kind == BoundaryKind::Wall);
    let spots = |(patch, places): (usize, Vec<usize>)| {
        domain.spots(
            &places.into_iter().map(|place| surface[place]).collect::<Vec<_>>(),
            patch,
            true,
        )
    };
    walls.flat_map(spots).collect()
}
