//! The space that the fluid fills: a container, less the solids.

use crate::bounds::{Bounds, BoundsIndex};
use crate::form::{Ball, Cuboid, Cylinder, Faceted, Form, Row, Side, Spot};
use crate::vector::{add, along, dot, norm, on_axis, scale, sub};
use crate::{Cell, Point};
use krook_case::{FACES, Geometry, Shape};
use std::sync::Arc;

/// Where a segment leaves the fluid.
#[derive(Clone, Copy, Debug)]
pub struct Hit {
    /// The share of the segment that lies before the surface.
    pub fraction: f64,
    /// The surface's place in [`Region::patches`].
    pub patch: usize,
    /// The unit normal, out of the fluid.
    pub normal: Point,
}

/// A closed surface with fluid on one side.
#[derive(Clone)]
struct Body {
    form: Arc<dyn Form>,
    /// Moves a copy by whole periods.
    shift: Point,
    holds_fluid: bool,
    /// The patch of each part; the last serves for any beyond.
    patches: Vec<usize>,
}

impl Body {
    fn blocks(&self, side: Side) -> bool {
        side != if self.holds_fluid { Side::Inside } else { Side::Outside }
    }

    fn patch(&self, spot: Spot) -> usize {
        self.patches[spot.part.min(self.patches.len() - 1)]
    }

    /// Where it matters.
    fn bounds(&self) -> Bounds {
        let Bounds { min, max } = self.form.bounds();
        let moved = Bounds { min: add(min, self.shift), max: add(max, self.shift) };
        if self.holds_fluid { Bounds::EVERYWHERE } else { moved }
    }
}

/// The fluid's exact shape. A point on a surface is not in the fluid.
pub struct Region {
    dimension: usize,
    corners: [Point; 2],
    periods: [Option<f64>; 3],
    patches: Vec<String>,
    /// The container comes first, and so owns a surface that it shares with a solid.
    bodies: Vec<Body>,
    index: BoundsIndex,
    tolerance: f64,
}

impl Region {
    /// The region of a case.
    pub fn new(geometry: &Geometry) -> Self {
        let Geometry { dimension, corners: [min, max], .. } = *geometry;
        let periods: [_; 3] =
            std::array::from_fn(|a| geometry.periodic[a].then(|| max[a] - min[a]));
        let mut patches = Vec::new();
        let mut number = |name: &str| {
            patches.iter().position(|known| known == name).unwrap_or_else(|| {
                patches.push(name.to_string());
                patches.len() - 1
            })
        };
        let is_closed = |axis: usize| axis < dimension && periods[axis].is_none();
        let container =
            (0..3).filter(|&a| !is_closed(a)).fold(Bounds { min, max }, Bounds::without_end);
        let mut bodies = vec![Body {
            form: Arc::new(Cuboid(container)),
            shift: [0.0; 3],
            holds_fluid: true,
            patches: (0..6)
                .map(|face| if is_closed(face / 2) { number(FACES[face]) } else { 0 })
                .collect(),
        }];
        for solid in &geometry.solids {
            let form = form(&solid.shape, dimension);
            let shifts = if solid.invert {
                vec![[0.0; 3]]
            } else {
                shifts(&solid.shape, form.bounds(), min, periods)
            };
            let patches = vec![number(&solid.name)];
            let copy = |shift| Body {
                form: form.clone(),
                shift,
                holds_fluid: solid.invert,
                patches: patches.clone(),
            };
            bodies.extend(shifts.into_iter().map(copy));
        }
        let furthest = norm(min).max(norm(max));
        Self {
            dimension,
            corners: [min, max],
            periods,
            patches,
            index: BoundsIndex::new(bodies.iter().map(Body::bounds)),
            bodies,
            tolerance: (1e-7 * geometry.spacing).max(64.0 * f64::EPSILON * furthest),
        }
    }

    /// 2 or 3.
    pub fn dimension(&self) -> usize {
        self.dimension
    }

    /// The lowest and highest corners of the box round it.
    pub fn corners(&self) -> [Point; 2] {
        self.corners
    }

