//! The case file as a JSON Schema, for editors. It has the keys of the schemes at hand.

use krook_host::{Registry, SchemeOption};
use serde_json::{Map, Value, json};

fn said(mut schema: Value, description: &str) -> Value {
    schema["description"] = description.into();
    schema
}

/// A number or an expression.
fn number(description: &str) -> Value {
    json!({ "type": ["number", "string"], "description": description })
}

/// A number or an expression, or a table of times.
fn in_time(description: &str) -> Value {
    let keys = json!({
        "file": text("A CSV file whose first column is the time"),
        "column": patch("Its heading or its number, if there are more than two"),
        "scale": number("Multiplies the values"),
        "repeat": { "type": "boolean", "description": "The table is one period" },
    });
    either(&[number(""), table("", &["file"], keys)], description)
}

fn text(description: &str) -> Value {
    json!({ "type": "string", "description": description })
}

fn list(items: Value, description: &str) -> Value {
    json!({ "type": "array", "items": items, "description": description })
}

fn vector(description: &str) -> Value {
    json!({ "type": "array", "items": { "type": ["number", "string", "object"] }, "minItems": 2, "maxItems": 3, "description": description })
}

fn either(forms: &[Value], description: &str) -> Value {
    json!({ "anyOf": forms, "description": description })
}

fn table(description: &str, required: &[&str], keys: Value) -> Value {
    json!({ "type": "object", "description": description, "properties": keys, "required": required, "additionalProperties": false })
}

fn patch(description: &str) -> Value {
    json!({ "type": ["string", "integer"], "description": description })
}

fn corners(description: &str) -> Value {
    table(
        description,
        &["min", "max"],
        json!({ "min": vector("The lowest corner"), "max": vector("The highest corner") }),
    )
}

fn solid() -> Value {
    let ball = |what| {
        table(
            what,
            &["center", "radius"],
            json!({ "center": vector("Its centre"), "radius": number("Its radius") }),
        )
    };
    let (axis, outline) = (
        either(&[vector(""), json!({ "enum": ["x", "y", "z"] })], "A direction"),
        list(vector("A corner"), ""),
    );
    let code = patch("Four digits, such as \"2412\"");
    let profile = |key: &str, source: &Value| json!({ key: source, "chord": number("Default 1"), "leading_edge": vector("Default the origin"), "angle": number("Of attack, in degrees") });
    let (naca, airfoil) =
        (profile("code", &code), profile("file", &text("In Selig or Lednicer order")));
    let one_or_more =
        |item: Value, description| either(&[item.clone(), list(item, "")], description);
    let voxels = json!({
        "file": text("A PNG, TIFF, .npy or raw file, or a folder of slices"),
        "shape": vector("The counts of a raw file"),
        "type": { "type": "string", "examples": krook_case::Voxels::TYPES, "description": "Of a raw file's numbers; default u8" },
        "fluid": one_or_more(number("A label"), "The labels of the pores"),
        "crop": corners("The first voxel that is kept, and the first beyond those"),
        "mirror": one_or_more(json!({ "enum": ["x", "y", "z"] }), "Adds its mirror image along these axes"),
        "size": number("A voxel's edge; by default the image spans the domain in x"),
        "origin": vector("Its lowest corner"),
        "threshold": number("The value that parts solid from fluid"),
    });
    let keys = json!({
        "name": text("Its surface is the patch of this name"),
        "circle": ball("In 2-D"),
        "sphere": ball("In 3-D"),
        "cylinder": table("In 3-D", &["center", "axis", "radius"], json!({ "center": vector("Its centre"), "axis": axis, "radius": number("Its radius"), "length": number("If it ends") })),
        "box": corners("A box"),
        "polygon": either(&[outline.clone(), table("", &["points"], json!({ "points": outline })), text("A file of corners")], "An outline in x and y"),
        "naca": either(&[code, table("", &["code"], naca)], "A four-digit profile"),
        "airfoil": either(&[text(""), table("", &["file"], airfoil)], "A profile from a file of coordinates"),
        "surface": text("An STL, OBJ or PLY file, which may be gzipped"),
        "stl": text("The same as `surface`"),
        "sheet": { "type": "boolean", "description": "Whether a surface with open ends has fluid on both sides, or else is capped" },
        "voxels": either(&[text(""), table("", &["file"], voxels)], "An image"),
        "scale": number("About the origin"),
        "rotate": either(&[number(""), table("", &["axis", "angle"], json!({ "axis": axis, "angle": number("In degrees") }))], "Degrees about z, or about an axis"),
        "translate": vector("After scale and rotate"),
        "motion": vector("Its displacement in terms of t"),
        "spacing": number("Finer at its surface"),
        "invert": { "type": "boolean", "description": "The fluid is inside" },
    });
    table("A body", &["name"], keys)
}

