//! The surface of some patches as flat pieces, whatever the nodes are: to integrate over, and to carry wall results.

use crate::cells::{Cells, Element, face_key};
use crate::facet::Facet;
use crate::fit::{fit, wall_slope};
use crate::vector::{add, along, cross, dot, norm, scale, sub, unit};
use crate::{BoundaryPoint, Cloud, Domain, Grid, Point, Stencil, WallStencil};
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

/// Facets whose normals have a smaller cosine than this do not share their corners.
const SMOOTH: f64 = 0.8;

/// A corner's values are fitted to the nodes within so many cells; the second is for the shear of a resolved flow.
const FIT_RADII: [f64; 2] = [3.0, 4.0];

/// Corners are worked on in tasks of this many.
const CORNERS_PER_TASK: usize = 512;

/// Facets with shared corners.
#[derive(Default)]
pub struct WallMesh {
    /// Each with its normal and its patch.
    pub corners: Vec<BoundaryPoint>,
    /// The corners of each facet in turn, as many as there are dimensions.
    pub facets: Vec<u32>,
    /// On a mesh or a cloud, each corner's. A grid's would take too much memory, and are fitted anew.
    stencils: Vec<WallStencil>,
    /// Whether each patch's velocity is known.
    is_given: Vec<bool>,
    /// The largest spacing that resolves the flow.
    resolves: f64,
}

impl WallMesh {
    /// How to get the stress at a corner. It has no nodes on a rank that does not hold the corner.
    pub fn stencil(&self, domain: &Domain, corner: usize) -> WallStencil {
        let (Domain::Grid(grid), place) = (domain, self.corners[corner]) else {
            return self.stencils[corner].clone();
        };
        let (wide, is_given) = (self.in_front(domain, grid, place), self.is_given[place.patch]);
        let near = &wide[..wide.partition_point(|(_, offset)| norm(*offset) <= FIT_RADII[0])];
        let Some(value) = Stencil::fitted(near) else { return WallStencil::empty(place) };
        let offsets =
            |nodes: &[(usize, Point)]| nodes.iter().map(|(_, offset)| *offset).collect::<Vec<_>>();
        let known = [offsets(near), is_given.then_some([0.0; 3]).into_iter().collect()].concat();
        let weights = fit(&known, is_given).unwrap_or_default();
        let mut slopes: Vec<_> = weights.into_iter().map(|[_, x, y, z]| [x, y, z]).collect();
        let mut own_slope = if is_given { slopes.pop().unwrap_or_default() } else { [0.0; 3] };
        let (inwards, spacing) = (scale(place.normal, -1.0), grid.locate(near[0].0).0.spacing);
        if let Some(across) =
            (spacing <= self.resolves).then(|| wall_slope(&offsets(&wide), inwards)).flatten()
        {
            slopes.resize(wide.len(), [0.0; 3]);
            for (slope, across) in slopes.iter_mut().zip(across).chain([(&mut own_slope, 0.0)]) {
                *slope = along(*slope, inwards, across - dot(*slope, inwards));
            }
        }
        let slopes =
            wide.iter().zip(slopes).map(|(&(node, _), slope)| (node, scale(slope, 1.0 / spacing)));
        WallStencil {
            place,
            value,
            slopes: slopes.collect(),
            own_slope: scale(own_slope, 1.0 / spacing),
        }
    }

    /// All that this rank's stencils read, some more than once.
    pub fn nodes(&self, domain: &Domain) -> Vec<usize> {
        let Domain::Grid(grid) = domain else {
            let of_one = |wall: &WallStencil| {
                wall.slopes
                    .iter()
                    .map(|it| it.0)
                    .chain(wall.value.nodes.clone())
                    .collect::<Vec<_>>()
            };
            return self.stencils.iter().flat_map(of_one).collect();
        };
        let of_task = |places: &[BoundaryPoint]| {
            let near = places.iter().flat_map(|&place| self.in_front(domain, grid, place));
            near.map(|(node, _)| node).collect::<FxHashSet<_>>()
        };
        self.corners.par_chunks(CORNERS_PER_TASK).flat_map_iter(of_task).collect()
    }

