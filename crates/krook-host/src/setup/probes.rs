//! Finds what each monitor looks at.

use super::patches;
use krook_case::{Boundary, BoundaryKind, Case, Diagnostic, MonitorKind, Point, Result, Short};
use krook_geometry::{BoundaryPoint, Domain, Spot, Stencil};
use rayon::prelude::*;

/// A monitor's place in the geometry.
pub(crate) enum Target {
    Force(usize),
    FlowRate(usize),
    Surface(Vec<Spot>),
    Points(Vec<Probe>),
}

pub(crate) struct Probe {
    pub(crate) point: Point,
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
        let (stencil, patch) = domain.sample(point).ok_or_else(|| {
            Diagnostic::at(
                format!("{key}.{index}"),
                format!("the point {} is outside the fluid", Short(&point[..space.dimension])),
            )
            .help("move it into the fluid, or onto a wall")
        })?;
        Ok(Probe { point, stencil, wall: patch.filter(sets_velocity) })
    };
    let targets = case.monitors.iter().map(|monitor| match &monitor.kind {
        MonitorKind::Force(patch) => {
            patches::find(space, &monitor.key, "patch", patch).map(Target::Force)
        }
        MonitorKind::FlowRate(patch) => {
            patches::find(space, &monitor.key, "patch", patch).map(Target::FlowRate)
        }
        MonitorKind::Surface(patch) => patches::find(space, &monitor.key, "patch", patch)
            .map(|patch| Target::Surface(domain.spots(surface, patch, sets_velocity(&patch)))),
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
