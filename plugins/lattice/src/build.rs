//! Registers the fields and the stages of one block.

use crate::body_force::BodyForce;
use crate::boundary::{Absorber, Boundary, BoundaryOptions, BoundaryState};
use crate::damping::Damping;
use crate::extension::{Build, FlowFields};
use crate::lattice::Lattice;
use crate::level::Level;
use crate::settings::Settings;
use crate::speed_limit::SpeedLimit;
use crate::step::Flow;
use crate::time_step;
use crate::transport::{Temperature, is_heated};
use crate::wall_model::{Law, WallModel};
use krook_grid::{Builder, Layout, SparseField};
use krook_kinetics::{Real, sound_speed};
use krook_sdk::Result;

pub(crate) fn stages<T: Real>(
    builder: &mut Builder,
    settings: &Settings,
    extension: Option<Build<T>>,
) -> Result<()> {
    let (flow, temperature) = flow::<T>(builder, settings, extension.is_some())?;
    let velocity = flow.velocity.clone();
    builder.stage(flow);
    temperature.into_iter().for_each(|stage| builder.stage(stage));
    if settings.is_plain {
        builder.sweep_plainly();
    }
    settings.cache.into_iter().for_each(|bytes| builder.limit_cache(bytes));
    extension
        .zip(velocity)
        .map_or(Ok(()), |(build, velocity)| build(builder, &FlowFields { velocity }))
}

/// A fluid at rest, with its initial temperature. The order of the fields is that of every release's checkpoints.
pub(crate) fn flow<T: Real>(
    builder: &mut Builder,
    settings: &Settings,
    is_extended: bool,
) -> Result<(Flow<T>, Option<Temperature<T>>)> {
    let (problem, number) = (&builder.block().problem().clone(), builder.block().grid().level());
    let (units, lattice) = (time_step::units(problem, number)?, Lattice::chosen(problem)?);
    let state = BoundaryState::new(builder.fields_mut())?;
    let absorber_means = SparseField::new(builder.fields_mut());
    let populations = builder.populations::<T>(lattice.c)?;
    let law = Law { viscosity: (units.tau - 0.5) / 3.0, roughness: 0.0 };
    let modelled_slip = settings.models_walls.then(|| law.slip(units.mach * sound_speed()));
    let options = BoundaryOptions { modelled_slip, ..settings.boundary };
    let (boundary, no_slip) =
        Boundary::new(builder.fields_mut(), (&units, &lattice), &options, &populations, state)?;
    let wall_model = settings
        .models_walls
        .then(|| WallModel::new(builder, (&units, &lattice), &populations, no_slip));
    let wall_model = wall_model.transpose()?;

    let vectors = |builder: &mut Builder| builder.field::<T>(Layout::new(3).transient());
    let velocity = (is_extended || is_heated(problem)).then(|| vectors(builder)).transpose()?;
    let temperature = velocity.clone().filter(|_| is_heated(problem));
    let temperature = temperature
        .map(|velocity| Temperature::new(builder, (&units, &lattice), velocity))
        .transpose()?;
    let heat = temperature
        .as_ref()
        .map(|it| vectors(builder).map(|total| [it.deviation.clone(), total]))
        .transpose()?;

    let level = Level::new(builder.block(), &units, &lattice);
    let force = BodyForce::new(level, heat)?;
    let absorber = Absorber::new(level, &boundary.openings, settings.absorber, absorber_means)?;
    absorber.lay_out(builder.fields_mut());
    let fields = &*builder.fields_mut();
    let damping = settings
        .is_large_eddy
        .then(|| Damping::new(Level::new(fields.block(), &units, &lattice), fields, &boundary));
    let damping = damping.transpose()?;
    let kernel = match settings.custom {
        Some(custom) => custom(problem, &units)?.pick()?,
        None => settings.kernels(problem, number)?.pick()?,
    };
    let speed_limit = SpeedLimit::new(settings.outrun_mach.map(|mach| mach * sound_speed()));
    Ok((
        Flow {
            lattice,
            units,
            populations,
            boundary,
            wall_model,
            damping,
            force,
            kernel,
            absorber,
            speed_limit,
            velocity,
        },
        temperature,
    ))
}
