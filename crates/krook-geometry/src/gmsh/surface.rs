//! The case's own surface as a Gmsh script, which covers it with new triangles and fills it.

use super::script::{Frame, Script};
use crate::surface::Surface;
use crate::vector::{scale, sub};
use crate::{Context, Model, Region};
use krook_case::{Diagnostic, Result};
use rustc_hash::FxHashMap;
use std::fmt::Write;

/// The script merges a file of this name.
pub(super) const FILE: &str = "surface.msh";

/// The script, the text of [`FILE`], and the frame that both are drawn in.
pub(super) fn write(
    model: &Model,
    surface: &Surface,
    region: &Region,
    context: &Context,
) -> Result<(String, String, Frame)> {
    let refuse = |key: &str, message: &str| {
        Err(Diagnostic::at(key, message)
            .help("give a mesh of the whole fluid, or choose a scheme on a grid or a cloud"))
    };
    if !model.solids.is_empty() {
        return refuse("geometry.solid.0", "Gmsh cannot cut a solid out of a `surface`");
    } else if model.periodic.contains(&true) {
        return refuse("geometry.periodic", "Gmsh cannot mesh the ends of a `surface` alike");
    } else if !surface.is_manifold() {
        return refuse(
            "geometry.surface",
            "Gmsh needs a clean surface, and this one has parts that overlap or share edges",
        );
    }
    let frame = Frame::new(model, region, context)?;
    let (mut numbers, mut nodes, mut elements, mut count) =
        (FxHashMap::default(), String::new(), String::new(), 0);
    for (corners, part) in surface.all_facets() {
        let [a, b, c] = corners.map(|corner| {
            let next = numbers.len() + 1;
            *numbers.entry(corner.map(f64::to_bits)).or_insert_with(|| {
                let [x, y, z] = scale(sub(corner, frame.origin), 1.0 / frame.size);
                _ = writeln!(nodes, "{next} {x:?} {y:?} {z:?}");
                next
            })
        });
        count += 1;
        // An entity for each part keeps the borders between them.
        _ = writeln!(elements, "{count} 2 2 0 {} {a} {b} {c}", part + 1);
    }
    let file = format!(
        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n{}\n{nodes}$EndNodes\n$Elements\n{count}\n{elements}$EndElements\n",
        numbers.len()
    );
    let mut script = Script::new(frame, 3);
    script.line(&format!(
        "Merge \"{FILE}\";\nCreateTopology;\nClassifySurfaces{{40 * Pi / 180, 1, 1, 40 * Pi / 180}};\nCreateGeometry;
Surface Loop(1) = Surface{{:}}; Volume(1) = {{1}}; Physical Volume(1) = {{1}};"
    ));
    script.sizes(model, region);
    Ok((script.text, file, frame))
}
