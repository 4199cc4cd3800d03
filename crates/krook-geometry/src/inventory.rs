//! What a case's geometry files hold, beyond the patches: the parts of surfaces, and the sample of a scan.
//!
//! A part of a solid is a patch by itself only if the case names it. Otherwise it stays in the solid's.

use crate::Point;
use crate::form::Form;
use crate::solid::Solid;
use crate::surface::{Part, PartKind, in_order};
use crate::vector::{dot, norm, scale, sub};
use krook_case::{Case, Diagnostic};
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::Arc;

/// The patch of the triangles that the case's own surface leaves unnamed.
const UNNAMED: &str = "wall";

/// The part of a scan that lies in the domain.
#[derive(Clone, Copy)]
pub struct Sample {
    /// Its lowest and highest corners.
    pub corners: [Point; 2],
    /// The share of its voxels that are pores.
    pub porosity: f64,
    /// The edge of a voxel.
    pub voxel: f64,
}

/// The names that a geometry offers, and how they hang together.
#[derive(Clone, Default)]
pub struct Inventory {
    /// Each surface with parts, whose names are whole and whose normals point out of the fluid.
    surfaces: Vec<(Arc<dyn Form>, Vec<Part>)>,
    /// What each part belongs to.
    parents: FxHashMap<String, String>,
    /// If the one solid of a box is a scan.
    pub sample: Option<Sample>,
    /// If the fluid is inside a surface: four times its volume over the area of its walls.
    pub hydraulic_diameter: Option<f64>,
}

impl Inventory {
    /// Tells each solid the patches of its parts. The case's own `surface` is a solid with no name.
    /// Where the case gives a part's name alone, and that can mean only one, it is made whole.
    pub(crate) fn new(
        case: &mut Case,
        mut solids: Vec<&mut Solid>,
        taken: &[String],
        warn: &mut dyn FnMut(Diagnostic),
    ) -> Self {
        let mut inventory = Self::default();
        let mut taken: FxHashSet<_> =
            solids.iter().map(|solid| &solid.name).chain(taken).cloned().collect();
        let mut meanings = FxHashMap::<String, FxHashSet<String>>::default();
        for solid in solids.iter_mut().filter(|solid| !solid.parts.is_empty()) {
            for place in 0..solid.parts.len() {
                let (owner, Part { name, kind, .. }) = (&solid.name, &solid.parts[place]);
                let whole = match (owner.as_str(), name.as_str()) {
                    ("", "") if *kind == PartKind::Region => UNNAMED.into(),
                    ("", _) | (_, "") => name.clone(),
                    _ => format!("{owner}.{name}"),
                };
                let whole =
                    if owner.is_empty() || !taken.contains(&whole) { whole } else { String::new() };
                let parent = match kind {
                    PartKind::Face(region) if !solid.parts[*region].name.is_empty() => {
                        &solid.parts[*region].name
                    }
                    _ => owner,
                };
                if !whole.is_empty() {
                    meanings.entry(name.clone()).or_default().insert(whole.clone());
                    inventory
                        .parents
                        .extend((!parent.is_empty()).then(|| (whole.clone(), parent.clone())));
                    taken.extend(owner.is_empty().then(|| whole.clone()));
                }
                let part = &mut solid.parts[place];
                (part.name, part.normal) =
                    (whole, scale(part.normal, if solid.invert { 1.0 } else { -1.0 }));
            }
            if solid.parts.iter().any(|part| inventory.is_listed(&solid.parts, part)) {
                inventory.surfaces.push((solid.form.clone(), solid.parts.clone()));
            }
        }
        let mut named = FxHashSet::default();
        for name in case.patch_names() {
            if let Some(wholes) =
                meanings.get(name).filter(|wholes| wholes.len() == 1 && !taken.contains(name))
            {
                *name = wholes.iter().cloned().collect();
            }
            // A vessel whose author closed its ends has them as flat faces.
            if let Some(face) = name.strip_prefix("opening_").map(|number| format!("face_{number}"))
                && taken.contains(&face)
                && !taken.contains("opening_1")
            {
                if !named.contains(&face) {
                    let message = format!(
                        "the surface has no open ends, so `{name}` is taken as its flat face `{face}`"
                    );
                    warn(
                        Diagnostic::at(format!("boundary.{name}"), message)
                            .help("see on the page of `krook check` that it is the end you mean"),
                    );
                }
                *name = face;
            }
            named.insert(name.clone());
        }
        for solid in solids.iter_mut().filter(|solid| !solid.moves) {
            let is_patch =
                |name: &&str| named.contains(*name) || !inventory.parents.contains_key(*name);
            let patch = |part: &Part| match (part.name.as_str(), solid.name.as_str()) {
                // It is hidden in another shell, so any patch will do.
                ("", "") => solid.parts[0].name.clone(),
                ("", owner) => owner.into(),
                (name, _) => inventory.lineage(name).find(is_patch).unwrap_or(name).into(),
            };
            solid.patches = solid.parts.iter().map(patch).collect();
        }
        inventory
    }

    /// A name, and then those of all that it belongs to.
    pub fn lineage<'a>(&'a self, name: &'a str) -> impl Iterator<Item = &'a str> {
        std::iter::successors(Some(name), |name| self.parents.get(*name).map(String::as_str))
    }

    /// The parts that a case can name, but for one that is its whole solid.
    pub fn parts(&self) -> impl Iterator<Item = &Part> {
        self.surfaces
            .iter()
            .flat_map(|(_, parts)| in_order(parts).filter(|part| self.is_listed(parts, part)))
    }

    fn is_listed(&self, parts: &[Part], part: &Part) -> bool {
        let is_alone = part.kind == PartKind::Region
            && parts.get(1).is_none_or(|next| next.kind != PartKind::Region);
        let is_whole_solid = is_alone && self.parents.contains_key(&part.name);
        !part.name.is_empty() && !is_whole_solid
    }

    /// The part within `reach` of a place on the boundary, and nearest to it. The `normal` out of the
    /// fluid tells the two sides of a sheet apart.
    pub fn part_at(&self, point: Point, normal: Point, reach: f64) -> Option<&Part> {
        let mut nearest = (f64::INFINITY, None);
        for (form, parts) in &self.surfaces {
            form.near(point, reach, &mut |foot| {
                let distance = norm(sub(foot.point, point));
                if distance < nearest.0 && !(foot.is_sheet && dot(foot.normal, normal) > 0.0) {
                    nearest =
                        (distance, parts.get(foot.part).filter(|part| self.is_listed(parts, part)));
                }
            });
        }
        nearest.1
    }
}
