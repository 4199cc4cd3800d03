//! The populations at time zero, `f = feq(ρ, u − F/2) + fneq(∇u)`, and their first collision.

use super::disturbance::disturbances;
use super::flow::{accelerations, flows};
use super::pressure;
use crate::body_force::varies_in_space;
use crate::collision::Sources;
use crate::level::Level;
use crate::step::Flow;
use crate::subnormals::floor;
use krook_grid::{Block, Engine, Fields};
use krook_kinetics::{Moments, Real};
use krook_numerics::vector::along;
use krook_sdk::{Point, Result};

/// The lattice density at each node of each block, unless the case gives it or it is uniform. It is solved for on the
/// `whole` box, and interpolated along straight lines to the finer blocks.
pub(crate) fn densities<T: Real>(
    whole: &Flow<T>,
    fields: &Fields,
    engine: &Engine,
) -> Result<Vec<Option<Vec<f64>>>> {
    let (level, problem, openings) =
        (whole.level(fields), engine.problem(), &whole.boundary.openings);
    let varies = |name: &str| problem.initial(name).is_some_and(|value| value.varies_in_space());
    let is_driven = varies("velocity")
        || varies_in_space(level)
        || problem
            .host()
            .gather(&[openings.iter().any(|opening| opening.density != 0.0).into()])?
            .contains(&1.0);
    if !is_driven || varies("pressure") {
        return Ok(vec![None; engine.blocks()]);
    }
    let segments = whole.boundary.links.all(fields).iter().enumerate();
    let mut cut_links = segments.flat_map(|(segment, links)| {
        links.records.iter().map(move |record| {
            (level.block.nodes(segment).start + record.x as usize, record.direction.into())
        })
    });
    let mut all = vec![pressure::solve(level, &mut cut_links, openings)?];
    for (block, parent) in
        (1..engine.blocks()).filter_map(|block| Some((block, engine.parent(block)?)))
    {
        let (outer, grid) = (engine.fields(parent).block(), engine.fields(block).block().grid());
        all.push(
            (0..grid.nodes())
                .map(|node| interpolate(outer, &all[parent], grid.position(node)))
                .collect(),
        );
    }
    Ok(all.into_iter().map(Some).collect())
}

/// From the fluid nodes round a point.
fn interpolate(block: &Block, values: &[f64], point: Point) -> f64 {
    let (place, mut sum, mut total) = (block.coordinates(point), 0.0, 0.0);
    for corner in 0..1 << block.problem().dimension() {
        let indices: [i32; 3] =
            std::array::from_fn(|a| place[a].floor() as i32 + (corner >> a & 1));
        if let Some(other) =
            block.neighbour([0; 3], indices).filter(|&other| block.grid().is_fluid(other))
        {
            let weight: f64 =
                (0..3).map(|a| 1.0 - (place[a] - f64::from(indices[a])).abs()).product();
            (sum, total) = (sum + weight * values[other], total + weight);
        }
    }
    if total > 0.0 { sum / total } else { 0.0 }
}

/// Sets a block's populations, with the density that was `solved` for, if any.
pub(crate) fn start<T: Real>(
    flow: &Flow<T>,
    fields: &mut Fields,
    solved: Option<&[f64]>,
) -> Result<()> {
    fields.edit_all(&|segment| {
        let level = Level::new(segment.block(), &flow.units, &flow.lattice);
        let (Level { lattice, units, .. }, (nodes, points)) =
            (level, level.active_points(segment.number()));
        let densities = match given_densities(level, &points)? {
            Some(given) => given,
            None => nodes.iter().map(|&node| solved.map_or(0.0, |solved| solved[node])).collect(),
        };
        let (accelerations, mut slots) =
            (accelerations(level, &points)?, flow.populations.open(segment));
        let disturbances = disturbances(level, flow.damping.is_some(), &points)?;
        for (place, local) in flows(level, &points)?.iter().enumerate() {
            let moments = Moments::new(
                densities[place] + floor::<T>(),
                along(local.velocity, disturbances[place], 1.0)
                    .map(|u| u * units.rho(densities[place])),
            );
            let mut f = lattice.equilibrium(moments.accelerated(accelerations[place], -0.5));
            if local.gradient != [[0.0; 3]; 3] {
                f.iter_mut()
                    .zip(lattice.viscous_part(units.tau, local.gradient))
                    .for_each(|(f, stress)| *f += stress);
            }
            slots.set_arrived(nodes[place] - segment.nodes().start, &f[..lattice.q()]);
        }
        let sources = Sources::of(flow.force.on(segment));
        slots.collide(|f| flow.kernel.collide(f, sources, None));
        flow.restore_slots(segment, &mut slots);
        Ok(())
    })
}

/// Those of the case's initial pressure, if that varies.
fn given_densities(
    Level { problem, units, .. }: Level,
    points: &[Point],
) -> Result<Option<Vec<f64>>> {
    let Some(expression) =
        problem.initial("pressure").filter(|pressure| pressure.varies_in_space())
    else {
        return Ok(None);
    };
    let mut values = vec![[0.0]; points.len()];
    problem.host().evaluate(expression, 0.0, points, &mut values)?;
    Ok(Some(
        values
            .iter()
            .zip(points)
            .map(|([pressure], &point)| units.lattice_density(*pressure, Some(point)))
            .collect(),
    ))
}
