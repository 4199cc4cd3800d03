//! Matches the case's boundary conditions to the geometry's patches.

use crate::{Result, spread};
use krook_case::{Boundary, BoundaryKind, Case, Diagnostic, FACES, Point, Short, suggest};
use krook_geometry::{BoundaryPoint, Domain, Space};

/// The place of the patch that the case names at `key`.
pub(super) fn find(space: &Space, key: &str, what: &str, name: &str) -> Result<usize> {
    space.patches.iter().position(|patch| patch == name).ok_or_else(|| {
        let fault = Diagnostic::at(key, format!("{what} `{name}` is not in this geometry"));
        match FACES.iter().position(|face| *face == name) {
            Some(face) if space.periods[face / 2].is_some() => fault.help(
                "a periodic axis has no faces: remove this, or take the axis out of `periodic`",
            ),
            _ => fault.help(suggest(name, "The geometry has", &space.patches)),
        }
        .into()
    })
}

/// The condition on each patch, in the region's order.
pub(super) fn assign(
    case: &Case,
    domain: &Domain,
    surface: &[BoundaryPoint],
    warn: &mut dyn FnMut(Diagnostic),
) -> Result<Vec<Boundary>> {
    let space = domain.space();
    for boundary in case.boundaries.iter().filter(|boundary| boundary.patch != "default") {
        find(space, &format!("boundary.{}", boundary.patch), "boundary", &boundary.patch)?;
    }
    // For each patch: its points, those where it is thin, and the first of these.
    let mut counts = vec![(0, 0, None::<Point>); space.patches.len()];
    for point in surface {
        let (all, thin, first) = counts[point.patch];
        counts[point.patch] = (
            all + 1,
            thin + usize::from(point.is_thin),
            first.or(point.is_thin.then_some(point.point)),
        );
    }
    let parts = spread::share(domain, counts)?;
    let counts = |patch: usize| {
        parts
            .iter()
            .map(|part| part[patch])
            .fold((0, 0, None), |a, b| (a.0 + b.0, a.1 + b.1, a.2.or(b.2)))
    };
    let given = |name: &str| case.boundaries.iter().find(|boundary| boundary.patch == name);
    let mut boundaries = Vec::new();
    for (patch, name) in space.patches.iter().enumerate() {
        let (points, thin, first_thin) = counts(patch);
        let solid = case.geometry.solids.iter().position(|solid| solid.name == *name);
        let key = solid
            .map_or(format!("boundary.{name}"), |index| format!("geometry.solid.{index}.name"));
        if let Some(motion) = case
            .geometry
            .solids
            .iter()
            .filter(|solid| solid.name == *name)
            .find_map(|solid| solid.motion.as_ref())
        {
            if case.geometry.solids.iter().filter(|solid| solid.name == *name).count() > 1
                || given(name).is_some_and(|given| {
                    given.kind != BoundaryKind::Wall || !given.values.is_empty()
                })
            {
                return Err(Diagnostic::at(
                    &motion.key,
                    format!("`{name}` moves, so it must be one solid, and a plain wall"),
                )
                .help("give it a name of its own, and no `velocity`")
                .into());
            }
            boundaries.push(Boundary {
                patch: name.clone(),
                kind: BoundaryKind::Wall,
                values: vec![motion.clone()],
            });
            continue;
        }
        // A face of the box that a solid covers may keep its wall. A mesh's group may lie inside the fluid.
        let is_missed = given(name)
            .is_some_and(|boundary| !boundary.values.is_empty() || !FACES.contains(&name.as_str()));
        if points == 0 && (solid.is_some() || is_missed) {
            warn(Diagnostic::at(&key, format!("`{name}` touches no fluid, or lies between the nodes")).help(
                "check its place and size; a part smaller than a cell is missed or blocks too much, and needs a lower spacing",
            ));
        }
        // A grid line may clip any curved or sharp body between two nodes; a thin one, many do.
        if let Some(point) = first_thin.filter(|_| 5 * thin > points) {
            warn(
                Diagnostic::at(
                    &key,
                    format!(
                        "`{name}` is thinner than a cell, as at {:.4}",
                        Short(&point[..space.dimension])
                    ),
                )
                .help("it still blocks the flow; to resolve its edges, lower the spacing"),
            );
        }
        let unused = Boundary { patch: name.clone(), kind: BoundaryKind::Wall, values: Vec::new() };
        boundaries.push(match given(name).or(given("default")) {
            _ if points == 0 && given(name).is_none_or(|boundary| boundary.kind != BoundaryKind::Wall) => unused,
            Some(boundary) => Boundary { patch: name.clone(), ..boundary.clone() },
            None => {
                return Err(Diagnostic::at(solid.map_or("boundary".into(), |_| key), format!("the patch `{name}` has no boundary condition"))
                    .help(format!("add [boundary.{name}] with a `type`, or [boundary.default] for every patch not named")).into());
            }
        });
    }
    Ok(boundaries)
}
