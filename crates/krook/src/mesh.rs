//! `krook mesh`.

use crate::arguments::{GmshArguments, MeshCommand, ScanArguments};
use crate::console::{self, Console, aligned};
use crate::prepare::{read_source, with_context};
use krook_case::{AXES, Diagnostic, Short, Voxels};
use krook_geometry::{Cloud, Domain, Model};
use krook_host::Result;
use krook_output::write_whole;
use serde_json::Value;
use std::path::Path;

pub(crate) fn run(command: MeshCommand, console: &mut Console) -> Result<()> {
    match command {
        MeshCommand::Info { file, json, scan, gmsh } => {
            let image = image(&file, &scan)?;
            let info =
                with_context(&gmsh, console, |context| krook_geometry::describe(&image, context))?;
            let rows: Vec<_> = info
                .as_object()
                .into_iter()
                .flatten()
                .flat_map(|(key, value)| {
                    let titles =
                        [key.replace('_', " ")].into_iter().chain(std::iter::repeat(String::new()));
                    let entries = value
                        .as_array()
                        .filter(|items| items.first().is_some_and(Value::is_object));
                    titles.zip(
                        entries
                            .map_or(std::slice::from_ref(value), Vec::as_slice)
                            .iter()
                            .map(plain),
                    )
                })
                .collect();
            console::output(&if json {
                format!("{info:#}")
            } else {
                format!("{}\n{}", file.display(), aligned(&rows))
            });
            if info["watertight"] == false {
                console.warning(
                    &Diagnostic::new(format!(
                        "{} is not watertight: {} edges are open",
                        file.display(),
                        info["open_edges"]
                    ))
                    .help("a run caps its holes and open ends, and takes what encloses nothing as a sheet"),
                );
            }
            Ok(())
        }
        MeshCommand::Generate { input, output, set, gmsh } => {
            generate(&input, &output, &set, &gmsh, console)
        }
    }
}

/// A file, with what the arguments say of it if it is a scan.
fn image(path: &Path, scan: &ScanArguments) -> Result<Voxels> {
    let padded = |flag: &str, counts: &[usize], fill: usize| match *counts {
        [x, y] => Ok([x, y, fill]),
        [x, y, z] => Ok([x, y, z]),
        _ => Err(Diagnostic::new(format!("{flag} has the wrong count of numbers"))
            .help("write --shape NX,NY,NZ and --crop X0,Y0,Z0,X1,Y1,Z1; in 2-D, without z")),
    };
    let (first, end) = scan.crop.split_at(scan.crop.len() / 2);
    Ok(Voxels {
        path: path.into(),
        shape: (!scan.shape.is_empty()).then(|| padded("--shape", &scan.shape, 1)).transpose()?,
        sample_type: Voxels::TYPES
            .into_iter()
            .find(|name| scan.sample_type.as_deref() == Some(name)),
        crop: if scan.crop.is_empty() {
            None
        } else {
            Some([padded("--crop", first, 0)?, padded("--crop", end, 1)?])
        },
        mirror: AXES.map(|axis| scan.mirror.iter().any(|name| name == axis)),
        fluid: scan.fluid.clone(),
        threshold: scan.threshold,
        ..Voxels::default()
    })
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
        Value::Object(entries) if !entries.is_empty() => entries
            .iter()
            .map(|(key, value)| format!("{key} {}", plain(value)))
            .collect::<Vec<_>>()
            .join(", "),
        Value::Array(_) | Value::Object(_) | Value::Null => "none".into(),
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
