//! Flat pieces of the boundary, and how they are cut: into cells, and where a test changes its answer.

use crate::Point;
use crate::bounds::Bounds;
use crate::vector::{add, along, cross, norm, scale, sub};

/// An edge's crossing is found to `2⁻ⁿ` of its length.
const BISECTIONS: usize = 30;

/// A cut is straight if its middle is within this share of the facet's size of the true line.
const STRAIGHT: f64 = 1e-4;

/// A triangle or, in 2-D, a segment.
#[derive(Clone, Copy, Debug)]
pub struct Facet {
    /// A segment's last is not used.
    corners: [Point; 3],
    count: usize,
    /// The unit normal, out of the fluid.
    pub normal: Point,
    /// Its patch.
    pub patch: usize,
}

impl Facet {
    /// From two or three corners.
    pub(crate) fn new(corners: &[Point], normal: Point, patch: usize) -> Self {
        let count = corners.len();
        Self { corners: [corners[0], corners[1], corners[count - 1]], count, normal, patch }
    }

    /// Two or three.
    pub fn corners(&self) -> &[Point] {
        &self.corners[..self.count]
    }

    /// A segment's is its length.
    pub fn area(&self) -> f64 {
        let [a, b, c] = self.corners;
        if self.count == 2 { norm(sub(b, a)) } else { norm(cross(sub(b, a), sub(c, a))) / 2.0 }
    }

    /// The mean of its corners.
    pub fn centre(&self) -> Point {
        scale(self.corners().iter().copied().fold([0.0; 3], add), 1.0 / self.count as f64)
    }

    /// Points of equal weight that integrate a parabola over it exactly.
    pub fn gauss_points(&self) -> impl Iterator<Item = Point> {
        let (centre, share) =
            (self.centre(), if self.count == 2 { 3f64.sqrt().recip() } else { 0.5 });
        self.corners().iter().map(move |&corner| along(centre, sub(corner, centre), share))
    }

    fn with(&self, corners: &[Point]) -> Self {
        Self::new(corners, self.normal, self.patch)
    }

    /// The facets of a convex polygon in its plane, or of a segment on its line.
    fn fan(&self, polygon: &[Point]) -> impl Iterator<Item = Self> {
        let pieces = (1..polygon.len() + 2 - self.count).map(|i| match self.count {
            2 => self.with(&[polygon[0], polygon[i]]),
            _ => self.with(&[polygon[0], polygon[i], polygon[i + 1]]),
        });
        pieces.filter(|piece| piece.area() > 0.0)
    }

    /// The part of a polygon of its own round the corners that stay. `crossing` gives the place
    /// between a corner that stays and one that does not.
    fn part(
        &self,
        polygon: &[Point],
        stays: impl Fn(usize) -> bool,
        crossing: impl Fn(Point, Point) -> Point,
    ) -> Vec<Point> {
        let mut part = Vec::new();
        for (i, &corner) in polygon.iter().enumerate() {
            let next = (i + 1) % polygon.len();
            part.extend(stays(i).then_some(corner));
            if stays(i) != stays(next) && (self.count == 3 || i == 0) {
                let [inner, outer] = if stays(i) { [i, next] } else { [next, i] };
                part.push(crossing(polygon[inner], polygon[outer]));
            }
        }
        part
    }

    /// The part on one side of the plane where a coordinate has some `level`.
    fn beside_plane(
        &self,
        polygon: &[Point],
        (axis, level): (usize, f64),
        sense: f64,
    ) -> Vec<Point> {
        let crossing = |a: Point, b: Point| {
            let mut point = along(a, sub(b, a), (level - a[axis]) / (b[axis] - a[axis]));
            point[axis] = level;
            point
        };
        self.part(polygon, |i| sense * (polygon[i][axis] - level) >= 0.0, crossing)
    }

