//! From loose triangles, as CAD and scanners leave them, to closed shells and sheets.
//!
//! Copies are merged, cracks closed and holes capped. What then encloses a volume is turned outwards,
//! so that a point is inside where the winding number is not zero. The rest has no thickness.

mod cracks;
mod creases;
mod file;
mod holes;
mod labelling;
mod manifolds;
mod measure;
mod parts;
mod polygon;
mod repairs;
mod shells;
mod soup;
mod triangulation;

pub(crate) use creases::CREASE;
#[cfg(test)]
pub(crate) use file::parse;
pub(crate) use file::read;
pub(crate) use holes::Capping;
pub(crate) use parts::in_order;
pub use parts::{Part, PartKind};
pub(crate) use soup::Soup;

use crate::Point;
use crate::bounds::Bounds;
use crate::form::{Faceted, Form, SEAM};
use crate::vector::{dot, norm, unit};
use krook_case::Placement;
use repairs::Repairs;
use triangulation::{Triangle, Triangulation, shared};

/// A triangle whose height is below this share of its length has no area.
const NO_AREA: f64 = 1e-12;

/// One that belongs to no shell is no sheet either, below this share.
const STRAY_SLIVER: f64 = 1e-5;

/// Sheets with less than this share of the area may be left over from an edit.
const FEW_SHEETS: f64 = 0.1;

/// The part of a triangle on a periodic face.
const ON_SEAM: u32 = u32::MAX;

/// Which side of a surface the fluid is on.
#[derive(Clone, Copy)]
pub(crate) enum Fluid {
    Outside(Capping),
    /// Within a solid that is inverted.
    Inside,
    /// Within the case's own surface, where any shell in another is an obstacle.
    /// What lies on the ends of a periodic axis is no boundary.
    Contained([bool; 3]),
}

/// A repaired surface.
pub(crate) struct Surface {
    /// The closed shells, facing outwards, one after another.
    closed: Triangulation,
    /// The box round each.
    boxes: Vec<Bounds>,
    /// The sheets, with the parts of their fronts and backs.
    sheets: Vec<([Point; 3], [u32; 2])>,
    /// Whether every shell has an outside.
    is_oriented: bool,
    /// The regions, then the openings and the flat faces.
    pub(crate) parts: Vec<Part>,
    pub(crate) repairs: Repairs,
    /// The vertices of the file, and its edges that are still open, once cracks are closed.
    pub(crate) vertices: usize,
    pub(crate) open_edges: usize,
}

impl Surface {
    pub(crate) fn new(soup: &Soup, placement: Placement, fluid: Fluid) -> Self {
        let mut surface = Triangulation::new(soup);
        surface.points.iter_mut().for_each(|point| *point = placement.apply(*point));
        let mut repairs = Repairs::default();
        let all = 0..surface.triangles.len();
        repairs.zero_area = all.filter(|&triangle| surface.is_thinner(triangle, NO_AREA)).count();
        surface.merge_copies();
        for Triangle { copies, .. } in &surface.triangles {
            repairs.repeated +=
                copies.iter().map(|count| count.saturating_sub(1) as usize).sum::<usize>();
            repairs.two_sided += usize::from(!copies.contains(&0));
        }
        let size = surface.size();
        repairs.crack_edges = cracks::close(&mut surface, &cracks::ROUNDING, size);
        (0..).zip(&mut surface.triangles).for_each(|(number, triangle)| triangle.origin = number);
        let exact = surface.clone();
        let wide = match fluid {
            Fluid::Outside(Capping::Never) => 0,
            _ => cracks::close(&mut surface, &cracks::WIDE, size),
        };
        let corners = surface.triangles.iter().flat_map(|triangle| triangle.corners);
        let vertices = corners.collect::<rustc_hash::FxHashSet<_>>().len();
        let open_edges = shared(&surface.edges()).filter(|uses| uses.len() == 1).count();
        let mut is_left = vec![false; exact.triangles.len()];
        surface.triangles.iter().for_each(|triangle| is_left[triangle.origin as usize] = true);

        let capping = if let Fluid::Outside(capping) = fluid { capping } else { Capping::Largest };
        let mut capped = holes::cap(&mut surface, soup.regions.len(), capping);
        let (shells, flat, is_oriented) =
            shells::sort(&mut surface, matches!(fluid, Fluid::Contained(_)));
        capped.sheets.extend(flat);
        for shell in &shells {
            let turned = shell
                .iter()
                .filter(|triangle| triangle.copies[0] == 0 && triangle.origin != u32::MAX)
                .count();
            let kept = shell
                .iter()
                .filter(|triangle| triangle.copies[1] == 0 && triangle.origin != u32::MAX)
                .count();
            repairs.turned += turned.min(kept);
        }
        let corners = |shell: &Vec<Triangle>| {
            Bounds::round(
                shell
                    .iter()
                    .flat_map(|triangle| triangle.corners)
                    .map(|vertex| surface.point(vertex)),
            )
        };
        let boxes = shells.iter().map(corners).collect();
        surface.triangles = shells.concat();
        // The file's order decides between facets that are as near as each other.
        surface.triangles.sort_by_key(|triangle| triangle.origin);
        repairs.crack_edges += if surface.triangles.is_empty() { 0 } else { wide };
        (repairs.holes, repairs.leak) = (capped.flaws, capped.leak);

        let sheets = sheets_as_given(&exact, &capped.sheets, &is_left);
        let mut surface = Self {
            closed: surface,
            boxes,
            sheets,
            is_oriented,
            parts: Vec::new(),
            repairs,
            vertices,
            open_edges,
        };
        surface.drop_stray_triangles();
        if !matches!(fluid, Fluid::Outside(Capping::Never)) {
            surface.repairs.sheets = surface.sheets.len();
        }
        if surface.sheets.is_empty() {
            surface.open_edges = open_edges.min(capped.edges);
        }
        if let Fluid::Contained(periodic) = fluid {
            surface.mark_seams(periodic);
        }
        surface.name_parts(&soup.regions, capped.openings, fluid);
        surface
    }

