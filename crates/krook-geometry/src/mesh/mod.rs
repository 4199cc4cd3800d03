//! A mesh of linear elements, with its boundary in patches.

mod block;
mod connected;
mod import;
mod periodic;
mod plane;
mod skin;
mod split;
mod write;

use crate::bounds::Bounds;
use crate::cells::{Cells, Element};
use crate::space::number;
use crate::tessellation::Tessellation;
use crate::vector::scale;
use crate::{BoundaryPoint, Point, Space};
use krook_case::{Diagnostic, FACES, Result, Short};
use rayon::prelude::*;

/// A node is on a side of the bounding box if it is within this share of the box's size.
const ON_SIDE: f64 = 1e-6;

/// An element is flat if it is smaller than this share of a square or cube of its extent.
const FLAT: f64 = 1e-13;

/// Cells that are all the right way out, and use every node.
#[derive(Clone)]
pub struct Mesh {
    /// Its extent and patches.
    pub space: Space,
    /// The boundary, with normals out of the fluid. Periodic sides are not part of it.
    pub faces: Cells,
    /// The patch of each face.
    pub face_patches: Vec<u32>,
    /// For each node, the one that it is a periodic copy of, or itself.
    pub originals: Vec<u32>,
    /// The axes along which its file has periodic links.
    pub(crate) linked: [bool; 3],
    pub(crate) tessellation: Tessellation,
}

impl Mesh {
    /// Orients the cells and finds the boundary. `label` gives a face's place among `patches`; a
    /// face that it leaves out is named after the side of the bounding box that it lies on.
    pub(crate) fn assemble(
        dimension: usize,
        points: Vec<Point>,
        mut cells: Cells,
        mut patches: Vec<String>,
        label: impl Fn(&[u32], &[Point]) -> Option<u32>,
    ) -> Result<Self> {
        let near = |cell: Element| format!("near {}", Short(&cell.centre(&points)[..dimension]));
        let fullness = |index: usize| {
            let cell = cells.get(index);
            cell.measure(&points)
                / Bounds::round(cell.points(&points)).diagonal().powi(dimension as i32)
        };
        for (index, fullness) in (0..cells.count())
            .into_par_iter()
            .map(fullness)
            .collect::<Vec<_>>()
            .into_iter()
            .enumerate()
        {
            if fullness.is_nan() || fullness.abs() < FLAT {
                let what = if dimension == 2 { "area" } else { "volume" };
                return Err(Diagnostic::new(format!(
                    "the element {} has zero {what}",
                    near(cells.get(index))
                ))
                .help("look for repeated or overlapping points and curves there, and mesh again"));
            } else if fullness < 0.0 {
                cells.flip(index);
            }
        }
        let mut faces = skin::outer_faces(&cells, points.len()).map_err(|cell| {
            Diagnostic::new(format!("elements overlap {}", near(cells.get(cell))))
                .help("mesh each part of the domain only once")
        })?;

        let mut places = vec![u32::MAX; points.len()];
        cells.nodes.iter().for_each(|&node| places[node as usize] = 0);
        let mut used = Vec::new();
        for (place, &point) in places.iter_mut().zip(&points).filter(|(place, _)| **place == 0) {
            *place = used.len() as u32;
            used.push(point);
        }
        let bounds = Bounds::round(used.iter().copied());
        let mut patch_of = |face: Element| {
            label(face.nodes, &points).unwrap_or_else(|| {
                number(
                    &mut patches,
                    side(bounds, dimension, face, &points).map_or("boundary", |side| FACES[side]),
                ) as u32
            })
        };
        let face_patches = faces.iter().map(&mut patch_of).collect();
        cells
            .nodes
            .iter_mut()
            .chain(&mut faces.nodes)
            .for_each(|node| *node = places[*node as usize]);
        Ok(Self {
            space: Space {
                dimension,
                corners: [bounds.min, bounds.max],
                periods: [None; 3],
                patches,
            },
            faces,
            face_patches,
            originals: (0..used.len() as u32).collect(),
            linked: [false; 3],
            tessellation: Tessellation::new(dimension, used, Vec::new(), cells),
        })
    }

    /// Drops the patches that have no faces, but for those to be `kept`.
    pub(crate) fn without_idle_patches(mut self, mut kept: Vec<bool>) -> Self {
        kept.resize(self.space.patches.len(), false);
        self.face_patches.iter().for_each(|&patch| kept[patch as usize] = true);
        let places: Vec<u32> = kept
            .iter()
            .scan(0, |next, &kept| Some(std::mem::replace(next, *next + u32::from(kept))))
            .collect();
        self.face_patches.iter_mut().for_each(|patch| *patch = places[*patch as usize]);
        let mut kept = kept.into_iter();
        self.space.patches.retain(|_| kept.next() == Some(true));
        self
    }

    /// Where its nodes are.
    pub fn points(&self) -> &[Point] {
        &self.tessellation.points
    }

    /// Its elements.
    pub fn cells(&self) -> &Cells {
        &self.tessellation.cells
    }

    /// Its area or volume.
    pub fn measure(&self) -> f64 {
        self.tessellation.volumes().iter().sum()
    }

    /// The distance between nodes, if they were spread evenly.
    pub fn spacing(&self) -> f64 {
        let simplices: usize = self.cells().kinds.iter().map(|kind| kind.simplices().len()).sum();
        let per_cube = if self.space.dimension == 2 { 2.0 } else { 6.0 };
        (self.measure() * per_cube / simplices as f64).powf(1.0 / self.space.dimension as f64)
    }

    /// The periodic side, of the bounding box, that a face lies on.
    pub(crate) fn seam(&self, face: Element, periodic: [bool; 3]) -> Option<usize> {
        let [min, max] = self.space.corners;
        side(Bounds { min, max }, self.space.dimension, face, self.points())
            .filter(|side| periodic[side / 2])
    }

    /// Each node of each face, with its share of the face.
    pub(crate) fn boundary(&self) -> Vec<BoundaryPoint> {
        let shares = self.faces.iter().zip(&self.face_patches).flat_map(|(face, &patch)| {
            let area = scale(face.area(self.points()), 1.0 / face.nodes.len() as f64);
            face.nodes.iter().map(move |&node| BoundaryPoint {
                node: node as usize,
                point: self.points()[node as usize],
                area,
                normal: crate::vector::unit(area),
                patch: patch as usize,
                is_thin: false,
            })
        });
        shares.collect()
    }
}

/// The side of a box that a face lies on.
fn side(bounds: Bounds, dimension: usize, face: Element, points: &[Point]) -> Option<usize> {
    (0..2 * dimension).find(|side| {
        let (axis, level) = (side / 2, [bounds.min, bounds.max][side % 2][side / 2]);
        face.points(points).all(|point| {
            (point[axis] - level).abs() <= ON_SIDE * (bounds.max[axis] - bounds.min[axis])
        })
    })
}
