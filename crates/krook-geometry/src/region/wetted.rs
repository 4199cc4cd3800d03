//! The true surface that the fluid touches: each body's own facets, less what other bodies cover.

use super::{Body, Region};
use crate::Point;
use crate::bounds::Bounds;
use crate::facet::{Facet, unit_load};
use crate::form::{SEAM, Tiles};
use crate::vector::{add, along, dot, scale, sub};
use rayon::prelude::*;

/// A facet's two sides are tried this many tolerances from it.
const HAIR: f64 = 3.0;

/// For integrals a circle has so many sides, which puts its area within 10⁻⁶.
const EXACT_SIDES: usize = 4096;

/// How often a facet is quartered where its rim is not straight, for integrals.
const RIM_DEPTH: usize = 6;

/// For integrals, facets are cut to so many spacings: anywhere, and where another body is near.
const FAR_SIZE: f64 = 8.0;
const NEAR_SIZE: f64 = 0.5;

/// What the facets are for.
#[derive(Clone, Copy)]
enum Purpose<'a> {
    /// To integrate over, on a grid with this finest spacing.
    Integral(f64),
    /// To carry values, as finely as the spacing at each place.
    Picture(&'a (dyn Fn(Point) -> f64 + Sync)),
}

impl Region {
    /// The wetted facets of some patches, for integrals on a grid of this finest `spacing`. None if one is a scan's.
    pub(crate) fn exact_facets(&self, patches: &[usize], spacing: f64) -> Option<Vec<Facet>> {
        let is_wanted = self.mask(patches);
        let bodies = self.bodies_with(&is_wanted);
        let facets = bodies.map(|body| self.wetted(body, &is_wanted, Purpose::Integral(spacing)));
        facets.collect::<Option<Vec<_>>>().map(|facets| facets.concat())
    }

    /// The same to carry values, no larger than about the `spacing` at each place. Scans are left out.
    pub(crate) fn fine_facets(
        &self,
        patches: &[usize],
        spacing: &(dyn Fn(Point) -> f64 + Sync),
    ) -> Vec<Facet> {
        let is_wanted = self.mask(patches);
        let bodies = self.bodies_with(&is_wanted);
        bodies
            .filter_map(|body| self.wetted(body, &is_wanted, Purpose::Picture(spacing)))
            .flatten()
            .collect()
    }

    /// The force of a unit pressure on the wetted part of some patches, and its torque about the origin.
    ///
    /// On a closed surface both are zero. So for whole solids they are the opposite of those on the covered part, which is
    /// exact for a free body however untidy its triangles are.
    pub(crate) fn unit_load(&self, patches: &[usize], spacing: f64) -> Option<[Point; 2]> {
        let is_wanted = self.mask(patches);
        let is_member =
            |body: &Body| !body.holds_fluid && body.patches.iter().all(|&patch| is_wanted[patch]);
        if !self.bodies_with(&is_wanted).all(|body| is_member(&self.bodies[body])) {
            return self.exact_facets(patches, spacing).map(unit_load);
        }
        let blocker = |point: Point, among_members: bool| {
            let blocks = |body: &Body, point| {
                (is_member(body) == among_members
                    && body.blocks(body.form.side(point, self.tolerance)))
                .then_some(())
            };
            self.first_at(point, self.tolerance, blocks).map(|(body, ())| body)
        };
        let mut covered = Vec::new();
        for number in self.bodies_with(&is_wanted) {
            let is_covered = |[inner, outer]: [Point; 2]| {
                blocker(outer, false).is_some()
                    && blocker(outer, true).is_none()
                    && blocker(inner, true).is_some_and(|first| first >= number)
            };
            let within = self.periodic_window(Bounds::EVERYWHERE);
            covered.extend(self.facets(
                number,
                &is_wanted,
                within,
                Purpose::Integral(spacing),
                &is_covered,
            )?);
        }
        Some(unit_load(covered).map(|sum| scale(sum, -1.0)))
    }

    fn mask(&self, patches: &[usize]) -> Vec<bool> {
        let mut is_wanted = vec![false; self.space.patches.len().max(1)];
        patches.iter().for_each(|&patch| is_wanted[patch] = true);
        is_wanted
    }

    fn bodies_with(&self, is_wanted: &[bool]) -> impl Iterator<Item = usize> {
        let has_one =
            |&number: &usize| self.bodies[number].patches.iter().any(|&patch| is_wanted[patch]);
        (0..self.bodies.len()).filter(has_one)
    }

    /// A box, cut to one period on the axes that repeat.
    fn periodic_window(&self, mut window: Bounds) -> Bounds {
        for axis in (0..3).filter(|&axis| self.space.periods[axis].is_some()) {
            [window.min[axis], window.max[axis]] = self.space.corners.map(|corner| corner[axis]);
        }
        window
    }

