//! A case's box and solids as a Gmsh script.

use crate::bounds::Bounds;
use crate::sizing::GROWTH;
use crate::solid::{Outline, stretches};
use crate::vector::{add, along, dot, on_axis, scale, sub};
use crate::{Context, Model, Point, Region, scatter};
use krook_case::{Diagnostic, Placement, Result};

/// Gmsh needs about this many bytes for each node.
const BYTES_PER_NODE: u64 = 2000;

/// A smooth stretch of an outline with more corners than this is meshed as a spline through them.
const MAX_STRAIGHT_CORNERS: usize = 16;

/// The script is drawn at unit size round the origin, where OpenCASCADE's tolerances fit.
#[derive(Clone, Copy)]
pub(super) struct Frame {
    pub(super) origin: Point,
    pub(super) size: f64,
}

impl Frame {
    /// That of a model, unless its mesh would not fit the memory.
    pub(super) fn new(model: &Model, region: &Region, context: &Context) -> Result<Self> {
        let ([min, max], nodes) = (model.corners, scatter::estimate(model, region));
        context.afford("geometry.spacing", nodes, "nodes", BYTES_PER_NODE, "raise the spacings")?;
        Ok(Self { origin: min, size: Bounds { min, max }.diagonal() })
    }
}

pub(super) struct Script {
    pub(super) text: String,
    frame: Frame,
    dimension: usize,
    fields: usize,
}

fn list(numbers: impl IntoIterator<Item = f64>) -> String {
    numbers.into_iter().map(|number| format!("{number:?}")).collect::<Vec<_>>().join(", ")
}

pub(super) fn write(model: &Model, region: &Region, context: &Context) -> Result<(String, Frame)> {
    let (dimension, [min, max]) = (model.dimension, model.corners);
    let frame = Frame::new(model, region, context)?;
    let mut script = Script::new(frame, dimension);
    script.line("SetFactory(\"OpenCASCADE\");");
    let body = if dimension == 2 { "Surface" } else { "Volume" };
    script.block([min, max], Placement::NONE);
    script.line("fluid() = {s};");
    for (index, shift) in region.solid_copies() {
        let solid = &model.solids[index];
        script.solid(&solid.outline, shift, [min, max]).ok_or_else(|| {
            Diagnostic::at(
                format!("geometry.solid.{index}"),
                format!(
                    "`{}` is a surface or an image, which Gmsh cannot cut out of a box",
                    solid.name
                ),
            )
            .help("give a mesh of the whole fluid, or choose a scheme on a grid or a cloud")
        })?;
        let operation = if solid.invert { "Intersection" } else { "Difference" };
        script.line(&format!("fluid() = Boolean{operation}{{ {body}{{fluid()}}; Delete; }}{{ {body}{{s}}; Delete; }};"));
    }
    (0..dimension)
        .filter(|&axis| model.periodic[axis])
        .for_each(|axis| script.join(axis, sub(max, min)));
    script.line(&format!("Physical {body}(1) = {{{body}{{:}}}};"));
    script.sizes(model, region);
    Ok((script.text, frame))
}

impl Script {
    pub(super) fn new(frame: Frame, dimension: usize) -> Self {
        Self { text: String::new(), frame, dimension, fields: 0 }
    }

    pub(super) fn line(&mut self, line: &str) {
        self.text.extend([line, "\n"]);
    }

    fn vector(&self, vector: Point) -> String {
        list(scale(vector, 1.0 / self.frame.size))
    }

    fn point(&self, point: Point) -> String {
        self.vector(sub(point, self.frame.origin))
    }

    /// Like the other shapes, it leaves its tag in `s`.
    fn block(&mut self, [min, max]: [Point; 2], placement: Placement) {
        let size = self.frame.size;
        if placement.rotates() {
            let corners = [[min[0], min[1]], [max[0], min[1]], [max[0], max[1]], [min[0], max[1]]];
            self.face(&corners.map(|[x, y]| placement.apply([x, y, min[2]])));
            return self
                .extrude(scale(placement.turn(on_axis(2, max[2] - min[2])), placement.scale));
        }
        let (corner, sides) =
            (self.point(min), list(sub(max, min)[..self.dimension].iter().map(|side| side / size)));
        self.line(&if self.dimension == 2 {
            format!("s = news; Rectangle(s) = {{{corner}, {sides}}};")
        } else {
            format!("s = newv; Box(s) = {{{corner}, {sides}}};")
        });
    }

    fn face(&mut self, ring: &[Point]) {
        self.line("p = newp; c = newc;");
        let curves = stretches(ring);
        let count: usize = curves.iter().map(|curve| curve.len() - 1).sum();
        for (index, &point) in curves.iter().flat_map(|curve| &curve[..curve.len() - 1]).enumerate()
        {
            self.line(&format!("Point(p + {index}) = {{{}}};", self.point(point)));
        }
        let (mut first, mut made) = (0, 0);
        for curve in curves {
            let corners: Vec<_> = (first..first + curve.len())
                .map(|index| format!("p + {}", index % count))
                .collect();
            let (kind, pieces) = if curve.len() > MAX_STRAIGHT_CORNERS {
                ("Spline", corners.windows(curve.len()))
            } else {
                ("Line", corners.windows(2))
            };
            for piece in pieces {
                self.line(&format!("{kind}(c + {made}) = {{{}}};", piece.join(", ")));
                made += 1;
            }
            first += curve.len() - 1;
        }
        self.line(&format!(
            "l = newll; Curve Loop(l) = {{c : c + {}}}; s = news; Plane Surface(s) = {{l}};",
            made - 1
        ));
    }

