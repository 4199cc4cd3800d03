//! One site's rows of the mass and stiffness matrices (Musavi and Ashrafizaadeh 2015, Eqs. 24 and 25). Both are made of
//!
//! `∫ W ∂φ_j / ∫ W`
//!
//! over the site's control volume, for its test function `W` and the derivatives `∂` up to the second of each shape
//! function `φ_j`.
//!
//! The shape functions are differentiated twice, which equals the paper's integration by parts and
//! needs no integral over the boundary.

use crate::basis::{Basis, Jet};
use crate::points::{Neighbour, Points, place};
use crate::quadrature::{self, Wall};
use crate::settings::{Order, Settings};
use crate::support::visible;
use krook_numerics::vector::{along, dot, norm, unit};
use krook_offlattice::BoundaryFace;
use krook_sdk::{Error, Point, Problem, Result};

/// Within this many spacings of the boundary, a support is one-sided, and takes the lower degree.
const BOUNDARY_ZONE: f64 = 1.5;

/// The weights of a gradient, in spacings, add up to about twice the dimension on a regular cloud.
/// Beyond these multiples of it, inside and on the boundary, they magnify noise; and beyond the last,
/// they are of no use.
const MAX_GAINS: [f64; 2] = [2.2, 3.5];
const USELESS_GAIN: f64 = 8.0;

/// The regularisations that are tried in turn to lower the gain.
const REGULARISATIONS: [f64; 4] = [0.0, 0.3, 3.0, 30.0];

/// What a site takes from each of its support, itself first. Derivatives are in its own spacings.
pub(crate) struct Weights {
    pub(crate) support: Vec<Neighbour>,
    /// `∫ W ∂φ / ∫ W`.
    pub(crate) weak: Vec<Jet>,
    /// `∂φ` at the site itself.
    pub(crate) strong: Vec<Jet>,
    /// The polynomial fit at the site, which the filter draws its value towards.
    pub(crate) fit: Vec<f64>,
    /// For each of its faces.
    pub(crate) tangents: Vec<Point>,
}

impl Weights {
    /// For a site, or for a node that is interpolated. A singular support is widened, and then its
    /// degree is lowered.
    pub(crate) fn new(
        problem: &Problem,
        points: &Points,
        settings: &Settings,
        node: usize,
    ) -> Result<Self> {
        let (dimension, site) = (problem.dimension(), points.site[node] as usize);
        let widest = visible(problem, points, node, settings.inner.count)?;
        let is_boundary = |other: &Neighbour| !points.faces_of(other.site).is_empty();
        let near: Vec<_> = widest
            .iter()
            .copied()
            .filter(|other| is_boundary(other) && norm(other.offset) < BOUNDARY_ZONE)
            .collect();
        let tangents = if points.is_site(node) { points.tangents(site, &near) } else { Vec::new() };
        let rule = match points.is_site(node) {
            true => control_volume(points, dimension, site, &near, &tangents),
            false => Vec::new(),
        };
        let first = if near.is_empty() { settings.inner } else { settings.outer };
        let orders = (1..=first.degree).rev().flat_map(|degree| {
            let count = if degree == first.degree {
                first.count
            } else {
                Order::of_degree(dimension, degree).count
            };
            [2, 3, 5].map(|halves| (Order { count: count * halves / 2, degree }, halves == 5))
        });
        for (Order { count, degree }, is_widest) in orders {
            let support = if count == settings.inner.count {
                widest.clone()
            } else {
                visible(problem, points, node, count)?
            };
            let offsets: Vec<_> = support.iter().map(|other| other.offset).collect();
            let Some(basis) = Basis::new(&offsets, settings.radial, dimension, degree) else {
                continue;
            };
            // On the boundary, regularising weakens the site's own weight in the outgoing directions, so the
            // support is widened first.
            let sums = basis.sums(&[&rule, &[([0.0; 3], 1.0)]]);
            let is_outer = !tangents.is_empty();
            let may_regularise = !is_outer || is_widest;
            for &regularisation in
                &REGULARISATIONS[..if may_regularise { REGULARISATIONS.len() } else { 1 }]
            {
                let mut jets = basis.solve(sums.clone(), regularisation);
                let (strong, weak) = (jets.swap_remove(1), jets.swap_remove(0));
                let gain = weak.iter().map(|jet| norm([jet[1], jet[2], jet[3]])).sum::<f64>()
                    / dimension as f64;
                if gain < MAX_GAINS[usize::from(is_outer)]
                    || (regularisation == REGULARISATIONS[REGULARISATIONS.len() - 1]
                        && gain < USELESS_GAIN)
                {
                    let own: Vec<_> =
                        (0..offsets.len()).map(|place| f64::from(place == 0)).collect();
                    return Ok(Self { fit: basis.project(&own), support, weak, strong, tangents });
                }
            }
        }
        let message = format!(
            "the points round {} are too few, or too nearly in line, to interpolate from",
            place(problem, points.cloud.points[node])
        );
        Err(Error::bad_input("geometry", message)
            .help("lower the spacing, or add points, so that three or more span every passage"))
    }
}

/// `near` are the boundary sites close by.
fn control_volume(
    points: &Points,
    dimension: usize,
    site: usize,
    near: &[Neighbour],
    tangents: &[Point],
) -> Vec<(Point, f64)> {
    let own = points.faces_of(site);
    let mut walls: Vec<_> =
        own.iter().map(|face| Wall { normal: face.normal, distance: 0.0 }).collect();
    if own.is_empty() {
        // Each smooth surface counts once, as the tangent plane of its nearest site.
        for other in near {
            if let [face] = points.faces_of(other.site)
                && walls.iter().all(|wall| dot(wall.normal, face.normal) < BoundaryFace::SMOOTH)
                && dot(face.normal, other.offset) > 0.0
            {
                walls.push(Wall { normal: face.normal, distance: dot(face.normal, other.offset) });
            }
        }
        walls.retain(Wall::clips);
    }
    let mean = unit(own.iter().fold([0.0; 3], |sum, face| along(sum, face.normal, 1.0)));
    let is_salient =
        own.len() > 1 && tangents.iter().map(|&tangent| dot(tangent, mean)).sum::<f64>() > 0.0;
    quadrature::rule(dimension, &walls, is_salient)
}
