//! Fields, forces and figures of a gas, in the case's units.

use crate::{Chamber, Primitive, sound_speed};
use krook_numerics::vector::{along, norm, scaled};
use krook_sdk::{Error, Nodes, Result, Values};

impl Chamber<'_> {
    pub(crate) fn mass(&self) -> f64 {
        self.state.cells().map(|cell| self.state.values()[self.state.place(cell)]).sum()
    }

    /// Writes `velocity`, `pressure`, `temperature` or `density`.
    pub fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        let (grid, units) = (self.problem.grid()?, &self.units);
        let states = nodes
            .iter()
            .map(|node| Primitive::at(&self.state, grid.indices(node).map(|index| index as isize)));
        let scalar: fn(&crate::GasUnits, Primitive<f64>) -> f64 = match name {
            "pressure" => |units, gas| gas.density * gas.temperature * units.pressure(),
            "temperature" => |units, gas| gas.temperature * units.temperature,
            "density" => |units, gas| gas.density * units.density,
            _ => {
                // Adding zero turns −0 into 0.
                values.as_chunks_mut().0.iter_mut().zip(states).for_each(|(value, gas)| {
                    *value = along([0.0; 3], gas.velocity, units.velocity)
                });
                return Ok(());
            }
        };
        values.iter_mut().zip(states).for_each(|(value, gas)| *value = scalar(units, gas));
        Ok(())
    }

    /// Writes `force`, `heat` or `flow_rate`, from the slopes of parabolas.
    pub fn read_patch(&self, name: &str, patch: usize, values: &mut [f64]) -> Result<()> {
        let (shape, units, dimension) = (self.state.shape(), &self.units, self.problem.dimension());
        let (mut force, mut heat) = ([0.0; 3], 0.0);
        for wall in self.walls.iter().filter(|wall| wall.patch == patch) {
            let [near, far] = wall.distances();

            for ((&cell, velocity), &[thermal]) in
                wall.cells.iter().zip(&wall.velocities).zip(&wall.thermals)
            {
                if (0..3).any(|a| !(0..shape[a] as isize).contains(&cell[a])) {
                    continue;
                }
                let sides = self.walls.iter().filter(|side| {
                    side.axis != wall.axis && side.cells[0][side.axis] == cell[side.axis]
                });
                let area: f64 = sides.map(|side| 0.5 + side.gap).product();
                let [a, b] = wall.pair(&self.state, cell, wall.skipped);
                let slope =
                    |own: f64, a: f64, b: f64| (a - own) * far / near - (b - own) * near / far;
                let mut stress = std::array::from_fn(|k| {
                    units.viscosity * slope(velocity[k], a.velocity[k], b.velocity[k])
                });
                let pressure = far * a.density * a.temperature - near * b.density * b.temperature;
                stress[wall.axis] = stress[wall.axis] * 4.0 / 3.0 - pressure * wall.inwards as f64;
                force = along(force, stress, area);
                heat -= area
                    * if wall.is_held {
                        slope(thermal, a.temperature, b.temperature)
                    } else {
                        thermal
                    };
            }
        }
        let face = units.length.powi(dimension as i32 - 1);
        match (name, values) {
            ("force", values @ [_, _, _]) => {
                values.copy_from_slice(&scaled(force, units.pressure() * face))
            }
            ("heat", [value]) => {
                *value =
                    heat * self.problem.parameters().number("conductivity")? * units.temperature
                        / units.length
                        * face
            }
            ("flow_rate", [value]) => *value = 0.0,
            _ => return Err(Error::failed(format!("this scheme does not compute `{name}`"))),
        }
        Ok(())
    }

    /// `mass_drift` and `max_mach`.
    pub fn figures(&self) -> Values {
        let machs = self
            .state
            .cells()
            .map(|cell| Primitive::at(&self.state, cell))
            .map(|gas| norm(gas.velocity) / sound_speed(gas.temperature));
        Values::default()
            .with("mass_drift", (self.mass() / self.initial_mass - 1.0).abs())
            .with("max_mach", machs.fold(0.0, f64::max))
    }
}
