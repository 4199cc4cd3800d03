//! A case's geometry with its files read, ready to become a grid, a mesh or a cloud.

use crate::solid::Solid;
use crate::surface::Surface;
use crate::{Cloud, Inventory, Mesh, Point};
use krook_case::{Boundary, BoundaryKind, Diagnostic, Refinement, Short};
use rustc_hash::FxHashMap;

/// How a patch lets fluid in, or moves it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Access {
    None,
    MovingWall,
    Inlet,
    Open,
}

impl Access {
    pub(crate) fn of(boundary: &Boundary) -> Self {
        match boundary.kind {
            kind if kind.is_open() => Self::Open,
            BoundaryKind::Velocity => Self::Inlet,
            _ if boundary.value("velocity").is_some() => Self::MovingWall,
            _ => Self::None,
        }
    }
}

/// What holds the fluid.
pub(crate) enum Vessel {
    Box,
    Mesh(Box<Mesh>),
    Cloud(Box<Cloud>),
    Surface(Box<Solid>, Box<Surface>),
}

/// The geometry of a case.
pub struct Model {
    pub(crate) dimension: usize,
    pub(crate) corners: [Point; 2],
    pub(crate) spacing: f64,
    pub(crate) periodic: [bool; 3],
    pub(crate) vessel: Vessel,
    pub(crate) solids: Vec<Solid>,
    pub(crate) refinements: Vec<Refinement>,
    pub(crate) seed: u64,
    /// Only the fluid that is connected to this point is kept.
    pub(crate) inside: Option<Point>,
    /// Whether a grid leaves out the pockets that no flow can reach.
    pub drops_sealed_pores: bool,
    /// The periodic axes along which a constant force pushes.
    pub(crate) is_driven: [bool; 3],
    /// By the patches that the case names.
    pub(crate) access: FxHashMap<String, Access>,
    /// The parts of its surfaces.
    pub inventory: Inventory,
}

impl Model {
    /// The coarsest spacing: the case's, or one that suits its file.
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    pub(crate) fn access(&self, patch: &str) -> Access {
        let mut names = self.inventory.lineage(patch).chain(["default"]);
        names.find_map(|name| self.access.get(name).copied()).unwrap_or(Access::None)
    }

    pub(crate) fn outside_the_fluid(&self, point: Point) -> Diagnostic {
        let [point, min, max] = [&point, &self.corners[0], &self.corners[1]]
            .map(|point| Short(&point[..self.dimension]));
        Diagnostic::at("geometry.inside", format!("the point {point} is not in the fluid"))
            .help(format!("move it a cell or more from any wall; after scaling, the domain runs from {min:.4} to {max:.4}"))
    }
}

impl Vessel {
    pub(crate) fn space(&self) -> Option<&crate::Space> {
        match self {
            Self::Box | Self::Surface(..) => None,
            Self::Mesh(mesh) => Some(&mesh.space),
            Self::Cloud(cloud) => Some(&cloud.space),
        }
    }
}
