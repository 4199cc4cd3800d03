//! Triangles as a file has them, before anything is known of how they join.

use super::polygon;
use crate::Point;
use rustc_hash::FxHashMap;

/// Loose triangles, each in a region.
#[derive(Default)]
pub(crate) struct Soup {
    pub(crate) format: &'static str,
    pub(crate) points: Vec<Point>,
    /// The corners of each, and its region.
    pub(crate) triangles: Vec<([usize; 3], usize)>,
    /// Their names, in the order of their first triangles. An unnamed one's is empty.
    pub(crate) regions: Vec<String>,
    numbers: FxHashMap<String, usize>,
    /// The region of the triangles to come, and its number once it has one.
    current: (String, Option<usize>),
}

impl Soup {
    pub(crate) fn new(format: &'static str) -> Self {
        Self { format, ..Self::default() }
    }

    /// Names the region of the triangles to come. What a case could not spell becomes `_`.
    pub(super) fn name(&mut self, name: &[u8]) {
        let name = String::from_utf8_lossy(name);
        let name = name.trim_matches(|letter: char| letter.is_control() || letter.is_whitespace());
        let name = name.replace(|letter: char| letter.is_control() || letter == '\u{fffd}', "_");
        // OBJ's word for no group, and a case's for every patch not named.
        self.current = (if name == "default" { String::new() } else { name }, None);
    }

    pub(crate) fn push_triangle(&mut self, corners: [Point; 3]) {
        let first = self.points.len();
        self.points.extend(corners);
        self.push_polygon(&[first, first + 1, first + 2]);
    }

    /// Adds a face of three or more of the points.
    pub(super) fn push_polygon(&mut self, corners: &[usize]) {
        let (name, number) = &mut self.current;
        let region = *number.get_or_insert_with(|| {
            *self.numbers.entry(name.clone()).or_insert_with(|| {
                self.regions.push(name.clone());
                self.regions.len() - 1
            })
        });
        if let [a, b, c] = *corners {
            return self.triangles.push(([a, b, c], region));
        }
        let ring: Vec<_> = corners.iter().map(|&corner| self.points[corner]).collect();
        let triangles = polygon::triangulate(&ring).into_iter();
        self.triangles.extend(triangles.map(|places| (places.map(|at| corners[at]), region)));
    }
}
