//! Surfaces of flat pieces.

use super::queries::{AT_END, Form, Row, Side, SurfacePoint};
use super::tiles::Tiles;
use crate::Point;
use crate::bounds::{Bounds, BoundsIndex};
use crate::vector::{along, cross, dot, norm, sub, unit};
use robust::{Coord, orient2d};

/// Labels a facet on a periodic face, which closes the surface but stops nothing.
pub(crate) const SEAM: usize = usize::MAX;

/// One flat piece of a closed surface.
pub(crate) trait Facet: Send + Sync {
    fn bounds(&self) -> Bounds;

    /// A point in its plane, and the plane's unit normal.
    fn plane(&self) -> (Point, Point);

    fn tile(&self, tiles: &mut Tiles, part: usize);

    /// Its nearest place.
    fn nearest(&self, point: Point) -> Point;

    fn distance(&self, point: Point) -> f64 {
        norm(sub(self.nearest(point), point))
    }

    /// Where the line along x through `point` pierces the facet, and with which sense. A line
    /// through an edge or a corner must be counted as if it passed just beside it, the same for
    /// every facet, so that surfaces that lie exactly on the grid keep a right inside.
    fn pierce(&self, point: Point) -> Option<(f64, i32)>;
}

/// An edge in x and y, without end along z.
impl Facet for [[f64; 2]; 2] {
    fn tile(&self, tiles: &mut Tiles, part: usize) {
        tiles.edge(*self, self.plane().1, part);
    }

    fn bounds(&self) -> Bounds {
        Bounds::round(self.map(|[x, y]| [x, y, 0.0])).without_end(2)
    }

    fn plane(&self) -> (Point, Point) {
        let [a, b] = *self;
        ([a[0], a[1], 0.0], unit([b[1] - a[1], a[0] - b[0], 0.0]))
    }

    fn nearest(&self, point: Point) -> Point {
        nearest_on_edge(point, self.map(|[x, y]| [x, y, point[2]]))
    }

    fn pierce(&self, point: Point) -> Option<(f64, i32)> {
        let [a, b] = *self;
        let x = a[0] + (b[0] - a[0]) * (point[1] - a[1]) / (b[1] - a[1]);
        ((a[1] > point[1]) != (b[1] > point[1])).then_some((x, if b[1] > a[1] { 1 } else { -1 }))
    }
}

fn nearest_on_edge(point: Point, [a, b]: [Point; 2]) -> Point {
    let edge = sub(b, a);
    let t = dot(sub(point, a), edge) / dot(edge, edge);
    along(a, edge, if t > 0.0 { t.min(1.0) } else { 0.0 })
}

impl Facet for [Point; 3] {
    fn tile(&self, tiles: &mut Tiles, part: usize) {
        (tiles.visit)(self, self.plane().1, part);
    }

    fn bounds(&self) -> Bounds {
        Bounds::round(*self)
    }

    fn plane(&self) -> (Point, Point) {
        (self[0], unit(cross(sub(self[1], self[0]), sub(self[2], self[0]))))
    }

    fn nearest(&self, point: Point) -> Point {
        let ((anchor, normal), edges) =
            (self.plane(), [0, 1, 2].map(|i| [self[i], self[(i + 1) % 3]]));
        if edges.iter().all(|&[a, b]| dot(cross(sub(b, a), sub(point, a)), normal) > 0.0) {
            return along(point, normal, -dot(sub(point, anchor), normal));
        }
        let on_edges = edges.into_iter().map(|edge| nearest_on_edge(point, edge));
        on_edges
            .min_by(|a, b| norm(sub(*a, point)).total_cmp(&norm(sub(*b, point))))
            .unwrap_or(anchor)
    }

    fn pierce(&self, point: Point) -> Option<(f64, i32)> {
        // The signs are exact. A tie is broken as if the line were moved by (ε, ε²) in y and z.
        let flat = |p: Point| Coord { x: p[1], y: p[2] };
        let ends = |i: usize| (self[(i + 1) % 3], self[(i + 2) % 3]);
        let weights = [0, 1, 2].map(|i| orient2d(flat(ends(i).0), flat(ends(i).1), flat(point)));
        let sign = |i: usize| {
            let (a, b) = ends(i);
            [weights[i], a[2] - b[2], b[1] - a[1]]
                .into_iter()
                .find(|&term| term != 0.0)
                .map(|term| term.signum() as i32)
        };
        let (sense, total) = (sign(0)?, weights.iter().sum::<f64>());
        (sign(1)? == sense && sign(2)? == sense)
            .then(|| ((0..3).map(|i| weights[i] * self[i][0]).sum::<f64>() / total, sense))
    }
}

/// Where a line along x passes through a closed surface.
pub(crate) struct Crossing {
    /// Measured from the line's point.
    pub(crate) x: f64,
    /// 1 where it leaves, and −1 where it enters.
    pub(crate) sense: i32,
    pub(crate) part: usize,
}

/// A closed surface of facets, each with the label of its part.
pub(crate) struct Faceted<F> {
    facets: Vec<(F, usize)>,
    /// Those from this one on are the sides of sheets: each stops what comes against its normal.
    first_sheet: usize,
    index: BoundsIndex,
    bounds: Bounds,
    /// Whether the facets agree on which side is out. If so, bodies may overlap; if not, a point is
    /// inside when a ray from it crosses an odd number.
    oriented: bool,
}