    /// Drops a few sheets that lie in the shells, where they would cover part of an inlet.
    fn drop_stray_triangles(&mut self) {
        let shell_area = (0..self.closed.triangles.len()).map(|at| norm(self.closed.area(at)));
        if self.sheets.is_empty() || self.sheet_area() > FEW_SHEETS * shell_area.sum::<f64>() {
            return;
        }
        let (shells, before) = (Faceted::new(self.facets().collect(), true), self.sheets.len());
        self.sheets.retain(|(corners, _)| {
            let (normal, mut is_stray) = (unit(polygon::vector_area(corners)), false);
            let reach = 0.02 * Bounds::round(*corners).diagonal();
            shells.near(polygon::centre(corners), reach, &mut |foot| {
                is_stray |= dot(foot.normal, normal).abs() > 0.95
            });
            !is_stray
        });
        self.repairs.repeated += before - self.sheets.len();
    }

    /// The triangles of the shells, each with its part.
    pub(crate) fn all_facets(&self) -> impl Iterator<Item = ([Point; 3], usize)> {
        let part =
            |at: usize| Some(self.closed.triangles[at].parts[0]).filter(|&part| part != ON_SEAM);
        (0..self.closed.triangles.len())
            .map(move |at| (self.closed.corners(at), part(at).map_or(SEAM, |part| part as usize)))
    }

    /// Those with an area.
    fn facets(&self) -> impl Iterator<Item = ([Point; 3], usize)> {
        self.all_facets()
            .enumerate()
            .filter(|&(at, _)| !self.closed.is_thinner(at, NO_AREA))
            .map(|(_, facet)| facet)
    }

    pub(crate) fn form(&self) -> Faceted<[Point; 3]> {
        let sides = self.sheets.iter().flat_map(|&([a, b, c], [front, back])| {
            [([a, b, c], front as usize), ([a, c, b], back as usize)]
        });
        Faceted::with_sheets(self.facets().collect(), sides.collect(), self.is_oriented)
    }

    fn shares_edges(&self) -> bool {
        shared(&self.closed.edges()).any(|uses| uses.len() != 2)
    }

    /// Whether every edge has two triangles, and no shells overlap.
    pub(crate) fn is_manifold(&self) -> bool {
        !self.shares_edges() && self.volume() > (1.0 - 1e-9) * self.summed_volume()
    }

    /// The area of the sheets, on one side.
    pub(crate) fn sheet_area(&self) -> f64 {
        self.sheets
            .iter()
            .map(|(corners, _)| norm(polygon::vector_area(corners)))
            .fold(0.0, |sum, area| sum + area)
    }

    /// The area of all but the caps of its open ends.
    pub(crate) fn area(&self) -> f64 {
        let is_wall = |&(_, part): &(_, usize)| {
            self.parts.get(part).is_some_and(|part| part.kind != PartKind::Opening)
        };
        let walls =
            self.facets().filter(is_wall).map(|(corners, _)| norm(polygon::vector_area(&corners)));
        walls.sum::<f64>() + self.sheet_area()
    }

    /// The sum of its shells' volumes, in which an overlap counts twice.
    pub(crate) fn summed_volume(&self) -> f64 {
        (0..self.closed.triangles.len()).map(|triangle| self.closed.cone(triangle)).sum()
    }

    pub(crate) fn hydraulic_diameter(&self) -> f64 {
        4.0 * self.summed_volume() / self.area()
    }

    /// The volume inside it.
    pub(crate) fn volume(&self) -> f64 {
        // Parts that share edges are one shell, which may overlap itself.
        let boxes = self.boxes.repeat(if self.shares_edges() { 2 } else { 1 });
        let twice = (boxes.len() > 1).then(|| measure::counted_twice(&self.form(), &boxes));
        self.summed_volume() - twice.unwrap_or(0.0)
    }

    /// Each sharp edge by itself.
    pub(crate) fn creases(&self) -> Vec<Vec<Point>> {
        creases::edges(&self.closed)
    }

    /// The sharp edges and the borders of parts, joined into curves.
    pub(crate) fn curves(&self) -> Vec<Vec<Point>> {
        creases::curves(&self.closed)
    }
}

/// The triangles of `exact` that turned out to be `sheets`. A gap between sheets may be meant, so
/// they are not welded across it. Those that are not `left` collapsed in the welding.
fn sheets_as_given(
    exact: &Triangulation,
    sheets: &[Triangle],
    is_left: &[bool],
) -> Vec<([Point; 3], [u32; 2])> {
    let (mut is_sheet, mut is_on_sheet) =
        (vec![false; is_left.len()], vec![false; exact.points.len()]);
    for origin in
        sheets.iter().map(|sheet| sheet.origin as usize).filter(|&origin| origin < is_left.len())
    {
        is_sheet[origin] = true;
        exact.triangles[origin]
            .corners
            .into_iter()
            .for_each(|vertex| is_on_sheet[vertex as usize] = true);
    }
    let is_kept = |&at: &usize| {
        let has_collapsed = !is_left[at]
            && exact.triangles[at].corners.iter().any(|&vertex| is_on_sheet[vertex as usize]);
        (is_sheet[at] || has_collapsed) && !exact.is_thinner(at, STRAY_SLIVER)
    };
    (0..is_left.len())
        .filter(is_kept)
        .map(|at| (exact.corners(at), exact.triangles[at].parts))
        .collect()
}