fn geometry() -> Value {
    let refine = table(
        "A finer box",
        &["box", "spacing"],
        json!({ "box": corners("Where"), "spacing": number("The spacing inside") }),
    );
    let keys = json!({
        "box": corners("Its faces are the patches xmin, xmax, ymin, ymax, zmin and zmax"),
        "mesh": text("A .msh or .geo file, whose physical groups are the patches"),
        "cloud": text("A CSV file of x,y[,z],patch"),
        "surface": text("An STL, OBJ or PLY file with the fluid inside"),
        "inside": vector("Only the fluid that is connected to this point is kept"),
        "spacing": number("The coarsest distance between nodes"),
        "scale": number("Multiplies the coordinates of a file"),
        "regions": list(patch("A group"), "The mesh's groups that are fluid"),
        "subdivide": number("How often to halve a mesh's edges"),
        "seed": number("Picks a generated cloud"),
        "periodic": list(json!({ "enum": ["x", "y", "z"] }), "The axes that repeat"),
        "solid": list(solid(), "Bodies in the fluid"),
        "refine": list(refine, "Boxes with a finer spacing"),
    });
    table("The domain: one of box, surface, mesh and cloud", &[], keys)
}

fn turbulence(description: &str) -> Value {
    let keys = json!({ "intensity": number("The r.m.s. of each component, as a share of the speed"), "length": number("The integral length") });
    table(description, &["intensity", "length"], keys)
}

fn region() -> Value {
    let keys = json!({
        "name": text("Its frames go to regions/NAME"),
        "slice": table("The plane", &[], json!({ "x": number("At this x"), "y": number("At this y"), "z": number("At this z") })),
        "box": corners("Only this part"),
        "spacing": number("Between its points; default the finest"),
        "every": number("The time between its frames; default `output.every`"),
        "fields": list(text("A field"), "Default velocity and pressure"),
    });
    table("A slice or a box", &["name"], keys)
}

fn fluid() -> Value {
    let buoyancy = json!({ "gravity": vector("Its acceleration"), "expansion": number("For each degree"), "temperature": number("At which there is none") });
    let keys = json!({
        "viscosity": number("Kinematic"),
        "density": number("Default 1"),
        "acceleration": vector("A body force for a unit mass; may use x, y, z and t"),
        "bulk_velocity": vector("The mean velocity that a periodic flow is held at"),
        "thermal_diffusivity": number("Turns temperature on"),
        "specific_heat": number("Scales heat flows; default 1"),
        "buoyancy": table("After Boussinesq", &["gravity", "expansion", "temperature"], buoyancy),
        "gas_constant": number("Makes it a compressible ideal gas"),
        "sound_speed": number("Makes it an isothermal gas, with absolute pressures p = density × this²"),
    });
    table("The fluid", &["viscosity"], keys)
}

fn monitor() -> Value {
    let keys = json!({
        "name": text("Its name in the results"),
        "force": patch("The force of the fluid on this patch"),
        "flow_rate": patch("The volume that leaves through this patch"),
        "heat": patch("The heat that enters through this patch"),
        "surface": patch("The pressure and the shear along this patch"),
        "points": list(vector("A point"), "The fields at these"),
        "line": table("The fields along it", &["from", "to", "count"], json!({ "from": vector("Its start"), "to": vector("Its end"), "count": number("Its points") })),
        "energy": { "type": "boolean", "description": "The mean kinetic energy, and its loss" },
        "method": { "enum": ["scheme", "stress"], "description": "For a force" },
        "about": vector("The centre of a force's torque"),
        "every": number("The time between samples"),
    });
    table("Something to measure", &["name"], keys)
}

fn option(option: &SchemeOption) -> Value {
    let mut schema = match &option.default {
        _ if !option.choices.is_empty() => json!({ "enum": option.choices }),
        krook_case::Value::Boolean(_) => json!({ "type": "boolean" }),
        krook_case::Value::Array(_) => list(number(""), ""),
        krook_case::Value::String(_) => text(""),
        _ => number(""),
    };
    schema["default"] = json!(option.default);
    said(schema, &option.help)
}