impl<F: Facet> Faceted<F> {
    pub(crate) fn new(facets: Vec<(F, usize)>, oriented: bool) -> Self {
        Self::with_sheets(facets, Vec::new(), oriented)
    }

    pub(crate) fn with_sheets(
        mut facets: Vec<(F, usize)>,
        sides: Vec<(F, usize)>,
        oriented: bool,
    ) -> Self {
        let first_sheet = facets.len();
        facets.extend(sides);
        let boxes = || facets.iter().map(|(facet, _)| facet.bounds());
        let bounds = Bounds::round(boxes().flat_map(|bounds| [bounds.min, bounds.max]));
        Self { index: BoundsIndex::new(boxes()), bounds, facets, first_sheet, oriented }
    }

    fn pierce(&self, number: usize, point: Point) -> Option<(f64, i32)> {
        self.facets[..self.first_sheet].get(number)?.0.pierce(point)
    }

    pub(crate) fn crossings_along_x(&self, point: Point) -> Vec<Crossing> {
        let mut crossings = Vec::new();
        self.index.overlapping(Bounds::round([point]).without_end(0), |number| {
            let part = self.facets[number].1;
            crossings.extend(self.pierce(number, point).map(|(x, sense)| Crossing {
                x: x - point[0],
                sense,
                part,
            }));
        });
        crossings
    }

    fn side_of_winding(&self, winding: i32) -> Side {
        let inside = if self.oriented { winding != 0 } else { winding % 2 != 0 };
        if inside { Side::Inside } else { Side::Outside }
    }
}

impl<F: Facet> Form for Faceted<F> {
    fn tiles(&self, tiles: &mut Tiles) -> bool {
        let has_area = |(facet, _): &&(F, usize)| norm(facet.plane().1) > 0.5;
        self.facets.iter().filter(has_area).for_each(|(facet, part)| facet.tile(tiles, *part));
        true
    }

    fn bounds(&self) -> Bounds {
        self.bounds
    }

    fn side(&self, point: Point, tolerance: f64) -> Side {
        if self.touch(point, tolerance).is_some() {
            return Side::On;
        }
        let mut winding = 0;
        let ray = Bounds::round([point, [f64::NEG_INFINITY, point[1], point[2]]]);
        self.index.overlapping(ray, |number| {
            let pierced = self.pierce(number, point).filter(|&(x, _)| x < point[0]);
            winding += pierced.map_or(0, |(_, sense)| sense);
        });
        self.side_of_winding(winding)
    }

    fn near(&self, point: Point, reach: f64, visit: &mut dyn FnMut(SurfacePoint)) {
        self.index.overlapping(Bounds::round([point]).grown(reach), |number| {
            let (ref facet, part) = self.facets[number];
            let nearest = facet.nearest(point);
            if part != SEAM && norm(sub(nearest, point)) <= reach {
                visit(SurfacePoint {
                    point: nearest,
                    normal: facet.plane().1,
                    part,
                    is_sheet: number >= self.first_sheet,
                });
            }
        });
    }

    fn crossings(
        &self,
        start: Point,
        step: Point,
        tolerance: f64,
        visit: &mut dyn FnMut(f64, SurfacePoint),
    ) {
        self.index.overlapping(
            Bounds::round([start, along(start, step, 1.0)]).grown(tolerance),
            |number| {
                let (ref facet, part) = self.facets[number];
                let (anchor, normal) = facet.plane();
                let (height, descent) = (dot(sub(anchor, start), normal), dot(step, normal));
                let through = Some(height / descent).filter(|t| (0.0..=1.0).contains(t));
                let ending = ((height - descent).abs() <= tolerance).then_some(AT_END);
                let is_sheet = number >= self.first_sheet;
                let stops = part != SEAM && !(is_sheet && descent > 0.0);
                // What runs along a sheet does not pass through it.
                let through = through.filter(|_| !is_sheet || descent < -tolerance);
                for t in through.into_iter().chain(ending).filter(|_| stops) {
                    let point = along(start, step, t.min(1.0));
                    if facet.distance(point) <= tolerance {
                        visit(t, SurfacePoint { point, normal, part, is_sheet });
                    }
                }
            },
        );
    }

    fn scan(&self, row: Row, tolerance: f64, reach: f64, visit: &mut dyn FnMut(usize, Side, bool)) {
        let (mut near, mut on) = (vec![false; row.count], vec![false; row.count]);
        // How the winding number changes on the way to each point.
        let mut turns = vec![0; row.count + 1];
        self.index.overlapping(Bounds::round([row.start]).grown(reach).without_end(0), |number| {
            let facet = &self.facets[number].0;
            let (anchor, normal) = facet.plane();
            for index in row.within(facet.bounds().grown(reach)) {
                let height = dot(sub(row.point(index), anchor), normal).abs();
                near[index] |= height <= reach;
                on[index] |= height <= tolerance && facet.distance(row.point(index)) <= tolerance;
            }
            if let Some((x, sense)) = self.pierce(number, row.start) {
                turns[(((x - row.start[0]) / row.spacing).ceil() as usize).min(row.count)] += sense;
            }
        });
        let mut winding = 0;
        for index in 0..row.count {
            winding += turns[index];
            visit(
                index,
                if on[index] { Side::On } else { self.side_of_winding(winding) },
                near[index],
            );
        }
    }
}
