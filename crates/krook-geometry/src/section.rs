//! A flat patch as the cross-section of a duct, and the developed flow through it.
//!
//! That flow's speed is proportional to the `φ` with `−∇²φ = 1` in the section. On its rim `φ = ℓ ∂φ/∂n` beside a wall with
//! the slip length `ℓ`, and `∂φ/∂n = 0` beside a symmetry plane; `n` points inwards. It is solved by finite differences on a
//! raster much finer than the nodes, with the rim at its true distance (Gibou, Fedkiw, Cheng and Kang 2002).

use crate::bounds::{Bounds, BoundsIndex};
use crate::facet::Facet;
use crate::vector::{add, along, cross, dot, norm, perpendicular, scale, sub, unit};
use crate::{BoundaryPoint, Domain, Neighbours, Point};

/// A patch is flat if the sum of its areas as vectors is at least this share of their sizes.
const FLAT: f64 = 0.95;

/// The raster has three cells for each of the nodes', but no fewer and no more than these along a side.
const RASTER_CELLS: [f64; 2] = [160.0, 480.0];

/// The cells beyond the section's box, which hold the profile's continuation.
const MARGIN: usize = 2;

/// The facets of a flat patch.
pub struct Section {
    facets: Vec<Facet>,
    /// The unit normal, out of the fluid.
    pub normal: Point,
    /// In 2-D, its length.
    pub area: f64,
}

/// The speed of the developed flow at each place of a section, for a flow rate of one.
#[derive(Debug)]
pub struct Profile {
    raster: Raster,
    values: Vec<f64>,
}

/// Points at equal steps in a plane; in 2-D, one row.
#[derive(Debug)]
struct Raster {
    origin: Point,
    axes: [Point; 2],
    steps: [f64; 2],
    shape: [usize; 2],
}

impl Raster {
    fn place(&self, point: Point) -> [f64; 2] {
        [0, 1].map(|a| dot(sub(point, self.origin), self.axes[a]) / self.steps[a])
    }

    fn point(&self, [i, j]: [f64; 2]) -> Point {
        along(along(self.origin, self.axes[0], i * self.steps[0]), self.axes[1], j * self.steps[1])
    }

    fn indices(&self, cell: usize) -> [f64; 2] {
        [cell % self.shape[0], cell / self.shape[0]].map(|index| index as f64)
    }

    /// The axis and the sense of each neighbour of a cell that is not at the raster's edge, with its number.
    fn neighbours(&self, cell: usize) -> impl Iterator<Item = (usize, f64, usize)> + use<> {
        let row = self.shape[0];
        let all = [
            (0, -1.0, cell - 1),
            (0, 1.0, cell + 1),
            (1, -1.0, cell.wrapping_sub(row)),
            (1, 1.0, cell + row),
        ];
        all.into_iter().take(if self.shape[1] == 1 { 2 } else { 4 })
    }
}

impl Section {
    /// None unless the patch has facets, and is flat.
    pub fn of(domain: &Domain, patch: usize) -> Option<Self> {
        let facets = domain.facets(patch)?;
        let sum = facets.iter().fold([0.0; 3], |sum, facet| along(sum, facet.normal, facet.area()));
        let area = facets.iter().map(Facet::area).sum::<f64>();
        (area > 0.0 && norm(sum) >= FLAT * area).then(|| Self { facets, normal: unit(sum), area })
    }

    /// Points with their areas as vectors, which integrate over the part where `keeps` holds. It is smooth within that part,
    /// over a `spacing`.
    pub fn quadrature(&self, spacing: f64, keeps: &dyn Fn(Point) -> bool) -> Vec<[Point; 2]> {
        let mut points = Vec::new();
        let mut add_points = |piece: Facet| {
            let area = scale(piece.normal, piece.area() / piece.corners().len() as f64);
            points.extend(piece.gauss_points().map(|point| [point, area]));
        };
        for facet in &self.facets {
            facet.dice(Bounds::EVERYWHERE, &|_| spacing, &mut |piece| {
                piece.clip(keeps, (1e-5 * spacing, 3), &mut add_points)
            });
        }
        points
    }

