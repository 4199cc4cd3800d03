//! Reads a case's geometry files into a model.

use crate::model::{Access, Model, Vessel};
use crate::msh::Msh;
use crate::solid::{Outline, Solid};
use crate::{Cloud, Context, Inventory, Mesh, gmsh};
use krook_case::{AXES, Case, Container, Diagnostic, FACES, GeometryFile, Result, Source};

/// A mesh's narrowest side gets at least this many cells of a grid whose spacing is not given.
const LEAST_CELLS_ACROSS: f64 = 16.0;

/// A surface's hydraulic diameter, 4 volume / area, gets this many.
const CELLS_IN_DIAMETER: f64 = 12.0;

/// Reads a `.msh`, or meshes a `.geo`.
pub(crate) fn read_msh(file: &GeometryFile, context: &Context) -> Result<Msh> {
    if gmsh::is_script(&file.path) {
        Ok(gmsh::mesh_file(&file.path, context)?.0)
    } else {
        Msh::read(&file.path)
    }
}

impl Model {
    /// Reads a case and the files that it names. They come first, since they tell its dimension.
    pub fn read(source: &Source, context: &mut Context) -> Result<(Case, Self)> {
        let mut vessel = Vessel::Box;
        let mut case = source.case(&mut |file| {
            let blame = |fault: Diagnostic| {
                if fault.key.is_empty() { fault.under(file.key()) } else { fault }
            };
            vessel = match file.is_cloud {
                true => Vessel::Cloud(
                    Cloud::read(&file.path, file.scale, context).map_err(blame)?.into(),
                ),
                false => Vessel::Mesh(
                    read_msh(file, context)
                        .and_then(|msh| Mesh::import(msh, file, context))
                        .map_err(blame)?
                        .into(),
                ),
            };
            Ok(vessel.space().map_or(0, |space| space.dimension))
        })?;
        let geometry = &case.geometry;
        let (corners, natural) = match (&geometry.container, &vessel) {
            (Container::Box(corners), _) => (*corners, 0.0),
            (Container::Surface(path, scale), _) => {
                let key = "geometry.surface";
                let (solid, surface) = context.under(key, |context| {
                    Solid::container(path, *scale, geometry.periodic, context)
                })?;
                let (bounds, diameter) = (solid.form.bounds(), surface.hydraulic_diameter());
                vessel = Vessel::Surface(solid.into(), surface.into());
                ([bounds.min, bounds.max], diameter / CELLS_IN_DIAMETER)
            }
            (_, Vessel::Mesh(mesh)) => (mesh.space.corners, mesh.spacing()),
            (_, other) => {
                (other.space().map(|space| space.corners).unwrap_or_default(), f64::INFINITY)
            }
        };
        let narrowest = (0..geometry.dimension)
            .map(|axis| corners[1][axis] - corners[0][axis])
            .fold(f64::INFINITY, f64::min);
        let solid = |(index, solid): (usize, &krook_case::Solid)| {
            context.under(&format!("geometry.solid.{index}.{}", solid.key), |context| {
                let solid = Solid::load(solid, geometry.dimension, corners, case.run.end, context)?;
                if let Outline::Image(voxels) = &solid.outline {
                    voxels
                        .seam(corners, geometry.periodic, solid.invert)
                        .into_iter()
                        .for_each(&mut *context.warn);
                }
                Ok(solid)
            })
        };
        let mut solids =
            geometry.solids.iter().enumerate().map(solid).collect::<Result<Vec<_>>>()?;
        if let Vessel::Mesh(mesh) = &vessel
            && let Some(axis) =
                (0..3).find(|&axis| mesh.linked[axis] && !geometry.periodic.contains(&true))
        {
            (context.warn)(
                Diagnostic::at(
                    "geometry.mesh",
                    format!(
                        "the mesh has periodic links along {}, but the case has no periodic axis",
                        AXES[axis]
                    ),
                )
                .help(format!("to join those sides, add `periodic = [\"{}\"]`", AXES[axis])),
            );
        }
        let taken =
            vessel.space().map_or(FACES.map(String::from).into(), |space| space.patches.clone());
        let container =
            if let Vessel::Surface(solid, _) = &mut vessel { Some(&mut **solid) } else { None };
        let mut inventory = Inventory::new(
            &mut case,
            container.into_iter().chain(&mut solids).collect(),
            &taken,
            context.warn,
        );
        if let (Vessel::Box, [Solid { outline: Outline::Image(voxels), invert, .. }]) =
            (&vessel, &solids[..])
        {
            inventory.sample = voxels.sample(corners, *invert);
        }
        if let Vessel::Surface(_, surface) = &vessel {
            inventory.hydraulic_diameter = Some(surface.hydraulic_diameter());
        }
        let (geometry, force) = (&case.geometry, case.acceleration.as_ref());
        let is_pushed = |axis: usize| {
            force
                .and_then(|force| force.components[axis].as_constant())
                .is_some_and(|part| part != 0.0)
        };
        let model = Self {
            inside: geometry.inside,
            drops_sealed_pores: matches!(vessel, Vessel::Surface(..))
                || solids.iter().any(|solid| {
                    solid.sheet_area > 0.0 || matches!(solid.outline, Outline::Image(_))
                }),
            is_driven: std::array::from_fn(|axis| geometry.periodic[axis] && is_pushed(axis)),
            access: case
                .boundaries
                .iter()
                .map(|boundary| (boundary.patch.clone(), Access::of(boundary)))
                .collect(),
            inventory,
            dimension: geometry.dimension,
            corners,
            spacing: geometry.spacing.unwrap_or(natural.min(narrowest / LEAST_CELLS_ACROSS)),
            periodic: geometry.periodic,
            vessel,
            solids,
            refinements: geometry.refinements.clone(),
            seed: geometry.seed,
        };
        Ok((case, model))
    }
}
