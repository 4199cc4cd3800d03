//! A face of the box, and the ghosts beyond it.
//!
//! Velocity and temperature lie on parabolas through the wall's values, and the pressure on a straight line.
//! Where a flux is given, the temperature is that of the ghost's mirror image, which keeps the energy.

use crate::{GasUnits, Index, Padded, Primitive};
use krook_sdk::{Error, Point, Problem, Result};

pub(crate) struct Wall {
    pub(crate) axis: usize,
    /// 1 or −1 along the axis.
    pub(crate) inwards: isize,
    pub(crate) patch: usize,
    /// From the wall to the first node.
    pub(crate) gap: f64,
    /// The layers of nodes that its parabolas leave out.
    pub(crate) skipped: isize,
    /// Whether its temperature is given, rather than its flux.
    pub(crate) is_held: bool,
    pub(crate) varies: bool,
    /// The first nodes, and for each the point on the wall, its velocity, and its temperature or slope inwards.
    pub(crate) cells: Vec<Index>,
    points: Vec<Point>,
    pub(crate) velocities: Vec<Point>,
    pub(crate) thermals: Vec<[f64; 1]>,
}

impl Wall {
    pub(crate) fn all(problem: &Problem, state: &Padded, skipped: isize) -> Result<Vec<Self>> {
        let (grid, bounds, mut walls) = (problem.grid()?, problem.bounds(), Vec::new());
        for (axis, side) in (0..2 * problem.dimension())
            .map(|face| (face / 2, face % 2))
            .filter(|&(axis, _)| problem.period(axis).is_none())
        {
            let name = format!("{}{}", ["x", "y", "z"][axis], ["min", "max"][side]);
            let patch = problem
                .patches()
                .iter()
                .position(|patch| patch.name() == name)
                .ok_or_else(|| Error::failed(format!("the host gave no patch `{name}`")))?;
            let cells: Vec<_> =
                state.layer(axis, (side * (grid.shape()[axis] - 1)) as isize).collect();
            let position =
                |cell: &Index| {
                    let within = |a: usize, count: isize| {
                        if state.is_periodic(a) {
                            cell[a].rem_euclid(count)
                        } else {
                            cell[a].clamp(0, count - 1)
                        }
                    };
                    grid.position(grid.node(std::array::from_fn(|a| {
                        within(a, grid.shape()[a] as isize) as usize
                    })))
                };
            let value = |name| problem.patches()[patch].value(name);
            walls.push(Self {
                axis,
                inwards: 1 - 2 * side as isize,
                patch,
                gap: (position(&cells[0])[axis] - bounds[side][axis]).abs() / grid.spacing(),
                skipped,
                is_held: value("temperature").is_some(),
                varies: ["velocity", "temperature", "heat_flux"]
                    .into_iter()
                    .filter_map(value)
                    .any(|value| value.varies_in_time()),
                points: cells
                    .iter()
                    .map(position)
                    .map(|point| {
                        std::array::from_fn(|a| if a == axis { bounds[side][a] } else { point[a] })
                    })
                    .collect(),
                velocities: vec![[0.0; 3]; cells.len()],
                thermals: vec![[0.0]; cells.len()],
                cells,
            });
        }
        Ok(walls)
    }

    pub(crate) fn evaluate(
        &mut self,
        problem: &Problem,
        units: &GasUnits,
        step: u64,
    ) -> Result<()> {
        let (patch, time) = (&problem.patches()[self.patch], step as f64 * units.dt * units.time());
        let key = format!("boundary.{}", patch.name());
        if let Some(velocity) = patch.value("velocity") {
            problem.host().evaluate(velocity, time, &self.points, &mut self.velocities)?;
            self.velocities.as_flattened_mut().iter_mut().for_each(|u| *u /= units.velocity);
        }
        if let Some(thermal) = patch.value("temperature").or(patch.value("heat_flux")) {
            problem.host().evaluate(thermal, time, &self.points, &mut self.thermals)?;
            let scale = if self.is_held {
                1.0
            } else {
                -units.length / problem.parameters().number("conductivity")?
            };
            self.thermals.iter_mut().for_each(|[value]| *value *= scale / units.temperature);
        }
        if !self
            .velocities
            .as_flattened()
            .iter()
            .chain(self.thermals.as_flattened())
            .all(|value| value.is_finite())
        {
            return Err(Error::not_finite(&key, time));
        } else if self.velocities.iter().any(|velocity| velocity[self.axis].abs() > 1e-12) {
            return Err(Error::bad_input(
                format!("{key}.velocity"),
                "a gas cannot pass through a wall",
            )
            .help("make the velocity run along the wall"));
        }
        Ok(())
    }

    /// The cell so many layers inwards of a first node.
    fn inside(&self, mut cell: Index, layers: isize) -> Index {
        cell[self.axis] += layers * self.inwards;
        cell
    }

    /// From the wall to the two nodes of its parabolas.
    pub(crate) fn distances(&self) -> [f64; 2] {
        [0.0, 1.0].map(|layers| self.gap + self.skipped as f64 + layers)
    }

    /// The gas so many layers inwards of a first node, and one further.
    #[inline]
    pub(crate) fn pair(&self, state: &Padded, cell: Index, layers: isize) -> [Primitive<f64>; 2] {
        [
            Primitive::at(state, self.inside(cell, layers)),
            Primitive::at(state, self.inside(cell, layers + 1)),
        ]
    }

    pub(crate) fn extend(&self, state: &mut Padded) {
        // Distances from the wall.
        let (first, [near, far]) = (self.gap, self.distances());
        let weights = [self.gap - 1.0, self.gap - 2.0].map(|ghost| {
            let held = [
                (ghost - near) * (ghost - far) / (near * far),
                ghost * (far - ghost) / near,
                ghost * (ghost - near) / far,
            ];
            let share = (ghost * ghost - first * first) / (2.0 * first + 1.0);
            let thermal =
                if self.is_held { held } else { [ghost - first - share, 1.0 - share, share] };
            (held, thermal, [far - ghost, ghost - near])
        });
        for ((&cell, velocity), &[given]) in
            self.cells.iter().zip(&self.velocities).zip(&self.thermals)
        {
            let [a, b] = self.pair(state, cell, self.skipped);
            let [c, d] = if self.is_held { [a, b] } else { self.pair(state, cell, 0) };
            for (layer, (held, thermal, line)) in (1..).zip(weights) {
                let temperature =
                    thermal[0] * given + thermal[1] * c.temperature + thermal[2] * d.temperature;
                let pressure =
                    line[0] * a.density * a.temperature + line[1] * b.density * b.temperature;
                let velocity = std::array::from_fn(|k| {
                    held[0] * velocity[k] + held[1] * a.velocity[k] + held[2] * b.velocity[k]
                });
                Primitive { density: pressure / temperature, velocity, temperature }
                    .put(state, self.inside(cell, -layer));
            }
        }
    }
}