    /// Along the section's principal axes, so that a slit is resolved across it.
    fn raster(&self, dimension: usize, spacing: f64) -> Raster {
        let centre = self
            .facets
            .iter()
            .fold([0.0; 3], |sum, it| along(sum, it.centre(), it.area() / self.area));
        let mut first = if dimension == 2 {
            cross([0.0, 0.0, 1.0], self.normal)
        } else {
            perpendicular(self.normal)
        };
        if dimension == 3 {
            let (second, mut moments) = (cross(self.normal, first), [0.0; 2]);
            for facet in &self.facets {
                for offset in facet.gauss_points().map(|point| sub(point, centre)) {
                    let [s, t] = [first, second].map(|axis| dot(offset, axis) / self.area.sqrt());
                    let weight = facet.area() / self.area;
                    moments =
                        [moments[0] + weight * (s * s - t * t), moments[1] + weight * 2.0 * s * t];
                }
            }
            let angle = if moments[0].hypot(moments[1]) > 1e-3 {
                moments[1].atan2(moments[0]) / 2.0
            } else {
                0.0
            };
            first = along(scale(first, angle.cos()), second, angle.sin());
        }
        let mut raster = Raster {
            origin: centre,
            axes: [first, cross(self.normal, first)],
            steps: [1.0; 2],
            shape: [1; 2],
        };
        let places =
            self.facets.iter().flat_map(Facet::corners).map(|&corner| raster.place(corner));
        let Bounds { min, max } = Bounds::round(places.map(|[s, t]| [s, t, 0.0]));
        for a in 0..dimension - 1 {
            let cells =
                (3.0 * (max[a] - min[a]) / spacing).clamp(RASTER_CELLS[0], RASTER_CELLS[1]).ceil();
            (raster.steps[a], raster.shape[a]) =
                ((max[a] - min[a]) / cells, cells as usize + 2 * MARGIN);
            raster.origin = along(
                raster.origin,
                raster.axes[a],
                min[a] + (0.5 - MARGIN as f64) * raster.steps[a],
            );
        }
        raster
    }

    /// A test of whether a place of the raster is on a facet.
    fn covers(&self, raster: &Raster) -> impl Fn([f64; 2]) -> bool + use<> {
        let flat = |facet: &Facet| -> Vec<_> {
            facet
                .corners()
                .iter()
                .map(|&corner| raster.place(corner))
                .map(|[s, t]| [s, t, 0.0])
                .collect()
        };
        let facets: Vec<_> = self.facets.iter().map(flat).collect();
        // Facets that were cut apart leave hairline gaps.
        const SLACK: f64 = 1e-3;
        let index = BoundsIndex::new(
            facets.iter().map(|it| Bounds::round(it.iter().copied()).grown(SLACK)),
        );
        move |[s, t]| {
            let (point, mut is_on) = ([s, t, 0.0], false);
            index.overlapping(Bounds::round([point]), |number| {
                is_on |= match facets[number][..] {
                    [a, b, c] => {
                        let sense = cross(sub(b, a), sub(c, a))[2].signum();
                        let is_within = |[a, b]: &[Point; 2]| {
                            sense * cross(sub(*b, *a), sub(point, *a))[2]
                                >= -SLACK * norm(sub(*b, *a))
                        };
                        [[a, b], [b, c], [c, a]].iter().all(is_within)
                    }
                    _ => true,
                }
            });
            is_on
        }
    }

