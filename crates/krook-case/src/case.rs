//! A case that has passed every check that needs neither its geometry nor its scheme.

use crate::{Expression, Field, Geometry, Point, Table, Value, schema};
use serde::Serialize;
use std::collections::BTreeMap;

const TABLES_IN_A_PIECE: usize = 100;

/// A flow to compute, in the user's units.
#[derive(Clone, Debug)]
pub struct Case {
    /// Where it was read from, as the user named it.
    pub name: String,
    /// The domain.
    pub geometry: Geometry,
    /// The kinematic viscosity.
    pub viscosity: f64,
    /// The density.
    pub density: f64,
    /// The body force for a unit mass.
    pub acceleration: Option<Field>,
    /// The mean velocity that a periodic flow is held at.
    pub bulk_velocity: Option<Point>,
    /// How the fluid carries heat, if temperature is on.
    pub heat: Option<Heat>,
    /// If the fluid is an isothermal gas, the `c` of its `p = ρ c²`.
    pub sound_speed: Option<f64>,
    /// The scales that the case states.
    pub reference: Reference<Option<f64>>,
    /// The conditions by patch, `default` among them.
    pub boundaries: Vec<Boundary>,
    /// The initial fields.
    pub initial: Vec<Field>,
    /// The eddies on top of the initial velocity.
    pub initial_turbulence: Option<Turbulence>,
    /// The method.
    pub scheme: Scheme,
    /// When to stop.
    pub run: Run,
    /// Which fields to write, and when.
    pub output: Output,
    /// What to measure.
    pub monitors: Vec<Monitor>,
    /// The exact solution.
    pub exact: Vec<Field>,
    pub(crate) constants: Vec<(String, Expression)>,
    pub(crate) file: schema::File,
}

impl Case {
    /// The value of an expression in the case's constants.
    pub fn evaluate(&self, text: &str) -> Option<f64> {
        Expression::parse(text, &self.constants).ok()?.as_constant()
    }

    /// The pressure of an isothermal gas at the case's density.
    pub fn gas_pressure(&self) -> Option<f64> {
        self.sound_speed.map(|speed| self.density * speed * speed)
    }

    /// The name of every patch that a boundary or a monitor speaks of.
    pub fn patch_names(&mut self) -> impl Iterator<Item = &mut String> {
        let measured = self.monitors.iter_mut().filter_map(|monitor| match &mut monitor.kind {
            MonitorKind::Force { patch, .. }
            | MonitorKind::FlowRate(patch)
            | MonitorKind::Heat(patch)
            | MonitorKind::Surface(patch) => Some(patch),
            MonitorKind::Energy | MonitorKind::Points(_) | MonitorKind::Line(_) => None,
        });
        self.boundaries.iter_mut().map(|boundary| &mut boundary.patch).chain(measured)
    }

    /// The case as TOML, with every default filled in.
    pub fn resolved(
        &self,
        spacing: f64,
        reference: Reference<f64>,
        options: Table,
        fields: &[String],
    ) -> String {
        let mut file = self.file.clone();
        file.geometry.spacing.get_or_insert(spacing.into());
        file.reference = Some(schema::Reference {
            length: Some(reference.length.into()),
            velocity: Some(reference.velocity.into()),
            area: Some(reference.area.into()),
            temperature_difference: self.heat.map(|_| reference.temperature_difference.into()),
        });
        file.output.iter_mut().for_each(|output| output.fields = Some(fields.into()));
        file.scheme.insert(self.scheme.name.clone(), Value::Table(options));
        // The time that the writer takes grows with the square of a document's tables.
        fn in_pieces<T: Serialize>(items: &mut Vec<T>, piece: impl Fn(&[T]) -> String) -> String {
            items
                .split_off(items.len().min(TABLES_IN_A_PIECE))
                .chunks(TABLES_IN_A_PIECE)
                .map(piece)
                .collect()
        }
        let mut boundaries: Vec<_> = std::mem::take(&mut file.boundary).into_iter().collect();
        let rest = [
            in_pieces(&mut file.geometry.solid, |solids| {
                written(&under("geometry", under("solid", solids)))
            }),
            in_pieces(&mut file.monitor, |monitors| written(&under("monitor", monitors))),
            in_pieces(&mut boundaries, |named| {
                written(&under("boundary", BTreeMap::from_iter(named.iter().cloned())))
            }),
        ];
        file.boundary.extend(boundaries);
        written(&file) + &rest.concat()
    }
}

