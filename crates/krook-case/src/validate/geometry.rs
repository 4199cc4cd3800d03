//! `[geometry]` and its solids.

use super::{Reader, choose, only_one, shown};
use crate::{AXES, Diagnostic, Geometry, Point, Result, Shape, Solid, Value, schema};

pub(super) fn read(reader: &mut Reader, table: &schema::Geometry) -> Result<Geometry> {
    let min = &table.r#box.min;
    reader.dimension =
        min.as_array().map(Vec::len).filter(|count| (2..=3).contains(count)).ok_or_else(|| {
            Diagnostic::at(
                "geometry.box.min",
                format!("`geometry.box.min` is {}, not a point", shown(min)),
            )
            .help("write [x, y] for a 2-D case, or [x, y, z] for a 3-D one")
        })?;
    let mut periodic = [false; 3];
    for (index, name) in table.periodic.iter().enumerate() {
        let key = format!("geometry.periodic.{index}");
        periodic[choose(&key, "an axis of this case", name, &AXES[..reader.dimension])?] = true;
    }
    let solid = |(index, table)| solid(reader, &format!("geometry.solid.{index}"), table);
    Ok(Geometry {
        dimension: reader.dimension,
        corners: corners(reader, "geometry.box", &table.r#box)?,
        spacing: reader.positive("geometry.spacing", &table.spacing)?,
        periodic,
        solids: table.solid.iter().enumerate().map(solid).collect::<Result<_>>()?,
    })
}

fn corners(reader: &Reader, key: &str, table: &schema::Corners) -> Result<[Point; 2]> {
    let min = reader.point(&format!("{key}.min"), &table.min)?;
    let max = reader.point(&format!("{key}.max"), &table.max)?;
    if let Some(axis) = (0..reader.dimension).find(|&axis| max[axis] <= min[axis]) {
        let (name, low, high) = (AXES[axis], min[axis], max[axis]);
        return Err(Diagnostic::at(
            format!("{key}.max.{axis}"),
            format!("the box runs from {low} to {high} in {name}"),
        )
        .help("`max` must be above `min` on every axis"));
    }
    Ok([min, max])
}

fn solid(reader: &Reader, key: &str, table: &schema::Solid) -> Result<Solid> {
    if table.name.trim().is_empty() || table.name == "default" {
        return Err(Diagnostic::at(
            format!("{key}.name"),
            format!("`{}` cannot name a solid", table.name),
        )
        .help("give the name that its patch should have"));
    }
    let under = |name: &str| format!("{key}.{name}");
    let shapes = [
        ("circle", table.circle.as_ref().map(|table| ball(reader, &under("circle"), 2, table))),
        ("sphere", table.sphere.as_ref().map(|table| ball(reader, &under("sphere"), 3, table))),
        (
            "cylinder",
            table.cylinder.as_ref().map(|table| cylinder(reader, &under("cylinder"), table)),
        ),
        (
            "box",
            table.r#box.as_ref().map(|table| corners(reader, &under("box"), table).map(Shape::Box)),
        ),
        ("polygon", table.polygon.as_ref().map(|value| polygon(reader, &under("polygon"), value))),
    ];
    Ok(Solid { name: table.name.clone(), shape: only_one(key, shapes)??, invert: table.invert })
}

fn require_dimension(reader: &Reader, key: &str, dimension: usize) -> Result<()> {
    if reader.dimension == dimension {
        return Ok(());
    }
    let instead = if dimension == 2 { "`cylinder` or `sphere`" } else { "`circle`" };
    Err(Diagnostic::at(
        key,
        format!("this shape is {dimension}-D, but the case is {}-D", reader.dimension),
    )
    .help(format!("use {instead}")))
}

fn ball(reader: &Reader, key: &str, dimension: usize, table: &schema::Ball) -> Result<Shape> {
    require_dimension(reader, key, dimension)?;
    Ok(Shape::Ball {
        center: reader.point(&format!("{key}.center"), &table.center)?,
        radius: reader.positive(&format!("{key}.radius"), &table.radius)?,
    })
}

/// A unit vector, from a vector or the name of an axis.
fn direction(reader: &Reader, key: &str, value: &Value) -> Result<Point> {
    if let Some(name) = value.as_str() {
        let axis = choose(key, "an axis", name, &AXES)?;
        return Ok(std::array::from_fn(|a| f64::from(a == axis)));
    }
    let vector = reader.point(key, value)?;
    let length = vector[0].hypot(vector[1]).hypot(vector[2]);
    if length == 0.0 {
        return Err(Diagnostic::at(key, format!("`{key}` has no direction"))
            .help("give \"x\", \"y\", \"z\" or a vector other than zero"));
    }
    Ok(vector.map(|component| component / length))
}

fn cylinder(reader: &Reader, key: &str, table: &schema::Cylinder) -> Result<Shape> {
    require_dimension(reader, key, 3)?;
    Ok(Shape::Cylinder {
        center: reader.point(&format!("{key}.center"), &table.center)?,
        axis: direction(reader, &format!("{key}.axis"), &table.axis)?,
        radius: reader.positive(&format!("{key}.radius"), &table.radius)?,
        length: reader.optional(&format!("{key}.length"), &table.length)?.unwrap_or(f64::INFINITY),
    })
}

fn polygon(reader: &Reader, key: &str, value: &Value) -> Result<Shape> {
    let listed =
        value.get("points").filter(|_| value.as_table().is_some_and(|table| table.len() == 1));
    let points = match listed {
        Some(points) => reader.points(&format!("{key}.points"), points, 2)?,
        None => reader.points(key, value, 2)?,
    };
    let mut outline: Vec<_> = points.iter().map(|&[x, y, _]| [x, y]).collect();
    outline.dedup();
    if outline.len() > 1 && outline.first() == outline.last() {
        outline.pop();
    }
    let turns = |p: &[[f64; 2]]| {
        (p[1][0] - p[0][0]) * (p[2][1] - p[0][1]) != (p[1][1] - p[0][1]) * (p[2][0] - p[0][0])
    };
    if !outline.windows(3).any(turns) {
        return Err(Diagnostic::at(key, "the polygon has no area")
            .help("give three or more corners that are not on one line"));
    }
    Ok(Shape::Polygon(outline))
}
