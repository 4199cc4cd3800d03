//! The nodes that a scheme runs on, whatever their kind.

use crate::{BoundaryPoint, Cloud, Grid, Mesh, Partition, Point, Space, Stencil, Tessellation};
use rayon::prelude::*;
use std::ops::Range;

/// A point this many cells from a surface is on it.
const ON_SURFACE: f64 = 1e-4;

/// A discretised geometry.
#[allow(missing_docs, clippy::large_enum_variant)]
pub enum Domain {
    Grid(Grid),
    Mesh(Mesh),
    Cloud(Cloud),
}

impl Domain {
    /// Its extent and patches.
    pub fn space(&self) -> &Space {
        match self {
            Self::Grid(grid) => &grid.region().space,
            Self::Mesh(mesh) => &mesh.space,
            Self::Cloud(cloud) => &cloud.space,
        }
    }

    /// Its cells, or else the grid that it is.
    pub fn tessellation(&self) -> Result<&Tessellation, &Grid> {
        match self {
            Self::Grid(grid) => Err(grid),
            Self::Mesh(mesh) => Ok(&mesh.tessellation),
            Self::Cloud(cloud) => Ok(cloud.tessellation()),
        }
    }

    /// If a patch is a solid that moves: the space round it, and its corners, before it has.
    pub fn moving_solid(&self, patch: usize) -> Option<(&crate::Region, [Point; 2])> {
        let Self::Grid(grid) = self else { return None };
        grid.moving_solids
            .iter()
            .find(|moving_solid| moving_solid.0 == patch)
            .map(|(_, region, corners)| (region, *corners))
    }

    /// The number of nodes, a grid's solid ones included.
    pub fn nodes(&self) -> usize {
        match self {
            Self::Grid(grid) => grid.nodes(),
            Self::Mesh(mesh) => mesh.points().len(),
            Self::Cloud(cloud) => cloud.points.len(),
        }
    }

    /// How it is shared among ranks, if each has only a part.
    pub fn partition(&self) -> Option<&Partition> {
        if let Self::Grid(grid) = self { grid.blocks()[0].partition.as_ref() } else { None }
    }

    /// The nodes that this rank holds.
    pub fn held(&self) -> Vec<Range<usize>> {
        self.partition().map_or_else(
            || std::iter::once(0..self.nodes()).collect(),
            |partition| partition.ranges(partition.own()),
        )
    }

    /// How many those are.
    pub fn held_nodes(&self) -> usize {
        self.held().iter().map(Range::len).sum()
    }

    /// The place of a node among those, if it is one.
    #[inline]
    pub fn place(&self, node: usize) -> Option<usize> {
        self.partition()
            .map_or(Some(node), |partition| partition.holds(node).then(|| partition.place(node)))
    }

    /// Whether this rank answers for a point.
    pub fn holds(&self, point: Point) -> bool {
        if let Self::Grid(grid) = self { self.place(grid.nearest(point)).is_some() } else { true }
    }

    /// The held nodes in pieces of at most `size`.
    pub fn pieces(&self, size: usize) -> impl Iterator<Item = Range<usize>> {
        self.held().into_iter().flat_map(move |nodes| {
            nodes.clone().step_by(size).map(move |first| first..nodes.end.min(first + size))
        })
    }

    /// Whether a node is in the fluid.
    #[inline]
    pub fn is_fluid(&self, node: usize) -> bool {
        if let Self::Grid(grid) = self { grid.is_fluid(node) } else { true }
    }

    /// Where a node is.
    #[inline]
    pub fn position(&self, node: usize) -> Point {
        match self {
            Self::Grid(grid) => grid.position(node),
            Self::Mesh(mesh) => mesh.points()[node],
            Self::Cloud(cloud) => cloud.points[node],
        }
    }

    /// The fluid that a node stands for.
    #[inline]
    pub fn volume(&self, node: usize) -> f64 {
        self.tessellation().map_or_else(|grid| grid.volume(node), |cells| cells.volumes()[node])
    }

    /// The distance between nodes; a grid's coarsest, and otherwise that of as many spread evenly.
    pub fn spacing(&self) -> f64 {
        match self {
            Self::Grid(grid) => grid.blocks()[0].spacing,
            Self::Mesh(mesh) => mesh.spacing(),
            Self::Cloud(cloud) => cloud.mean_spacing(),
        }
    }

    /// Points that sample its boundary.
    pub fn boundary(&self) -> Vec<BoundaryPoint> {
        match self {
            Self::Grid(grid) => grid.boundary(),
            Self::Mesh(mesh) => mesh.boundary(),
            Self::Cloud(cloud) => cloud.boundary(),
        }
    }

    /// The spacing of the nodes round a point; on a mesh or a cloud, the mean one.
    pub fn spacing_at(&self, point: Point) -> f64 {
        if let Self::Grid(grid) = self {
            grid.owner(self.space().wrap(point)).spacing
        } else {
            self.spacing()
        }
    }

    /// How to get a field, to second order, at a point in the fluid or on its boundary; and the
    /// patch that the point is on, where the nodes themselves are not.
    pub fn sample(&self, point: Point) -> Option<(Stencil, Option<usize>)> {
        match self.tessellation() {
            Err(grid) => Some((
                grid.stencil(point)?,
                grid.region().patch_near(point, ON_SURFACE * grid.finest().spacing),
            )),
            Ok(cells) => {
                let point = self.space().wrap(point);
                Some((cells.stencil(point)?, None))
            }
        }
    }

    /// Gives the gradient of a vector field at every held node, in order and in pieces: `[a][b]` is the
    /// derivative of component `b` along `a`.
    pub fn gradients(
        &self,
        field: impl Fn(usize) -> Point + Sync,
        mut take: impl FnMut(&[[Point; 3]]),
    ) {
        const PIECE: usize = 1 << 16;
        match self.tessellation() {
            Ok(cells) => take(&cells.gradients(field)),
            Err(grid) => self.pieces(PIECE).for_each(|nodes| {
                take(
                    &nodes
                        .into_par_iter()
                        .map(|node| grid.gradient(node, &field))
                        .collect::<Vec<_>>(),
                );
            }),
        }
    }
}
