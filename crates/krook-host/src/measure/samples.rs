//! What a monitor measures: its columns, and its rows at one time.

use super::{forces, integrals, surface};
use crate::plugin::Solver;
use crate::setup::{Probe, Target, conductivity};
use crate::{Result, Setup, global};
use krook_case::AXES;
use krook_geometry::vector::dot;

pub(crate) fn columns(target: &Target, setup: &Setup) -> Vec<String> {
    let dimension = setup.case.geometry.dimension;
    let vector =
        |prefix: &'static str| AXES[..dimension].iter().map(move |axis| format!("{prefix}{axis}"));
    match target {
        Target::Force { wall_stencils, .. } => forces::columns(setup, wall_stencils.is_some()),
        Target::Energy => vec!["energy".into(), "dissipation".into()],
        Target::FlowRate(_) => vec!["flow_rate".into()],
        Target::Heat { .. } => vec!["nusselt".into(), "heat".into()],
        Target::Surface(_) => surface::columns(dimension),
        Target::Points(_) => vector("")
            .chain(vector("u"))
            .chain(["p".into()])
            .chain(setup.case.heat.map(|_| "T".into()))
            .collect(),
    }
}

/// `before` is the time and the first figure of the last sample.
pub(crate) fn rows(
    target: &Target,
    setup: &Setup,
    solver: &Solver,
    time: f64,
    before: Option<[f64; 2]>,
) -> Result<Vec<Vec<f64>>> {
    Ok(match *target {
        Target::Force { ref patches, ref outline, about, ref wall_stencils } => {
            vec![forces::row(
                setup,
                solver,
                (patches, outline, about),
                wall_stencils.as_deref(),
                time,
            )?]
        }
        Target::Energy => {
            let energy = integrals::kinetic_energy(setup, solver)?;
            vec![vec![
                energy,
                before.map_or(0.0, |[then, before]| (before - energy) / (time - then)),
            ]]
        }
        Target::FlowRate(ref patches) => {
            vec![vec![flow_rate(setup, solver, patches, time)?]]
        }
        Target::Heat { ref patches, area } => {
            let ([heat], reference) = (solver.read_patches("heat", patches)?, setup.reference);
            let unit = conductivity(&setup.case) * reference.temperature_difference
                / reference.length
                * area;
            vec![vec![if area > 0.0 { heat / unit } else { 0.0 }, heat]]
        }
        Target::Surface(ref wall_stencils) => surface::rows(setup, solver, wall_stencils, time)?,
        Target::Points(ref probes) => sample_points(setup, solver, probes, time)?,
    })
}

/// The volume that leaves through some patches.
pub(crate) fn flow_rate(
    setup: &Setup,
    solver: &Solver,
    patches: &[usize],
    time: f64,
) -> Result<f64> {
    let of_patch = |patch: &usize| {
        let Some((probes, areas)) = setup.sampled_openings.get(patch) else {
            return solver.read_patches::<1>("flow_rate", &[*patch]).map(|[rate]| rate);
        };
        let velocities = at_probes(setup, solver, "velocity", probes, time)?;
        Ok(velocities.as_chunks().0.iter().zip(areas).map(|(&u, &area)| dot(u, area)).sum())
    };
    patches.iter().try_fold(0.0, |sum, patch| Ok(sum + of_patch(patch)?))
}

fn sample_points(
    setup: &Setup,
    solver: &Solver,
    probes: &[Probe],
    time: f64,
) -> Result<Vec<Vec<f64>>> {
    let dimension = setup.case.geometry.dimension;
    let mut rows: Vec<_> = probes.iter().map(|probe| probe.point[..dimension].to_vec()).collect();
    for (name, count) in [("velocity", 3), ("pressure", 1)]
        .into_iter()
        .chain(setup.case.heat.map(|_| ("temperature", 1)))
    {
        let values = at_probes(setup, solver, name, probes, time)?;
        rows.iter_mut()
            .zip(values.chunks(count))
            .for_each(|(row, value)| row.extend(&value[..count.min(dimension)]));
    }
    Ok(rows)
}

/// A field of the scheme at each probe in turn: `Σ wᵢ φᵢ` over its stencil, or what its wall prescribes.
pub(crate) fn at_probes(
    setup: &Setup,
    solver: &Solver,
    name: &str,
    probes: &[Probe],
    time: f64,
) -> Result<Vec<f64>> {
    let count = setup.scheme.declaration.components(name).unwrap_or(1);
    let at_nodes =
        solver.read_nodes(name, probes.iter().flat_map(|probe| &probe.stencil.nodes).copied())?;
    let (mut at_nodes, mut values) = (at_nodes.chunks(count), vec![0.0; count * probes.len()]);
    for (probe, value) in probes.iter().zip(values.chunks_mut(count)) {
        for (weight, parts) in probe.stencil.weights.iter().zip(&mut at_nodes) {
            (0..count).for_each(|k| value[k] += weight * parts[k]);
        }
        match probe.wall.map(|patch| setup.boundaries[patch].value(name)) {
            Some(Some(given)) => given.evaluate(time, &[probe.point], value),
            Some(None) if name == "velocity" => value.fill(0.0),
            _ => {}
        }
    }
    global::add(&setup.domain, &mut values).map(|()| values)
}
