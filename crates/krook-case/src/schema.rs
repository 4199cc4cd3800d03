//! The case file as it is typed. `validate` turns it into a [`Case`](crate::Case), and writes the
//! defaults back so that it can be saved resolved.

use crate::{Diagnostic, Result, Table, Value, suggest};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;

/// A number or an expression; `validate` tells them apart, with better messages than serde's.
pub(crate) type Number = Value;
/// A list of [`Number`]s.
pub(crate) type Vector = Value;

macro_rules! tables {
    ($(struct $name:ident { $($(#[$meta:meta])* $field:ident: $type:ty,)* })*) => {$(
        #[derive(Clone, Debug, Deserialize, Serialize)]
        #[serde(deny_unknown_fields, expecting = "a table")]
        pub(crate) struct $name { $($(#[$meta])* pub(crate) $field: $type,)* }
    )*};
}

tables! {
    struct File {
        #[serde(default, skip_serializing_if = "Table::is_empty")]
        constants: Table,
        geometry: Geometry,
        fluid: Fluid,
        reference: Option<Reference>,
        #[serde(default)]
        boundary: BTreeMap<String, Boundary>,
        #[serde(default, skip_serializing_if = "Table::is_empty")]
        initial: Table,
        #[serde(default)]
        scheme: Table,
        run: Run,
        output: Option<Output>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        monitor: Vec<Monitor>,
        #[serde(default, skip_serializing_if = "Table::is_empty")]
        exact: Table,
    }

    struct Geometry {
        r#box: Option<Corners>,
        mesh: Option<String>,
        cloud: Option<String>,
        surface: Option<String>,
        inside: Option<Vector>,
        spacing: Option<Number>,
        scale: Option<Number>,
        regions: Option<Vec<Value>>,
        subdivide: Option<Number>,
        seed: Option<Number>,
        #[serde(default)]
        periodic: Vec<String>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        solid: Vec<Solid>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        refine: Vec<Refine>,
    }

    struct Refine {
        r#box: Corners,
        spacing: Number,
    }

    struct Naca {
        code: Value,
        chord: Option<Number>,
        leading_edge: Option<Vector>,
        angle: Option<Number>,
    }

    struct Airfoil {
        file: String,
        chord: Option<Number>,
        leading_edge: Option<Vector>,
        angle: Option<Number>,
    }

    struct Voxels {
        file: String,
        shape: Option<Vector>,
        size: Option<Number>,
        origin: Option<Vector>,
        threshold: Option<Number>,
        r#type: Option<String>,
        fluid: Option<Value>,
        crop: Option<Corners>,
        mirror: Option<Value>,
    }

    struct Rotation {
        axis: Value,
        angle: Number,
    }

    struct Corners {
        min: Vector,
        max: Vector,
    }

    struct Solid {
        name: String,
        circle: Option<Ball>,
        sphere: Option<Ball>,
        cylinder: Option<Cylinder>,
        r#box: Option<Corners>,
        polygon: Option<Value>,
        naca: Option<Value>,
        airfoil: Option<Value>,
        surface: Option<String>,
        stl: Option<String>,
        voxels: Option<Value>,
        scale: Option<Number>,
        rotate: Option<Value>,
        translate: Option<Vector>,
        motion: Option<Vector>,
        spacing: Option<Number>,
        #[serde(default)]
        invert: bool,
        sheet: Option<bool>,
    }

    struct Ball {
        center: Vector,
        radius: Number,
    }

    struct Cylinder {
        center: Vector,
        axis: Value,
        radius: Number,
        length: Option<Number>,
    }

    struct Fluid {
        viscosity: Number,
        density: Option<Number>,
        acceleration: Option<Vector>,
        bulk_velocity: Option<Vector>,
        thermal_diffusivity: Option<Number>,
        specific_heat: Option<Number>,
        buoyancy: Option<Buoyancy>,
        gas_constant: Option<Number>,
        sound_speed: Option<Number>,
    }

    struct TimeTable {
        file: String,
        column: Option<Number>,
        scale: Option<Number>,
        repeat: Option<bool>,
    }

    struct Windkessel {
        proximal: Option<Number>,
        compliance: Option<Number>,
        distal: Option<Number>,
        initial: Option<Number>,
    }

    struct Turbulence {
        intensity: Number,
        length: Number,
    }

    struct Buoyancy {
        gravity: Vector,
        expansion: Number,
        temperature: Number,
    }

    struct Reference {
        length: Option<Number>,
        velocity: Option<Number>,
        area: Option<Number>,
        temperature_difference: Option<Number>,
    }

    struct Run {
        end_time: Option<Number>,
        steps: Option<Number>,
        steady: Option<Number>,
        confidence: Option<Number>,
    }

    struct Output {
        every: Option<Number>,
        fields: Option<Vec<String>>,
        average_from: Option<Number>,
        checkpoint_every: Option<Number>,
        #[serde(default, skip_serializing_if = "Vec::is_empty")]
        region: Vec<Region>,
    }

    struct Region {
        name: String,
        slice: Option<Slice>,
        r#box: Option<Corners>,
        spacing: Option<Number>,
        every: Option<Number>,
        fields: Option<Vec<String>>,
    }

    struct Slice {
        x: Option<Number>,
        y: Option<Number>,
        z: Option<Number>,
    }

    struct Monitor {
        name: String,
        force: Option<Value>,
        flow_rate: Option<Value>,
        heat: Option<Value>,
        surface: Option<Value>,
        points: Option<Value>,
        line: Option<Line>,
        energy: Option<bool>,
        method: Option<String>,
        about: Option<Vector>,
        every: Option<Number>,
    }

    struct Line {
        from: Vector,
        to: Vector,
        count: Number,
    }
}

/// Its values are open to schemes, so the host refuses those that are unknown.
#[derive(Clone, Debug, Deserialize, Serialize)]
#[serde(expecting = "a table")]
pub(crate) struct Boundary {
    pub(crate) r#type: String,
    #[serde(flatten)]
    pub(crate) values: Table,
}

/// Reads the table at `key`, which is empty for the whole file.
pub(crate) fn read<T: serde::de::DeserializeOwned>(key: &str, table: Value) -> Result<T> {
    serde_path_to_error::deserialize(table).map_err(|error| {
        let inner = error.path().to_string().replace('[', ".").replace(']', "");
        explain(format!("{key}.{inner}").trim_matches('.'), error.inner().message())
    })
}

/// `[boundary.bike.wheel]` is a table within `bike`'s, and means the patch `bike.wheel`.
pub(crate) fn flatten_parts(file: &mut Table) {
    if let Some(Value::Table(patches)) = file.get_mut("boundary") {
        *patches = std::mem::take(patches).into_iter().flat_map(with_parts).collect();
    }
}

fn with_parts((name, value): (String, Value)) -> Vec<(String, Value)> {
    fn is_condition(value: &Value) -> bool {
        let holds_one =
            |table: &Table| table.contains_key("type") || table.values().any(is_condition);
        value.as_table().is_some_and(holds_one)
    }
    let Value::Table(table) = value else { return vec![(name, value)] };
    let (parts, own): (Table, Table) =
        table.into_iter().partition(|(_, value)| is_condition(value));
    let own = (parts.is_empty() || !own.is_empty()).then(|| (name.clone(), own.into()));
    let parts =
        parts.into_iter().flat_map(|(part, value)| with_parts((format!("{name}.{part}"), value)));
    own.into_iter().chain(parts).collect()
}

/// Rewords serde's messages, which quote names in backticks.
fn explain(key: &str, message: &str) -> Diagnostic {
    let quoted: Vec<_> = message.split('`').skip(1).step_by(2).collect();
    match quoted.split_first() {
        Some((name, known)) if message.starts_with("unknown field") => Diagnostic::at(
            key,
            format!("unknown key `{key}`"),
        )
        .help(suggest(name, "The keys here are", known)),
        Some((name, _)) if message.starts_with("missing field") && key.is_empty() => {
            Diagnostic::at(*name, format!("the case has no [{name}] table"))
                .help("a case needs [geometry], [fluid] and [run]")
        }
        Some((name, _)) if message.starts_with("missing field") => {
            Diagnostic::at(key, format!("`{key}` has no `{name}`"))
                .help(format!("add `{name} = ...`"))
        }
        _ => {
            let help = match key {
                "monitor" | "geometry.solid" | "geometry.refine" | "output.region" => {
                    format!("start each entry with [[{key}]], in double brackets")
                }
                _ => {
                    "text goes in \"quotes\", a list in [brackets] and a table in { braces }".into()
                }
            };
            let message = message.replace("sequence", "list").replace("map", "table");
            Diagnostic::at(key, format!("`{key}`: {message}")).help(help)
        }
    }
}
