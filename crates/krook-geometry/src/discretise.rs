//! From a model to the grid, mesh or cloud that a scheme asks for, or to the reason why there is none.

use crate::model::Vessel;
use crate::solid::Solid;
use crate::{Cloud, Communicator, Context, Domain, Grid, Mesh, Model, gmsh};
use krook_case::{Diagnostic, Result};

impl Model {
    /// The kinds of discretisation that [`discretise`](Self::discretise) builds.
    pub const DISCRETISATIONS: [&str; 3] = ["grid", "mesh", "cloud"];

    /// Builds the `grid`, `mesh` or `cloud` that a scheme asks for. `has_levels` lets a grid be refined, and a
    /// `communicator` shares it out.
    pub fn discretise(
        &self,
        kind: &str,
        has_levels: bool,
        communicator: Option<&Communicator>,
        context: &mut Context,
    ) -> Result<Domain> {
        let refuse =
            |key: &str, message: String, help: &str| Err(Diagnostic::at(key, message).help(help));
        if kind != "grid" && self.vessel.space().is_some() && !self.refinements.is_empty() {
            (context.warn)(
                Diagnostic::at(
                    "geometry.refine",
                    format!("a {kind} from a file is used as it is, so this is not"),
                )
                .help("refine it in the program that made it, or use `subdivide`"),
            );
        }
        // Less than that falls between the nodes, as any small part would.
        let has_sheets =
            |solid: &Solid| solid.sheet_area > solid.spacing.unwrap_or(self.spacing).powi(2);
        match (kind, &self.vessel) {
            ("grid" | "mesh", Vessel::Cloud(_)) => refuse(
                "geometry.cloud",
                format!("a point cloud has no surface to build a {kind} in"),
                "give a `box` or a `mesh`, or choose a scheme that runs on a cloud",
            ),
            ("grid", _) if communicator.is_some() && has_levels && self.is_graded() => refuse(
                "geometry.spacing",
                "a refined grid does not run on several ranks".into(),
                "use one rank with several threads, or remove the finer spacings",
            ),
            ("grid", _)
                if communicator.is_some() && self.solids.iter().any(|solid| solid.moves) =>
            {
                refuse(
                    "geometry.solid",
                    "a solid that moves does not run on several ranks".into(),
                    "use one rank with several threads",
                )
            }
            ("grid", _) => {
                if self.is_graded() && !has_levels {
                    (context.warn)(
                        Diagnostic::at(
                            "geometry.spacing",
                            "this scheme's grid is uniform, so the finer spacings are not used",
                        )
                        .help("to resolve those places, lower this spacing"),
                    );
                }
                Ok(Domain::Grid(Grid::new(self, has_levels, communicator, context)?))
            }
            (_, Vessel::Mesh(_) | Vessel::Cloud(_)) if !self.solids.is_empty() => refuse(
                "geometry.solid.0",
                format!("a solid cannot be cut out of a {kind} that comes from a file"),
                "put it into the file, or use a `box`",
            ),
            (_, Vessel::Surface(solid, _)) if has_sheets(solid) => {
                Err(no_sheets("geometry.surface".into(), kind))
            }
            _ if let Some(index) = self.solids.iter().position(has_sheets) => {
                Err(no_sheets(format!("geometry.solid.{index}"), kind))
            }
            ("mesh", _) => self.mesh(context).map(Domain::Mesh),
            (_, Vessel::Mesh(_)) => Ok(Domain::Cloud(Cloud::from_mesh(&self.mesh(context)?))),
            (_, Vessel::Cloud(cloud))
                if cloud.boundary.is_empty()
                    && self.periodic[..self.dimension].contains(&false) =>
            {
                refuse(
                    "geometry.cloud",
                    "no point of the cloud is on a boundary".into(),
                    "name each boundary point's patch in a column `patch`",
                )
            }
            (_, Vessel::Cloud(cloud)) => self.connected(cloud.joined(self.periodic)),
            (_, Vessel::Box | Vessel::Surface(..)) => {
                self.connected(Cloud::generate(self, context)?)
            }
        }
    }

    fn connected(&self, cloud: Cloud) -> Result<Domain> {
        let Some(point) = self.inside else { return Ok(Domain::Cloud(cloud)) };
        cloud.connected_to(point).map(Domain::Cloud).ok_or_else(|| self.outside_the_fluid(point))
    }

    fn mesh(&self, context: &Context) -> Result<Mesh> {
        let mesh = match &self.vessel {
            Vessel::Mesh(mesh) => Mesh::clone(mesh),
            Vessel::Surface(_, surface) => gmsh::mesh_surface(self, surface, context)?,
            _ if self.solids.is_empty() && !self.is_graded() => {
                Mesh::block(self.dimension, self.corners, self.spacing, context)?
            }
            _ => gmsh::mesh_shapes(self, context)?,
        };
        let join = |mesh: Mesh| {
            if self.periodic.contains(&true) { mesh.joined(self.periodic) } else { Ok(mesh) }
        };
        let Some(point) = self.inside else { return join(mesh) };
        let connected = mesh.connected_to(point, &join(mesh.clone())?.originals);
        join(connected.ok_or_else(|| self.outside_the_fluid(point))??)
    }
}

fn no_sheets(key: String, kind: &str) -> Diagnostic {
    Diagnostic::at(key, format!("this surface has sheets with no thickness, which a {kind} cannot have fluid on both sides of"))
        .help("give them a thickness, or choose a scheme on a grid")
}
