//! Prepares a case for a scheme.

use super::clock::Clock;
use super::driving;
use super::machine::installed_memory;
use super::prepared::Setup;
use super::restart::Restart;
use super::scales::{Scales, sample_times};
use super::{
    abilities, flow_length, heat, inlets, levels, machine, openings, options, outputs, patches,
    probes, regions, restart, settling, turbulence, warnings,
};
use crate::plugin::{Binding, Plan, Problem};
use crate::ramp::Ramp;
use crate::{Registry, Result, global, ranks};
use krook_case::{Case, Diagnostic, End, Reference, Short, Source};
use krook_geometry::vector::dot;
use krook_geometry::{Communicator, Context, Domain, Model};
use krook_sdk::Values;
use std::sync::Arc;

impl Setup {
    /// Does all but allocate the scheme's state. A run that is resumed has a `restart`.
    pub fn new(
        case: &Case,
        mut model: Model,
        registry: &Registry,
        restart: Option<&Restart>,
        context: &mut Context,
    ) -> Result<Arc<Self>> {
        let scheme = registry.find(&case.scheme.name)?;
        let fields = abilities::check(case, &scheme.declaration, registry)?;
        let mut option_values =
            options::resolve(case, &scheme.declaration, registry, context.warn)?;
        restart.inspect(|restart| restart.impose_options(&scheme.declaration, &mut option_values));

        restart.map_or(Ok(()), |restart| restart.check_case(case, model.spacing()))?;
        model.drops_sealed_pores &= restart.is_none_or(|restart| restart.drops_sealed_pores);
        let (has_levels, row_cut) = (scheme.declaration.has("levels"), scheme.declaration.row_cut);
        let gather =
            |mine: &[f64]| ranks::gather(mine).map_err(|_| Diagnostic::new(ranks::ELSEWHERE));
        let communicator = Communicator {
            rank: ranks::rank(),
            count: ranks::count(),
            halo: scheme.declaration.halo,
            row_cut: restart.map_or(row_cut, |restart| restart.allowed_row_cut(row_cut)),
            gather: &gather,
        };
        let (domain, spacing) = (
            model.discretise(
                &scheme.declaration.discretisation,
                has_levels,
                (communicator.count > 1).then_some(&communicator),
                context,
            )?,
            model.spacing(),
        );
        let (drops_sealed_pores, inventory) =
            (model.drops_sealed_pores, std::mem::take(&mut model.inventory));
        drop(model);
        let domain = Arc::new(domain);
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
        driving::check(case, domain.space().periods)?;
        let acceleration = driving::acceleration(case, &Arc::new(Ramp::constant(0.0)));
        let surface = domain.boundary();
        let names = patches::Names::new(domain.space(), &inventory);
        let mut boundaries = patches::assign(case, &domain, &names, &surface, warn)?;
        let balances_flow = restart.is_none_or(Restart::balances_flow);
        let holds_rates = balances_flow && scheme.declaration.has("exact-flow-rate");
        inlets::complete(&mut boundaries, &domain, &surface, case, holds_rates)?;
        let sampled_openings = probes::sampled_openings(&domain, &boundaries, &surface);
        for &patch in sampled_openings.keys() {
            boundaries[patch].values.retain(|field| field.name != "flow_rate");
        }
        let flow_length = match restart {
            Some(restart) => restart.flow_length(),
            None => flow_length::of(&domain, &boundaries, &surface)?,
        };
        let body_sizes = flow_length::body_sizes(case, (&domain, &names), &boundaries, &surface)?;
        let targets = probes::locate(case, &domain, &names, &surface, &boundaries)?;

        heat::warn_of_inlets(case, &boundaries, warn);
        warnings::warn_of_idle_values(case, spacing, warn);
        let regions = regions::locate(case, &domain)?;
        let walls = probes::walls(&outputs::all(case, &fields), &domain, &surface, &boundaries);

        let plan_for = |horizon: f64, dt: f64| -> Result<(Reference<f64>, Values, Plan)> {
            let scales = Scales::of(case, &domain, &boundaries, &surface, [flow_length, horizon])?;
            let reference = scales.reference(case)?;
            let mut parameters = machine::with_caches(scales.parameters(case, reference))
                .with("memory", installed as f64)
                .with("body_sizes", krook_sdk::Value::Numbers(body_sizes.clone()));
            let times: Vec<_> = sample_times(horizon).into_iter().rev().step_by(20).collect();
            for (name, value) in openings::parameters(
                &domain,
                &boundaries,
                &surface,
                &times,
                [balances_flow, inventory.hydraulic_diameter.is_some()],
            )?
            .iter()
            {
                parameters = parameters.with(name, value.clone());
            }
            if let Some(diameter) = inventory.hydraulic_diameter {
                parameters = parameters.with("hydraulic_diameter", diameter);
            }
            for (patch, boundary) in boundaries.iter().enumerate() {
                if let Some((_, corners)) = domain.moving_solid(patch) {
                    parameters = parameters.with(
                        &format!("bounds.{}", boundary.patch),
                        krook_sdk::Value::Numbers(corners.concat()),
                    );
                }
            }
            let problem = Problem {
                initial: &case.initial,
                acceleration: acceleration.as_ref(),
                domain: &domain,
                boundaries: &boundaries,
                parameters: &parameters,
                options: &option_values,
            };
            let plan = Binding::new(scheme, problem, dt).plan()?;
            Ok((reference, parameters, plan))
        };
        // The step depends on the values until the end, and without an end time, the end on the step.
        let horizon = match case.run.end {
            End::Time(time) => time,
            _ => plan_for(0.0, 0.0).and_then(|(reference, _, plan)| {
                Ok(Clock::new(case, flow_length / reference.velocity, plan.max_dt)?.end_time)
            })?,
        };
        let (mut reference, mut parameters, plan) = plan_for(horizon, 0.0)?;
        restart.inspect(|restart| restart.impose(&mut reference, &mut parameters, warn));
        let clock = Clock::new(case, flow_length / reference.velocity, plan.max_dt)?;
        let clock = restart.map_or(Ok(clock), |restart| clock.resumed(case, restart, warn))?;
        let initial = turbulence::initial(case, &domain, reference.velocity, warn);
        turbulence::add_to_inlets(&mut boundaries, (&domain, &surface), clock.end_time, warn)?;
        let problem = Problem {
            initial: &initial,
            acceleration: acceleration.as_ref(),
            domain: &domain,
            boundaries: &boundaries,
            parameters: &parameters,
            options: &option_values,
        };
        let mut plan = Binding::new(scheme, problem, clock.dt).plan()?;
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
        warnings::warn_of_short_tables(case, clock.end_time, warn);
        warnings::warn_of_walls_that_blow(&domain, &boundaries, &surface, clock.end_time, warn)?;
        if let Domain::Grid(grid) = &*domain {
            warnings::warn_of_resolution(spacing, grid, reference.length, warn);
            warnings::warn_of_lost_voxels(&inventory, grid, warn);
        }

        let memory = plan.memory
            + outputs::memory(case, &fields, scheme, &domain, plan.single_precision)
            + regions.iter().map(regions::Region::bytes).sum::<u64>();
        if memory > installed {
            let [needed, installed] = [memory, installed].map(|bytes| Short(bytes as f64 / 1e9));
            let message = format!(
                "the run needs {needed:.3} GB of memory, and this machine has {installed:.3}"
            );
            return Err(Diagnostic::at("geometry.spacing", message)
                .help("raise the spacing, or write fewer fields")
                .into());
        }
        let mut patch_areas = vec![0.0; boundaries.len()];
        surface.iter().for_each(|place| patch_areas[place.patch] += dot(place.area, place.normal));
        global::add(&domain, &mut patch_areas)?;
        let setup = Self {
            patch_areas,
            flow_length,
            fingerprint: global::sum(&domain, [restart::fingerprint(&domain, &surface)])?[0],
            options: options::settled(&option_values, &mut plan.figures),
            figures: plan.figures,
            single_precision: plan.single_precision,
            settled: settling::time(case, &domain, &boundaries, &surface, clock.end_time)?,
            volume_beyond_cells: domain
                .tessellation()
                .err()
                .map_or(0.0, |grid| grid.volume_beyond_cells(&surface)),
            case: case.clone(),
            scheme: scheme.clone(),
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
            initial,
            regions,
            targets,
            sampled_openings,
            walls,
            parameters,
            option_values,
        };
        restart.map_or(Ok(()), |restart| restart.check_setup(&setup)).map(|()| Arc::new(setup))
    }

    /// Reads and prepares a case, with nobody to warn.
    pub fn read(source: &Source, registry: &Registry) -> Result<Arc<Self>> {
        let gmsh_timeout = std::time::Duration::from_secs(60);
        let mut context =
            Context { memory: installed_memory(), trust_geo: false, gmsh_timeout, warn: &mut drop };
        let (case, model) = Model::read(source, &mut context)?;
        Self::new(&case, model, registry, None, &mut context)
    }
}
