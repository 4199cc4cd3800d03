//! Matches the case's boundary conditions to the geometry's patches.

use krook_case::{Boundary, BoundaryKind, Case, Diagnostic, FACES, Result, Short, suggest};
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
    let mut touched = vec![false; space.patches.len()];
    let mut thin = vec![None; touched.len()];
    for point in surface {
        touched[point.patch] = true;
        thin[point.patch] = thin[point.patch].or(point.is_thin.then_some(point.point));
    }
    let given = |name: &str| case.boundaries.iter().find(|boundary| boundary.patch == name);
    let mut boundaries = Vec::new();
    for (patch, name) in space.patches.iter().enumerate() {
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
                .help("give it a name of its own, and no `velocity`"));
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
        if !touched[patch] && (solid.is_some() || is_missed) {
            warn(Diagnostic::at(&key, format!("`{name}` touches no fluid")).help(
                "check its place and size; a part thinner than a cell needs a lower spacing",
            ));
        }
        if let Some(point) = thin[patch].filter(|_| is_mostly_thin(surface, patch)) {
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
            _ if !touched[patch] && given(name).is_none_or(|boundary| boundary.kind != BoundaryKind::Wall) => unused,
            Some(boundary) => Boundary { patch: name.clone(), ..boundary.clone() },
            None => {
                return Err(Diagnostic::at(solid.map_or("boundary".into(), |_| key), format!("the patch `{name}` has no boundary condition"))
                    .help(format!("add [boundary.{name}] with a `type`, or [boundary.default] for every patch not named")));
            }
        });
    }
    Ok(boundaries)
}

/// A grid line may clip any curved or sharp body between two nodes; a thin one, many do.
fn is_mostly_thin(surface: &[BoundaryPoint], patch: usize) -> bool {
    let points = surface.iter().filter(|point| point.patch == patch);
    5 * points.clone().filter(|point| point.is_thin).count() > points.count()
}