    /// Its part `within` a box, cut at multiples of a length until no piece is much longer. `size` gives that
    /// length for the box round a piece.
    pub(crate) fn dice(
        &self,
        within: Bounds,
        size: &dyn Fn(Bounds) -> f64,
        visit: &mut dyn FnMut(Self),
    ) {
        let mut polygon = self.corners().to_vec();
        for axis in (0..3).filter(|_| !within.holds(Bounds::round(self.corners))) {
            polygon = self.beside_plane(&polygon, (axis, within.min[axis]), 1.0);
            polygon = self.beside_plane(&polygon, (axis, within.max[axis]), -1.0);
        }
        let mut waiting = vec![polygon];
        while let Some(polygon) = waiting.pop() {
            if polygon.len() < self.count {
                continue;
            }
            let bounds = Bounds::round(polygon.iter().copied());
            let (sides, size) = (sub(bounds.max, bounds.min), size(bounds));
            let axis = (0..3).max_by(|&a, &b| sides[a].total_cmp(&sides[b])).unwrap_or(0);
            if sides[axis] > 1.5 * size {
                let level = ((bounds.min[axis] + sides[axis] / 2.0) / size).round() * size;
                waiting.extend(
                    [1.0, -1.0].map(|sense| self.beside_plane(&polygon, (axis, level), sense)),
                );
            } else {
                self.fan(&polygon).for_each(&mut *visit);
            }
        }
    }

    /// Its part where `keeps` holds. Corners are tried a `hair` inside. Where the rim is not straight, the facet is
    /// quartered up to `depth` times.
    pub(crate) fn clip(
        &self,
        keeps: &dyn Fn(Point) -> bool,
        (hair, depth): (f64, usize),
        visit: &mut dyn FnMut(Self),
    ) {
        let centre = self.centre();
        let inset = |corner: Point| {
            along(corner, sub(centre, corner), (hair / norm(sub(centre, corner))).min(0.5))
        };
        let stays: Vec<_> = self.corners().iter().map(|&corner| keeps(inset(corner))).collect();
        if !stays.contains(&false) {
            return visit(*self);
        } else if !stays.contains(&true) {
            return;
        }
        let crossing = |inner: Point, outer: Point| {
            let (start, step) = (inset(inner), sub(inset(outer), inset(inner)));
            let [low, high] = (0..BISECTIONS).fold([0.0, 1.0], |[low, high], _| {
                let middle = (low + high) / 2.0;
                if keeps(along(start, step, middle)) { [middle, high] } else { [low, middle] }
            });
            along(inner, sub(outer, inner), (low + high) / 2.0)
        };
        let part = self.part(self.corners(), |i| stays[i], crossing);
        let is_straight = || {
            // One corner is alone on its side of the cut.
            let lone =
                (0..3).find(|&i| stays[i] != stays[(i + 1) % 3] && stays[i] != stays[(i + 2) % 3]);
            let ends: Vec<_> = part.iter().filter(|point| !self.corners.contains(point)).collect();
            let (Some(lone), [a, b]) = (lone, &ends[..]) else { return true };
            let (middle, [apex, c, d]) =
                (scale(add(**a, **b), 0.5), [0, 1, 2].map(|i| self.corners[(lone + i) % 3]));
            let across = sub(apex, scale(add(c, d), 0.5));
            [STRAIGHT, -STRAIGHT]
                .iter()
                .all(|&share| keeps(along(middle, across, share)) == (stays[lone] == (share > 0.0)))
        };
        if depth == 0 || self.count == 2 || is_straight() {
            return self.fan(&part).for_each(visit);
        }
        let ([a, b, c], middle) = (self.corners, |a, b| scale(add(a, b), 0.5));
        let [ab, bc, ca] = [middle(a, b), middle(b, c), middle(c, a)];
        for quarter in [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]] {
            self.with(&quarter).clip(keeps, (hair, depth - 1), visit);
        }
    }

    /// The same with other corners.
    pub(crate) fn moved(&self, to: impl Fn(Point) -> Point) -> Self {
        Self { corners: self.corners.map(to), ..*self }
    }
}

/// The force of a unit pressure on some facets, and its torque about the origin.
pub(crate) fn unit_load(facets: impl IntoIterator<Item = Facet>) -> [Point; 2] {
    facets.into_iter().fold([[0.0; 3]; 2], |[force, torque], facet| {
        let area = scale(facet.normal, facet.area());
        [add(force, area), add(torque, cross(facet.centre(), area))]
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_disc_that_is_cut_from_a_triangle_has_its_area() {
        let corners = [[-3.0, -2.0, 0.0], [4.0, -2.0, 0.0], [0.0, 5.0, 0.0]];
        let (facet, mut area) = (Facet::new(&corners, [0.0, 0.0, 1.0], 0), 0.0);
        facet.dice(Bounds::EVERYWHERE, &|_| 0.1, &mut |piece| {
            piece.clip(&|point| norm(point) < 1.03, (1e-9, 5), &mut |kept| area += kept.area())
        });
        assert!((area / (std::f64::consts::PI * 1.03 * 1.03) - 1.0).abs() < 1e-4, "{area}");
    }
}
