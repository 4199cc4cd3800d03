//! Everything before the first step: geometry, checks, scales and the time step.

mod abilities;
mod clock;
mod doubts;
mod heat;
mod levels;
mod machine;
mod options;
mod past;
mod patches;
mod places;
mod probes;
mod settling;
mod survey;

pub use clock::Clock;
pub(crate) use heat::conductivity;
pub use levels::Level;
pub use machine::{default_threads, installed_memory};
pub use past::Past;
pub(crate) use probes::{Probe, Target};

use crate::plugin::{Binding, Plan, Posed};
use crate::{Registry, Result, Scheme, Solver, ranks, spread};
use krook_case::{Boundary, Case, Diagnostic, End, Reference, Short, Source, Table};
use krook_geometry::{Context, Domain, Inventory, Model, Team};
use krook_sdk::Values;
use survey::Survey;

/// A case that a scheme has agreed to run.
pub struct Setup<'a> {
    /// The case.
    pub case: &'a Case,
    /// The scheme.
    pub scheme: &'a Scheme,
    /// The nodes.
    pub domain: Domain,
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
    /// The coarsest spacing that was asked for.
    pub(crate) spacing: f64,
    pub(crate) targets: Vec<Target>,
    /// The places on all walls, if their shear is to be written.
    pub(crate) walls: Vec<krook_geometry::Spot>,
    pub(crate) single_precision: bool,
    /// Until this time the case's own values change, so the run is not steady.
    pub(crate) settled: f64,
    parameters: Values,
    option_values: Values,
    fingerprint: f64,
    drops_sealed_pores: bool,
}

impl<'a> Setup<'a> {
    /// Does all but allocate the scheme's state. A run that is resumed has a `past`.
    pub fn new(
        case: &'a Case,
        mut model: Model,
        registry: &'a Registry,
        past: Option<&Past>,
        context: &mut Context,
    ) -> Result<Self> {
        let scheme = registry.find(&case.scheme.name)?;
        let fields = abilities::check(case, &scheme.declaration, registry)?;
        let option_values = options::resolve(case, &scheme.declaration, registry, context.warn)?;

        past.map_or(Ok(()), |past| past.check_case(case, model.spacing()))?;
        model.drops_sealed_pores &= past.is_none_or(|past| past.drops_sealed_pores);
        let has_levels = scheme.declaration.has("levels");
        let gather =
            |mine: &[f64]| ranks::gather(mine).map_err(|_| Diagnostic::new(ranks::ELSEWHERE));
        let team = Team {
            rank: ranks::rank(),
            count: ranks::count(),
            halo: scheme.declaration.halo,
            gather: &gather,
        };
        let (domain, spacing) = (
            model.discretise(
                &scheme.declaration.discretisation,
                has_levels,
                (team.count > 1).then_some(&team),
                context,
            )?,
            model.spacing(),
        );
        let (drops_sealed_pores, inventory) =
            (model.drops_sealed_pores, std::mem::take(&mut model.inventory));
        drop(model);
        let (installed, warn) = (context.memory, &mut *context.warn);
        let levels = levels::of(&domain)?;
        let fluid_nodes = levels.iter().map(|level| level.nodes).sum();
        if fluid_nodes == 0 {
            return Err(Diagnostic::at(
                "geometry",
                "there is no fluid: the solids cover every node",
            )
            .help("check the solids' sizes and `invert`, or lower the spacing")
            .into());
        }
        let surface = domain.boundary();
        let names = patches::Names::new(domain.space(), &inventory);
        let boundaries = patches::assign(case, &domain, &names, &surface, warn)?;
        let targets = probes::locate(case, &domain, &names, &surface, &boundaries)?;

        heat::warn_of_inlets(case, &boundaries, warn);
        doubts::warn_of_idle_values(case, spacing, warn);
        let walls = probes::walls(&fields, &domain, &surface, &boundaries);

        let pose = |horizon: f64, dt: f64| -> Result<(Reference<f64>, Values, Plan)> {
            let survey = Survey::take(case, &domain, &boundaries, &surface, horizon)?;
            let reference = survey.reference(case)?;
            let mut parameters = machine::with_caches(survey.parameters(case, reference));
            if let Some(diameter) = inventory.hydraulic_diameter {
                parameters = parameters.with("hydraulic_diameter", diameter);
            }
            for (patch, boundary) in boundaries.iter().enumerate() {
                if let Some((_, corners)) = domain.mover(patch) {
                    parameters = parameters.with(
                        &format!("bounds.{}", boundary.patch),
                        krook_sdk::Value::Numbers(corners.concat()),
                    );
                }
            }
            let posed = Posed {
                case,
                domain: &domain,
                boundaries: &boundaries,
                parameters: &parameters,
                options: &option_values,
            };
            let plan = Binding::new(scheme, posed, dt).plan()?;
            Ok((reference, parameters, plan))
        };
        // The step depends on the values until the end, and without an end time, the end on the step.
        let horizon = match case.run.end {
            End::Time(time) => time,
            _ => pose(0.0, 0.0).and_then(|(reference, _, plan)| {
                Ok(Clock::new(case, reference, plan.max_dt)?.end_time)
            })?,
        };
        let (mut reference, mut parameters, plan) = pose(horizon, 0.0)?;
        past.inspect(|past| past.impose(&mut reference, &mut parameters, warn));
        let clock = Clock::new(case, reference, plan.max_dt)?;
        let clock = past.map_or(Ok(clock), |past| clock.resumed(case, past, warn))?;
        let posed = Posed {
            case,
            domain: &domain,
            boundaries: &boundaries,
            parameters: &parameters,
            options: &option_values,
        };
        let mut plan = Binding::new(scheme, posed, clock.dt).plan()?;
        plan.warnings.drain(..).for_each(&mut *warn);
        if case.output.average_from.is_some_and(|start| start > clock.end_time) {
            warn(
                Diagnostic::at(
                    "output.average_from",
                    "the run ends before the means start, so they are the final values",
                )
                .help("lower it, or run for longer"),
            );
        }
        if let Domain::Grid(grid) = &domain {
            doubts::warn_of_resolution(spacing, grid, reference, warn);
            doubts::warn_of_lost_voxels(&inventory, grid, warn);
        }

        let memory =
            plan.memory + crate::run::memory(case, &fields, scheme, &domain, plan.single_precision);
        if memory > installed {
            let [needed, installed] = [memory, installed].map(|bytes| Short(bytes as f64 / 1e9));
            let message = format!(
                "the run needs {needed:.3} GB of memory, and this machine has {installed:.3}"
            );
            return Err(Diagnostic::at("geometry.spacing", message)
                .help("raise the spacing, or write fewer fields")
                .into());
        }
        let setup = Self {
            fingerprint: spread::sum(&domain, [past::fingerprint(&domain, &surface)])?[0],
            options: options::settled(&option_values, &mut plan.figures),
            figures: plan.figures,
            single_precision: plan.single_precision,
            settled: settling::time(case, &domain, &boundaries, &surface, clock.end_time)?,
            volume_beyond_cells: domain
                .tessellation()
                .err()
                .map_or(0.0, |grid| grid.volume_beyond_cells(&surface)),
            case,
            scheme,
            domain,
            inventory,
            drops_sealed_pores,
            spacing,
            fluid_nodes,
            levels,
            reference,
            clock,
            memory,
            boundaries,
            fields,
            targets,
            walls,
            parameters,
            option_values,
        };
        past.map_or(Ok(()), |past| past.check_setup(&setup)).map(|()| setup)
    }

