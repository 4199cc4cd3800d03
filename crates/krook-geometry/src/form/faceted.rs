//! Surfaces of flat pieces.

use super::{Form, Row, Side, Spot};
use crate::Point;
use crate::bounds::{Bounds, BoundsIndex};
use crate::vector::{along, dot, norm, sub, unit};

/// One flat piece of a closed surface.
pub(crate) trait Facet: Send + Sync {
    fn bounds(&self) -> Bounds;

    /// A point in its plane, and the plane's unit normal.
    fn plane(&self) -> (Point, Point);

    fn distance(&self, point: Point) -> f64;

    /// Where the line along x through `point` pierces the facet, and with which sense. A line
    /// through an edge or a corner must be counted as if it passed just beside it, the same for
    /// every facet, so that surfaces that lie exactly on the grid keep a right inside.
    fn pierce(&self, point: Point) -> Option<(f64, i32)>;
}

/// An edge in x and y, without end along z.
impl Facet for [[f64; 2]; 2] {
    fn bounds(&self) -> Bounds {
        Bounds::round(self.map(|[x, y]| [x, y, 0.0])).without_end(2)
    }

    fn plane(&self) -> (Point, Point) {
        let [a, b] = *self;
        ([a[0], a[1], 0.0], unit([b[1] - a[1], a[0] - b[0], 0.0]))
    }

    fn distance(&self, point: Point) -> f64 {
        distance_to_edge(point, self.map(|[x, y]| [x, y, point[2]]))
    }

    fn pierce(&self, point: Point) -> Option<(f64, i32)> {
        let [a, b] = *self;
        let x = a[0] + (b[0] - a[0]) * (point[1] - a[1]) / (b[1] - a[1]);
        ((a[1] > point[1]) != (b[1] > point[1])).then_some((x, if b[1] > a[1] { 1 } else { -1 }))
    }
}

fn distance_to_edge(point: Point, [a, b]: [Point; 2]) -> f64 {
    let (edge, offset) = (sub(b, a), sub(point, a));
    let t = dot(offset, edge) / dot(edge, edge);
    norm(along(offset, edge, if t > 0.0 { -t.min(1.0) } else { 0.0 }))
}

/// A closed surface of facets, each with the label of its part.
pub(crate) struct Faceted<F> {
    facets: Vec<(F, usize)>,
    index: BoundsIndex,
    bounds: Bounds,
    /// Whether the facets agree on which side is out. If so, bodies may overlap; if not, a point is
    /// inside when a ray from it crosses an odd number.
    oriented: bool,
}

impl<F: Facet> Faceted<F> {
    pub(crate) fn new(facets: Vec<(F, usize)>, oriented: bool) -> Self {
        let boxes = || facets.iter().map(|(facet, _)| facet.bounds());
        let bounds = Bounds::round(boxes().flat_map(|bounds| [bounds.min, bounds.max]));
        Self { index: BoundsIndex::new(boxes()), bounds, facets, oriented }
    }

    fn side_of_winding(&self, winding: i32) -> Side {
        let inside = if self.oriented { winding != 0 } else { winding % 2 != 0 };
        if inside { Side::Inside } else { Side::Outside }
    }
}

impl<F: Facet> Form for Faceted<F> {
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
            let pierced = self.facets[number].0.pierce(point).filter(|&(x, _)| x < point[0]);
            winding += pierced.map_or(0, |(_, sense)| sense);
        });
        self.side_of_winding(winding)
    }

    fn touch(&self, point: Point, reach: f64) -> Option<Spot> {
        let (mut least, mut spot) = (reach, None);
        self.index.overlapping(Bounds::round([point]).grown(reach), |number| {
            let (facet, part) = &self.facets[number];
            let distance = facet.distance(point);
            if distance <= least {
                (least, spot) = (distance, Some(Spot { normal: facet.plane().1, part: *part }));
            }
        });
        spot
    }

    fn crossings(
        &self,
        start: Point,
        step: Point,
        tolerance: f64,
        visit: &mut dyn FnMut(f64, Spot),
    ) {
        let bounds = Bounds::round([start, along(start, step, 1.0)]).grown(tolerance);
        self.index.overlapping(bounds, |number| {
            let (facet, part) = &self.facets[number];
            let (anchor, normal) = facet.plane();
            let t = dot(sub(anchor, start), normal) / dot(step, normal);
            if (0.0..=1.0).contains(&t) && facet.distance(along(start, step, t)) <= tolerance {
                visit(t, Spot { normal, part: *part });
            }
        });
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
            if let Some((x, sense)) = facet.pierce(row.start) {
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
