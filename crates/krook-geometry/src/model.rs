//! A case's geometry with its files read, ready to become a grid, a mesh or a cloud.

use crate::msh::Msh;
use crate::solid::Solid;
use crate::{Cloud, Context, Domain, Grid, Mesh, Point, Team, gmsh};
use krook_case::{AXES, Case, Container, Diagnostic, GeometryFile, Refinement, Result, Source};

/// A mesh's narrowest side gets at least this many cells of a grid whose spacing is not given.
const LEAST_CELLS_ACROSS: f64 = 16.0;

/// What holds the fluid.
pub(crate) enum Vessel {
    Box,
    Mesh(Box<Mesh>),
    Cloud(Box<Cloud>),
}

/// The geometry of a case.
pub struct Model {
    pub(crate) dimension: usize,
    pub(crate) corners: [Point; 2],
    pub(crate) spacing: f64,
    pub(crate) periodic: [bool; 3],
    pub(crate) vessel: Vessel,
    pub(crate) solids: Vec<Solid>,
    pub(crate) refinements: Vec<Refinement>,
    pub(crate) seed: u64,
}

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
        let case = source.case(&mut |file| {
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
            (_, Vessel::Mesh(mesh)) => (mesh.space.corners, mesh.spacing()),
            (_, other) => {
                (other.space().map(|space| space.corners).unwrap_or_default(), f64::INFINITY)
            }
        };
        let narrowest = (0..geometry.dimension)
            .map(|axis| corners[1][axis] - corners[0][axis])
            .fold(f64::INFINITY, f64::min);
        let solid = |(index, solid)| {
            Solid::load(solid, geometry.dimension, corners, case.run.end)
                .map_err(|fault| fault.under(format!("geometry.solid.{index}.{}", solid.key)))
        };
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
        let model = Self {
            dimension: geometry.dimension,
            corners,
            spacing: geometry.spacing.unwrap_or(natural.min(narrowest / LEAST_CELLS_ACROSS)),
            periodic: geometry.periodic,
            vessel,
            solids: geometry.solids.iter().enumerate().map(solid).collect::<Result<_>>()?,
            refinements: geometry.refinements.clone(),
            seed: geometry.seed,
        };
        Ok((case, model))
    }

    /// The coarsest spacing: the case's, or one that suits its file.
    pub fn spacing(&self) -> f64 {
        self.spacing
    }

    /// The kinds of discretisation that [`discretise`](Self::discretise) builds.
    pub const DISCRETISATIONS: [&str; 3] = ["grid", "mesh", "cloud"];

    /// Builds the `grid`, `mesh` or `cloud` that a scheme asks for. `has_levels` lets a grid be refined, and a
    /// `team` shares it out.
    pub fn discretise(
        &self,
        kind: &str,
        has_levels: bool,
        team: Option<&Team>,
        context: &mut Context,
    ) -> Result<Domain> {
        let refuse =
            |key: &str, message: String, help: &str| Err(Diagnostic::at(key, message).help(help));
        if kind != "grid" && !matches!(self.vessel, Vessel::Box) && !self.refinements.is_empty() {
            (context.warn)(
                Diagnostic::at(
                    "geometry.refine",
                    format!("a {kind} from a file is used as it is, so this is not"),
                )
                .help("refine it in the program that made it, or use `subdivide`"),
            );
        }
        match (kind, &self.vessel) {
            ("grid" | "mesh", Vessel::Cloud(_)) => refuse(
                "geometry.cloud",
                format!("a point cloud has no surface to build a {kind} in"),
                "give a `box` or a `mesh`, or choose a scheme that runs on a cloud",
            ),
            ("grid", _) if team.is_some() && has_levels && self.is_graded() => refuse(
                "geometry.spacing",
                "a refined grid does not run on several ranks".into(),
                "use one rank with several threads, or remove the finer spacings",
            ),
            ("grid", _) if team.is_some() && self.solids.iter().any(|solid| solid.moves) => refuse(
                "geometry.solid",
                "a solid that moves does not run on several ranks".into(),
                "use one rank with several threads",
            ),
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
                Ok(Domain::Grid(Grid::new(self, has_levels, team, context)?))
            }
            (_, Vessel::Mesh(_) | Vessel::Cloud(_)) if !self.solids.is_empty() => refuse(
                "geometry.solid.0",
                format!("a solid cannot be cut out of a {kind} that comes from a file"),
                "put it into the file, or use a `box`",
            ),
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
            (_, Vessel::Cloud(cloud)) => Ok(Domain::Cloud(cloud.joined(self.periodic))),
            (_, Vessel::Box) => Cloud::generate(self, context).map(Domain::Cloud),
        }
    }

    fn mesh(&self, context: &Context) -> Result<Mesh> {
        let mesh = match &self.vessel {
            Vessel::Mesh(mesh) => Mesh::clone(mesh),
            _ if self.solids.is_empty() && !self.is_graded() => {
                Mesh::block(self.dimension, self.corners, self.spacing, context)?
            }
            _ => gmsh::mesh_shapes(self, context)?,
        };
        if self.periodic.contains(&true) { mesh.joined(self.periodic) } else { Ok(mesh) }
    }
}

impl Vessel {
    fn space(&self) -> Option<&crate::Space> {
        match self {
            Self::Box => None,
            Self::Mesh(mesh) => Some(&mesh.space),
            Self::Cloud(cloud) => Some(&cloud.space),
        }
    }
}
