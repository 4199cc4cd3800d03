//! The cloud as the scheme uses it.
//!
//! A node that crowds another would make supports singular and the step tiny. It holds no
//! populations, and its values are interpolated. The others are the sites.

use krook_numerics::vector::{along, dot, norm, scaled, unit};
use krook_offlattice::{BoundaryFace, Sites};
use krook_sdk::{Cloud, Error, Point, Problem, Result};
use std::ops::Range;

/// Two nodes nearer than this many spacings crowd each other; on the boundary, they must be nearer.
const CROWDED: f64 = 0.4;
const CROWDED_ON_BOUNDARY: f64 = 0.25;

/// So does an inner node this many spacings from the boundary, between its nodes.
const CROWDED_BY_WALL: f64 = 0.3;

/// An inner node with no neighbour within this cosine of some direction is at the edge of a gap.
const GAP_COSINE: f64 = 0.15;

/// Small, since a block with any site near the boundary takes an extra pass in every step.
pub(crate) const NODES_PER_TASK: usize = 128;

/// A site, seen from a point.
#[derive(Clone, Copy)]
pub(crate) struct Neighbour {
    pub(crate) site: usize,
    /// In the point's spacings.
    pub(crate) offset: Point,
}

pub(crate) struct Points<'a> {
    pub(crate) cloud: Cloud<'a>,
    /// The node of each site.
    pub(crate) nodes: Vec<usize>,
    /// For each node, its site, or that of the node that it crowds.
    pub(crate) site: Vec<u32>,
    /// For each site, the mean spacing round it.
    pub(crate) spacings: Vec<f64>,
    /// In the case's units, sorted by site.
    pub(crate) faces: Vec<BoundaryFace>,
    /// Where each site's faces start, and where the last ends.
    first_face: Vec<u32>,
}

/// The spacing at one node. Its volume keeps that from collapsing beside a duplicate.
pub(crate) fn raw_spacing(cloud: &Cloud, dimension: usize, node: usize) -> f64 {
    cloud.spacings[node].max(cloud.volumes[node].powf(1.0 / dimension as f64))
}

/// Runs `task` on each stretch of `0..count`, and joins what they give.
pub(crate) fn in_parallel<T: Send>(
    problem: &Problem,
    count: usize,
    task: impl Fn(Range<usize>) -> Result<Vec<T>> + Sync,
) -> Result<Vec<T>> {
    let stretches =
        (0..count).step_by(NODES_PER_TASK).map(|first| first..count.min(first + NODES_PER_TASK));
    let mut all = Vec::with_capacity(count);
    for part in problem.host().parallel_map(stretches, task) {
        all.extend(part?);
    }
    Ok(all)
}

/// What follows from a node's nearest neighbours.
struct Neighbourhood {
    spacing: f64,
    /// The nodes that are too near.
    crowding: Vec<usize>,
    is_at_edge: bool,
}

impl<'a> Points<'a> {
    pub(crate) fn new(problem: &Problem<'a>) -> Result<Self> {
        let (cloud, dimension) = (problem.cloud()?, problem.dimension());
        let count = cloud.points.len();
        let mut normals = vec![Vec::new(); count];
        cloud
            .contact_nodes
            .iter()
            .zip(cloud.contact_normals)
            .for_each(|(&node, &normal)| normals[node as usize].push(normal));
        let wanted = count.min(20 * dimension - 16);
        let neighbourhoods = in_parallel(problem, count, |nodes| {
            let found = problem.host().neighbours(&cloud.points[nodes.clone()], wanted)?;
            Ok(nodes
                .zip(found.chunks(wanted))
                .map(|(node, near)| Neighbourhood::new(&cloud, dimension, &normals, node, near))
                .collect())
        })?;
        refuse_gaps(problem, &neighbourhoods)?;

        // Corners are kept first, then the rest of the boundary.
        let (mut order, mut replacement): (Vec<_>, Vec<_>) =
            ((0..count).collect(), vec![None; count]);
        order.sort_by_key(|&node| std::cmp::Reverse(normals[node].len()));
        for &node in &order {
            if *replacement[node].get_or_insert(node) == node {
                neighbourhoods[node]
                    .crowding
                    .iter()
                    .for_each(|&other| replacement[other] = replacement[other].or(Some(node)));
            }
        }
        let mut nodes: Vec<_> =
            (0..count).filter(|&node| replacement[node] == Some(node)).collect();
        let finest = neighbourhoods.iter().map(|near| near.spacing).fold(f64::INFINITY, f64::min);
        Sites::sort_in_morton_order(cloud.points, finest, &mut nodes);
        let mut site = vec![0; count];
        (0..).zip(&nodes).for_each(|(number, &node)| site[node] = number);
        (0..count).for_each(|node| site[node] = site[replacement[node].unwrap_or(node)]);

        let faces = merged_faces(&cloud, &site);
        let first_face = (0..=nodes.len())
            .map(|site| faces.partition_point(|face| face.site < site) as u32)
            .collect();
        let spacings = nodes.iter().map(|&node| neighbourhoods[node].spacing).collect();
        Ok(Self { cloud, nodes, site, spacings, faces, first_face })
    }

    pub(crate) fn is_site(&self, node: usize) -> bool {
        self.nodes[self.site[node] as usize] == node
    }

    /// The places of a site's faces.
    pub(crate) fn face_range(&self, site: usize) -> Range<usize> {
        self.first_face[site] as usize..self.first_face[site + 1] as usize
    }

    pub(crate) fn faces_of(&self, site: usize) -> &[BoundaryFace] {
        &self.faces[self.face_range(site)]
    }