fn under<T>(key: &str, value: T) -> BTreeMap<&str, T> {
    BTreeMap::from([(key, value)])
}

fn written(document: &impl Serialize) -> String {
    toml::to_string(document).expect("what was read from TOML can be written as TOML")
}

/// How a fluid carries heat.
#[derive(Clone, Copy, Debug)]
pub struct Heat {
    /// The thermal diffusivity.
    pub diffusivity: f64,
    /// The heat capacity of a unit mass at constant pressure.
    pub specific_heat: f64,
    /// For an incompressible fluid.
    pub buoyancy: Option<Buoyancy>,
    /// For an ideal gas.
    pub gas_constant: Option<f64>,
}

/// Boussinesq's acceleration, `−expansion (T − temperature) gravity`.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Buoyancy {
    pub gravity: Point,
    pub expansion: f64,
    pub temperature: f64,
}

/// The scales for the Reynolds number, the Mach number and coefficients.
#[derive(Clone, Copy, Debug)]
pub struct Reference<T> {
    /// A length.
    pub length: T,
    /// A speed.
    pub velocity: T,
    /// The area in force coefficients; in 2-D, for a unit depth.
    pub area: T,
    /// The difference of temperature in Nusselt numbers.
    pub temperature_difference: T,
}

/// The condition on a patch.
#[derive(Clone, Debug)]
pub struct Boundary {
    /// The patch, or `default`.
    pub patch: String,
    /// Its type.
    pub kind: BoundaryKind,
    /// What the case gives there.
    pub values: Vec<Field>,
    /// What lies beyond a pressure patch, if the case says.
    pub windkessel: Option<Windkessel>,
    /// The eddies that enter through an inlet.
    pub turbulence: Option<Turbulence>,
}

/// Eddies on top of a velocity.
#[derive(Clone, Copy, Debug)]
pub struct Turbulence {
    /// The root mean square of each component, over the mean speed.
    pub intensity: f64,
    /// The integral length.
    pub length: f64,
}

/// Two resistances with a compliance between them. With the flow rate `Q` out of the fluid, the patch has the pressure
/// `p_c + proximal Q`, where `compliance dp_c/dt = Q − (p_c − p_d) / distal` and `p_d` is the boundary's `pressure`.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Windkessel {
    pub proximal: f64,
    pub compliance: f64,
    pub distal: f64,
    /// `p_c` at time zero; by default `p_d`.
    pub initial: Option<f64>,
}

impl Boundary {
    /// The values that mean the same under every scheme.
    pub const VALUES: [&str; 5] = ["velocity", "pressure", "temperature", "heat_flux", "flow_rate"];

    /// A still wall with no values.
    pub fn wall(patch: &str) -> Self {
        Self {
            patch: patch.into(),
            kind: BoundaryKind::Wall,
            values: Vec::new(),
            windkessel: None,
            turbulence: None,
        }
    }

    /// Whether the fluid slips along it, though it is a wall.
    pub fn slips(&self) -> bool {
        ["slip_length", "second_order_slip"].iter().any(|name| self.value(name).is_some())
    }

    /// Whether the fluid there has the velocity that it gives.
    pub fn sets_velocity(&self) -> bool {
        matches!(self.kind, BoundaryKind::Wall | BoundaryKind::Velocity) && !self.slips()
    }

    /// The value of that name.
    pub fn value(&self, name: &str) -> Option<&Field> {
        self.values.iter().find(|field| field.name == name)
    }
}