    /// Prepares a case with nobody to warn, and hands it to `work`.
    pub fn with<R>(
        source: &Source,
        registry: &Registry,
        work: impl FnOnce(&Setup) -> Result<R>,
    ) -> Result<R> {
        let gmsh_timeout = std::time::Duration::from_secs(60);
        let mut context =
            Context { memory: installed_memory(), trust_geo: false, gmsh_timeout, warn: &mut drop };
        let (case, model) = Model::read(source, &mut context)?;
        work(&Setup::new(&case, model, registry, None, &mut context)?)
    }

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

    /// When means and peaks start to count.
    pub(crate) fn average_from(&self) -> f64 {
        self.case.output.average_from.unwrap_or(self.clock.end_time / 2.0).max(0.0)
    }

    /// The updates of nodes in one step.
    pub fn updates(&self) -> f64 {
        self.levels.iter().map(|level| (level.nodes * level.steps) as f64).sum()
    }

    /// The steps in which the finest level takes `steps`, but at least two.
    pub(crate) fn coarse_steps(&self, steps: u64) -> u64 {
        (steps >> (self.levels.len() - 1)).max(2)
    }

    /// The Reynolds number of the reference scales.
    pub fn reynolds(&self) -> f64 {
        self.reference.velocity * self.reference.length / self.case.viscosity
    }

    /// Builds the scheme's state at time zero.
    pub fn start(&self) -> Result<Solver<'_>> {
        let Self { case, domain, boundaries, parameters, option_values: options, .. } = self;
        Solver::create(Binding::new(
            self.scheme,
            Posed { case, domain, boundaries, parameters, options },
            self.clock.dt,
        ))
    }
}
