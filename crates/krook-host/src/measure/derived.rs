//! The fields that the host derives from a scheme's, unless the scheme has its own of that name.

use super::fields::snapshot;
use super::surface::stresses;
use crate::plugin::Solver;
use crate::setup::{Q_CRITERION, WALL_SHEAR};
use crate::{Result, Setup};
use krook_case::Point;
use krook_output::Array;

/// The components of a symmetric tensor, in VTK's order: xx, yy, zz, xy, yz, zx.
pub(crate) const TENSOR: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (1, 2), (2, 0)];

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
    type Derive<'a> = &'a dyn Fn(&[Point; 3], usize) -> f64;
    let (components, derive): (_, Derive) = match name {
        "stress" => {
            (6, &|g, k| viscosity * (g[TENSOR[k].0][TENSOR[k].1] + g[TENSOR[k].1][TENSOR[k].0]))
        }
        // Half of the square of the rotation less that of the strain, which is above zero in a vortex (Hunt, Wray and Moin 1988).
        Q_CRITERION => {
            (1, &|g, _| -0.5 * (0..9).map(|n| g[n / 3][n % 3] * g[n % 3][n / 3]).sum::<f64>())
        }
        _ => (3, &|g, k| g[(k + 1) % 3][(k + 2) % 3] - g[(k + 2) % 3][(k + 1) % 3]),
    };
    let (velocity, mut array) = (
        snapshot(setup, solver, "velocity")?,
        Array::with_capacity(components * nodes, setup.single_precision),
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
                    .flat_map(|g| (0..components).map(move |k| derive(g, k)))
                    .collect::<Vec<_>>(),
            )
        },
    );
    Ok((components, array))
}