    /// The nodes near a place and in front of it, with their offsets in cells, nearest first.
    fn in_front(&self, domain: &Domain, grid: &Grid, place: BoundaryPoint) -> Vec<(usize, Point)> {
        let point = grid.region().space.wrap(place.point);
        if !domain.holds(point) {
            return Vec::new();
        }
        let block = grid.owner(point);
        let radius = FIT_RADII[usize::from(block.spacing <= self.resolves)];
        // Across a narrow gap, nodes behind the other wall do not count.
        let [start, end] =
            [0.01, radius].map(|cells| along(point, place.normal, -cells * block.spacing));
        let across =
            grid.region().contains(start).then(|| grid.region().trace(start, end)).flatten();
        let gap = across.map_or(f64::INFINITY, |hit| (hit.fraction * radius).max(1.0));
        let is_seen = |&(_, offset): &(usize, Point)| {
            dot(offset, place.normal) < 0.0
                && norm(offset) <= radius
                && -dot(offset, place.normal) < gap
        };
        let mut nodes: Vec<_> = block.fluid_round(point, radius as isize).filter(is_seen).collect();
        nodes.sort_by(|a, b| dot(a.1, a.1).total_cmp(&dot(b.1, b.1)));
        nodes
    }
}

/// A face of a mesh or a cloud, with its corners' numbers among the tessellation's points.
type NodalFacet = (Facet, [u32; 3]);

fn split(face: Element, points: &[Point], patch: usize) -> impl Iterator<Item = NodalFacet> {
    let normal = unit(face.area(points));
    let pieces: &[&[usize]] =
        if face.nodes.len() == 2 { &[&[0, 1]] } else { face.kind.simplices() };
    pieces.iter().map(move |at| {
        let numbers = [0, 1, 2].map(|i| face.nodes[at[i % at.len()]]);
        (
            Facet::new(&numbers.map(|number| points[number as usize])[..at.len()], normal, patch),
            numbers,
        )
    })
}

/// The faces of a cloud's cells that have no cell beyond, and all their corners on one of the patches.
fn of_cloud(cloud: &Cloud, patches: &[usize]) -> Vec<NodalFacet> {
    let cells = cloud.tessellation();
    let is_on = |point: u32, patch: usize| {
        cloud
            .contacts(cells.node(point as usize))
            .iter()
            .any(|contact| contact.patch as usize == patch)
    };
    let (mut faces, mut owners, mut counts) = (Cells::default(), Vec::new(), FxHashMap::default());
    for cell in cells.cells.iter() {
        for side in 0..cell.kind.faces().len() {
            cell.with_face(side, |face| {
                let first = cloud.contacts(cells.node(face.nodes[0] as usize));
                let mut shared = first.iter().map(|contact| contact.patch as usize);
                let is_shared = |patch: &usize| {
                    patches.contains(patch) && face.nodes.iter().all(|&point| is_on(point, *patch))
                };
                if let Some(patch) = shared.find(is_shared) {
                    *counts.entry(face_key(face.nodes.iter().copied())).or_insert(0) += 1;
                    faces.push(face.kind, face.nodes.iter().copied());
                    owners.push(patch);
                }
            });
        }
    }
    let outer = faces
        .iter()
        .zip(owners)
        .filter(|(face, _)| counts[&face_key(face.nodes.iter().copied())] == 1);
    let facets = outer.flat_map(|(face, patch)| split(face, &cells.points, patch));
    // A face across a narrow passage may have all its corners on the wall, and yet not lie along it.
    let lies_along = |(facet, numbers): &NodalFacet| {
        let contacts = cloud.contacts(cells.node(numbers[0] as usize));
        contacts
            .iter()
            .any(|it| it.patch as usize == facet.patch && dot(it.normal, facet.normal) > 0.5)
    };
    facets.filter(lies_along).collect()
}

impl Domain {
    fn nodal_facets(&self, patches: &[usize]) -> Vec<NodalFacet> {
        match self {
            Self::Grid(_) => Vec::new(),
            Self::Cloud(cloud) => of_cloud(cloud, patches),
            Self::Mesh(mesh) => {
                let faces =
                    mesh.faces.iter().zip(mesh.face_patches.iter().map(|&patch| patch as usize));
                let faces = faces.filter(|(_, patch)| patches.contains(patch));
                faces.flat_map(|(face, patch)| split(face, mesh.points(), patch)).collect()
            }
        }
    }

    /// The wetted facets of a patch, for integrals. None for a scan or a solid that moves.
    pub fn facets(&self, patch: usize) -> Option<Vec<Facet>> {
        match self {
            _ if self.moving_solid(patch).is_some() => None,
            Self::Grid(grid) => grid.region().exact_facets(&[patch], grid.finest().spacing),
            _ => Some(self.nodal_facets(&[patch]).into_iter().map(|(facet, _)| facet).collect()),
        }
    }

