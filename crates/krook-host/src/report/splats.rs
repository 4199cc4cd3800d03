//! Draws a boundary from its points, each as a small disc in its own plane.

use krook_case::{AXES, Point};
use krook_geometry::vector::{cross, dot, norm, unit};
use krook_output::View;

/// The most pixels across a picture, and down it.
const PIXELS: [f64; 2] = [760.0, 520.0];

/// A picture names at most this many surfaces.
const MAX_LABELS: usize = 24;

/// A piece of the boundary.
pub(super) struct Splat {
    pub(super) centre: Point,
    /// Out of the fluid.
    pub(super) normal: Point,
    pub(super) radius: f64,
    /// The number of its surface.
    pub(super) surface: usize,
}

/// Projects along parallel lines.
pub(super) struct Camera {
    /// To the right, upwards, and towards the viewer.
    axes: [Point; 3],
    dimension: usize,
}

impl Camera {
    /// Looks from a direction, with z upwards; or in 2-D, down onto the plane.
    pub(super) fn new(from: Point, dimension: usize) -> Self {
        let (towards, up) = if dimension == 2 {
            ([0.0, 0.0, 1.0], [0.0, 1.0, 0.0])
        } else {
            (unit(from), [0.0, 0.0, 1.0])
        };
        let right = unit(cross(up, towards));
        Self { axes: [right, cross(towards, right), towards], dimension }
    }

    /// Whether a piece shows the viewer its side that is in the fluid.
    pub(super) fn sees_from_the_fluid(&self, splat: &Splat) -> bool {
        dot(splat.normal, self.axes[2]) <= 0.0
    }

    /// `names` are those of the surfaces, each with whether its label comes first.
    pub(super) fn draw<'a>(
        &self,
        splats: impl Iterator<Item = &'a Splat> + Clone,
        names: &[(&str, bool)],
        caption: String,
    ) -> Option<View> {
        let turn = |vector: Point| self.axes.map(|axis| dot(axis, vector));
        let (low, high) =
            splats.clone().fold(([f64::MAX; 2], [f64::MIN; 2]), |(low, high), splat| {
                let centre = turn(splat.centre);
                (
                    [0, 1].map(|a| low[a].min(centre[a] - splat.radius)),
                    [0, 1].map(|a| high[a].max(centre[a] + splat.radius)),
                )
            });
        let size = Some(((high[0] - low[0]) / PIXELS[0]).max((high[1] - low[1]) / PIXELS[1]))
            .filter(|&size| size > 0.0)?;
        let [width, height] = [0, 1].map(|a| ((high[a] - low[a]) / size) as usize + 1);
        let (mut depths, mut pixels) = (vec![f64::MIN; width * height], vec![None; width * height]);
        for splat in splats {
            let centre = turn(splat.centre);
            let (centre, radius) = (
                [(centre[0] - low[0]) / size, (high[1] - centre[1]) / size, centre[2] / size],
                (splat.radius / size).max(1.0),
            );
            let [right, up, front] = turn(splat.normal);
            let light = if self.dimension == 2 {
                1.0
            } else {
                0.4 + 0.6 * dot([right, up, front], unit([-0.3, 0.4, 1.0])).abs()
            };
            let span = |a: usize, count: usize| {
                (centre[a] - radius) as usize..((centre[a] + radius) as usize + 1).min(count)
            };
            for (x, y) in span(1, height).flat_map(|y| span(0, width).map(move |x| (x, y))) {
                let (dx, dy) = (x as f64 + 0.5 - centre[0], centre[1] - y as f64 - 0.5);
                let height_off_plane = dx * right + dy * up;
                // A disc that is seen on edge is still a pixel or two wide.
                let dz = if height_off_plane.abs() < 1.0 && front.abs() < 0.3 {
                    0.0
                } else {
                    -height_off_plane / front
                };
                let distance = norm([dx, dy, dz]);
                // Among discs in one plane the nearest centre wins, and of a sheet the side that is in view.
                let depth =
                    centre[2] + dz - 0.2 * distance + if front < 0.0 { 0.3 * radius } else { 0.0 };
                if distance <= radius && depth > depths[x + width * y] {
                    (depths[x + width * y], pixels[x + width * y]) =
                        (depth, Some((splat.surface, light as f32)));
                }
            }
        }
        let axes =
            (0..self.dimension).map(|axis| (AXES[axis], [self.axes[0][axis], self.axes[1][axis]]));
        Some(View {
            caption,
            width,
            labels: labels(&pixels, width, names),
            pixels,
            axes: axes.collect(),
        })
    }
}

/// For the surfaces that matter most, the pixel of each that is nearest to the middle of its pixels.
fn labels(
    pixels: &[Option<(usize, f32)>],
    width: usize,
    names: &[(&str, bool)],
) -> Vec<(String, usize, usize)> {
    let mut seen = vec![Vec::new(); names.len()];
    (0..).zip(pixels).for_each(|(pixel, shown): (usize, _)| {
        shown.iter().for_each(|&(surface, _)| seen[surface].push(pixel))
    });
    let mut surfaces: Vec<_> =
        (0..names.len()).filter(|&surface| seen[surface].len() > 8).collect();
    surfaces.sort_by_key(|&surface| std::cmp::Reverse((names[surface].1, seen[surface].len())));
    let label = |surface: usize| {
        let (own, place) = (&seen[surface], |pixel: &usize| [pixel % width, pixel / width]);
        let middle =
            [0, 1].map(|a| own.iter().map(|pixel| place(pixel)[a]).sum::<usize>() / own.len());
        let nearest = own.iter().min_by_key(|pixel| {
            (0..2).map(|a| place(pixel)[a].abs_diff(middle[a]).pow(2)).sum::<usize>()
        })?;
        Some((names[surface].0.into(), surface, *nearest))
    };
    surfaces.into_iter().take(MAX_LABELS).filter_map(label).collect()
}
