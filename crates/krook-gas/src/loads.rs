//! The stress and the heat flux at a wall, from the slopes of its parabolas.

use crate::primitive::Primitive;
use crate::units::GasUnits;
use crate::walls::{Index, Walls};
use krook_grid::Block;
use krook_numerics::vector::along;
use krook_sdk::Point;

/// The force on a patch, and the sum of the temperature's slopes out of the gas, over the rank's own cell faces.
pub(crate) fn force_and_slope(
    block: &Block,
    walls: &Walls,
    units: &GasUnits,
    patch: usize,
    read: impl Fn(Index) -> Primitive<f64>,
) -> (Point, f64) {
    let (all, mut force, mut heat) = (|| walls.all.iter().flatten().flatten(), [0.0; 3], 0.0);
    for wall in all().filter(|wall| wall.patch == patch) {
        let [near, far] = [0.0, 1.0].map(|layers| wall.gap + wall.skipped as f64 + layers);
        let slope = |own: f64, a: f64, b: f64| (a - own) * far / near - (b - own) * near / far;
        for (place, &node) in wall.nodes.iter().enumerate().filter(|(_, node)| block.is_own(**node))
        {
            let (cell, velocity, [thermal]) = (
                block.grid().indices(node).map(|index| index as isize),
                wall.velocities[place],
                wall.thermals[place],
            );
            let sides =
                all().filter(|side| side.axis != wall.axis && side.first == cell[side.axis]);
            let area: f64 = sides.map(|side| 0.5 + side.gap).product();
            let [a, b] = [0, 1].map(|layer| read(wall.inside(cell, wall.skipped + layer)));
            let mut stress = std::array::from_fn(|k| {
                units.viscosity * slope(velocity[k], a.velocity[k], b.velocity[k])
            });
            let pressure = far * a.density * a.temperature - near * b.density * b.temperature;
            stress[wall.axis] = stress[wall.axis] * 4.0 / 3.0 - pressure * wall.inwards as f64;
            force = along(force, stress, area);
            heat -= area
                * if wall.is_held { slope(thermal, a.temperature, b.temperature) } else { thermal };
        }
    }
    (force, heat)
}
