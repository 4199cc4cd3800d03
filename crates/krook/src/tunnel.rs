//! Fits the example `tunnel` to a body.

use crate::arguments::{GmshArguments, TunnelArguments};
use crate::console::Console;
use crate::prepare::with_context;
use krook_case::{AXES, Diagnostic, Short, Value, Voxels};
use krook_host::Result;
use std::path::Path;

/// A surface file needs no Gmsh.
const NO_SCRIPTS: GmshArguments = GmshArguments { allow_geo_commands: false, gmsh_timeout: 1 };

/// The lowest and the highest corner of a surface file.
fn bounds(path: &Path, console: &mut Console) -> Result<[[f64; 3]; 2]> {
    let refusal = || {
        Diagnostic::new(format!("{} is not the surface of a body", path.display()))
            .help("give an STL, OBJ or PLY file, which may be gzipped")
    };
    let file = Voxels { path: path.into(), ..Voxels::default() };
    let info =
        with_context(&NO_SCRIPTS, console, |context| krook_geometry::describe(&file, context))?;
    let corner = |name: &str| {
        serde_json::from_value(info["bounds"][name].clone())
            .ok()
            .filter(|_| info.get("watertight").is_some())
    };
    Ok([corner("min").ok_or_else(refusal)?, corner("max").ok_or_else(refusal)?])
}

/// The `case` with the body and the floor that the arguments ask for, and what the user should know of it.
pub(crate) fn fitted(
    case: &str,
    arguments: &TunnelArguments,
    console: &mut Console,
) -> Result<(String, String)> {
    let (mut values, mut note) = (Vec::new(), String::new());
    if let Some(path) = &arguments.surface {
        let corners = bounds(path, console)?;
        for (axis, end) in (0..3).flat_map(|axis| [(axis, 0), (axis, 1)]) {
            values.push((
                format!("{}{end}", AXES[axis]),
                format!("\"{:?}*scale\"", corners[end][axis]),
            ));
        }
        let whole = std::path::absolute(path).unwrap_or(path.clone());
        values.push(("surface".into(), Value::from(&*whole.to_string_lossy()).to_string()));
        let sizes = [0, 1, 2].map(|axis| corners[1][axis] - corners[0][axis]);
        note = format!(
            "The body measures {:.4}. If that is not in metres, set `scale` in the case.\n",
            Short(&sizes[..])
        );
    }
    if arguments.ground {
        // The example's own body has the ground at zero.
        values.push((
            "floor".into(),
            if arguments.surface.is_some() { "\"z0\"" } else { "0" }.into(),
        ));
        values.push(("zmin".into(), "{ type = \"wall\", velocity = [\"U\", 0, 0] }     # a road; without the velocity, a fixed floor".into()));
    }
    let line =
        |line: &str| match values.iter().find(|(key, _)| line.split(" = ").next() == Some(key)) {
            Some((key, value)) => format!("{key} = {value}\n"),
            None => format!("{line}\n"),
        };
    Ok((case.lines().map(line).collect(), note))
}
