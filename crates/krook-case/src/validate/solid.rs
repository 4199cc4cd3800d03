//! `[[geometry.solid]]`.

use super::keys::{choose, locate, only_one};
use super::values::corners;
use super::{Reader, shown};
use crate::{
    AXES, Diagnostic, Placement, Point, Result, Shape, Solid, Table, Value, Voxels, schema,
};
use std::path::Path;

const Z: Point = [0.0, 0.0, 1.0];

pub(super) fn is_surface(table: &schema::Solid) -> bool {
    table.surface.is_some() || table.stl.is_some()
}

/// `file_scale` is the geometry's, which a surface has unless it gives its own.
pub(super) fn read(
    reader: &Reader,
    key: &str,
    table: &mut schema::Solid,
    folder: &Path,
    file_scale: Option<f64>,
) -> Result<Solid> {
    if table.name.trim().is_empty() || table.name == "default" {
        return Err(Diagnostic::at(
            format!("{key}.name"),
            format!("`{}` cannot name a solid", table.name),
        )
        .help("give the name that its patch should have"));
    }
    let under = |name: &str| format!("{key}.{name}");
    let mut placement = placement(reader, key, table, file_scale.filter(|_| is_surface(table)))?;
    if table.sheet.is_some() && (table.invert || !is_surface(table)) {
        return Err(Diagnostic::at(
            under("sheet"),
            "`sheet` applies to a `surface` with the fluid outside it",
        )
        .help("remove it"));
    }
    let surface = |key: &str, name: &mut String| {
        require_dimension(reader, &under(key), 3).map(|()| Shape::Surface(locate(folder, name)))
    };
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
        (
            "polygon",
            table.polygon.as_mut().map(|value| polygon(reader, &under("polygon"), value, folder)),
        ),
        (
            "naca",
            table.naca.as_ref().map(|value| naca(reader, &under("naca"), value, &mut placement)),
        ),
        (
            "airfoil",
            table
                .airfoil
                .as_mut()
                .map(|value| airfoil(reader, &under("airfoil"), value, folder, &mut placement)),
        ),
        ("surface", table.surface.as_mut().map(|name| surface("surface", name))),
        ("stl", table.stl.as_mut().map(|name| surface("stl", name))),
        (
            "voxels",
            table.voxels.as_mut().map(|value| voxels(reader, &under("voxels"), value, folder)),
        ),
    ];
    let (shape_key, shape) =
        only_one(key, shapes.map(|(name, shape)| (name, shape.map(|shape| (name, shape)))))?;
    let shape = shape?;
    if ["polygon", "naca", "airfoil"].contains(&shape_key) && placement.turn(Z)[2].abs() != 1.0 {
        return Err(Diagnostic::at(
            under("rotate"),
            format!("this `{shape_key}` runs along z, and can only turn about it"),
        )
        .help("give it as a `surface`"));
    }
    let spacing = reader.optional(&under("spacing"), &table.spacing)?;
    let motion =
        table.motion.as_ref().map(|value| reader.field(key, "motion", value)).transpose()?;
    if motion.as_ref().is_some_and(|motion| motion.varies_in_space() || table.invert) {
        return Err(Diagnostic::at(
            under("motion"),
            "only a solid with the fluid outside it can move, and only as a whole",
        )
        .help("give its displacement in terms of `t` alone, without `invert`"));
    }
    Ok(Solid {
        motion,
        name: table.name.clone(),
        key: shape_key,
        shape,
        placement,
        invert: table.invert,
        sheet: table.sheet,
        spacing,
    })
}

fn placement(
    reader: &Reader,
    key: &str,
    table: &schema::Solid,
    file_scale: Option<f64>,
) -> Result<Placement> {
    let turn = format!("{key}.rotate");
    let turned = match &table.rotate {
        None => Placement::NONE,
        Some(value) if value.is_table() && reader.dimension == 3 => {
            let rotation: schema::Rotation = schema::read(&turn, value.clone())?;
            Placement::turning(
                direction(reader, &format!("{turn}.axis"), &rotation.axis)?,
                reader.number(&format!("{turn}.angle"), &rotation.angle)?,
            )
        }
        Some(value) => {
            let help = "give degrees about z or, in 3-D, { axis = \"x\", angle = 90 }";
            Placement::turning(Z, reader.number(&turn, value).map_err(|fault| fault.help(help))?)
        }
    };
    Ok(Placement {
        scale: reader
            .optional(&format!("{key}.scale"), &table.scale)?
            .or(file_scale)
            .unwrap_or(1.0),
        shift: table
            .translate
            .as_ref()
            .map_or(Ok([0.0; 3]), |shift| reader.point(&format!("{key}.translate"), shift))?,
        ..turned
    })
}

/// A table, or the one value that it must have.
fn in_full<T: serde::de::DeserializeOwned>(key: &str, value: &Value, main: &str) -> Result<T> {
    schema::read(
        key,
        if value.is_table() {
            value.clone()
        } else {
            Table::from_iter([(main.into(), value.clone())]).into()
        },
    )
}

