//! A case's solids, read from their files and put in place.

use crate::bounds::Bounds;
use crate::form::{Ball, Cuboid, Cylinder, Faceted, Form, Voxels};
use crate::surface::Surface;
use crate::vector::{add, along, dot, on_axis, sub, unit};
use crate::{Point, image, naca, stl};
use krook_case::{Diagnostic, End, Field, Placement, Result, Shape, Short};
use std::sync::Arc;

/// A circle's outline has this many corners; points placed along it are then moved onto the circle.
const CIRCLE_CORNERS: usize = 720;

/// A solid's shape in the case's coordinates.
pub(crate) enum Outline {
    Ball(Ball),
    Cylinder(Cylinder),
    /// A box along the axes, before its placement.
    Box([Point; 2], Placement),
    /// Counter-clockwise.
    Polygon(Vec<[f64; 2]>),
    /// Known only as a form.
    Other,
}

pub(crate) struct Solid {
    pub(crate) name: String,
    pub(crate) invert: bool,
    pub(crate) moves: bool,
    pub(crate) spacing: Option<f64>,
    /// If it moves, the box that it stays in until the end time; without one, where it starts.
    pub(crate) path: Option<Bounds>,
    pub(crate) outline: Outline,
    pub(crate) form: Arc<dyn Form>,
    /// Where a cloud wants points first: the outline in 2-D, sharp edges in 3-D.
    pub(crate) curves: Vec<Vec<Point>>,
}

impl Solid {
    /// `corners` are those of the domain, which an image fills unless it is given a size.
    pub(crate) fn load(
        solid: &krook_case::Solid,
        dimension: usize,
        corners: [Point; 2],
        end: End,
    ) -> Result<Self> {
        let place = solid.placement;
        let span = corners.map(|corner| corner[2]);
        let polygon = |corners: &[[f64; 2]]| polygon(corners, place, dimension, span);
        let (outline, form, curves): Loaded = match solid.shape {
            Shape::Ball { center, radius } => {
                let ball = Ball { center: place.apply(center), radius: radius * place.scale };
                let curves = Vec::from_iter(
                    (dimension == 2).then(|| circle(ball.center, on_axis(2, 1.0), ball.radius)),
                );
                (Outline::Ball(ball), Arc::new(ball), curves)
            }
            Shape::Cylinder { center, axis, radius, length } => {
                let (center, axis) = (place.apply(center), place.turn(axis));
                let cylinder = Cylinder {
                    center,
                    axis,
                    radius: radius * place.scale,
                    half_length: length * place.scale / 2.0,
                };
                let rim = |sense: f64| {
                    circle(along(center, axis, sense * cylinder.half_length), axis, cylinder.radius)
                };
                (
                    Outline::Cylinder(cylinder),
                    Arc::new(cylinder),
                    [-1.0, 1.0].into_iter().filter(|_| length.is_finite()).map(rim).collect(),
                )
            }
            Shape::Box([[x0, y0, _], [x1, y1, _]]) if dimension == 2 && place.rotates() => {
                polygon(&[[x0, y0], [x1, y0], [x1, y1], [x0, y1]])
            }
            Shape::Box(corners) => cuboid(corners, place, dimension),
            Shape::Polygon(ref corners) => polygon(corners),
            Shape::Naca(profile) => polygon(&naca::outline(profile)),
            Shape::Stl(ref path) => {
                let mut surface = Surface::weld(&stl::read(path)?);
                if let open @ [[vertex, _], ..] = &surface.open_edges()[..] {
                    let (shown, point) =
                        (path.display(), Short(&surface.points[*vertex as usize][..]));
                    return Err(Diagnostic::new(format!("{shown} is not watertight: {} edges are open, one at {point:.6}", open.len()))
                        .help("an open surface has no inside; close its holes in a CAD or mesh-repair program"));
                }
                surface.points.iter_mut().for_each(|point| *point = place.apply(*point));
                faceted(Outline::Other, &surface)
            }
            Shape::Voxels(ref voxels) => {
                let (shape, solid) = image::read(voxels, dimension)?;
                let size = voxels.size.unwrap_or((corners[1][0] - corners[0][0]) / shape[0] as f64);
                let placement = Placement {
                    scale: size,
                    shift: voxels.origin.unwrap_or(corners[0]),
                    ..Placement::NONE
                }
                .then(place);
                (Outline::Other, Arc::new(Voxels { shape, solid, placement }), Vec::new())
            }
        };
        Ok(Self {
            name: solid.name.clone(),
            invert: solid.invert,
            moves: solid.motion.is_some(),
            spacing: solid.spacing,
            path: solid.motion.as_ref().map(|motion| path(form.bounds(), motion, end)),
            outline,
            form,
            curves,
        })
    }
}

