//! The fields of a run on a uniform grid, from its `.vti` file, and those on its walls.

use crate::trial::Outcome;
use base64::Engine;

/// The last frame of a run. Nodes are numbered along x, then y, then z.
pub struct Frame {
    /// The nodes along each axis.
    pub shape: [usize; 3],
    /// The distance between nodes.
    pub spacing: f64,
    origin: [f64; 3],
    xml: String,
}

/// The value of the first attribute of this name.
fn attribute<'a>(xml: &'a str, name: &str) -> &'a str {
    let (_, rest) = xml.split_once(&format!(" {name}=\"")).expect("the attribute exists");
    &rest[..rest.find('"').expect("its quotes are closed")]
}

fn text(run: &Outcome, file: &str) -> String {
    String::from_utf8(run.bytes(file)).expect("it is text")
}

/// The files of a series, from the results folder.
fn frames(run: &Outcome, series: &str) -> Vec<String> {
    let folder = &series[..series.rfind('/').map_or(0, |slash| slash + 1)];
    text(run, series)
        .split("<DataSet")
        .skip(1)
        .map(|entry| format!("{folder}{}", attribute(entry, "file")))
        .collect()
}

fn last_frame(run: &Outcome, series: &str) -> String {
    text(run, frames(run, series).last().expect("a frame"))
}

/// The last frame of a run's results on its walls.
pub struct WallFrame(String);

impl WallFrame {
    /// Reads it from the results.
    pub fn of(run: &Outcome) -> Self {
        Self(last_frame(run, "walls.pvd"))
    }

    /// The corners of the facets.
    pub fn points(&self) -> Vec<[f64; 3]> {
        array(&self.0, "Points").as_chunks().0.into()
    }

    /// A field at those; or, as `connectivity`, the corners of each facet in turn.
    pub fn field(&self, name: &str) -> Vec<f64> {
        array(&self.0, name)
    }
}

impl Frame {
    /// Reads it from the results.
    pub fn of(run: &Outcome) -> Self {
        Self::read(last_frame(run, "fields.pvd"))
    }

    /// Every frame of a region.
    pub fn of_region(run: &Outcome, name: &str) -> Vec<Self> {
        frames(run, &format!("regions/{name}/fields.pvd"))
            .iter()
            .map(|file| Self::read(text(run, file)))
            .collect()
    }

    /// The fastest speed in any frame of a run, on any kind of nodes.
    pub fn fastest(run: &Outcome) -> f64 {
        let velocities =
            frames(run, "fields.pvd").into_iter().map(|file| array(&text(run, &file), "velocity"));
        let fastest = |velocity: Vec<f64>| {
            velocity.chunks(3).map(|u| u[0].hypot(u[1]).hypot(u[2])).fold(0.0, f64::max)
        };
        velocities.map(fastest).fold(0.0, f64::max)
    }

    fn read(xml: String) -> Self {
        let numbers = |name| -> Vec<f64> {
            attribute(&xml, name).split(' ').map(|word| word.parse().expect("a number")).collect()
        };
        let [extent, origin, spacing] = ["WholeExtent", "Origin", "Spacing"].map(numbers);
        Self {
            shape: [1, 3, 5].map(|end| extent[end] as usize + 1),
            spacing: spacing[0],
            origin: [origin[0], origin[1], origin[2]],
            xml,
        }
    }

    /// Where a node is.
    pub fn position(&self, node: usize) -> [f64; 3] {
        let [nx, ny, _] = self.shape;
        let indices = [node % nx, node / nx % ny, node / nx / ny];
        std::array::from_fn(|axis| self.origin[axis] + self.spacing * indices[axis] as f64)
    }

    /// A field at all nodes; the components of a node follow each other.
    pub fn field(&self, name: &str) -> Vec<f64> {
        array(&self.xml, name)
    }
}

fn array(xml: &str, name: &str) -> Vec<f64> {
    let array = (xml.split("<DataArray").skip(1))
        .find(|array| attribute(array, "Name") == name)
        .unwrap_or_else(|| panic!("the frame has no `{name}`"));
    let encoded = array.split(['>', '<']).nth(1).expect("the array has content").trim();
    let bytes = base64::prelude::BASE64_STANDARD.decode(encoded).expect("it is base64");
    // A count of eight bytes comes first.
    let values = &bytes[8..];
    match attribute(array, "type") {
        "Float64" => values.as_chunks().0.iter().map(|&x| f64::from_le_bytes(x)).collect(),
        "Float32" => values.as_chunks().0.iter().map(|&x| f32::from_le_bytes(x).into()).collect(),
        "UInt64" => values.as_chunks().0.iter().map(|&x| u64::from_le_bytes(x) as f64).collect(),
        other => panic!("`{name}` is of type {other}"),
    }
}
