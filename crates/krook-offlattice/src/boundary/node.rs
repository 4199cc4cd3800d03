//! Which moments the conditions set at one boundary node, corners and edges included.

use super::zou_he::{Constraint, NodalRule};
use crate::{BoundaryFace, Stencil};
use krook_kinetics::Condition;
use krook_numerics::vector::{along, dot, unit};
use krook_sdk::Point;

/// Where the value of a constraint comes from; a number is that of a boundary face.
#[derive(Clone, Copy)]
pub(crate) enum Source {
    /// The velocity along the direction.
    Velocity(usize),
    /// No flow through a symmetry plane.
    NoPenetration,
    /// No shear on a symmetry plane.
    Slip,
    /// The mean velocity of the nodes inside, along an open boundary.
    Inside,
    Pressure(usize),
    /// The density of the nodes inside, relaxed towards the given one.
    Outflow(usize),
    /// The incoming characteristic `u·n − c δρ` of a free stream.
    Wave(usize),
    /// Along a free stream's boundary: its velocity where it enters, and that inside elsewhere.
    Drift(usize),
}

pub(crate) struct Node {
    pub(crate) site: usize,
    /// The number of its first face.
    pub(crate) face: usize,
    /// Orthonormal directions, one for each dimension.
    pub(crate) conditions: Vec<(Point, Source)>,
    pub(crate) rule: NodalRule,
    /// It is on one wall, and on nothing else.
    pub(crate) is_plain_wall: bool,
}

impl Node {
    /// `faces` are the node's, numbered from `first`. None where the fluid ends in a spike.
    pub(crate) fn new(
        stencil: Stencil,
        faces: &[BoundaryFace],
        first: usize,
        kinds: &[Condition],
    ) -> Option<Self> {
        let mut ranked: Vec<_> =
            (first..).zip(faces).map(|(number, face)| (kinds[face.patch], number, face)).collect();
        ranked.sort_by_key(|(kind, ..)| *kind);
        let mut conditions: Vec<(Point, Source)> = Vec::new();
        let mut claim = |mut direction: Point, source: Source, least: f64| {
            conditions.iter().for_each(|&(taken, _)| {
                direction = along(direction, taken, -dot(direction, taken))
            });
            if dot(direction, direction) > least {
                conditions.push((unit(direction), source));
            }
        };
        // Each surface sets what passes through it. So an inlet delivers its whole flow, and a lid
        // does not drag the wall beside it. What is left goes to the first in rank.
        let leader = ranked[0];
        for &(kind, number, face) in &ranked {
            let source = match kind {
                Condition::Symmetry => Source::NoPenetration,
                _ if kind.sets_velocity() => Source::Velocity(number),
                Condition::Farfield if leader.0.sets_velocity() => continue,
                Condition::Farfield => Source::Wave(number),
                _ if leader.0.sets_velocity()
                    || ranked.iter().any(|other| {
                        other.1 != number
                            && other.0 >= Condition::Pressure
                            && (other.0, other.1) < (kind, number)
                    }) =>
                {
                    continue;
                }
                Condition::Pressure => Source::Pressure(number),
                _ => Source::Outflow(number),
            };
            claim(face.normal, source, 1.0 - BoundaryFace::SMOOTH.powi(2));
        }
        let rest = match ranked.iter().find(|(kind, ..)| kind.is_open()) {
            _ if leader.0.sets_velocity() => Source::Velocity(leader.1),
            Some(&(Condition::Farfield, number, _)) => Source::Drift(number),
            Some(_) => Source::Inside,
            _ => Source::Slip,
        };
        (0..stencil.dimension())
            .for_each(|axis| claim(std::array::from_fn(|a| f64::from(a == axis)), rest, 0.2));

        // At a salient edge, which juts into the fluid, the mean normal decides which directions enter.
        let mean = unit(faces.iter().fold([0.0; 3], |sum, face| along(sum, face.normal, 1.0)));
        let is_salient = faces.iter().map(|face| dot(face.tangent, mean)).sum::<f64>() > 0.0;
        let normals: Vec<_> =
            if is_salient { vec![mean] } else { faces.iter().map(|face| face.normal).collect() };
        let constraint = |&(direction, source): &(Point, Source)| match source {
            Source::Slip => Constraint::shear(mean, direction),
            Source::Pressure(_) | Source::Outflow(_) => Constraint::density(),
            Source::Wave(_) => Constraint::wave(direction),
            _ => Constraint::momentum(direction),
        };
        let constraints: Vec<_> = conditions.iter().map(constraint).collect();
        let rule = NodalRule::new(stencil, &normals, &constraints)
            .or_else(|| NodalRule::new(stencil, &[faces[0].normal], &constraints))?;
        Some(Self {
            site: faces[0].site,
            face: first,
            conditions,
            rule,
            is_plain_wall: faces.len() == 1 && leader.0 <= Condition::MovingWall,
        })
    }
}