pub(crate) fn of_case(registry: &Registry) -> Value {
    let declarations = || registry.schemes().iter().map(|scheme| &scheme.declaration);
    let names: Vec<_> = declarations().map(|scheme| &scheme.name).collect();
    let mut scheme = json!({
        "name": { "type": "string", "examples": names, "description": "`krook schemes` lists them" },
        "mach": number("At most, for the fastest speed that the case states; default 0.1"),
    });
    let mut boundary = json!({
        "type": { "enum": ["wall", "velocity", "pressure", "outflow", "farfield", "symmetry"] },
        "velocity": vector("May use x, y, z and t"),
        "flow_rate": in_time("Instead of `velocity`: the volume that enters, with the developed profile"),
        "pressure": in_time("Default 0"),
        "windkessel": table("What lies beyond a pressure patch; `pressure` is then the distal one", &[], json!({
            "proximal": number("A pressure over a flow rate"),
            "compliance": number("A volume over a pressure"),
            "distal": number("A pressure over a flow rate"),
            "initial": number("The compliance's pressure at time zero; default `pressure`"),
        })),
        "temperature": in_time("Without it or a flux, a wall is adiabatic"),
        "heat_flux": in_time("Into the fluid"),
        "turbulence": turbulence("The eddies that enter through an inlet"),
    });
    let mut fields = Map::new();
    for declared in declarations() {
        scheme[&declared.name] = table(
            &declared.summary,
            &[],
            declared.options.iter().map(|own| (own.name.clone(), option(own))).collect(),
        );
        declared
            .patch_values
            .iter()
            .for_each(|name| boundary[name] = number(&format!("For `{}`", declared.name)));
        let field = |name: &String| {
            (
                name.clone(),
                if declared.components(name) == Some(1) {
                    number("May use x, y, z and t")
                } else {
                    vector("May use x, y, z and t")
                },
            )
        };
        fields.extend(declared.fields.iter().map(field));
    }
    // Other plugins may bring tables and fields of their own.
    let open = |description: &str, keys: Value| json!({ "type": "object", "description": description, "properties": keys });
    let reference = json!({
        "length": number("Default the narrowest side"),
        "velocity": number("Default the fastest speed that the case states"),
        "area": number("For force coefficients"),
        "temperature_difference": number("For Nusselt numbers"),
    });
    let run = json!({
        "end_time": number("Met exactly"),
        "steps": number("Instead of end_time"),
        "steady": number("Stop once the velocity changes less than this share while the flow moves by its own length"),
        "confidence": number("Stop once the mean of every force is known to this share, with 95% confidence"),
    });
    let output = json!({
        "every": number("The time between frames; default only the last"),
        "fields": list(text("A field"), "What frames hold; [] writes none"),
        "average_from": number("When means start; default half the end time"),
        "checkpoint_every": number("The time between checkpoints"),
        "region": list(region(), "Parts of the domain with frames of their own"),
    });
    let mut initial = Value::from(fields.clone());
    initial["turbulence"] =
        turbulence("Eddies on top of the velocity, in proportion to the reference one");
    // [boundary.bike.wheel] is a table within the solid's.
    let mut condition = table("A condition", &[], boundary.clone());
    condition["additionalProperties"] = table("The condition on a part", &["type"], boundary);
    condition["minProperties"] = 1.into();
    let keys = json!({
        "constants": { "type": "object", "description": "Names for expressions", "additionalProperties": in_time("") },
        "geometry": geometry(),
        "fluid": fluid(),
        "reference": table("The scales for Re and coefficients, and the speed to expect", &[], reference),
        "boundary": { "type": "object", "description": "By patch; `default` serves the rest", "additionalProperties": condition },
        "initial": open("The fields at time zero; default rest", initial),
        "scheme": open("The method, and each one's options", scheme),
        "run": table("When to stop", &[], run),
        "output": table("Frames and checkpoints", &[], output),
        "monitor": list(monitor(), "What to measure"),
        "exact": open("A solution to report the errors against", fields.into()),
    });
    let mut schema = table("A Krook case", &["geometry", "fluid", "run"], keys);
    schema["$schema"] = "http://json-schema.org/draft-07/schema#".into();
    schema
}
