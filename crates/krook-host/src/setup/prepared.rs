//! A case with its nodes, scales and time step.

use super::clock::Clock;
use super::levels::Level;
use super::patches::Names;
use super::probes::{SampledOpenings, Target};
use super::regions::Region;
use crate::plugin::{Binding, Problem, Solver};
use crate::{Result, Scheme};
use krook_case::{Boundary, Case, Field, Point, Reference, Table, Value};
use krook_geometry::vector::{add, along, dot};
use krook_geometry::{Domain, Inventory};
use krook_sdk::Values;
use std::sync::Arc;

/// A case that a scheme has agreed to run.
pub struct Setup {
    /// The case.
    pub case: Case,
    /// The scheme.
    pub scheme: Scheme,
    /// The nodes.
    pub domain: Arc<Domain>,
    /// The parts of its surfaces, and any scan.
    pub inventory: Inventory,
    /// How many of the nodes are in the fluid.
    pub fluid_nodes: usize,
    /// Those by level.
    pub levels: Vec<Level>,
    /// On a grid, this rank's fluid between the faces of its cells and the solids.
    pub(crate) volume_beyond_cells: f64,
    /// The scales, stated or derived.
    pub reference: Reference<f64>,
    /// The length over which the flow varies, from its geometry.
    pub flow_length: f64,
    /// The wetted area of each patch, as the nodes see it.
    pub(crate) patch_areas: Vec<f64>,
    /// The time step and the last step.
    pub clock: Clock,
    /// The bytes that the run will need at most.
    pub memory: u64,
    /// The scheme's options, with every default filled in.
    pub options: Table,
    /// The scheme's own figures, such as its relaxation time.
    pub figures: Table,
    /// The condition on each patch.
    pub boundaries: Vec<Boundary>,
    /// The fields to write.
    pub(crate) fields: Vec<String>,
    /// The initial fields, with any eddies.
    pub(super) initial: Vec<Field>,
    pub(crate) regions: Vec<Region>,
    /// The coarsest spacing that was asked for.
    pub(crate) spacing: f64,
    pub(crate) targets: Vec<Target>,
    pub(crate) sampled_openings: SampledOpenings,
    /// The places on all walls, if their shear is to be written.
    pub(crate) walls: Vec<krook_geometry::WallStencil>,
    pub(crate) single_precision: bool,
    /// Until this time the case's own values change, so the run is not steady.
    pub(crate) settled: f64,
    pub(super) parameters: Values,
    pub(super) option_values: Values,
    pub(super) fingerprint: f64,
    pub(super) drops_sealed_pores: bool,
}

impl Setup {
    /// The case as TOML, with every default filled in.
    pub(crate) fn resolved(&self) -> String {
        self.case.resolved(self.spacing, self.reference, self.options.clone(), &self.fields)
    }

    /// The patches whose integrals a checkpoint keeps, for a monitor that is added on resuming: the first, and
    /// any that are monitored. Each costs a pass over the boundary.
    pub(crate) fn patches_to_store(&self) -> Vec<usize> {
        const FIRST: usize = 64;
        let monitored = self.targets.iter().flat_map(Target::patches).copied();
        let patches: std::collections::BTreeSet<_> =
            (0..self.boundaries.len().min(FIRST)).chain(monitored).collect();
        patches.into_iter().collect()
    }

    /// When means and peaks start to count. A run that stops once it knows a mean may never get halfway to its end, so it waits
    /// only until the flow has crossed the domain.
    pub(crate) fn average_from(&self) -> f64 {
        const LEAST_PASSAGES: f64 = 20.0;
        let [min, max] = self.domain.space().corners;
        let crossing =
            (0..3).map(|axis| max[axis] - min[axis]).fold(0.0, f64::max) / self.reference.velocity;
        let start = self
            .case
            .run
            .confidence
            .map_or(f64::INFINITY, |_| crossing.max(LEAST_PASSAGES * self.passage()));
        self.case.output.average_from.unwrap_or(start.min(self.clock.end_time / 2.0)).max(0.0)
    }

    /// Whether the scheme gives the shear on walls that it does not resolve.
    pub(crate) fn models_walls(&self) -> bool {
        self.scheme.declaration.gives_modelled_shear
            && self.options.get("wall_model").is_none_or(|it| it.as_str() != Some("off"))
    }

    /// The fields that any series writes.
    pub(crate) fn all_fields(&self) -> Vec<String> {
        super::outputs::all(&self.case, &self.fields)
    }

    /// The updates of nodes in one step.
    pub fn updates(&self) -> f64 {
        self.levels.iter().map(|level| (level.nodes * level.steps) as f64).sum()
    }

    /// The steps in which the finest level takes `steps`, but at least two.
    pub fn coarse_steps(&self, steps: u64) -> u64 {
        (steps >> (self.levels.len() - 1)).max(2)
    }

    /// The patches that a name stands for: one, or all parts of a solid.
    pub(crate) fn patches_named(&self, name: &str) -> Result<Vec<usize>> {
        Names::new(self.domain.space(), &self.inventory).find("", "patch", name).map(Vec::from)
    }

    /// The Reynolds number of the reference scales.
    pub fn reynolds(&self) -> f64 {
        self.reference.velocity * self.reference.length / self.case.viscosity
    }

    /// The time in which the flow moves by its own length.
    pub(crate) fn passage(&self) -> f64 {
        self.flow_length / self.reference.velocity
    }

    /// The pressure of the fluid at rest: at a point, or else at the centre of the box.
    pub(crate) fn rest_pressure(&self, point: Option<Point>) -> f64 {
        let [min, max] = self.domain.space().corners;
        let offset = point.map_or([0.0; 3], |point| along(point, add(min, max), -0.5));
        self.parameters.number("rest_pressure").unwrap_or(0.0)
            + dot(self.parameters.vector("rest_gradient").unwrap_or_default(), offset)
    }

    /// The scheme's, from the Mach number that it states, or else from the case's.
    pub(crate) fn sound_speed(&self) -> f64 {
        let mach = self.figures.get("mach").and_then(Value::as_float).filter(|&mach| mach > 0.0);
        self.parameters.number("peak_speed").unwrap_or(1.0) / mach.unwrap_or(self.case.scheme.mach)
    }

    /// Builds the scheme's state at time zero, under some conditions on the patches and an acceleration.
    pub(crate) fn create_solver(
        &self,
        boundaries: &[Boundary],
        acceleration: Option<&Field>,
    ) -> Result<Solver> {
        let Self { initial, domain, parameters, option_values: options, .. } = self;
        Solver::create(Binding::new(
            &self.scheme,
            Problem { initial, acceleration, domain, boundaries, parameters, options },
            self.clock.dt,
        ))
    }
}
