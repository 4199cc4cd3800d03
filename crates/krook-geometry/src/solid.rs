//! A case's solids, read from their files and put in place.

use crate::bounds::Bounds;
use crate::form::Form;
use crate::form::{Ball, Cuboid, Cylinder, Faceted, Voxels};
use crate::image::Image;
use crate::surface::{self, Capping, Fluid, Part, Soup, Surface};
use crate::vector::{add, along, dot, on_axis, perpendicular, sub, unit};
use crate::{Context, Point, naca, outline};
use krook_case::{Diagnostic, End, Field, Placement, Result, Shape};
use std::borrow::Cow;
use std::path::Path;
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
    Image(Arc<Voxels>),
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
    /// Its sharp edges, or the stretches of its outline.
    curves: Vec<Vec<Point>>,
    /// The parts of a surface, and the patch that each is in.
    pub(crate) parts: Vec<Part>,
    pub(crate) patches: Vec<String>,
    /// The area of its sheets, which have no thickness.
    pub(crate) sheet_area: f64,
}

/// Reads a surface and repairs it, and says what that took.
fn read_surface(
    path: &Path,
    place: Placement,
    fluid: Fluid,
    context: &mut Context,
) -> Result<Surface> {
    let (surface, shown) =
        (Surface::new(&surface::read(path, context.memory)?, place, fluid), path.display());
    let holds_fluid = !matches!(fluid, Fluid::Outside(_));
    if surface.all_facets().next().is_none() && (holds_fluid || surface.sheet_area() == 0.0) {
        return Err(Diagnostic::new(format!("{shown} encloses nothing")).help(match holds_fluid {
            true => "a flat sheet has no inside; give it as a solid in a `box`",
            false => "its triangles have no area; export it again",
        }));
    }
    surface.repairs.report(&shown.to_string(), holds_fluid, context.warn);
    Ok(surface)
}

impl Solid {
    /// The case's own surface, as a solid with the fluid inside and no name.
    pub(crate) fn container(
        path: &Path,
        scale: f64,
        periodic: [bool; 3],
        context: &mut Context,
    ) -> Result<(Self, Surface)> {
        let surface = read_surface(
            path,
            Placement { scale, ..Placement::NONE },
            Fluid::Contained(periodic),
            context,
        )?;
        let solid = Self {
            name: String::new(),
            invert: true,
            moves: false,
            spacing: None,
            path: None,
            outline: Outline::Other,
            form: Arc::new(surface.form()),
            curves: Vec::new(),
            parts: surface.parts.clone(),
            patches: Vec::new(),
            sheet_area: surface.sheet_area(),
        };
        Ok((solid, surface))
    }

    /// Where a cloud wants points first: the outline in 2-D, sharp edges in 3-D.
    pub(crate) fn curves(&self, dimension: usize) -> Cow<'_, [Vec<Point>]> {
        match self.outline {
            Outline::Ball(ball) if dimension == 2 => {
                vec![circle(ball.center, on_axis(2, 1.0), ball.radius)].into()
            }
            _ => self.curves.as_slice().into(),
        }
    }

    /// `corners` are those of the domain, which an image fills unless it is given a size.
    pub(crate) fn load(
        solid: &krook_case::Solid,
        dimension: usize,
        corners: [Point; 2],
        end: End,
        context: &mut Context,
    ) -> Result<Self> {
        let (mut parts, mut sheet_area) = (Vec::new(), 0.0);
        let place = solid.placement;
        let span = corners.map(|corner| corner[2]);
        let polygon = |corners: &[[f64; 2]]| polygon(corners, place, dimension, span);
        let (outline, form, curves): Loaded = match solid.shape {
            Shape::Ball { center, radius } => {
                let ball = Ball { center: place.apply(center), radius: radius * place.scale };
                (Outline::Ball(ball), Arc::new(ball), Vec::new())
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
            Shape::Polygon(ref corners) => polygon(checked(corners, context)),
            Shape::PolygonFile(ref path) => {
                polygon(checked(&outline::read(path, context.memory)?, context))
            }
            Shape::Airfoil(ref path) => polygon(&outline::with_unit_chord(
                checked(&outline::read(path, context.memory)?, context).into(),
            )),
            Shape::Naca(profile) => polygon(&naca::outline(profile)),
            Shape::Surface(ref path) => {
                let fluid = match solid.sheet {
                    _ if solid.invert => Fluid::Inside,
                    None => {
                        Fluid::Outside(Capping::Small(solid.motion.is_none().then_some(corners)))
                    }
                    Some(is_sheet) => {
                        Fluid::Outside(if is_sheet { Capping::Never } else { Capping::Always })
                    }
                };
                let surface = read_surface(path, place, fluid, context)?;
                (parts, sheet_area) = (surface.parts.clone(), surface.sheet_area());
                if sheet_area > 1e-3 * surface.area() && solid.motion.is_some() {
                    return Err(Diagnostic::new(format!(
                        "{} has sheets with no thickness, which cannot move",
                        path.display()
                    ))
                    .help("give them a thickness, or remove `motion`"));
                }
                faceted(Outline::Other, &surface)
            }
            Shape::Voxels(ref voxels) => {
                let image = Image::read(voxels, context.memory)?;
                let shape = image.shape;
                if dimension == 2 && shape[2] > 1 {
                    let shown = voxels.path.display();
                    return Err(Diagnostic::new(format!("{shown} has {} layers, but the case is 2-D", shape[2]))
                        .help("give the box three coordinates, or `crop` the image to use its first layer"));
                }
                let size = voxels.size.unwrap_or((corners[1][0] - corners[0][0]) / shape[0] as f64);
                let placement = Placement {
                    scale: size,
                    shift: voxels.origin.unwrap_or(corners[0]),
                    ..Placement::NONE
                }
                .then(place);
                let voxels = Arc::new(Voxels { shape, solid: image.solid(context)?, placement });
                (Outline::Image(voxels.clone()), voxels, Vec::new())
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
            parts,
            patches: Vec::new(),
            sheet_area,
        })
    }
}

fn checked<'a>(corners: &'a [[f64; 2]], context: &mut Context) -> &'a [[f64; 2]] {
    outline::crossing(corners).into_iter().for_each(&mut *context.warn);
    corners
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
    let first = perpendicular(axis);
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
    (outline, Arc::new(surface.form()), surface.creases())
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
        let mut soup = Soup::default();
        faces.for_each(|face| soup.push_triangle(face.map(corner)));
        let surface = Surface::new(&soup, Placement::NONE, Fluid::Outside(Capping::Always));
        return faceted(Outline::Box(corners, place), &surface);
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
