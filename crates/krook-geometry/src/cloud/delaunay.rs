//! The Delaunay triangulation in 2-D or 3-D, by inserting one point at a time (Bowyer 1981; Watson
//! 1981). No maintained crate does both dimensions without a C library.

use crate::Point;
use crate::bounds::Bounds;
use crate::cells::face_key;
use robust::{Coord, Coord3D};
use rustc_hash::FxHashMap;

const NONE: u32 = u32::MAX;

/// Neighbour `i` lies opposite corner `i`. In 2-D the fourth of each is unused.
#[derive(Clone, Copy)]
struct Simplex {
    corners: [u32; 4],
    neighbours: [u32; 4],
}

struct Triangulation {
    dimension: usize,
    points: Vec<Point>,
    simplices: Vec<Simplex>,
    free: Vec<u32>,
}

/// The simplices of distinct points, the right way out.
pub(super) fn triangulate(dimension: usize, points: &[Point]) -> Vec<[u32; 4]> {
    let (bounds, count) = (Bounds::round(points.iter().copied()), points.len() as u32);
    let far = 1e4 * bounds.diagonal();
    let outer = (0..=dimension).map(|corner| {
        std::array::from_fn(|a| {
            bounds.min[a]
                + if a >= dimension {
                    0.0
                } else if a + 1 == corner {
                    4.0 * far
                } else {
                    -far
                }
        })
    });
    let corners = std::array::from_fn(|i| if i <= dimension { count + i as u32 } else { NONE });
    let simplices = vec![Simplex { corners, neighbours: [NONE; 4] }];
    let mut all = Triangulation {
        dimension,
        points: points.iter().copied().chain(outer).collect(),
        simplices,
        free: Vec::new(),
    };
    // Rounds of doubling size, each along a Z curve: walks stay short, and cavities small.
    let mut order: Vec<_> = (0..count).collect();
    order.sort_by_cached_key(|&point| {
        let cell = std::array::from_fn::<_, 3, _>(|a| {
            ((points[point as usize][a] - bounds.min[a]) / bounds.diagonal() * 1e6) as u64
        });
        let round = point.wrapping_mul(0x9e37_79b9).leading_zeros() / 2;
        (
            std::cmp::Reverse(round),
            (0..60).fold(0u64, |code, bit| code | (cell[bit % 3] >> (bit / 3) & 1) << bit),
        )
    });
    order.into_iter().fold(0, |last, point| all.insert(point, last));
    all.simplices
        .iter()
        .map(|simplex| simplex.corners)
        .filter(|corners| corners[..=dimension].iter().all(|&corner| corner < count))
        .collect()
}

impl Triangulation {
    fn flat(&self, point: u32) -> Coord<f64> {
        let [x, y, _] = self.points[point as usize];
        Coord { x, y }
    }

    fn full(&self, point: u32) -> Coord3D<f64> {
        let [x, y, z] = self.points[point as usize];
        Coord3D { x, y, z }
    }

    /// Positive for a simplex that is the right way out.
    fn orientation(&self, [a, b, c, d]: [u32; 4]) -> f64 {
        match self.dimension {
            2 => robust::orient2d(self.flat(a), self.flat(b), self.flat(c)),
            _ => robust::orient3d(self.full(b), self.full(a), self.full(c), self.full(d)),
        }
    }

    fn encircles(&self, simplex: u32, point: u32) -> bool {
        let [a, b, c, d] = self.simplices[simplex as usize].corners;
        match self.dimension {
            2 => robust::incircle(self.flat(a), self.flat(b), self.flat(c), self.flat(point)) > 0.0,
            _ => {
                robust::insphere(
                    self.full(b),
                    self.full(a),
                    self.full(c),
                    self.full(d),
                    self.full(point),
                ) > 0.0
            }
        }
    }

    /// Walks from `start` to the simplex that holds `point`.
    fn locate(&self, point: u32, mut start: u32) -> u32 {
        loop {
            let Simplex { corners, neighbours } = self.simplices[start as usize];
            let is_beyond = |&side: &usize| {
                self.orientation(std::array::from_fn(
                    |i| if i == side { point } else { corners[i] },
                )) < 0.0
            };
            match (0..=self.dimension).find(is_beyond) {
                Some(side) => start = neighbours[side],
                None => return start,
            }
        }
    }

    /// Replaces the simplices whose spheres hold `point` with a fan round it. Gives one of the fan.
    fn insert(&mut self, point: u32, near: u32) -> u32 {
        let first = self.locate(point, near);
        if !self.encircles(first, point) {
            return first;
        }
        let (mut cavity, mut rim, mut next) = (vec![first], Vec::new(), 0);
        while let Some(&old) = cavity.get(next) {
            let simplex = self.simplices[old as usize];
            for (side, &outer) in simplex.neighbours[..=self.dimension].iter().enumerate() {
                if cavity.contains(&outer) {
                    continue;
                } else if outer != NONE && self.encircles(outer, point) {
                    cavity.push(outer);
                } else {
                    let back = (outer != NONE).then(|| {
                        self.simplices[outer as usize].neighbours.iter().position(|&n| n == old)
                    });
                    rim.push((simplex.corners, side, outer, back.flatten()));
                }
            }
            next += 1;
        }
        cavity.iter().for_each(|&old| self.simplices[old as usize].corners = [NONE; 4]);
        self.free.extend(cavity);
        let (mut unpaired, mut made) = (FxHashMap::default(), first);
        for (mut corners, side, outer, back) in rim {
            corners[side] = point;
            let mut simplex = Simplex { corners, neighbours: [outer; 4] };
            made = self.free.pop().unwrap_or_else(|| {
                self.simplices.push(simplex);
                self.simplices.len() as u32 - 1
            });
            if let Some(back) = back {
                self.simplices[outer as usize].neighbours[back] = made;
            }
            for inner in (0..=self.dimension).filter(|&inner| inner != side) {
                let key =
                    face_key((0..=self.dimension).filter(|&i| i != inner).map(|i| corners[i]));
                if let Some((other, its_side)) = unpaired.insert(key, (made, inner)) {
                    simplex.neighbours[inner] = other;
                    self.simplices[other as usize].neighbours[its_side] = made;
                }
            }
            simplex.neighbours[self.dimension + 1..].fill(NONE);
            self.simplices[made as usize] = simplex;
        }
        made
    }
}