/// The type of a boundary.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoundaryKind {
    /// No slip, at rest or moving.
    Wall,
    /// A given velocity.
    Velocity,
    /// A given pressure.
    Pressure,
    /// Fluid leaves as it arrives.
    Outflow,
    /// A symmetry plane: no flow through it, and no shear along it.
    Symmetry,
    /// A free stream, which lets waves out.
    Farfield,
}

impl BoundaryKind {
    pub(crate) const ALL: [Self; 6] =
        [Self::Wall, Self::Velocity, Self::Pressure, Self::Outflow, Self::Symmetry, Self::Farfield];

    /// Its name in the case file.
    pub fn name(self) -> &'static str {
        match self {
            Self::Wall => "wall",
            Self::Velocity => "velocity",
            Self::Pressure => "pressure",
            Self::Outflow => "outflow",
            Self::Symmetry => "symmetry",
            Self::Farfield => "farfield",
        }
    }

    /// Whether the flow decides how much passes through.
    pub fn is_open(self) -> bool {
        matches!(self, Self::Pressure | Self::Outflow | Self::Farfield)
    }
}

/// The method and its settings.
#[derive(Clone, Debug)]
pub struct Scheme {
    /// Its name.
    pub name: String,
    /// The highest Mach number for the fastest speed that the case states.
    pub mach: f64,
    /// The options of each scheme that has a table.
    pub options: Vec<(String, Table)>,
}

/// When to stop.
#[derive(Clone, Copy, Debug)]
pub struct Run {
    /// At the latest.
    pub end: End,
    /// Earlier, once the velocity changes less than this.
    pub steady: Option<f64>,
    /// Or once the mean of every monitored force is known to this share.
    pub confidence: Option<f64>,
}

/// The latest end of a run.
#[derive(Clone, Copy, Debug)]
pub enum End {
    /// Exactly at this time.
    Time(f64),
    /// After this many steps.
    Steps(u64),
    /// The case only asks for a steady state, or for a mean.
    Open,
}

/// Which fields to write, and when.
#[derive(Clone, Debug)]
pub struct Output {
    /// The time between frames; without it, only the final state is written.
    pub every: Option<f64>,
    /// The fields, if the case names them.
    pub fields: Option<Vec<String>>,
    /// When means and peaks start to count; by default, halfway to the end.
    pub average_from: Option<f64>,
    /// The time between checkpoints.
    pub checkpoint_every: Option<f64>,
    /// Parts of the domain with frames of their own.
    pub regions: Vec<OutputRegion>,
}

/// A slice or a box of the domain, as a series of its own.
#[derive(Clone, Debug)]
pub struct OutputRegion {
    /// Its name in the results.
    pub name: String,
    /// Where the case gives it.
    pub key: String,
    /// The lowest and the highest corner, which may lie beyond the domain. Across a slice they agree.
    pub corners: [Point; 2],
    /// The distance between its points, if the case gives one.
    pub spacing: Option<f64>,
    /// The time between frames; without it, only the final state is written.
    pub every: Option<f64>,
    /// What they hold.
    pub fields: Vec<String>,
}

/// Something to measure during the run.
#[derive(Clone, Debug)]
pub struct Monitor {
    /// Its name in the results.
    pub name: String,
    /// Where the case says what it measures.
    pub key: String,
    /// What it measures.
    pub kind: MonitorKind,
    /// The time between samples.
    pub every: Option<f64>,
}

/// What a monitor measures.
#[derive(Clone, Debug)]
pub enum MonitorKind {
    /// The force on a patch.
    Force {
        /// The patch.
        patch: String,
        /// Whether to integrate the stress of the fields, rather than ask the scheme.
        from_stress: bool,
        /// The centre of the torque; by default, that of the patch.
        about: Option<Point>,
    },
    /// The mean kinetic energy, and how fast it is lost.
    Energy,
    /// The volume that leaves through a patch.
    FlowRate(String),
    /// The heat that enters through a patch.
    Heat(String),
    /// The pressure and the shear along a patch.
    Surface(String),
    /// The fields at points.
    Points(Vec<Point>),
    /// The fields at points along a line.
    Line(Vec<Point>),
}
