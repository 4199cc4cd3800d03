//! Finds what each monitor looks at.

use super::patches::Names;
use crate::{Result, global};
use krook_case::{Boundary, BoundaryKind, Case, Diagnostic, MonitorKind, Point, Short};
use krook_geometry::vector::{add, along, dot, norm, scale};
use krook_geometry::{BoundaryPoint, Domain, Section, Stencil, WallStencil, load_of};
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::sync::OnceLock;

/// A monitor's place in the geometry.
pub(crate) enum Target {
    Force {
        patches: Vec<usize>,
        outline: Outline,
        about: Point,
        /// If the stress is to be integrated.
        wall_stencils: Option<Vec<WallStencil>>,
    },
    Energy,
    FlowRate(Vec<usize>),
    Heat {
        patches: Vec<usize>,
        area: f64,
    },
    Surface(Vec<WallStencil>),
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

/// The shape of some patches, as far as a uniform pressure feels it.
pub(crate) struct Outline {
    pub(crate) centre: Point,
    /// The force of a unit pressure and its torque about the origin: on the nodes' areas, and on the true surface.
    pub(crate) unit_load: [Point; 2],
    pub(crate) exact_load: OnceLock<Option<[Point; 2]>>,
}

impl Outline {
    /// From the places on some patches.
    pub(crate) fn new(
        domain: &Domain,
        places: &[BoundaryPoint],
        patches: &[usize],
    ) -> Result<Self> {
        let mut unit_load = load_of(places.iter());
        global::add(domain, unit_load.as_flattened_mut())?;
        let [area] = global::sum(domain, [places.iter().map(|place| norm(place.area)).sum()])?;
        // Where a uniform pressure gives a force, its torque depends on the centre, which must then be the true one.
        let is_open = matches!(domain, Domain::Grid(_)) && norm(unit_load[0]) > 1e-6 * area;
        let facets =
            patches.iter().filter(|_| is_open).flat_map(|&patch| domain.facets(patch)).flatten();
        let (sum, area) = facets.fold(([0.0; 3], 0.0), |(sum, area), it| {
            (along(sum, it.centre(), it.area()), area + it.area())
        });
        let centre =
            if area > 0.0 { scale(sum, 1.0 / area) } else { centre(domain, places, patches[0])? };
        Ok(Self { centre, unit_load, exact_load: OnceLock::new() })
    }
}

pub(crate) struct Probe {
    pub(crate) point: Point,
    /// Empty if the point is another rank's.
    pub(crate) stencil: Stencil,
    /// The patch that the point is on, if that sets the velocity.
    pub(crate) wall: Option<usize>,
}

impl Probe {
    pub(crate) fn new(
        domain: &Domain,
        boundaries: &[Boundary],
        point: Point,
    ) -> krook_case::Result<Self> {
        if !domain.holds(point) {
            let stencil = Stencil { nodes: Vec::new(), weights: Vec::new() };
            return Ok(Self { point, stencil, wall: None });
        }
        let (stencil, patch) = domain.sample(point).ok_or_else(|| {
            let point = Short(&point[..domain.space().dimension]);
            Diagnostic::new(format!("the point {point} is outside the fluid"))
                .help("move it into the fluid, or onto a wall")
        })?;
        Ok(Self { point, stencil, wall: patch.filter(|&patch| boundaries[patch].sets_velocity()) })
    }
}

pub(super) fn locate(
    case: &Case,
    domain: &Domain,
    names: &Names,
    surface: &[BoundaryPoint],
    boundaries: &[Boundary],
) -> Result<Vec<Target>> {
    let probe = |key: &str, index: usize, point: Point| {
        Probe::new(domain, boundaries, point)
            .map_err(|fault| fault.under(format!("{key}.{index}")).into())
    };
    let wall_stencils = |key: &str, surface: &[BoundaryPoint], patches: &[usize]| match domain
        .moving_solid(patches[0])
    {
        Some(_) => Err(Diagnostic::at(key, "the stress is not sampled on a solid that moves")
            .help("use a plain `force` monitor")
            .into()),
        None => Result::Ok(
            patches
                .iter()
                .flat_map(|patch| {
                    domain.wall_stencils(surface, *patch, boundaries[*patch].sets_velocity())
                })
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
            let outline = Outline::new(domain, &places, patches)?;
            Ok(Target::Force {
                wall_stencils: from_stress
                    .then(|| wall_stencils(&monitor.key, &places, patches))
                    .transpose()?,
                about: about.unwrap_or(outline.centre),
                outline,
                patches: patches.into(),
            })
        }
        MonitorKind::FlowRate(patch) => {
            Ok(Target::FlowRate(names.find(&monitor.key, "patch", patch)?.into()))
        }
        MonitorKind::Heat(patch) => {
            let patches = names.find(&monitor.key, "patch", patch)?;
            let area = places(patches).iter().map(|place| dot(place.area, place.normal)).sum();
            Ok(Target::Heat { patches: patches.into(), area: global::sum(domain, [area])?[0] })
        }
        MonitorKind::Surface(patch) => {
            // Every rank has the whole patch in one order, and works out its own places.
            let patches = names.find(&monitor.key, "patch", patch)?;
            let mut places = global::share(domain, places(patches))?.concat();
            domain.partition().inspect(|_| places.sort_by_key(|place| place.node));
            let mut wall_stencils = wall_stencils(&monitor.key, &places, patches)?;
            for wall in
                wall_stencils.iter_mut().filter(|wall| domain.place(wall.place.node).is_none())
            {
                (wall.value.nodes, wall.value.weights, wall.slopes) = Default::default();
            }
            Ok(Target::Surface(wall_stencils))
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

/// For some patches: points on each, and their areas as vectors.
pub(crate) type SampledOpenings = BTreeMap<usize, (Vec<Probe>, Vec<Point>)>;

/// The openings that are slanted and lie on several levels. Their staircases do not meet, so the links miss a part of the flow
/// rate, which is then integrated from the velocity.
pub(super) fn sampled_openings(
    domain: &Domain,
    boundaries: &[Boundary],
    surface: &[BoundaryPoint],
) -> SampledOpenings {
    let Domain::Grid(grid) = domain else { return BTreeMap::new() };
    let sampled = |(patch, places): (usize, Vec<usize>)| {
        let (kind, places) =
            (boundaries[patch].kind, places.into_iter().map(|place| surface[place]));
        let spacings = places.clone().map(|place| grid.locate(place.node).0.spacing);
        let (finest, coarsest) = (spacings.clone().reduce(f64::min)?, spacings.reduce(f64::max)?);
        let is_opening = kind.is_open() || kind == BoundaryKind::Velocity;
        if !(is_opening && finest < coarsest && places.clone().any(|place| place.is_slanted())) {
            return None;
        }
        let points = Section::of(domain, patch)?.quadrature(coarsest, &|_| true).into_iter();
        let probes = points
            .filter_map(|[point, area]| Some((Probe::new(domain, boundaries, point).ok()?, area)));
        Some((patch, probes.unzip()))
    };
    by_patch(surface, boundaries.len()).into_iter().enumerate().filter_map(sampled).collect()
}

/// The places in `surface` of each patch's points.
fn by_patch(surface: &[BoundaryPoint], patches: usize) -> Vec<Vec<usize>> {
    let mut places = vec![Vec::new(); patches];
    surface.iter().enumerate().for_each(|(place, point)| places[point.patch].push(place));
    places
}

/// The middle of the area of some places, or of the box round a `patch` that moves.
fn centre(domain: &Domain, places: &[BoundaryPoint], patch: usize) -> Result<Point> {
    if let Some((_, [min, max])) = domain.moving_solid(patch) {
        return Ok(scale(add(min, max), 0.5));
    }
    let (sum, area) = places.iter().fold(([0.0; 3], 0.0), |(sum, area), place| {
        (along(sum, place.point, norm(place.area)), area + norm(place.area))
    });
    let [x, y, z, area] = global::sum(domain, [sum[0], sum[1], sum[2], area])?;
    Ok(scale([x, y, z], 1.0 / f64::max(area, f64::MIN_POSITIVE)))
}

/// The places on every wall, if the case wants their shear as a field.
pub(super) fn walls(
    fields: &[String],
    domain: &Domain,
    surface: &[BoundaryPoint],
    boundaries: &[Boundary],
) -> Vec<WallStencil> {
    if !fields.iter().any(|field| field == super::outputs::WALL_SHEAR) {
        return Vec::new();
    }
    let walls = by_patch(surface, boundaries.len())
        .into_iter()
        .enumerate()
        .filter(|&(patch, _)| boundaries[patch].kind == BoundaryKind::Wall);
    let wall_stencils = |(patch, places): (usize, Vec<usize>)| {
        domain.wall_stencils(
            &places.into_iter().map(|place| surface[place]).collect::<Vec<_>>(),
            patch,
            boundaries[patch].sets_velocity(),
        )
    };
    walls.flat_map(wall_stencils).collect()
}
