//! Gives each triangle of a repaired surface its part.

use super::parts::{self, Part, PartKind};
use super::triangulation::Triangle;
use super::{Fluid, ON_SEAM, Surface, cracks, polygon};
use crate::Point;
use crate::bounds::Bounds;
use crate::form::{Form, Side};
use crate::vector::{along, dot, scale, sub, unit};

impl Surface {
    pub(super) fn mark_seams(&mut self, periodic: [bool; 3]) {
        let bounds @ Bounds { min, max } =
            Bounds::round(self.boxes.iter().flat_map(|own| [own.min, own.max]));
        let slack = cracks::ROUNDING[0] * bounds.diagonal();
        for triangle in 0..self.closed.triangles.len() {
            let is_at = |axis: usize, end: Point| {
                self.closed
                    .corners(triangle)
                    .iter()
                    .all(|corner| (corner[axis] - end[axis]).abs() <= slack)
            };
            if (0..3).any(|axis| periodic[axis] && (is_at(axis, min) || is_at(axis, max))) {
                self.closed.triangles[triangle].parts = [ON_SEAM; 2];
            }
        }
    }

    pub(super) fn name_parts(&mut self, regions: &[String], openings: usize, fluid: Fluid) {
        self.parts = regions.iter().map(|name| Part::new(name.clone(), PartKind::Region)).collect();
        self.parts.resize(regions.len() + openings, Part::new(String::new(), PartKind::Opening));
        for triangle in 0..self.closed.triangles.len() {
            let part = self.closed.triangles[triangle].parts[0] as usize;
            if let Some(part) = self.parts.get_mut(part) {
                part.add_triangle(self.closed.corners(triangle));
            }
        }
        for &([a, b, c], [front, back]) in &self.sheets {
            self.parts[front as usize].add_triangle([a, b, c]);
            if back != front {
                self.parts[back as usize].add_triangle([a, c, b]);
            }
        }
        let openings = self.exposed((regions.len()..self.parts.len()).collect());
        self.repairs.openings = openings.len();
        parts::number(&mut self.parts, openings, "opening");
        // A file that names its regions has said where its inlets are.
        if matches!(fluid, Fluid::Outside(_)) || regions.len() > 1 {
            return;
        }
        let first = self.parts.len();
        for face in parts::flat_faces(&self.closed, regions.len()) {
            let mut part = Part::new(String::new(), PartKind::Face(0));
            for triangle in face {
                part.add_triangle(self.closed.corners(triangle));
                self.closed.triangles[triangle].parts[0] = self.parts.len() as u32;
            }
            self.parts.push(part);
        }
        let faces = self.exposed((first..self.parts.len()).collect());
        parts::number(&mut self.parts, faces, "face");
    }

    /// Those of some flat parts that have the inside on one side only. One that lies within another
    /// shell is no part of the boundary, and the end of an inner tube is a hole in the outer one's.
    fn exposed(&mut self, mut parts: Vec<usize>) -> Vec<usize> {
        parts.retain(|&part| self.parts[part].area > 0.0);
        if self.boxes.len() < 2 || parts.is_empty() {
            return parts;
        }
        let (form, mut is_exposed) = (self.form(), vec![false; self.parts.len()]);
        let is_inside = |point: Point| form.side(point, 0.0) == Side::Inside;
        let wanted: rustc_hash::FxHashSet<_> = parts.iter().copied().collect();
        for (triangle, &Triangle { parts: [part, _], .. }) in
            self.closed.triangles.iter().enumerate()
        {
            if wanted.contains(&(part as usize)) && !is_exposed[part as usize] {
                // Near each corner, since a ring's cap is covered but for its edge.
                let (corners, normal) =
                    (self.closed.corners(triangle), unit(self.closed.area(triangle)));
                let (centre, step) =
                    (polygon::centre(&corners), 1e-3 * self.parts[part as usize].area.sqrt());
                is_exposed[part as usize] = corners.into_iter().any(|corner| {
                    let point = along(corner, sub(centre, corner), 0.05);
                    is_inside(along(point, normal, step)) != is_inside(along(point, normal, -step))
                });
            }
        }
        let (exposed, hidden): (Vec<_>, Vec<_>) =
            parts.into_iter().partition(|&part| is_exposed[part]);
        for Part { area, centre, normal, .. } in
            hidden.iter().map(|&part| self.parts[part].clone()).collect::<Vec<_>>()
        {
            let mut covering = None;
            form.near(centre, 1e-3 * area.sqrt(), &mut |foot| {
                covering = covering.or((is_exposed[foot.part] && dot(foot.normal, normal) < -0.99)
                    .then_some(foot.part));
            });
            if let Some(part) = covering {
                self.parts[part].add(-area, centre, scale(normal, -1.0));
            }
        }
        exposed
    }
}
