//! Places on a region's boundary, for nodes that lie on it.

use super::Region;
use crate::Point;
use crate::bounds::Bounds;
use crate::vector::{add, along, cross, dot, norm, scale, sub, unit};

impl Region {
    /// The bodies that may be within `reach`, the container first.
    fn bodies_near(&self, point: Point, reach: f64) -> Vec<usize> {
        let mut numbers = Vec::new();
        self.index.overlapping(Bounds::round([point]).grown(reach), |number| numbers.push(number));
        numbers.sort_unstable();
        numbers
    }

    fn project_onto(&self, number: usize, point: Point, reach: f64) -> Option<Point> {
        let body = &self.bodies[number];
        body.form.touch(sub(point, body.shift), reach).map(|foot| add(foot.point, body.shift))
    }

    /// The nearest place on any surface, within `reach`.
    pub(crate) fn project(&self, point: Point, reach: f64) -> Option<Point> {
        let places = self
            .bodies_near(point, reach)
            .into_iter()
            .filter_map(|body| self.project_onto(body, point, reach));
        places.min_by(|a, b| norm(sub(*a, point)).total_cmp(&norm(sub(*b, point))))
    }

    /// A place on the boundary where two surfaces within `reach` meet, by projecting onto each in turn.
    pub(crate) fn junction(&self, point: Point, reach: f64) -> Option<Point> {
        let mut bodies = self
            .bodies_near(point, reach)
            .into_iter()
            .filter(|&body| self.project_onto(body, point, reach).is_some());
        let pair = [bodies.next()?, bodies.next()?];
        let met = (0..60).try_fold(point, |place, turn| {
            self.project_onto(pair[1 - turn % 2], place, 3.0 * reach)
        })?;
        self.project_onto(pair[1], met, self.tolerance)
            .filter(|_| self.is_boundary(met))
            .map(|_| met)
    }

    /// The patch, and the normal out of the fluid, of each face within `reach`. A face that lies in
    /// an earlier body's is left out, as is one that only ends a solid at a periodic face.
    pub(crate) fn contacts(&self, point: Point, reach: f64) -> Vec<(usize, Point)> {
        let mut contacts: Vec<(usize, Point)> = Vec::new();
        let is_seam = |normal: Point| {
            let at_face = |a: usize| {
                self.space.corners.iter().any(|corner| (corner[a] - point[a]).abs() <= reach)
            };
            let is_along =
                |a: usize| self.space.periods[a].is_some() && normal[a].abs() > 0.999 && at_face(a);
            (0..3).any(is_along)
                && self.contains(along(point, normal, 100.0 * self.tolerance))
                    == self.contains(along(point, normal, -100.0 * self.tolerance))
        };
        for body in self.bodies_near(point, reach).into_iter().map(|number| &self.bodies[number]) {
            let earlier = contacts.len();
            body.form.near(sub(point, body.shift), reach, &mut |foot| {
                let normal = scale(foot.normal, if body.holds_fluid { 1.0 } else { -1.0 });
                if !is_seam(normal)
                    && contacts[..earlier]
                        .iter()
                        .all(|(_, other)| dot(*other, normal).abs() < 1.0 - 1e-9)
                {
                    contacts.push((body.patch(foot), normal));
                }
            });
        }
        contacts
    }

    /// Whether `point` is on a surface with fluid beside it.
    pub(crate) fn is_boundary(&self, point: Point) -> bool {
        let contacts = self.contacts(point, 10.0 * self.tolerance);
        let outwards = unit(contacts.iter().fold([0.0; 3], |sum, contact| add(sum, contact.1)));
        !contacts.is_empty() && self.contains(along(point, outwards, -100.0 * self.tolerance))
    }

    /// The patch of the first surface that holds all the corners of a mesh's face.
    pub(crate) fn patch_under(&self, corners: &[Point]) -> Option<usize> {
        let (size, centre) = (
            Bounds::round(corners.iter().copied()).diagonal(),
            scale(corners.iter().copied().fold([0.0; 3], add), 1.0 / corners.len() as f64),
        );
        let is_on = |body: usize, share: f64| {
            corners.iter().all(|&corner| self.project_onto(body, corner, share * size).is_some())
        };
        // A flat face must hold the centre too. A spline strays a little from the corners it was made of.
        let holds = |&body: &usize| {
            is_on(body, 1e-5) && (body > 0 || self.project_onto(0, centre, 1e-5 * size).is_some())
        };
        let near = self.bodies_near(centre, size);
        let body = &self.bodies[near
            .iter()
            .copied()
            .find(holds)
            .or(near.into_iter().find(|&body| body > 0 && is_on(body, 0.1)))?];
        let is_seam = (0..3).any(|a| {
            self.space.periods[a].is_some()
                && self
                    .space
                    .corners
                    .iter()
                    .any(|side| corners.iter().all(|corner| corner[a] == side[a]))
        });
        body.form
            .touch(sub(centre, body.shift), size)
            .filter(|_| !is_seam)
            .map(|foot| body.patch(foot))
    }

    /// The patch of the container that is nearest to a triangle with its corners on it. The triangle
    /// cuts across curves, so at a sharp edge only a face that lies the same way counts.
    pub(crate) fn patch_beside(&self, corners: &[Point]) -> Option<usize> {
        let [a, b, c] = *corners else { return None };
        let (centre, normal) =
            (scale(add(add(a, b), c), 1.0 / 3.0), unit(cross(sub(b, a), sub(c, a))));
        let (size, mut best) = (Bounds::round([a, b, c]).diagonal(), (f64::INFINITY, None));
        self.bodies[0].form.near(centre, size / 2.0, &mut |foot| {
            let misfit =
                norm(sub(foot.point, centre)) / size + 0.2 * (1.0 - dot(foot.normal, normal).abs());
            if misfit < best.0 {
                best = (misfit, Some(self.bodies[0].patch(foot)));
            }
        });
        best.1
    }

    /// How far `point` is outside the box.
    pub(crate) fn distance_to_box(&self, point: Point) -> f64 {
        let [min, max] = self.space.corners;
        norm(std::array::from_fn(|a| (min[a] - point[a]).max(point[a] - max[a]).max(0.0)))
    }
}