fn path(bounds: Bounds, motion: &Field, end: End) -> Bounds {
    const SAMPLES: u32 = 1024;
    let end = if let End::Time(time) = end { time } else { 0.0 };
    let moves = Bounds::round((0..=SAMPLES).map(|sample| {
        let mut shift = [0.0; 3];
        motion.evaluate(
            end * (f64::from(sample) / f64::from(SAMPLES)).powf(1.1),
            &[[0.0; 3]],
            &mut shift,
        );
        shift
    }));
    Bounds { min: add(bounds.min, moves.min), max: add(bounds.max, moves.max) }
}

type Loaded = (Outline, Arc<dyn Form>, Vec<Vec<Point>>);

fn circle(center: Point, axis: Point, radius: f64) -> Vec<Point> {
    let seed = on_axis(usize::from(axis[0].abs() > 0.9), 1.0);
    let first = unit(along(seed, axis, -dot(seed, axis)));
    let second = crate::vector::cross(axis, first);
    let angles = (0..=CIRCLE_CORNERS)
        .map(|i| std::f64::consts::TAU * (i % CIRCLE_CORNERS) as f64 / CIRCLE_CORNERS as f64);
    angles
        .map(|angle| {
            along(along(center, first, radius * angle.cos()), second, radius * angle.sin())
        })
        .collect()
}

fn faceted(outline: Outline, surface: &Surface) -> Loaded {
    let form = Faceted::new(
        surface.triangles().map(|triangle| (triangle, 0)).collect(),
        surface.is_oriented(),
    );
    (outline, Arc::new(form), surface.creases().into_iter().map(Vec::from).collect())
}

/// The edges of a box, or of a rectangle in 2-D.
pub(crate) fn box_edges(corners: [Point; 2], dimension: usize) -> Vec<Vec<Point>> {
    let corner = |bits: usize| std::array::from_fn(|a| corners[bits >> a & 1][a]);
    let edges = (0..1 << dimension).flat_map(|bits| {
        (0..dimension).filter(move |a| bits >> a & 1 == 0).map(move |a| [bits, bits | 1 << a])
    });
    edges.map(|ends| ends.map(corner).into()).collect()
}

fn cuboid(corners: [Point; 2], place: Placement, dimension: usize) -> Loaded {
    if place.rotates() {
        let corner = |i: usize| {
            place.apply(std::array::from_fn(|a| {
                corners[[(i ^ i >> 1) & 1, i >> 1 & 1, i >> 2][a]][a]
            }))
        };
        let faces = crate::Kind::Hexahedron
            .faces()
            .iter()
            .flat_map(|f| [[f[0], f[1], f[2]], [f[0], f[2], f[3]]]);
        return faceted(
            Outline::Box(corners, place),
            &Surface::weld(&faces.map(|face| face.map(corner)).collect::<Vec<_>>()),
        );
    }
    let [min, max] = corners.map(|corner| place.apply(corner));
    let form = Cuboid((dimension..3).fold(Bounds { min, max }, Bounds::without_end));
    (Outline::Box([min, max], Placement::NONE), Arc::new(form), box_edges([min, max], dimension))
}

/// `span` is the range of z in which it matters.
fn polygon(corners: &[[f64; 2]], place: Placement, dimension: usize, span: [f64; 2]) -> Loaded {
    let mut points: Vec<_> = corners
        .iter()
        .map(|&[x, y]| place.apply([x, y, 0.0]))
        .map(|[x, y, _]| [x, y, 0.0])
        .collect();
    let count = points.len();
    if (0..count)
        .map(|i| {
            crate::vector::cross(sub(points[i], points[0]), sub(points[(i + 1) % count], points[0]))
                [2]
        })
        .sum::<f64>()
        < 0.0
    {
        points.reverse();
    }
    let corners: Vec<_> = points.iter().map(|&[x, y, _]| [x, y]).collect();
    let form = Faceted::new(
        (0..count).map(|i| ([corners[i], corners[(i + 1) % count]], 0)).collect(),
        false,
    );
    let mut curves = stretches(&points);
    if dimension == 3 {
        let sharp = curves.iter().filter(|_| sharp_corners(&points).next().is_some());
        curves = sharp.map(|curve| span.map(|z| [curve[0][0], curve[0][1], z]).into()).collect();
    }
    (Outline::Polygon(corners), Arc::new(form), curves)
}

fn sharp_corners(ring: &[Point]) -> impl Iterator<Item = usize> {
    let direction = |i: usize| unit(sub(ring[(i + 1) % ring.len()], ring[i % ring.len()]));
    (0..ring.len())
        .filter(move |&i| dot(direction(i + ring.len() - 1), direction(i)) < crate::surface::CREASE)
}

/// A closed outline, cut at its sharp corners.
pub(crate) fn stretches(ring: &[Point]) -> Vec<Vec<Point>> {
    let mut cuts: Vec<_> = sharp_corners(ring).collect();
    cuts.extend(cuts.is_empty().then_some(0));
    cuts.push(cuts[0] + ring.len());
    cuts.windows(2)
        .map(|ends| (ends[0]..=ends[1]).map(|i| ring[i % ring.len()]).collect())
        .collect()
}
