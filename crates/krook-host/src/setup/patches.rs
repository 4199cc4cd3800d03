//! Matches the case's boundary conditions to the geometry's patches.

use crate::{Result, global};
use krook_case::{Boundary, BoundaryKind, Case, Diagnostic, FACES, Point, Short, suggest};
use krook_geometry::{BoundaryPoint, Domain, Inventory, Space};
use std::collections::HashMap;

/// Of warnings that many patches share, this many are given.
const MAX_WARNINGS: usize = 5;

/// A message lists at most this many names.
const MAX_LISTED: usize = 80;

/// The patches that each name stands for: its own, and those of its parts.
pub(super) struct Names<'a> {
    space: &'a Space,
    inventory: &'a Inventory,
    patches: HashMap<&'a str, Vec<usize>>,
}

impl<'a> Names<'a> {
    pub(super) fn new(space: &'a Space, inventory: &'a Inventory) -> Self {
        let mut patches = HashMap::<_, Vec<_>>::new();
        for (patch, name) in space.patches.iter().enumerate() {
            inventory.lineage(name).for_each(|name| patches.entry(name).or_default().push(patch));
        }
        Self { space, inventory, patches }
    }

    /// Those of the name that the case gives at `key`.
    pub(super) fn find(&self, key: &str, what: &str, name: &str) -> Result<&[usize]> {
        self.patches.get(name).map(Vec::as_slice).ok_or_else(|| {
            let fault = Diagnostic::at(key, format!("{what} `{name}` is not in this geometry"));
            let parts = self.inventory.parts().map(|part| &part.name).filter(|part| !self.patches.contains_key(part.as_str()));
            let mut known: Vec<_> = self.space.patches.iter().chain(parts).map(String::as_str).collect();
            let is_part = known.contains(&name);
            if known.len() > MAX_LISTED {
                let closest = krook_case::closest(name, &known).and_then(|closest| known.iter().position(|known| *known == closest));
                known.swap(0, closest.unwrap_or(0));
                known.splice(MAX_LISTED.., ["..."]);
            }
            match FACES.iter().position(|face| *face == name) {
                Some(face) if self.space.periods[face / 2].is_some() => fault.help(
                    "a periodic axis has no faces: remove this, or take the axis out of `periodic`",
                ),
                _ if is_part => fault.help("a solid that moves is one patch, and a part that no element touches is none; name the whole"),
                _ => fault.help(suggest(name, "The geometry has", &known)),
            }
            .into()
        })
    }
}

/// How a patch meets the nodes: its points, those where it is thin, and the first of these.
type Contact = (usize, usize, Option<Point>);

fn contacts(domain: &Domain, surface: &[BoundaryPoint]) -> Result<Vec<Contact>> {
    let join = |a: Contact, b: Contact| (a.0 + b.0, a.1 + b.1, a.2.or(b.2));
    let mut contacts = vec![(0, 0, None); domain.space().patches.len()];
    for &BoundaryPoint { patch, is_thin, point, .. } in surface {
        contacts[patch] =
            join(contacts[patch], (1, usize::from(is_thin), is_thin.then_some(point)));
    }
    let ranks = global::share(domain, contacts)?.into_iter();
    Ok(ranks
        .reduce(|a, b| a.into_iter().zip(b).map(|(a, b)| join(a, b)).collect())
        .unwrap_or_default())
}

/// The condition on each patch, in the region's order.
pub(super) fn assign(
    case: &Case,
    domain: &Domain,
    names: &Names,
    surface: &[BoundaryPoint],
    warn: &mut dyn FnMut(Diagnostic),
) -> Result<Vec<Boundary>> {
    let space = domain.space();
    for boundary in case.boundaries.iter().filter(|boundary| boundary.patch != "default") {
        names.find(&format!("boundary.{}", boundary.patch), "boundary", &boundary.patch)?;
    }
    let contacts = contacts(domain, surface)?;
    let conditions: HashMap<_, _> =
        case.boundaries.iter().map(|boundary| (boundary.patch.as_str(), boundary)).collect();
    let mut solids = HashMap::<_, Vec<_>>::new();
    (0..).zip(&case.geometry.solids).for_each(|(index, solid): (usize, _)| {
        solids.entry(&solid.name).or_default().push((index, solid))
    });
    let (mut boundaries, mut warnings) = (Vec::new(), Vec::new());
    for (name, &(points, thin, first_thin)) in space.patches.iter().zip(&contacts) {
        let (solids, given) = (
            solids.get(name).map_or(&[][..], Vec::as_slice),
            conditions.get(name.as_str()).copied(),
        );
        let key = solids.first().map_or(format!("boundary.{name}"), |(index, _)| {
            format!("geometry.solid.{index}.name")
        });
        if let Some(motion) = solids.iter().find_map(|(_, solid)| solid.motion.as_ref()) {
            if solids.len() > 1
                || given.is_some_and(|given| {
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
            boundaries.push(Boundary { values: vec![motion.clone()], ..Boundary::wall(name) });
            continue;
        }
        // A face of the box that a solid covers may keep its wall. A mesh's group may lie inside the fluid.
        let is_missed = given
            .is_some_and(|boundary| !boundary.values.is_empty() || !FACES.contains(&name.as_str()));
        if (!solids.is_empty() || is_missed)
            && names.patches[name.as_str()].iter().all(|&part| contacts[part].0 == 0)
        {
            warnings.push(Diagnostic::at(&key, format!("`{name}` touches no fluid, or lies between the nodes")).help(
                "check its place and size; a part smaller than a cell is missed or blocks too much, and needs a lower spacing",
            ));
        }
        // A grid line may clip any curved or sharp body between two nodes; a thin one, many do.
        if let Some(point) = first_thin.filter(|_| 5 * thin > points) {
            let point = Short(&point[..space.dimension]);
            warnings.push(
                Diagnostic::at(&key, format!("`{name}` is thinner than a cell, as at {point:.4}"))
                    .help("it still blocks the flow; to resolve its edges, lower the spacing"),
            );
        }
        let unused = Boundary::wall(name);
        boundaries.push(match names.inventory.lineage(name).chain(["default"]).find_map(|name| conditions.get(name)) {
            _ if points == 0 && given.is_none_or(|boundary| boundary.kind != BoundaryKind::Wall) => unused,
            Some(&boundary) => Boundary { patch: name.clone(), ..boundary.clone() },
            None => {
                let key = if solids.is_empty() { "boundary".into() } else { key };
                let bare = name.chars().all(|letter| letter.is_ascii_alphanumeric() || "_-".contains(letter));
                let table = if bare { name.clone() } else { format!("{name:?}") };
                warnings.into_iter().take(MAX_WARNINGS).for_each(warn);
                return Err(Diagnostic::at(key, format!("the patch `{name}` has no boundary condition"))
                    .help(format!("add [boundary.{table}] with a `type`, or [boundary.default] for every patch not named"))
                    .into());
            }
        });
    }
    if warnings.len() > MAX_WARNINGS + 1 {
        let more = format!(
            "{} more patches touch no fluid, or are thinner than a cell",
            warnings.len() - MAX_WARNINGS
        );
        warnings.splice(
            MAX_WARNINGS..,
            [Diagnostic::new(more).help("`krook check` draws those that the nodes meet")],
        );
    }
    warnings.into_iter().for_each(warn);
    Ok(boundaries)
}