    /// The length after which each axis repeats.
    pub fn periods(&self) -> [Option<f64>; 3] {
        self.periods
    }

    /// The names of its surfaces.
    pub fn patches(&self) -> &[String] {
        &self.patches
    }

    /// The copy of `point` that lies within the box on the periodic axes.
    pub fn wrap(&self, point: Point) -> Point {
        std::array::from_fn(|a| match self.periods[a] {
            Some(period) => point[a] - period * ((point[a] - self.corners[0][a]) / period).floor(),
            None => point[a],
        })
    }

    /// `point`, or the place on a face of the box that it is but for rounding.
    pub(crate) fn snap(&self, point: Point) -> Point {
        std::array::from_fn(|a| {
            self.corners
                .iter()
                .map(|corner| corner[a])
                .find(|face| (face - point[a]).abs() <= self.tolerance)
                .unwrap_or(point[a])
        })
    }

    /// The first body, in the case's order, for which `test` gives something at `point`.
    fn first_at<T>(
        &self,
        point: Point,
        reach: f64,
        test: impl Fn(&Body, Point) -> Option<T>,
    ) -> Option<(usize, T)> {
        let (point, mut first) = (self.wrap(point), None::<(usize, T)>);
        self.index.overlapping(Bounds::round([point]).grown(reach), |number| {
            let body = &self.bodies[number];
            if first.as_ref().is_none_or(|first| number < first.0) {
                first = test(body, sub(point, body.shift))
                    .map(|found| (number, found))
                    .or(first.take());
            }
        });
        first
    }

    fn blocker(&self, point: Point) -> Option<usize> {
        let blocks =
            |body: &Body, point| body.blocks(body.form.side(point, self.tolerance)).then_some(());
        self.first_at(point, self.tolerance, blocks).map(|(body, ())| body)
    }

    /// Whether `point` is in the fluid.
    pub fn contains(&self, point: Point) -> bool {
        self.blocker(point).is_none()
    }

    /// The patch of a surface within `reach` of `point`.
    pub fn patch_near(&self, point: Point, reach: f64) -> Option<usize> {
        let touched = self.first_at(point, reach, |body, point| body.form.touch(point, reach));
        touched.map(|(body, spot)| self.bodies[body].patch(spot))
    }

    /// Where the segment from `start`, in the fluid, to `end` first leaves it.
    ///
    /// The surfaces cut the segment into pieces, and the middle of each is tested. That stays right
    /// where solids overlap, share faces, or are only grazed.
    pub fn trace(&self, start: Point, end: Point) -> Option<Hit> {
        let step = sub(end, start);
        let slack = self.tolerance / norm(step);
        let hit = |fraction: f64, body: usize, spot: Spot| Hit {
            // A wall that is halfway to within rounding is treated as exactly so.
            fraction: if (fraction - 0.5).abs() <= slack { 0.5 } else { fraction },
            patch: self.bodies[body].patch(spot),
            normal: scale(spot.normal, dot(spot.normal, step).signum()),
        };
        let cuts = self.cuts(start, step);
        for (place, &(t, _)) in cuts.iter().enumerate() {
            let next = cuts.get(place + 1).map_or(1.0, |cut| cut.0);
            if next - t > slack
                && let Some(body) = self.blocker(along(start, step, (t + next) / 2.0))
            {
                let own =
                    cuts[..=place].iter().rev().find_map(|cut| cut.1.filter(|cut| cut.0 == body));
                return Some(hit(
                    t,
                    body,
                    own.map_or(
                        Spot { normal: scale(step, slack / self.tolerance), part: 0 },
                        |own| own.1,
                    ),
                ));
            }
        }
        // A face that lies on a periodic seam is no obstacle, unless it is one just beside the seam.
        let on_seam = cuts.iter().any(|cut| cut.1.is_none() && cut.0 >= 1.0 - slack);
        let touched =
            self.first_at(end, self.tolerance, |body, end| body.form.touch(end, self.tolerance));
        touched.filter(|_| !on_seam).map(|(body, spot)| hit(1.0, body, spot))
    }