    /// The direction in which each of a site's surfaces runs from it, judged by the sites `near` it.
    pub(crate) fn tangents(&self, site: usize, near: &[Neighbour]) -> Vec<Point> {
        let tangent = |face: &BoundaryFace| {
            let is_alike = |other: &BoundaryFace| {
                other.patch == face.patch && dot(other.normal, face.normal) > BoundaryFace::SMOOTH
            };
            let alike = near.iter().filter(|other| self.faces_of(other.site).iter().any(is_alike));
            unit(alike.fold([0.0; 3], |sum, other| along(sum, unit(other.offset), 1.0)))
        };
        self.faces_of(site).iter().map(tangent).collect()
    }

    /// The sites, in lattice units of `length`.
    pub(crate) fn sites(&self, dimension: usize, length: f64) -> Sites {
        let (area, mut volumes) = (length.powi(dimension as i32 - 1), vec![0.0; self.nodes.len()]);
        self.site
            .iter()
            .zip(self.cloud.volumes)
            .for_each(|(&site, volume)| volumes[site as usize] += volume / (area * length));
        let mut faces = self.faces.clone();
        faces.iter_mut().for_each(|face| face.area = scaled(face.area, 1.0 / area));
        Sites::new(self.nodes.iter().map(|&node| self.cloud.points[node]).collect(), volumes, faces)
    }

    pub(crate) fn warn_of_repairs(&self, problem: &Problem) {
        let mut crowded = (0..self.site.len()).filter(|&node| !self.is_site(node));
        let Some(first) = crowded.next() else { return };
        let message = format!(
            "{} of the {} points nearly coincide with another, as at {}; their values are interpolated",
            crowded.count() + 1,
            self.site.len(),
            place(problem, self.cloud.points[first])
        );
        problem.host().warn("geometry", &message, "to use every point, space them evenly");
    }
}

/// A point, as a user would type it.
pub(crate) fn place(problem: &Problem, point: Point) -> String {
    format!("{:?}", &point.map(|x| x as f32)[..problem.dimension()])
}

impl Neighbourhood {
    fn new(
        cloud: &Cloud,
        dimension: usize,
        normals: &[Vec<Point>],
        node: usize,
        near: &[(usize, Point)],
    ) -> Self {
        let nearest = &near[..near.len().min(6 * dimension - 3)];
        let spacing =
            nearest.iter().map(|&(other, _)| raw_spacing(cloud, dimension, other)).sum::<f64>()
                / nearest.len() as f64;
        let crowds = |&&(other, offset): &&(usize, Point)| {
            let (own, theirs) = (&normals[node], &normals[other]);
            // The two sides of a thin body keep their points.
            let is_across = own.iter().any(|&a| theirs.iter().any(|&b| dot(a, b) < -0.5));
            let limit =
                if own.is_empty() || theirs.is_empty() { CROWDED } else { CROWDED_ON_BOUNDARY };
            let is_on_own_wall = theirs.is_empty()
                && norm(offset) < spacing
                && own.iter().any(|&normal| dot(normal, offset).abs() < CROWDED_BY_WALL * spacing)
                && own.len() == 1;
            other != node && !is_across && (norm(offset) < limit * spacing || is_on_own_wall)
        };
        let directions = || near.iter().map(|&(_, offset)| unit(offset));
        let away = unit(directions().fold([0.0; 3], |sum, direction| along(sum, direction, -1.0)));
        let is_one_sided =
            away != [0.0; 3] && directions().all(|direction| dot(direction, away) < GAP_COSINE);
        let is_inner =
            near.iter().all(|&(other, offset)| normals[other].is_empty() || norm(offset) > spacing);
        Self {
            spacing,
            crowding: near.iter().filter(crowds).map(|&(other, _)| other).collect(),
            is_at_edge: is_inner && is_one_sided,
        }
    }
}

fn refuse_gaps(problem: &Problem, neighbourhoods: &[Neighbourhood]) -> Result<()> {
    let mut edges = (0..neighbourhoods.len()).filter(|&node| neighbourhoods[node].is_at_edge);
    let Some(first) = edges.next() else { return Ok(()) };
    let message = format!(
        "the cloud has a gap: the point {} has neighbours on one side only, and is on no patch ({} such points)",
        place(problem, problem.cloud()?.points[first]),
        edges.count() + 1
    );
    Err(Error::bad_input("geometry", message).help("fill the gap with points or lower the spacing; if it is a boundary, name its patch in the column `patch`"))
}

/// The cloud's faces by site; those of a crowded node go to the site that replaces it.
fn merged_faces(cloud: &Cloud, site: &[u32]) -> Vec<BoundaryFace> {
    let face = |k: usize| {
        let (site, normal) =
            (site[cloud.contact_nodes[k] as usize] as usize, cloud.contact_normals[k]);
        BoundaryFace::new(
            site,
            cloud.contact_patches[k] as usize,
            scaled(normal, cloud.contact_areas[k]),
            normal,
            [0.0; 3],
        )
    };
    let mut all: Vec<_> = (0..cloud.contact_nodes.len()).map(face).collect();
    all.sort_by_key(|face| (face.site, face.patch));
    let mut merged: Vec<BoundaryFace> = Vec::new();
    for face in all {
        let same = merged
            .iter_mut()
            .rev()
            .take_while(|kept| (kept.site, kept.patch) == (face.site, face.patch));
        match { same }.find(|kept| dot(kept.normal, face.normal) > BoundaryFace::SMOOTH) {
            Some(kept) => kept.area = along(kept.area, face.area, 1.0),
            None => merged.push(face),
        }
    }
    merged
}