    /// `slip_length` gives that of a patch at a point, or none if the patch does not hold the fluid back. The speed goes
    /// as a `power` of `φ`, given the diameter of the pipe with the same peak of `φ`. A section that is too thin has no profile.
    pub fn developed_profile(
        &self,
        domain: &Domain,
        surface: &[BoundaryPoint],
        slip_length: &dyn Fn(usize, Point) -> Option<f64>,
        power: &dyn Fn(f64) -> f64,
    ) -> Option<Profile> {
        let spacing =
            if let Domain::Grid(grid) = domain { grid.finest().spacing } else { domain.spacing() };
        let raster = self.raster(domain.space().dimension, spacing);
        let (covers, beside) = (self.covers(&raster), self.patch_beside(domain, surface, spacing));
        let count = raster.shape[0] * raster.shape[1];
        let is_inside: Vec<_> = (0..count).map(|cell| covers(raster.indices(cell))).collect();
        let inside: Vec<_> = (0..count).filter(|&cell| is_inside[cell]).collect();
        inside.first()?;

        // Each arm that crosses the rim, with the distance in steps at which `φ` would reach zero.
        let mut arms = Vec::new();
        for &cell in &inside {
            for (axis, sense, other) in raster.neighbours(cell).filter(|arm| !is_inside[arm.2]) {
                let at = |share: f64| {
                    let mut place = raster.indices(cell);
                    place[axis] += sense * share;
                    place
                };
                let [share, _] = (0..20).fold([0.0, 1.0], |[low, high], _| {
                    let middle = (low + high) / 2.0;
                    if covers(at(middle)) { [middle, high] } else { [low, middle] }
                });
                let (rim, outwards) = (raster.point(at(share)), scale(raster.axes[axis], sense));
                let beyond = beside(rim, outwards)
                    .and_then(|(patch, cosine)| Some(slip_length(patch, rim)? / cosine))
                    .unwrap_or(f64::INFINITY);
                arms.push((cell, axis, other, share.max(1e-3) + beyond / raster.steps[axis]));
            }
        }
        let mut values = solve(&raster, &inside, &arms);
        continue_beyond(&raster, is_inside, &arms, &mut values);
        let power = power(4.0 * inside.iter().map(|&cell| values[cell]).fold(0.0, f64::max).sqrt());
        values.iter_mut().for_each(|value| *value = value.abs().powf(power).copysign(*value));
        let mut profile = Profile { raster, values };
        let points = self.quadrature(
            self.area.powf(1.0 / (domain.space().dimension - 1) as f64) / 32.0,
            &|_| true,
        );
        let flow: f64 =
            points.iter().map(|&[point, area]| profile.speed(point) * dot(area, self.normal)).sum();
        profile.values.iter_mut().for_each(|value| *value /= flow);
        (flow > 0.0).then_some(profile)
    }

    /// Finds what lies beyond a point of the rim in some direction: the patch, and the cosine between its normal and
    /// that direction. None at a periodic face.
    fn patch_beside<'a>(
        &'a self,
        domain: &'a Domain,
        surface: &[BoundaryPoint],
        spacing: f64,
    ) -> impl Fn(Point, Point) -> Option<(usize, f64)> + use<'a> {
        let (own, space) = (self.facets[0].patch, domain.space());
        let is_nodal = domain.tessellation().is_ok();
        let others: Vec<_> =
            surface.iter().filter(|place| is_nodal && place.patch != own).copied().collect();
        let search =
            Neighbours::new(space.dimension, &others.iter().map(|it| it.point).collect::<Vec<_>>());
        move |rim, outwards| {
            let [inner, outer] = [-0.05, 0.05].map(|cells| along(rim, outwards, cells * spacing));
            let is_beyond =
                |a: usize| outer[a] < space.corners[0][a] || outer[a] > space.corners[1][a];
            if (0..3).any(|a| space.periods[a].is_some() && is_beyond(a)) {
                return None;
            }
            let Domain::Grid(grid) = domain else {
                return search.nearest(rim, 1).next().map(|(place, _)| (others[place].patch, 1.0));
            };
            let (lift, region) = (scale(self.normal, -0.01 * spacing), grid.region());
            let [start, end] = [inner, outer].map(|point| add(point, lift));
            // A wall meets the patch at an angle, or else goes on in its plane.
            let across = region.contains(start).then(|| region.trace(start, end)).flatten();
            let level = || {
                region
                    .contains(end)
                    .then(|| region.trace(end, along(outer, self.normal, spacing)))
                    .flatten()
            };
            let found = across.map(|hit| (hit.patch, dot(hit.normal, outwards).max(0.05)));
            Some(found.or_else(|| level().map(|hit| (hit.patch, 1.0))).unwrap_or((own, 1.0)))
        }
    }
}