    fn extrude(&mut self, vector: Point) {
        self.line(&format!(
            "e() = Extrude {{{}}} {{ Surface{{s}}; }}; s = e(1);",
            self.vector(vector)
        ));
    }

    fn solid(&mut self, outline: &Outline, shift: Point, [min, max]: [Point; 2]) -> Option<()> {
        let size = self.frame.size;
        match outline {
            Outline::Ball(ball) => {
                let shape = if self.dimension == 2 { "news; Disk" } else { "newv; Sphere" };
                self.line(&format!(
                    "s = {shape}(s) = {{{}, {:?}}};",
                    self.point(add(ball.center, shift)),
                    ball.radius / size
                ));
            }
            Outline::Cylinder(cylinder) => {
                let (center, axis) = (add(cylinder.center, shift), cylinder.axis);
                let half = cylinder.half_length.min(dot(sub(center, min), axis).abs() + 2.0 * size);
                let (base, length) =
                    (self.point(along(center, axis, -half)), self.vector(scale(axis, 2.0 * half)));
                self.line(&format!(
                    "s = newv; Cylinder(s) = {{{base}, {length}, {:?}}};",
                    cylinder.radius / size
                ));
            }
            Outline::Box(corners, placement) if placement.rotates() => {
                self.block(*corners, Placement { shift: add(placement.shift, shift), ..*placement })
            }
            Outline::Box(corners, _) => {
                self.block(corners.map(|corner| add(corner, shift)), Placement::NONE)
            }
            Outline::Polygon(corners) => {
                let z = if self.dimension == 2 { 0.0 } else { min[2] - size };
                self.face(
                    &corners
                        .iter()
                        .map(|&[x, y]| [x + shift[0], y + shift[1], z])
                        .collect::<Vec<_>>(),
                );
                if self.dimension == 3 {
                    self.extrude(on_axis(2, max[2] - min[2] + 2.0 * size));
                }
            }
            Outline::Image(_) | Outline::Other => return None,
        }
        Some(())
    }

    /// Pairs each piece of the low side with the piece of the high side that has its bounding box.
    fn join(&mut self, axis: usize, lengths: Point) {
        let (side, shift) =
            (if self.dimension == 2 { "Curve" } else { "Surface" }, on_axis(axis, lengths[axis]));
        let slab = |level: f64| {
            list((0..6).map(|i| {
                if i % 3 == axis { level + [-1e-5, 1e-5][i / 3] } else { [-1.0, 2.0][i / 3] }
            }))
        };
        let apart: Vec<_> =
            (0..6).filter(|i| i % 3 != axis).map(|i| format!("Fabs(a({i}) - b({i}))")).collect();
        self.line(&format!(
            "low() = {side} In BoundingBox{{{}}}; high() = {side} In BoundingBox{{{}}};
For i In {{0 : #low() - 1}}
  For j In {{0 : #high() - 1}}
    a() = BoundingBox {side}{{low(i)}}; b() = BoundingBox {side}{{high(j)}};
    If({} < 1e-4)
      Periodic {side}{{high(j)}} = {{low(i)}} Translate {{{}}};
    EndIf
  EndFor
EndFor",
            slab(0.0),
            slab(lengths[axis] / self.frame.size),
            apart.join(" + "),
            self.vector(shift)
        ));
    }

    fn field(&mut self, kind: &str, settings: &[(&str, String)]) {
        self.fields += 1;
        let number = self.fields;
        self.line(&format!("Field[{number}] = {kind};"));
        settings
            .iter()
            .for_each(|(name, value)| self.line(&format!("Field[{number}].{name} = {value};")));
    }

    pub(super) fn sizes(&mut self, model: &Model, region: &Region) {
        let size = self.frame.size;
        let length = |length: f64| format!("{:?}", length / size);
        let (coarse, mut limits) = (model.spacing, Vec::new());
        for refinement in &model.refinements {
            let [min, max] = refinement.corners.map(|corner| sub(corner, self.frame.origin));
            let mut settings = vec![("VIn", length(refinement.spacing)), ("VOut", length(coarse))];
            settings.push(("Thickness", length((coarse - refinement.spacing).abs() / GROWTH)));
            settings.extend(
                ["XMin", "YMin", "ZMin"]
                    .into_iter()
                    .zip(min.map(length))
                    .chain(["XMax", "YMax", "ZMax"].into_iter().zip(max.map(length))),
            );
            self.field("Box", &settings);
            limits.push(self.fields as f64);
        }
        // The tags of a surface are lost in the Boolean operations, so distances are to loose points.
        for (fine, points) in scatter::fine_surfaces(model, region) {
            self.line("p = newp;");
            for (index, &point) in points.iter().enumerate() {
                self.line(&format!("Point(p + {index}) = {{{}}};", self.point(point)));
            }
            self.field("Distance", &[("PointsList", format!("{{p : p + {}}}", points.len() - 1))]);
            let sizes = [
                ("SizeMin", fine),
                ("SizeMax", coarse),
                ("DistMin", fine),
                ("DistMax", fine + (coarse - fine) / GROWTH),
            ];
            self.field(
                "Threshold",
                &[
                    &[("InField", self.fields.to_string())],
                    &sizes.map(|(name, value)| (name, length(value)))[..],
                ]
                .concat(),
            );
            limits.push(self.fields as f64);
        }
        if !limits.is_empty() {
            self.field("Min", &[("FieldsList", format!("{{{}}}", list(limits)))]);
            self.line(&format!(
                "Background Field = {}; Mesh.MeshSizeExtendFromBoundary = 0;",
                self.fields
            ));
        }
        self.line(&format!(
            "Mesh.MeshSizeMax = {}; Mesh.MeshSizeFromPoints = 0; Mesh.MinimumCirclePoints = 12;",
            length(coarse)
        ));
    }
}
