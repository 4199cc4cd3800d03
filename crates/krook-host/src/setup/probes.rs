//! Finds what each monitor looks at.

use super::patches;
use crate::{Result, spread};
use krook_case::{Boundary, BoundaryKind, Case, Diagnostic, MonitorKind, Point, Short};
use krook_geometry::vector::{add, along, dot, norm, scale};
use krook_geometry::{BoundaryPoint, Domain, Spot, Stencil};
use rayon::prelude::*;

/// A monitor's place in the geometry.
pub(crate) enum Target {
    Force {
        patch: usize,
        about: Point,
        /// If the stress is to be integrated.
        spots: Option<Vec<Spot>>,
    },
    Energy,
    FlowRate(usize),
    Heat {
        patch: usize,
        area: f64,
    },
    Surface(Vec<Spot>),
    Points(Vec<Probe>),
}

impl Target {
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
    let spots = |key: &str, surface: &[BoundaryPoint], patch: usize| match domain.mover(patch) {
        Some(_) => Err(Diagnostic::at(key, "the stress is not sampled on a solid that moves")
            .help("use a plain `force` monitor")
            .into()),
        None => Result::Ok(domain.spots(surface, patch, sets_velocity(&patch))),
    };
    let targets = case.monitors.iter().map(|monitor| match &monitor.kind {
        MonitorKind::Energy => Ok(Target::Energy),
        MonitorKind::Force { patch, from_stress, about } => {
            let patch = patches::find(space, &monitor.key, "patch", patch)?;
            let spots = from_stress.then(|| spots(&monitor.key, surface, patch)).transpose()?;
            Ok(Target::Force {
                patch,
                about: about.map_or_else(|| centre(domain, surface, patch), Ok)?,
                spots,
            })
        }
        MonitorKind::FlowRate(patch) => {
            patches::find(space, &monitor.key, "patch", patch).map(Target::FlowRate)
        }
        MonitorKind::Heat(patch) => {
            let patch = patches::find(space, &monitor.key, "patch", patch)?;
            let places = surface.iter().filter(|place| place.patch == patch);
            Ok(Target::Heat {
                patch,
                area: spread::sum(
                    domain,
                    [places.map(|place| dot(place.area, place.normal)).sum()],
                )?[0],
            })
        }
        MonitorKind::Surface(patch) => {
            // Every rank has the whole patch in one order, and works out its own places.
            let patch = patches::find(space, &monitor.key, "patch", patch)?;
            let mut places = spread::share(
                domain,
                surface.iter().copied().filter(|place| place.patch == patch).collect::<Vec<_>>(),
            )?
            .concat();
            domain.split().inspect(|_| places.sort_by_key(|place| place.node));
            let mut spots = spots(&monitor.key, &places, patch)?;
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

/// The middle of a patch's area, or of the box round a solid that moves.
fn centre(domain: &Domain, surface: &[BoundaryPoint], patch: usize) -> Result<Point> {
    if let Some((_, [min, max])) = domain.mover(patch) {
        return Ok(scale(add(min, max), 0.5));
    }
    let places = surface.iter().filter(|place| place.patch == patch);
    let (sum, area) = places.fold(([0.0; 3], 0.0), |(sum, area), place| {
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
    let is_wanted = fields.iter().any(|field| field == crate::run::WALL_SHEAR);
    let walls = (0..boundaries.len())
        .filter(|&patch| is_wanted && boundaries[patch].kind == BoundaryKind::Wall);
    walls.flat_map(|patch| domain.spots(surface, patch, true)).collect()
}
