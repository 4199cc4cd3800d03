//! The finite-element space: one unknown for each node that is not a periodic copy.

use crate::element::{MAX_NODES, Rule, Sample};
use krook_linalg::Pattern;
use krook_numerics::vector::{along, dot};
use krook_offlattice::Sites;
use krook_sdk::{Error, Mesh, Point, Result, Shape};

const SHAPES: [Shape; 5] =
    [Shape::Triangle, Shape::Quad, Shape::Tetrahedron, Shape::Prism, Shape::Hexahedron];

pub(crate) struct Space<'a> {
    pub(crate) mesh: Mesh<'a>,
    /// The unknown of each node.
    pub(crate) unknown: Vec<u32>,
    /// The node of each unknown.
    pub(crate) originals: Vec<usize>,
    pub(crate) pattern: Pattern,
    /// A lattice unit of length.
    length: f64,
    rules: [Rule; 5],
}

/// Visits the cells by their nodes, with pyramids split in two along a diagonal of the base.
#[inline]
fn for_each_cell(mesh: &Mesh, mut visit: impl FnMut(Shape, &[u32])) {
    for (shape, nodes) in mesh.cells.iter() {
        match (shape, nodes) {
            (Shape::Pyramid, &[a, b, c, d, tip]) => [[a, b, c, tip], [a, c, d, tip]]
                .iter()
                .for_each(|half| visit(Shape::Tetrahedron, half)),
            _ => visit(shape, nodes),
        }
    }
}

/// For each node, the mean over its elements of their shortest edge.
pub(crate) fn node_sizes(mesh: &Mesh) -> Vec<f64> {
    let mut sums = vec![[0.0; 2]; mesh.points.len()];
    for_each_cell(mesh, |_, nodes| {
        let pairs = (1..nodes.len()).flat_map(|a| {
            (0..a).map(move |b| {
                along(mesh.points[nodes[a] as usize], mesh.points[nodes[b] as usize], -1.0)
            })
        });
        let shortest = pairs.map(|edge| dot(edge, edge)).fold(f64::INFINITY, f64::min).sqrt();
        nodes.iter().for_each(|&node| {
            sums[node as usize] = [sums[node as usize][0] + shortest, sums[node as usize][1] + 1.0]
        });
    });
    sums.into_iter().map(|[sum, count]| sum / count).collect()
}

impl<'a> Space<'a> {
    pub(crate) fn new(mesh: Mesh<'a>, length: f64) -> Result<Self> {
        let mut originals: Vec<_> =
            (0..mesh.points.len()).filter(|&node| mesh.originals[node] as usize == node).collect();
        Sites::sort_in_morton_order(mesh.points, length, &mut originals);
        let mut unknown = vec![0; mesh.points.len()];
        (0..).zip(&originals).for_each(|(number, &node)| unknown[node] = number);
        (0..unknown.len()).for_each(|node| unknown[node] = unknown[mesh.originals[node] as usize]);

        let (mut corners, mut ends) = (Vec::new(), vec![0]);
        for_each_cell(&mesh, |_, nodes| {
            corners.extend(nodes.iter().map(|&node| unknown[node as usize]));
            ends.push(corners.len());
        });
        let pattern = Pattern::of_elements(
            originals.len(),
            ends.windows(2).map(|ends| &corners[ends[0]..ends[1]]),
        )
        .ok_or_else(|| {
            Error::bad_input("geometry", "the mesh has too many nodes for `lsfe`")
                .help("use a coarser mesh")
        })?;
        Ok(Self { mesh, unknown, originals, pattern, length, rules: SHAPES.map(Rule::new) })
    }

    pub(crate) fn unknowns(&self) -> usize {
        self.originals.len()
    }

    /// A node's place in lattice units.
    pub(crate) fn position(&self, node: u32) -> Point {
        along(
            [0.0; 3],
            along(self.mesh.points[node as usize], self.mesh.points[0], -1.0),
            1.0 / self.length,
        )
    }

    /// Visits every Gauss point, with the unknowns of its element.
    #[inline]
    pub(crate) fn integrate(&self, mut visit: impl FnMut(&[u32], &Sample)) {
        for_each_cell(&self.mesh, |shape, nodes| {
            let (mut unknowns, mut corners) = ([0; MAX_NODES], [[0.0; 3]; MAX_NODES]);
            for (place, &node) in nodes.iter().enumerate() {
                (unknowns[place], corners[place]) =
                    (self.unknown[node as usize], self.position(node));
            }
            let rule = &self.rules[SHAPES.iter().position(|&known| known == shape).unwrap_or(0)];
            rule.map(&corners[..nodes.len()], |sample| visit(&unknowns[..nodes.len()], sample));
        });
    }
}