fn naca(reader: &Reader, key: &str, value: &Value, placement: &mut Placement) -> Result<Shape> {
    let table: schema::Naca = in_full(key, value, "code")?;
    let code = table.code.as_str().map_or(format!("{:0>4}", table.code.to_string()), String::from);
    let digits = code.trim().parse::<u32>().ok().filter(|_| code.trim().len() == 4);
    let profile = digits.map(|n| {
        [f64::from(n / 1000) / 100.0, f64::from(n / 100 % 10) / 10.0, f64::from(n % 100) / 100.0]
    });
    let profile = profile
        .filter(|&[camber, place, thickness]| thickness > 0.0 && (camber == 0.0 || place > 0.0))
        .ok_or_else(|| {
            Diagnostic::at(key, format!("{} is not a four-digit NACA profile", shown(&table.code)))
                .help("write it as \"0012\" or \"2412\"")
        })?;
    *placement =
        pose(reader, key, [&table.chord, &table.leading_edge, &table.angle])?.then(*placement);
    Ok(Shape::Naca(profile))
}

fn airfoil(
    reader: &Reader,
    key: &str,
    value: &mut Value,
    folder: &Path,
    placement: &mut Placement,
) -> Result<Shape> {
    let mut table: schema::Airfoil = in_full(key, value, "file")?;
    *placement =
        pose(reader, key, [&table.chord, &table.leading_edge, &table.angle])?.then(*placement);
    let path = locate(folder, &mut table.file);
    *value = Value::try_from(table).expect("what was read from TOML can be written as TOML");
    Ok(Shape::Airfoil(path))
}

/// Places a profile of unit chord whose leading edge is the origin.
fn pose(
    reader: &Reader,
    key: &str,
    [chord, leading_edge, angle]: [&Option<Value>; 3],
) -> Result<Placement> {
    let attack =
        angle.as_ref().map_or(Ok(0.0), |angle| reader.number(&format!("{key}.angle"), angle))?;
    Ok(Placement {
        scale: reader.optional(&format!("{key}.chord"), chord)?.unwrap_or(1.0),
        shift: leading_edge.as_ref().map_or(Ok([0.0; 3]), |point| {
            reader.coordinates(&format!("{key}.leading_edge"), point, 2)
        })?,
        ..Placement::turning(Z, -attack)
    })
}

fn voxels(reader: &Reader, key: &str, value: &mut Value, folder: &Path) -> Result<Shape> {
    let mut table: schema::Voxels = in_full(key, value, "file")?;
    let under = |name: &str| format!("{key}.{name}");
    // In 2-D, the one layer has the index 0.
    let indices = |name: &str, value: &Value, least: u64| {
        let given = Reader::entries(&under(name), value, reader.dimension, |key, index| {
            reader.whole(key, index, least, 1 << 20)
        })?;
        Ok(std::array::from_fn(|axis| *given.get(axis).unwrap_or(&least) as usize))
    };
    let crop = |crop: &schema::Corners| {
        corners(reader, &under("crop"), crop)?;
        Ok([indices("crop.min", &crop.min, 0)?, indices("crop.max", &crop.max, 1)?])
    };
    let sample_type = |name: &String| {
        let name = name.replace("uint", "u").replace("int", "i").replace("float", "f");
        choose(&under("type"), "a type of number", &name, &Voxels::TYPES)
            .map(|at| Voxels::TYPES[at])
    };
    let mut mirror = [false; 3];
    for axis in one_or_more(&table.mirror) {
        let name = axis.as_str().map_or(shown(axis), String::from);
        mirror
            [choose(&under("mirror"), "an axis of this case", &name, &AXES[..reader.dimension])?] =
            true;
    }
    if table.fluid.is_some() && (table.threshold.is_some() || one_or_more(&table.fluid).is_empty())
    {
        return Err(Diagnostic::at(
            under("fluid"),
            "`fluid` needs a label, and no `threshold` beside it",
        )
        .help("give either the labels of the pores, as in `fluid = [0]`, or a `threshold`"));
    }
    let labels =
        one_or_more(&table.fluid).iter().map(|label| reader.number(&under("fluid"), label));
    let voxels = Voxels {
        fluid: labels.collect::<Result<_>>()?,
        path: locate(folder, &mut table.file),
        shape: table.shape.as_ref().map(|shape| indices("shape", shape, 1)).transpose()?,
        sample_type: table.r#type.as_ref().map(sample_type).transpose()?,
        size: reader.optional(&under("size"), &table.size)?,
        origin: table
            .origin
            .as_ref()
            .map(|origin| reader.point(&under("origin"), origin))
            .transpose()?,
        threshold: table
            .threshold
            .as_ref()
            .map(|value| reader.number(&under("threshold"), value))
            .transpose()?,
        crop: table.crop.as_ref().map(crop).transpose()?,
        mirror,
    };
    *value = Value::try_from(table).expect("what was read from TOML can be written as TOML");
    Ok(Shape::Voxels(voxels))
}

/// The entries of a list, whose brackets may be left out round a single one.
fn one_or_more(value: &Option<Value>) -> &[Value] {
    value.as_ref().and_then(Value::as_array).map_or(value.as_slice(), Vec::as_slice)
}

fn require_dimension(reader: &Reader, key: &str, dimension: usize) -> Result<()> {
    if reader.dimension == dimension {
        return Ok(());
    }
    let instead = if dimension == 2 { "`cylinder` or `sphere`" } else { "`circle` or `polygon`" };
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

fn polygon(reader: &Reader, key: &str, value: &mut Value, folder: &Path) -> Result<Shape> {
    if let Value::String(name) = value {
        return Ok(Shape::PolygonFile(locate(folder, name)));
    }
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