    /// The force of a unit pressure on the wetted part of some patches, and its torque about the origin. None for a scan.
    pub fn unit_load(&self, patches: &[usize]) -> Option<[Point; 2]> {
        let places = match self {
            Self::Grid(grid) => return grid.region().unit_load(patches, grid.finest().spacing),
            Self::Mesh(mesh) => mesh.boundary(),
            Self::Cloud(cloud) => cloud.closed_boundary(),
        };
        Some(load_of(places.iter().filter(|place| patches.contains(&place.patch))))
    }

    /// The surface of some patches, as fine as the nodes. `is_given` says whether a patch's velocity is known,
    /// and a spacing up to `resolves` resolves the flow.
    pub fn wall_mesh(
        &self,
        patches: &[usize],
        is_given: &dyn Fn(usize) -> bool,
        resolves: f64,
    ) -> WallMesh {
        let is_given: Vec<_> = (0..self.space().patches.len()).map(is_given).collect();
        let cells = match self.tessellation() {
            Ok(cells) => cells,
            Err(grid) => {
                let (corners, facets) = grid.wall_places(patches);
                return WallMesh { corners, facets, stencils: Vec::new(), is_given, resolves };
            }
        };
        let surface = self.boundary();
        let at_nodes =
            patches.iter().flat_map(|&patch| self.wall_stencils(&surface, patch, is_given[patch]));
        let at_nodes: FxHashMap<_, _> =
            at_nodes.map(|wall| ((wall.place.patch, wall.place.node), wall)).collect();
        let (mut mesh, mut numbers) = (WallMesh::default(), FxHashMap::default());
        for (facet, points) in self.nodal_facets(patches) {
            for (&number, &point) in points.iter().zip(facet.corners()) {
                mesh.facets.push(*numbers.entry((facet.patch, number)).or_insert_with(|| {
                    let wall = &at_nodes[&(facet.patch, cells.node(number as usize))];
                    mesh.corners.push(BoundaryPoint { point, ..wall.place });
                    mesh.stencils.push(wall.clone());
                    mesh.corners.len() as u32 - 1
                }));
            }
        }
        mesh
    }
}

/// The force of a unit pressure on the areas of some places, and its torque about the origin.
pub fn load_of<'a>(places: impl Iterator<Item = &'a BoundaryPoint>) -> [Point; 2] {
    places.fold([[0.0; 3]; 2], |[force, torque], place| {
        [add(force, place.area), add(torque, cross(place.point, place.area))]
    })
}

impl Grid {
    /// The distinct corners of some patches' facets, and the numbers of each facet's.
    fn wall_places(&self, patches: &[usize]) -> (Vec<BoundaryPoint>, Vec<u32>) {
        let space = &self.region().space;
        let spacing = |point: Point| {
            let [min, max] = space.corners;
            self.owner(std::array::from_fn(|a| point[a].max(min[a]).min(max[a]))).spacing
        };
        let (mut places, mut facets) = (Vec::<BoundaryPoint>::new(), Vec::new());
        let (mut known, grain) =
            (FxHashMap::<_, Vec<usize>>::default(), 1e-3 * self.finest().spacing);
        for facet in self.region().fine_facets(patches, &spacing) {
            let area = scale(facet.normal, facet.area() / space.dimension as f64);
            let mut corners = facet.corners().to_vec();
            if let [a, b, c] = corners[..]
                && dot(cross(sub(b, a), sub(c, a)), area) > 0.0
            {
                corners.reverse();
            }
            for point in corners {
                let same = known
                    .entry((facet.patch, point.map(|x| (x / grain).round() as i64)))
                    .or_default();
                let found = same
                    .iter()
                    .copied()
                    .find(|&other| dot(places[other].normal, facet.normal) > SMOOTH);
                let number = found.unwrap_or_else(|| {
                    let (node, normal, patch) = (self.nearest(point), facet.normal, facet.patch);
                    places.push(BoundaryPoint {
                        node,
                        point,
                        area: [0.0; 3],
                        normal,
                        patch,
                        is_thin: false,
                    });
                    same.push(places.len() - 1);
                    places.len() - 1
                });
                places[number].area = add(places[number].area, area);
                facets.push(number as u32);
            }
        }
        places
            .iter_mut()
            .filter(|place| norm(place.area) > 0.0)
            .for_each(|place| place.normal = unit(place.area));
        (places, facets)
    }
}
