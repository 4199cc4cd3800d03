//! Conserves mass at the corners of walls.
//!
//! Interpolation conserves mass only as well as the flow is smooth. Where a lid or an inlet meets a
//! wall, or a wall has an edge, it is not: the leak there would cost an order everywhere. So a window
//! `ψ` is laid round each such corner, and its mass is made to follow the flux `j` into it:
//!
//! `d/dt ∫ ψ ρ = ∫ j·∇ψ − ∮ ψ j·n`
//!
//! `ρ` is the density, and `n` the normal out of the fluid. The flux is the mean of those before and after a step.

use crate::basis::Basis;
use crate::points::{Neighbour, Points, in_parallel};
use crate::settings::Settings;
use crate::support::visible;
use krook_kinetics::{Condition, Moments};
use krook_numerics::vector::{along, dot, norm, scaled, unit};
use krook_offlattice::{SiteArrays, Sites, Stencil, with_velocity_set};
use krook_sdk::{Point, Problem, Result};
use std::f64::consts::PI;

/// In spacings: the window is one up to the first radius, and zero from the second.
const FLAT: f64 = 2.0;
const RADIUS: f64 = 5.0;

/// Along an edge, windows are at least this many spacings apart.
const GAP: f64 = 3.5;

/// A site's part in a window.
struct Member {
    site: usize,
    /// The weights of its density and its flux.
    mass: f64,
    flux: Point,
    /// The density that it gets for a unit of mass returned.
    source: f64,
}

pub(crate) struct Corners(Vec<Vec<Member>>);

impl Corners {
    /// `length` is the lattice unit.
    pub(crate) fn new(
        problem: &Problem,
        points: &Points,
        sites: &Sites,
        settings: &Settings,
        length: f64,
    ) -> Result<Self> {
        let is_wall = |patch: usize| {
            matches!(
                Condition::of(&problem.patches()[patch]),
                Condition::StillWall | Condition::MovingWall
            )
        };
        let mut corners: Vec<_> = (0..sites.count())
            .filter(|&site| {
                points.faces_of(site).len() > 1
                    && points.faces_of(site).iter().any(|face| is_wall(face.patch))
            })
            .collect();
        corners.sort_by_key(|&site| std::cmp::Reverse(points.faces_of(site).len()));
        let wanted = if problem.dimension() == 2 { 80 } else { 420 };
        let (mut is_covered, mut supports) = (vec![false; sites.count()], Vec::new());
        for site in corners {
            if !is_covered[site] {
                let mut near = visible(problem, points, points.nodes[site], wanted)?;
                // On a graded cloud, the window shrinks to what was found.
                let scale = (near
                    .iter()
                    .rev()
                    .take(near.len() / 8)
                    .map(|other| norm(other.offset))
                    .fold(RADIUS, f64::min))
                    / RADIUS;
                near.retain(|other| norm(other.offset) < RADIUS * scale);
                near.iter_mut().for_each(|other| other.offset = scaled(other.offset, 1.0 / scale));
                near.iter()
                    .filter(|other| norm(other.offset) < GAP)
                    .for_each(|other| is_covered[other.site] = true);
                supports.push((scale * points.spacings[site] / length, near));
            }
        }
        let window = |(spacing, near): &(f64, Vec<Neighbour>)| {
            let offsets: Vec<_> = near.iter().map(|other| other.offset).collect();
            let basis = Basis::new(&offsets, settings.radial, problem.dimension(), 2)?;
            let member = |other: &Neighbour| {
                let (radius, volume) = (norm(other.offset), sites.volumes[other.site]);
                let (sin, cos) = (PI * ((radius - FLAT) / (RADIUS - FLAT)).max(0.0)).sin_cos();
                let (height, slope) =
                    ((1.0 + cos) / 2.0, -PI / 2.0 * sin / (RADIUS - FLAT) / spacing);
                let faces = &sites.faces[points.face_range(other.site)];
                let flux =
                    faces.iter().fold(scaled(unit(other.offset), volume * slope), |flux, face| {
                        along(flux, face.area, -height)
                    });
                Member {
                    site: other.site,
                    mass: volume * height,
                    flux,
                    source: (1.0 - (radius / GAP).powi(2)).max(0.0).powi(2),
                }
            };
            let mut members: Vec<_> = near.iter().map(member).collect();
            let total: f64 = members.iter().map(|member| member.mass * member.source).sum();
            members.iter_mut().for_each(|member| member.source /= total);
            // The least change that makes the flux exact for a quadratic field, so that a smooth
            // flow is left alone.
            let rule: Vec<_> = offsets
                .iter()
                .zip(&members)
                .map(|(&x, member)| (x, -member.mass / spacing))
                .collect();
            let exact = basis.solve(basis.sums(&[&rule]), 0.0).swap_remove(0);
            for axis in 0..3 {
                let lack: Vec<_> = exact
                    .iter()
                    .zip(&members)
                    .map(|(jet, member)| jet[1 + axis] - member.flux[axis])
                    .collect();
                members
                    .iter_mut()
                    .zip(basis.project(&lack))
                    .for_each(|(member, change)| member.flux[axis] += change);
            }
            Some(members)
        };
        in_parallel(problem, supports.len(), |range| {
            Ok(supports[range].iter().filter_map(window).collect())
        })
        .map(Self)
    }

    /// Those in a window.
    pub(crate) fn sites(&self) -> impl Iterator<Item = usize> {
        self.0.iter().flatten().map(|member| member.site)
    }

    /// Gives back what a step, from `collided` to `streamed`, has lost.
    pub(crate) fn restore_mass(&self, stencil: Stencil, collided: &[f64], streamed: &mut [f64]) {
        with_velocity_set!(stencil, |V| self
            .restore::<V>(V::arrays(collided), V::arrays_mut(streamed)));
    }

    fn restore<V: SiteArrays>(&self, collided: &[V::Array<f64>], streamed: &mut [V::Array<f64>]) {
        for members in &self.0 {
            let loss = |member: &Member| {
                let [before, after] =
                    [&collided[member.site], &streamed[member.site]].map(Moments::of::<V>);
                dot(member.flux, along(before.velocity, after.velocity, 1.0)) / 2.0
                    - member.mass * (after.density - before.density)
            };
            let lost: f64 = members.iter().map(loss).sum();
            for member in members.iter().filter(|member| member.source > 0.0) {
                (0..V::Q).for_each(|i| streamed[member.site][i] += V::W[i] * member.source * lost);
            }
        }
    }
}
