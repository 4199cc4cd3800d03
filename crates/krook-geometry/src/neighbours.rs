//! Nearest points, on a k-d tree.

use crate::vector::{add, on_axis, sub};
use crate::{Point, Space};
use kiddo::{ImmutableKdTree, SquaredEuclidean};
use std::num::NonZero;

/// A flat set in a 3-D tree would waste a third of its levels.
enum Tree {
    Empty,
    Plane(ImmutableKdTree<f64, 2>),
    Volume(ImmutableKdTree<f64, 3>),
}

/// Points that can be searched by place.
pub struct Neighbours {
    tree: Tree,
    /// The points, then their periodic copies.
    points: Vec<Point>,
    /// The original of each copy.
    originals: Vec<u32>,
}

/// The points, followed by their periodic copies within `margin` of the box; and each copy's original.
pub(crate) fn with_copies(space: &Space, points: &[Point], margin: f64) -> (Vec<Point>, Vec<u32>) {
    let (mut all, mut originals) = (points.to_vec(), Vec::new());
    for axis in 0..3 {
        let Some(period) = space.periods[axis] else { continue };
        let (reach, band) = (
            (margin / period).ceil() as i32,
            space.corners[0][axis] - margin..=space.corners[1][axis] + margin,
        );
        for index in 0..all.len() {
            for turns in (-reach..=reach).filter(|&turns| turns != 0) {
                let copy = add(all[index], on_axis(axis, f64::from(turns) * period));
                if band.contains(&copy[axis]) {
                    all.push(copy);
                    originals.push(
                        index
                            .checked_sub(points.len())
                            .map_or(index as u32, |earlier| originals[earlier]),
                    );
                }
            }
        }
    }
    (all, originals)
}

macro_rules! search {
    ($self:ident, $point:ident, $($query:tt)*) => {{
        let found: Vec<usize> = match &$self.tree {
            Tree::Empty => Vec::new(),
            Tree::Plane(tree) => tree.query(&[$point[0], $point[1]]).$($query)*.execute().iter().map(|found| found.item as usize).collect(),
            Tree::Volume(tree) => tree.query(&$point).$($query)*.execute().iter().map(|found| found.item as usize).collect(),
        };
        found.into_iter().map(move |index| ($self.original(index), sub($self.points[index], $point)))
    }};
}

impl Neighbours {
    pub(crate) fn new(dimension: usize, points: &[Point]) -> Self {
        Self::build(dimension, points.to_vec(), Vec::new())
    }

    /// Searches reach `margin` across periodic faces. Copies serve better than kiddo's periodic
    /// query, which finds a point only once even where the period is shorter than the search.
    pub(crate) fn periodic(space: &Space, points: &[Point], margin: f64) -> Self {
        let (points, originals) = with_copies(space, points, margin);
        Self::build(space.dimension, points, originals)
    }

    fn build(dimension: usize, points: Vec<Point>, originals: Vec<u32>) -> Self {
        let flat = || points.iter().map(|point| [point[0], point[1]]).collect::<Vec<_>>();
        let tree = match dimension {
            _ if points.is_empty() => Tree::Empty,
            2 => Tree::Plane(
                ImmutableKdTree::new_from_slice(&flat())
                    .expect("points are finite, and counted in 32 bits"),
            ),
            _ => Tree::Volume(
                ImmutableKdTree::new_from_slice(&points)
                    .expect("points are finite, and counted in 32 bits"),
            ),
        };
        Self { tree, points, originals }
    }

    fn original(&self, index: usize) -> usize {
        index
            .checked_sub(self.points.len() - self.originals.len())
            .map_or(index, |copy| self.originals[copy] as usize)
    }

    /// The `count` nearest, nearest first, each with its offset from `point`.
    pub fn nearest(&self, point: Point, count: usize) -> impl Iterator<Item = (usize, Point)> {
        let count = NonZero::new(count).unwrap_or(NonZero::<usize>::MIN);
        search!(self, point, nearest_n::<SquaredEuclidean<f64>>(count))
    }

    /// Those within `radius`, each with its offset from `point`.
    pub(crate) fn within(&self, point: Point, radius: f64) -> impl Iterator<Item = (usize, Point)> {
        search!(self, point, within::<SquaredEuclidean<f64>>(radius * radius))
    }
}
