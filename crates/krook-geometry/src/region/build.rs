//! The bodies of a case's region.

use super::{Body, Region};
use crate::bounds::{Bounds, BoundsIndex};
use crate::form::Form;
use crate::form::{Cuboid, Faceted, SEAM};
use crate::model::Vessel;
use crate::solid::{Outline, Solid};
use crate::space::number;
use crate::vector::{add, norm, on_axis};
use crate::{Element, Mesh, Model, Point, Space};
use krook_case::FACES;
use rustc_hash::FxHashMap;
use std::sync::Arc;

impl Region {
    /// The region of a model, in the box and at the spacing that its nodes have.
    pub(crate) fn new(model: &Model, [min, max]: [Point; 2], spacing: f64) -> Self {
        let periods = std::array::from_fn(|a| model.periodic[a].then(|| max[a] - min[a]));
        let mut space =
            Space { dimension: model.dimension, corners: [min, max], periods, patches: Vec::new() };
        let (form, patches) = match &model.vessel {
            Vessel::Mesh(mesh) => skin(mesh, &mut space),
            Vessel::Surface(shell, _) => (
                shell.form.clone(),
                shell.patches.iter().map(|name| number(&mut space.patches, name)).collect(),
            ),
            _ => walls(&mut space),
        };
        let mut numbers: FxHashMap<_, _> = space.patches.iter().cloned().zip(0..).collect();
        let mut bodies =
            vec![Body { form, shift: [0.0; 3], holds_fluid: true, solid: None, patches }];
        for (index, solid) in model.solids.iter().enumerate() {
            let mut number = |name: &String| {
                *numbers.entry(name.clone()).or_insert_with(|| {
                    space.patches.push(name.clone());
                    space.patches.len() - 1
                })
            };
            let whole = number(&solid.name);
            let patches = solid.patches.iter().map(number).chain([whole]).collect();
            if solid.moves {
                continue;
            }
            let body = Body {
                form: solid.form.clone(),
                shift: [0.0; 3],
                holds_fluid: solid.invert,
                solid: Some(index),
                patches,
            };
            bodies.extend(
                shifts(solid, &space).into_iter().map(|shift| Body { shift, ..body.clone() }),
            );
        }
        let tolerance = (1e-7 * spacing).max(64.0 * f64::EPSILON * norm(min).max(norm(max)));
        Self { space, index: BoundsIndex::new(bodies.iter().map(Body::bounds)), bodies, tolerance }
    }

    /// All space outside one solid, and its periodic copies.
    pub(crate) fn round(&self, solid: &Solid) -> Self {
        let body = Body {
            form: solid.form.clone(),
            shift: [0.0; 3],
            holds_fluid: false,
            solid: None,
            patches: vec![0],
        };
        let bodies: Vec<_> = shifts(solid, &self.space)
            .into_iter()
            .map(|shift| Body { shift, ..body.clone() })
            .collect();
        Self {
            space: self.space.clone(),
            index: BoundsIndex::new(bodies.iter().map(Body::bounds)),
            bodies,
            tolerance: self.tolerance,
        }
    }

    /// Each solid's place in the case, with the move of each of its periodic copies.
    pub(crate) fn solid_copies(&self) -> impl Iterator<Item = (usize, Point)> {
        self.bodies.iter().filter_map(|body| Some((body.solid?, body.shift)))
    }
}

/// The box, open along its periodic axes, and the patch of each face.
fn walls(space: &mut Space) -> (Arc<dyn Form>, Vec<usize>) {
    let is_closed: [bool; 3] =
        std::array::from_fn(|axis| axis < space.dimension && space.periods[axis].is_none());
    let [min, max] = space.corners;
    let bounds =
        (0..3).filter(|&axis| !is_closed[axis]).fold(Bounds { min, max }, Bounds::without_end);
    let patches = (0..6)
        .map(|face| if is_closed[face / 2] { number(&mut space.patches, FACES[face]) } else { 0 });
    (Arc::new(Cuboid(bounds)), patches.collect())
}

/// The boundary of a mesh, whose parts are its patches.
fn skin(mesh: &Mesh, space: &mut Space) -> (Arc<dyn Form>, Vec<usize>) {
    space.patches.clone_from(&mesh.space.patches);
    let periodic = space.periods.map(|period| period.is_some());
    let faces =
        mesh.faces.iter().zip(&mesh.face_patches).map(|(face, &patch)| {
            (face, mesh.seam(face, periodic).map_or(patch as usize, |_| SEAM))
        });
    let corner = |face: Element, i: usize| mesh.points()[face.nodes[i] as usize];
    let form: Arc<dyn Form> = if space.dimension == 2 {
        let edges = faces
            .map(|(face, part)| ([0, 1].map(|i| [corner(face, i)[0], corner(face, i)[1]]), part));
        Arc::new(Faceted::new(edges.collect(), true))
    } else {
        let triangles = faces.flat_map(|(face, part)| {
            face.kind
                .simplices()
                .iter()
                .map(move |at| ([0, 1, 2].map(|i| corner(face, at[i])), part))
        });
        Arc::new(Faceted::new(triangles.collect(), true))
    };
    (form, (0..space.patches.len()).collect())
}

/// The moves that bring a solid's periodic copies into the box. One that spans a whole period is a
/// wall drawn with an overhang, and is not repeated along it; balls, which may overlap, always are.
fn shifts(solid: &Solid, space: &Space) -> Vec<Point> {
    let (mut shifts, bounds) = (vec![[0.0; 3]], solid.form.bounds());
    for axis in (0..3).filter(|_| !solid.invert) {
        let Some(period) = space.periods[axis] else { continue };
        let [low, high] =
            [bounds.min, bounds.max].map(|corner| (corner[axis] - space.corners[0][axis]) / period);
        if low <= 1e-9 && high >= 1.0 - 1e-9 && !matches!(solid.outline, Outline::Ball(_)) {
            continue;
        }
        let home = -((low + high) / 2.0).floor();
        let needed = [home - 1.0, home, home + 1.0]
            .into_iter()
            .filter(|k| low + k <= 1.0 && high + k >= 0.0);
        shifts = needed
            .flat_map(|k| shifts.iter().map(move |&s| add(s, on_axis(axis, k * period))))
            .collect();
    }
    shifts
}
