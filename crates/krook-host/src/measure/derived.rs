//! The fields that the host derives from a scheme's, unless the scheme has its own of that name.

use super::fields::snapshot;
use super::surface::stresses;
use crate::plugin::Solver;
use crate::setup::WALL_SHEAR;
use crate::{Result, Setup};
use krook_case::Point;
use krook_output::Array;

/// A field from the velocity's gradient or on the walls, with its components.
pub(crate) fn field(
    setup: &Setup,
    solver: &Solver,
    name: &str,
    time: f64,
) -> Result<(usize, Array)> {
    let (nodes, viscosity) = (setup.domain.held_nodes(), setup.case.density * setup.case.viscosity);
    if name == WALL_SHEAR {
        let mut sums = std::collections::HashMap::new();
        for (wall, stress) in setup.walls.iter().zip(stresses(setup, solver, &setup.walls, time)?) {
            let (sum, count): &mut (Point, f64) = sums.entry(wall.place.node).or_default();
            (*sum, *count) =
                (krook_geometry::vector::add(*sum, stress.shear(wall.place.normal)), *count + 1.0);
        }
        let mut array = Array::with_capacity(3 * nodes, setup.single_precision);
        setup.domain.held().into_iter().flatten().for_each(|node| {
            array.extend(
                &sums.get(&node).map_or([0.0; 3], |(sum, count)| sum.map(|part| part / count)),
            )
        });
        return Ok((3, array));
    }
    // The stress has VTK's order: xx, yy, zz, xy, yz, zx.
    let (pairs, sign, factor): (&[(usize, usize)], _, _) = match name {
        "stress" => (&[(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (2, 0)], 1.0, viscosity),
        _ => (&[(1, 2), (2, 0), (0, 1)], -1.0, 1.0),
    };
    let (velocity, mut array) = (
        snapshot(setup, solver, "velocity")?,
        Array::with_capacity(pairs.len() * nodes, setup.single_precision),
    );
    let gradient_halo =
        setup.domain.partition().map(|partition| partition.gradient_halo()).unwrap_or_default();
    let theirs = super::fields::fetch(&setup.domain, &velocity, 3, &gradient_halo)?;
    let domain = &setup.domain;
    domain.gradients(
        |node| match domain.place(node) {
            Some(place) => std::array::from_fn(|axis| velocity.get(3 * place + axis)),
            None => gradient_halo
                .binary_search(&node)
                .map_or([0.0; 3], |place| theirs.as_chunks().0[place]),
        },
        |piece| {
            array.extend(
                &piece
                    .iter()
                    .flat_map(|g| {
                        pairs.iter().map(move |&(a, b)| factor * (g[a][b] + sign * g[b][a]))
                    })
                    .collect::<Vec<_>>(),
            )
        },
    );
    Ok((pairs.len(), array))
}