    fn wetted(&self, number: usize, is_wanted: &[bool], purpose: Purpose) -> Option<Vec<Facet>> {
        // Where two bodies share a face, it is the first one's.
        let is_wetted = |[inner, outer]: [Point; 2]| {
            self.contains(outer) && self.blocker(inner).is_none_or(|first| first >= number)
        };
        let within =
            self.periodic_window(Bounds::round(self.space.corners).grown(HAIR * self.tolerance));
        self.facets(number, is_wanted, within, purpose, &is_wetted)
    }

    /// The parts of a body's facets `within` a box for which a test holds. That gets a point just inside the body's
    /// matter, and one just outside.
    fn facets(
        &self,
        number: usize,
        is_wanted: &[bool],
        within: Bounds,
        purpose: Purpose,
        keeps: &(dyn Fn([Point; 2]) -> bool + Sync),
    ) -> Option<Vec<Facet>> {
        let (body, hair, mut own) = (&self.bodies[number], HAIR * self.tolerance, Vec::new());
        let sense = if body.holds_fluid { 1.0 } else { -1.0 };
        let sides = |radius: f64| match purpose {
            Purpose::Integral(_) => EXACT_SIDES,
            Purpose::Picture(spacing) => {
                let (Bounds { min, max }, least) =
                    (body.bounds(), if self.space.dimension == 2 { 64 } else { 20 });
                let centre = scale(add(min, max), 0.5);
                let finest = spacing(if centre.iter().all(|x| x.is_finite()) {
                    centre
                } else {
                    self.space.corners[0]
                });
                ((std::f64::consts::TAU * radius / finest) as usize)
                    .clamp(least, EXACT_SIDES)
                    .next_multiple_of(4)
            }
        };
        let window = Bounds::round(self.space.corners);
        let is_tiled = body.form.tiles(&mut Tiles {
            dimension: self.space.dimension,
            window: window.grown(window.diagonal()),
            sides: &sides,
            visit: &mut |corners, normal, part| {
                let patch = body.patches[part.min(body.patches.len() - 1)];
                if part != SEAM && is_wanted[patch] {
                    let facet = Facet::new(corners, scale(normal, sense), patch);
                    own.push(facet.moved(|corner| add(corner, body.shift)));
                }
            },
        });
        let size = |piece: Bounds| match purpose {
            Purpose::Picture(spacing) => spacing(scale(add(piece.min, piece.max), 0.5)),
            Purpose::Integral(spacing) => {
                let is_small =
                    (0..3).all(|a| piece.max[a] - piece.min[a] <= 1.5 * FAR_SIZE * spacing);
                spacing
                    * if is_small && self.has_other_near(number, piece) {
                        NEAR_SIZE
                    } else {
                        FAR_SIZE
                    }
            }
        };
        let cut = |facet: &Facet| {
            // A curved form's facets are chords, so each place stands for its foot on the form.
            let foot = |point: Point| {
                let mut best = (point, facet.normal, 0.9);
                if body.form.is_curved() {
                    body.form.near(sub(point, body.shift), f64::INFINITY, &mut |foot| {
                        let normal = scale(foot.normal, sense);
                        if dot(normal, facet.normal) > best.2 {
                            best = (add(foot.point, body.shift), normal, dot(normal, facet.normal));
                        }
                    });
                }
                (best.0, best.1)
            };
            let keeps = |point: Point| {
                let (point, normal) = foot(point);
                keeps([along(point, normal, hair), along(point, normal, -hair)])
            };
            let mut kept = Vec::new();
            facet.dice(within, &size, &mut |piece| match purpose {
                Purpose::Integral(_) => {
                    piece.clip(&keeps, (4.0 * hair, RIM_DEPTH), &mut |it| kept.push(it))
                }
                Purpose::Picture(_) => piece
                    .clip(&keeps, (1e3 * hair, 0), &mut |it| kept.push(it.moved(|at| foot(at).0))),
            });
            kept
        };
        is_tiled.then(|| own.par_iter().flat_map_iter(cut).collect())
    }

    /// Whether the surface of a body other than this may pass through a box.
    fn has_other_near(&self, number: usize, bounds: Bounds) -> bool {
        let (centre, reach) = (scale(add(bounds.min, bounds.max), 0.5), bounds.diagonal() / 2.0);
        let mut is_near = false;
        self.index.overlapping(bounds, |other| {
            let body = &self.bodies[other];
            is_near = is_near
                || other != number && body.form.touch(sub(centre, body.shift), reach).is_some();
        });
        is_near
    }
}
