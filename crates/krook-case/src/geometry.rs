//! A case's geometry, as far as the case file tells it.

use crate::{Placement, Point};
use std::path::{Path, PathBuf};

/// The domain and how finely to resolve it.
#[derive(Clone, Debug)]
pub struct Geometry {
    /// 2 or 3.
    pub dimension: usize,
    /// What holds the fluid.
    pub container: Container,
    /// The coarsest spacing; a file may leave it to its own.
    pub spacing: Option<f64>,
    /// The axes that repeat.
    pub periodic: [bool; 3],
    /// What is taken out of the container.
    pub solids: Vec<Solid>,
    /// Boxes with a finer spacing.
    pub refinements: Vec<Refinement>,
    /// Only the fluid that is connected to this point is kept.
    pub inside: Option<Point>,
    /// Picks one of the clouds that fit the spacings.
    pub seed: u64,
}

impl Geometry {
    /// The settings, as for `--set`, that make `spacing` the coarsest and keep the finer ones in proportion.
    pub fn respaced(&self, spacing: f64) -> Vec<String> {
        let factor = spacing / self.spacing.unwrap_or(spacing);
        let solids = self
            .solids
            .iter()
            .enumerate()
            .filter_map(|(index, solid)| Some(("solid", index, solid.spacing?)));
        let boxes = self
            .refinements
            .iter()
            .enumerate()
            .map(|(index, refinement)| ("refine", index, refinement.spacing));
        let finer = solids.chain(boxes).map(|(list, index, fine)| {
            format!("geometry.{list}.{index}.spacing={:e}", fine * factor)
        });
        finer.chain([format!("geometry.spacing={spacing:e}")]).collect()
    }
}

/// What holds the fluid.
#[derive(Clone, Debug)]
pub enum Container {
    /// A box, by its lowest and highest corners.
    Box([Point; 2]),
    /// A mesh or a cloud.
    File(GeometryFile),
    /// A surface round the fluid, and the factor of its coordinates.
    Surface(PathBuf, f64),
}

/// A mesh, a Gmsh script or a cloud, and what to make of it.
#[derive(Clone, Debug)]
pub struct GeometryFile {
    /// Where it is.
    pub path: PathBuf,
    /// Whether it is a cloud.
    pub is_cloud: bool,
    /// Multiplies its coordinates.
    pub scale: f64,
    /// A mesh's groups that are fluid; with none, all is.
    pub regions: Vec<String>,
    /// How often to halve a mesh's edges.
    pub subdivide: u32,
}

impl GeometryFile {
    /// A mesh, taken whole and as it is.
    pub fn plain(path: &Path) -> Self {
        Self { path: path.into(), is_cloud: false, scale: 1.0, regions: Vec::new(), subdivide: 0 }
    }

    /// Where a case names it.
    pub fn key(&self) -> &'static str {
        if self.is_cloud { "geometry.cloud" } else { "geometry.mesh" }
    }
}

/// A box with a finer spacing.
#[derive(Clone, Debug)]
pub struct Refinement {
    /// Its lowest and highest corners.
    pub corners: [Point; 2],
    /// The spacing inside.
    pub spacing: f64,
}

/// A body; its surface is the patch of its name.
#[derive(Clone, Debug)]
pub struct Solid {
    /// Several solids may share a name.
    pub name: String,
    /// The key that gives its shape.
    pub key: &'static str,
    /// Its form, before it is placed.
    pub shape: Shape,
    /// How it is scaled, turned and moved.
    pub placement: Placement,
    /// The fluid is inside.
    pub invert: bool,
    /// Whether a surface with open ends is a sheet, or else is capped, if the case says.
    pub sheet: Option<bool>,
    /// How far it has moved from there, in time.
    pub motion: Option<crate::Field>,
    /// The spacing at its surface.
    pub spacing: Option<f64>,
}

/// The form of a solid.
#[derive(Clone, Debug)]
#[allow(missing_docs)]
pub enum Shape {
    /// A circle or a sphere.
    Ball { center: Point, radius: f64 },
    /// `axis` is a unit vector, and `length` may be infinite.
    Cylinder { center: Point, axis: Point, radius: f64, length: f64 },
    /// Its lowest and highest corners.
    Box([Point; 2]),
    /// An outline in x and y, without end along z.
    Polygon(Vec<[f64; 2]>),
    /// A four-digit profile of unit chord: its camber, the camber's place and its thickness.
    Naca([f64; 3]),
    /// An outline whose corners are in a file.
    PolygonFile(PathBuf),
    /// The same, brought to unit chord.
    Airfoil(PathBuf),
    /// Triangles in a file.
    Surface(PathBuf),
    /// An image.
    Voxels(Voxels),
}

/// An image of a solid.
#[derive(Clone, Debug, Default)]
pub struct Voxels {
    /// A PNG, a TIFF, a NumPy array, raw numbers, or a folder of slices.
    pub path: PathBuf,
    /// The counts of a raw image.
    pub shape: Option<[usize; 3]>,
    /// The type of a raw image's numbers: one of [`Voxels::TYPES`].
    pub sample_type: Option<&'static str>,
    /// A voxel's edge, unless the image spans the domain in x.
    pub size: Option<f64>,
    /// Its lowest corner, unless that is the domain's.
    pub origin: Option<Point>,
    /// The value that parts solid from fluid.
    pub threshold: Option<f64>,
    /// The values that are fluid; with none, the threshold decides.
    pub fluid: Vec<f64>,
    /// The first voxel that is kept, and the first beyond those.
    pub crop: Option<[[usize; 3]; 2]>,
    /// The axes along which its mirror image is added.
    pub mirror: [bool; 3],
}

impl Voxels {
    /// The types of a raw image's numbers. They are little-endian unless they end in `be`.
    pub const TYPES: [&str; 14] = [
        "u8", "i8", "u16", "i16", "u32", "i32", "f32", "f64", "u16be", "i16be", "u32be", "i32be",
        "f32be", "f64be",
    ];
}