    /// In order, where a segment meets a body's surface or, with no body, a periodic seam.
    fn cuts(&self, start: Point, step: Point) -> Vec<(f64, Option<(usize, Spot)>)> {
        let (start, mut cuts) = (self.wrap(start), Vec::new());
        let mut starts = vec![start];
        for axis in 0..3 {
            let Some(period) = self.periods[axis] else { continue };
            let t = (self.corners[usize::from(step[axis] > 0.0)][axis] - start[axis]) / step[axis];
            if step[axis] != 0.0 && t <= 1.0 {
                cuts.push((t, None));
                let back = on_axis(axis, -period * step[axis].signum());
                starts.extend(starts.clone().into_iter().map(|start| add(start, back)));
            }
        }
        for start in starts {
            let bounds = Bounds::round([start, add(start, step)]).grown(self.tolerance);
            self.index.overlapping(bounds, |number| {
                let body = &self.bodies[number];
                let visit = &mut |t, spot| cuts.push((t, Some((number, spot))));
                body.form.crossings(sub(start, body.shift), step, self.tolerance, visit);
            });
        }
        cuts.sort_by(|a, b| a.0.total_cmp(&b.0));
        cuts
    }

    /// Sorts a row of cells, all [`Cell::Bulk`] before, into solid, border and bulk.
    pub(crate) fn classify(&self, row: Row, cells: &mut [Cell]) {
        let reach = row.spacing * (self.dimension as f64).sqrt() * 1.001;
        self.index.overlapping(Bounds::round([row.start]).grown(reach).without_end(0), |number| {
            let body = &self.bodies[number];
            let row = Row { start: sub(row.start, body.shift), ..row };
            let mut next = 0;
            body.form.scan(row, self.tolerance, reach, &mut |index, side, near| {
                if body.holds_fluid {
                    cells[std::mem::replace(&mut next, index + 1)..index].fill(Cell::Solid);
                }
                if body.blocks(side) {
                    cells[index] = Cell::Solid;
                } else if near && cells[index] == Cell::Bulk {
                    cells[index] = Cell::Border;
                }
            });
            if body.holds_fluid {
                cells[next..].fill(Cell::Solid);
            }
        });
    }
}

fn form(shape: &Shape, dimension: usize) -> Arc<dyn Form> {
    match *shape {
        Shape::Ball { center, radius } => Arc::new(Ball { center, radius }),
        Shape::Cylinder { center, axis, radius, length } => {
            Arc::new(Cylinder { center, axis, radius, half_length: length / 2.0 })
        }
        Shape::Box([min, max]) => {
            Arc::new(Cuboid((dimension..3).fold(Bounds { min, max }, Bounds::without_end)))
        }
        Shape::Polygon(ref corners) => {
            let edges = corners.iter().zip(corners.iter().cycle().skip(1));
            Arc::new(Faceted::new(edges.map(|(&a, &b)| ([a, b], 0)).collect(), false))
        }
    }
}

/// The moves that bring a solid's periodic copies into the box. One that spans a whole period is a
/// wall drawn with an overhang, and is not repeated along it; balls, which may overlap, always are.
fn shifts(shape: &Shape, bounds: Bounds, origin: Point, periods: [Option<f64>; 3]) -> Vec<Point> {
    let mut shifts = vec![[0.0; 3]];
    for axis in 0..3 {
        let Some(period) = periods[axis] else { continue };
        let [low, high] =
            [bounds.min, bounds.max].map(|corner| (corner[axis] - origin[axis]) / period);
        if low <= 0.0 && high >= 1.0 && !matches!(shape, Shape::Ball { .. }) {
            continue;
        }
        let home = -((low + high) / 2.0).floor();
        let needed = [home - 1.0, home, home + 1.0]
            .into_iter()
            .filter(|k| low + k <= 1.0 && high + k >= 0.0);
        shifts = needed
            .flat_map(|k| shifts.iter().map(move |&s| add(s, on_axis(axis, k * period))))
            .collect();
    }
    shifts
}