/// A cell, an axis, the cell beyond the rim along that, and the distance to the profile's zero.
type Arm = (usize, usize, usize, f64);

/// `φ` in each cell `inside`, by conjugate gradients with the diagonal as preconditioner. With no wall it is uniform.
fn solve(raster: &Raster, inside: &[usize], arms: &[Arm]) -> Vec<f64> {
    let (count, weights) =
        (raster.shape[0] * raster.shape[1], raster.steps.map(|step| step.powi(-2)));
    let mut values = vec![0.0; count];
    if arms.iter().all(|arm| arm.3.is_infinite()) {
        inside.iter().for_each(|&cell| values[cell] = 1.0);
        return values;
    }
    // A little friction everywhere keeps a part of the section with no wall finite.
    let whole: f64 = raster.neighbours(inside[0]).map(|(axis, ..)| weights[axis]).sum();
    let mut diagonal = vec![whole * (1.0 + 1e-12); count];
    arms.iter().for_each(|&(cell, axis, _, distance)| {
        diagonal[cell] += weights[axis] * (1.0 / distance - 1.0)
    });
    let (mut residuals, mut search, mut product) =
        (vec![1.0; count], vec![0.0; count], vec![0.0; count]);
    let (mut before, mut first) = (f64::INFINITY, None);
    for _ in 0..20 * (raster.shape[0] + raster.shape[1]) {
        let size: f64 =
            inside.iter().map(|&cell| residuals[cell] * residuals[cell] / diagonal[cell]).sum();
        if size <= 1e-16 * *first.get_or_insert(size) {
            break;
        }
        inside.iter().for_each(|&cell| {
            search[cell] = residuals[cell] / diagonal[cell] + size / before * search[cell]
        });
        for &cell in inside {
            let beside =
                raster.neighbours(cell).map(|(axis, _, other)| weights[axis] * search[other]);
            product[cell] = diagonal[cell] * search[cell] - beside.sum::<f64>();
        }
        let length = size / inside.iter().map(|&cell| search[cell] * product[cell]).sum::<f64>();
        for &cell in inside {
            values[cell] += length * search[cell];
            residuals[cell] -= length * product[cell];
        }
        before = size;
    }
    values
}

/// Gives the cells beyond the rim the values that let `φ` be interpolated up to it: on a line through its zero, and then
/// as the mean of their neighbours.
fn continue_beyond(raster: &Raster, mut is_known: Vec<bool>, arms: &[Arm], values: &mut [f64]) {
    let mut sums = std::collections::BTreeMap::<usize, [f64; 2]>::new();
    for &(cell, _, other, distance) in arms {
        // The line is least sure from a cell that is very near the rim.
        let (sum, weight) = (sums.entry(other).or_default(), distance.min(1.0).powi(2));
        *sum = [sum[0] + weight * values[cell] * (1.0 - 1.0 / distance), sum[1] + weight];
    }
    for is_last in [false, true] {
        let filled = std::mem::take(&mut sums);
        for (&cell, [sum, weight]) in &filled {
            (values[cell], is_known[cell]) = (sum / weight, true);
        }
        for &cell in filled.keys().filter(|_| !is_last) {
            for (.., other) in raster.neighbours(cell).filter(|arm| !is_known[arm.2]) {
                let sum = sums.entry(other).or_default();
                *sum = [sum[0] + values[cell], sum[1] + 1.0];
            }
        }
    }
}

impl Profile {
    /// At a point of the section, or beside one along its normal.
    pub fn speed(&self, point: Point) -> f64 {
        let (place, [row, rows]) = (self.raster.place(point), self.raster.shape);
        let ends = |x: f64, count: usize| {
            let x = x.clamp(0.0, (count - 1) as f64);
            let low = x as usize;
            (low, (low + 1).min(count - 1), x - low as f64)
        };
        let ((left, right, s), (low, high, t)) = (ends(place[0], row), ends(place[1], rows));
        let line =
            |j: usize| (1.0 - s) * self.values[left + row * j] + s * self.values[right + row * j];
        ((1.0 - t) * line(low) + t * line(high)).max(0.0)
    }
}
