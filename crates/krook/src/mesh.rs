//! `krook mesh`.

use crate::arguments::{GmshArguments, MeshCommand};
use crate::console::{self, Console, aligned};
use crate::{read_source, with_context};
use krook_case::{Diagnostic, Short};
use krook_geometry::{Cloud, Domain, Model};
use krook_host::Result;
use krook_output::write_whole;
use serde_json::Value;
use std::path::Path;

pub(crate) fn run(command: MeshCommand, console: &mut Console) -> Result<()> {
    match command {
        MeshCommand::Info { file, json, gmsh } => {
            let info =
                with_context(&gmsh, console, |context| krook_geometry::describe(&file, context))?;
            let rows: Vec<_> = info
                .as_object()
                .into_iter()
                .flatten()
                .map(|(key, value)| (key.replace('_', " "), plain(value)))
                .collect();
            console::output(&if json {
                format!("{info:#}")
            } else {
                format!("{}\n{}", file.display(), aligned(&rows))
            });
            if info["watertight"] == false {
                console.warning(
                    &Diagnostic::new(format!(
                        "{} is not watertight, so it cannot be a solid",
                        file.display()
                    ))
                    .help("close its holes in a CAD or mesh-repair program"),
                );
            }
            Ok(())
        }
        MeshCommand::Generate { input, output, set, gmsh } => {
            generate(&input, &output, &set, &gmsh, console)
        }
    }
}

fn plain(value: &Value) -> String {
    match value {
        Value::String(text) => text.clone(),
        Value::Number(number) if number.is_f64() => {
            format!("{:.6}", Short(number.as_f64().unwrap_or(f64::NAN)))
        }
        Value::Bool(flag) => if *flag { "yes" } else { "no" }.into(),
        Value::Array(items) if items.first().is_some_and(Value::is_number) => {
            format!("({})", items.iter().map(plain).collect::<Vec<_>>().join(", "))
        }
        Value::Array(items) if !items.is_empty() => {
            items.iter().map(plain).collect::<Vec<_>>().join(", ")
        }
        Value::Object(entries) => entries
            .iter()
            .map(|(key, value)| format!("{key} {}", plain(value)))
            .collect::<Vec<_>>()
            .join(", "),
        Value::Array(_) | Value::Null => "none".into(),
        Value::Number(number) => number.to_string(),
    }
}

fn generate(
    input: &Path,
    output: &Path,
    settings: &[String],
    gmsh: &GmshArguments,
    console: &mut Console,
) -> Result<()> {
    let refuse = |message: String, help: &str| Err(Diagnostic::new(message).help(help).into());
    let kind = match output.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("msh") => "mesh",
        Some("csv") => "cloud",
        _ => {
            return refuse(
                format!("cannot tell from its name what to write to {}", output.display()),
                "end it in .msh for a mesh, or .csv for a cloud",
            );
        }
    };
    let nodes = if krook_geometry::is_script(input) {
        if !settings.is_empty() {
            return refuse("--set applies to a case, not to a .geo".into(), "edit the script");
        }
        let (mesh, bytes) =
            with_context(gmsh, console, |context| krook_geometry::mesh_script(input, context))?;
        // Gmsh's own file keeps the regions and any second-order elements.
        write_whole(output, |file| {
            if kind == "mesh" {
                file.write_all(&bytes)
            } else {
                Cloud::from_mesh(&mesh).write_csv(file)
            }
        })?;
        mesh.points().len()
    } else {
        console.quote_from(read_source(input, settings)?);
        let (case, model) =
            with_context(gmsh, console, |context| Model::read(console.source(), context))?;
        if let krook_case::Container::File(file) = &case.geometry.container
            && file.path.canonicalize().ok() == output.canonicalize().ok()
        {
            return refuse(
                format!("{} is the file that the case reads", output.display()),
                "write to another file",
            );
        }
        let domain =
            with_context(gmsh, console, |context| model.discretise(kind, false, None, context))?;
        write_whole(output, |file| match &domain {
            Domain::Mesh(mesh) => mesh.write_msh(file),
            Domain::Cloud(cloud) => cloud.write_csv(file),
            Domain::Grid(_) => Err(std::io::Error::other("a grid has no file")),
        })?;
        domain.nodes()
    };
    console::output(&format!("Wrote a {kind} of {nodes} nodes to {}", output.display()));
    Ok(())
}
