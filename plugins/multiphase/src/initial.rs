//! The densities and the velocity at time zero.

use crate::model::Pair;
use crate::settings::Settings;
use krook_grid::{Block, NodeHalo};
use krook_sdk::{Error, Point, Result};

/// A phase with a sharp edge is smoothed this often along each axis, to about the width of an interface.
const SMOOTHINGS: usize = 6;

/// Each fluid node, with the densities of the two components and the velocity.
pub(crate) fn nodes(block: &Block, settings: &Settings) -> Result<Vec<(usize, Pair, Point)>> {
    let (problem, grid, model) = (block.problem(), block.grid(), &settings.model);
    let host = problem.host();
    let refuse = |name: &str, message: &str| {
        Err(Error::bad_input(format!("initial.{name}"), message)
            .help("give `phase`: 1 in the liquid or the first fluid, and 0 in the other"))
    };
    let given = match (problem.initial("density"), problem.initial("phase")) {
        _ if problem.initial("pressure").is_some() => {
            return refuse("pressure", "the pressure follows from the phase");
        }
        (Some(_), phase) if phase.is_some() || model.components() == 2 => {
            return refuse("density", "the density follows from the phase");
        }
        (density, phase) => density.or(phase),
    };
    let nodes: Vec<_> = (0..grid.nodes()).filter(|&node| grid.is_fluid(node)).collect();
    let (points, is_density): (Vec<_>, _) = (
        nodes.iter().map(|&node| grid.position(node)).collect(),
        problem.initial("density").is_some(),
    );
    let (mut values, mut velocities) = (vec![[1.0]; nodes.len()], vec![[0.0; 3]; nodes.len()]);
    given.map_or(Ok(()), |field| host.evaluate(field, 0.0, &points, &mut values))?;
    problem
        .initial("velocity")
        .map_or(Ok(()), |field| host.evaluate(field, 0.0, &points, &mut velocities))?;
    if let Some([value]) = values
        .iter()
        .find(|[value]| if is_density { *value <= 0.0 } else { !(0.0..=1.0).contains(value) })
    {
        return refuse(
            if is_density { "density" } else { "phase" },
            &format!("the initial state cannot be {value}"),
        );
    }
    let mut phases = vec![f64::NAN; grid.nodes()];
    nodes.iter().zip(values).for_each(|(&node, [value])| {
        phases[node] = if is_density { model.phase([value / settings.density, 0.0]) } else { value }
    });
    let mut halo = NodeHalo::new(block, 1)?;
    for axis in (0..SMOOTHINGS * usize::from(!is_density)).flat_map(|_| 0..problem.dimension()) {
        let beside = |node: usize, step: i32| {
            let other =
                block.beside(node, std::array::from_fn(|a| if a == axis { step } else { 0 }));
            other.map(|other| phases[other]).filter(|phase| !phase.is_nan()).unwrap_or(phases[node])
        };
        phases = (0..grid.nodes())
            .map(|node| phases[node] / 2.0 + (beside(node, -1) + beside(node, 1)) / 4.0)
            .collect();
        halo.fill(block, &mut phases)?;
    }
    let share = dip_share(settings);
    let state = |(node, velocity): (usize, Point)| {
        let densities = model
            .densities(phases[node])
            .map(|density| density * (1.0 - share * settings.interface.dip(phases[node])));
        (node, densities, velocity.map(|u| u / settings.velocity))
    };
    Ok(nodes.into_iter().zip(velocities).map(state).collect())
}

/// A smoothed edge is wider than an interface. With this share of the dip it lacks as much mass, so the two fluids
/// settle at their density, on which the tension depends.
fn dip_share(settings: &Settings) -> f64 {
    let mut edge: Vec<_> = (0..6 * SMOOTHINGS).map(|x| f64::from(x >= 3 * SMOOTHINGS)).collect();
    for _ in 0..SMOOTHINGS {
        edge = edge.windows(3).map(|near| near[1] / 2.0 + (near[0] + near[2]) / 4.0).collect();
    }
    settings.interface.shortfall()
        / edge.into_iter().map(|phase| settings.interface.dip(phase)).sum::<f64>().max(1e-30)
}
