//! The faces of the box, and the ghost cells beyond them.
//!
//! Velocity and temperature lie on parabolas through the wall's values, and the pressure on a straight line.
//! Where a flux is given, the temperature is that of the ghost's mirror image, which keeps the energy.
//! Beyond an edge of the box, the later axis's wall extends the earlier one's ghosts.

use crate::primitive::Primitive;
use crate::units::GasUnits;
use krook_grid::Block;
use krook_sdk::{Error, Point, Problem, Result};
use std::ops::RangeInclusive;

/// A cell's indices in the block; a ghost's are below 0, or beyond the last.
pub type Index = [isize; 3];

/// The weights of a ghost layer.
#[derive(Clone, Copy)]
struct Extrapolation {
    /// Of the wall's value, and of two nodes'.
    velocity: [f64; 3],
    temperature: [f64; 3],
    /// Of the two nodes'.
    pressure: [f64; 2],
}

#[derive(Clone)]
pub(crate) struct Wall {
    pub(crate) axis: usize,
    /// 1 or −1 along the axis.
    pub(crate) inwards: isize,
    /// The index of its first nodes along that.
    pub(crate) first: isize,
    pub(crate) patch: usize,
    /// From the wall to the first node.
    pub(crate) gap: f64,
    /// The layers of nodes that its parabolas leave out.
    pub(crate) skipped: isize,
    /// Whether its temperature is given, rather than its flux.
    pub(crate) is_held: bool,
    varies: bool,
    layers: [Extrapolation; 2],
    /// The first nodes, and for each the point on the wall, its velocity, and its temperature or slope inwards.
    pub(crate) nodes: Vec<usize>,
    points: Vec<Point>,
    pub(crate) velocities: Vec<Point>,
    pub(crate) thermals: Vec<[f64; 1]>,
}

impl Wall {
    /// That of a side, 0 or 1, along an axis.
    fn new(block: &Block, axis: usize, side: usize, skipped: isize) -> Result<Self> {
        let (problem, grid) = (block.problem(), block.grid());
        let name = format!("{}{}", ["x", "y", "z"][axis], ["min", "max"][side]);
        let patch = problem.patches().iter().position(|patch| patch.name() == name);
        let patch =
            patch.ok_or_else(|| Error::failed(format!("the host gave no patch `{name}`")))?;
        let (first, plane, value) =
            (side * (grid.shape()[axis] - 1), problem.bounds()[side][axis], |name| {
                problem.patches()[patch].value(name)
            });
        let [xs, ys, zs] =
            [0, 1, 2].map(|a| if a == axis { first..first + 1 } else { 0..grid.shape()[a] });
        let rows = zs.flat_map(|z| ys.clone().map(move |y| (y, z)));
        let nodes: Vec<_> =
            rows.flat_map(|(y, z)| xs.clone().map(move |x| grid.node([x, y, z]))).collect();
        let on_wall = |&node: &usize| {
            std::array::from_fn(|a| if a == axis { plane } else { grid.position(node)[a] })
        };
        let (gap, is_held) = (
            (grid.position(nodes[0])[axis] - plane).abs() / grid.spacing(),
            value("temperature").is_some(),
        );
        // These are distances from the wall.
        let [near, far] = [0.0, 1.0].map(|layers| gap + skipped as f64 + layers);
        let layers = [gap - 1.0, gap - 2.0].map(|ghost| {
            let held = [
                (ghost - near) * (ghost - far) / (near * far),
                ghost * (far - ghost) / near,
                ghost * (ghost - near) / far,
            ];
            let share = (ghost * ghost - gap * gap) / (2.0 * gap + 1.0);
            let temperature =
                if is_held { held } else { [ghost - gap - share, 1.0 - share, share] };
            Extrapolation { velocity: held, temperature, pressure: [far - ghost, ghost - near] }
        });
        Ok(Self {
            axis,
            inwards: 1 - 2 * side as isize,
            first: first as isize,
            patch,
            gap,
            skipped,
            is_held,
            varies: ["velocity", "temperature", "heat_flux"]
                .into_iter()
                .filter_map(value)
                .any(|value| value.varies_in_time()),
            layers,
            points: nodes.iter().map(on_wall).collect(),
            velocities: vec![[0.0; 3]; nodes.len()],
            thermals: vec![[0.0]; nodes.len()],
            nodes,
        })
    }

    fn evaluate(&mut self, problem: &Problem, units: &GasUnits, step: u64) -> Result<()> {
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

    /// The cell in line with another that is so many layers inwards of the first node.
    #[inline]
    pub(crate) fn inside(&self, mut cell: Index, layers: isize) -> Index {
        cell[self.axis] = self.first + layers * self.inwards;
        cell
    }
}

/// The walls that a block touches, with their values at one step.
#[derive(Clone)]
pub struct Walls {
    /// By axis, and then side.
    pub(crate) all: [[Option<Wall>; 2]; 3],
    shape: [isize; 3],
    units: GasUnits,
}

impl Walls {
    /// At time zero. With `skips_first`, the parabolas go through the second and third nodes: on a lattice, the first
    /// would feed a chequerboard.
    pub(crate) fn new(block: &Block, units: GasUnits, skips_first: bool) -> Result<Self> {
        let (problem, grid) = (block.problem(), block.grid());
        let mut walls = Self {
            all: Default::default(),
            shape: grid.shape().map(|count| count as isize),
            units,
        };
        for axis in (0..problem.dimension()).filter(|&axis| problem.period(axis).is_none()) {
            let first = grid.whole_indices(0)[axis];
            let touches = [first == 0, first + grid.shape()[axis] == grid.whole_shape()[axis]];
            for side in (0..2).filter(|&side| touches[side]) {
                walls.all[axis][side]
                    .insert(Wall::new(block, axis, side, skips_first.into())?)
                    .evaluate(problem, &units, 0)?;
            }
        }
        Ok(walls)
    }

    /// Gives them their values after so many steps.
    pub fn evaluate(&mut self, problem: &Problem, step: u64) -> Result<()> {
        let mut varying = self.all.iter_mut().flatten().flatten().filter(|wall| wall.varies);
        varying.try_for_each(|wall| wall.evaluate(problem, &self.units, step))
    }

    /// The most steps for which those stay the same. Walls on other ranks count too.
    pub fn max_steps(problem: &Problem) -> u64 {
        let mut values = problem.patches().iter().flat_map(|patch| {
            ["velocity", "temperature", "heat_flux"].map(|name| patch.value(name))
        });
        if values.any(|value| value.is_some_and(|value| value.varies_in_time())) {
            1
        } else {
            u64::MAX
        }
    }

    /// How many cells lie between one with this index along an axis and the wall on a side, if there is one.
    #[inline]
    pub fn distance(&self, axis: usize, side: usize, index: isize) -> Option<isize> {
        self.all[axis][side].as_ref().map(|wall| (index - wall.first) * wall.inwards)
    }

    /// The cells at a wall, among `count` along x from `first` on.
    pub fn nodes_among(&self, first: [usize; 3], count: usize) -> impl Iterator<Item = Index> {
        let [x, y, z] = first.map(|index| index as isize);
        let touches = move |axis: usize, index: isize| {
            (0..2).any(|side| self.distance(axis, side, index) == Some(0))
        };
        let is_along_wall = touches(1, y) || touches(2, z);
        let xs = (x..x + count as isize).step_by(if is_along_wall { 1 } else { count.max(2) - 1 });
        xs.filter(move |&x| is_along_wall || touches(0, x)).map(move |x| [x, y, z])
    }

    /// Visits the ghosts of so many `layers` whose nearest node is this one.
    #[inline]
    pub fn for_each_ghost(&self, node: Index, layers: isize, mut visit: impl FnMut(Index)) {
        let span = |axis: usize| -> RangeInclusive<isize> {
            let beyond = |side: usize| {
                layers * isize::from(self.distance(axis, side, node[axis]) == Some(0))
            };
            node[axis] - beyond(0)..=node[axis] + beyond(1)
        };
        for z in span(2) {
            for y in span(1) {
                span(0).map(|x| [x, y, z]).filter(|&cell| cell != node).for_each(&mut visit);
            }
        }
    }

    /// The wall of the last axis that a cell lies beyond, and the place of its values there.
    #[inline]
    fn behind(&self, cell: Index) -> Option<(&Wall, usize)> {
        let axis = (0..3).rfind(|&axis| !(0..self.shape[axis]).contains(&cell[axis]))?;
        let [a, b] = [[1, 2], [0, 2], [0, 1]][axis];
        let nearest = |axis: usize| cell[axis].clamp(0, self.shape[axis] - 1);
        Some((
            self.all[axis][usize::from(cell[axis] > 0)].as_ref()?,
            (nearest(a) + self.shape[a] * nearest(b)) as usize,
        ))
    }

    /// The patch and the velocity of the wall that a ghost lies beyond.
    pub fn of_ghost(&self, ghost: Index) -> Option<(usize, Point)> {
        self.behind(ghost).map(|(wall, place)| (wall.patch, wall.velocities[place]))
    }

    /// The gas in a cell, which may be a ghost. `read` gives that of the box's cells, up to two from the ghost's nearest.
    #[inline]
    pub fn gas(&self, cell: Index, read: &impl Fn(Index) -> Primitive<f64>) -> Primitive<f64> {
        self.behind(cell)
            .map_or_else(|| read(cell), |(wall, place)| self.extrapolate(wall, place, cell, read))
    }

    fn extrapolate(
        &self,
        wall: &Wall,
        place: usize,
        ghost: Index,
        read: &impl Fn(Index) -> Primitive<f64>,
    ) -> Primitive<f64> {
        let Extrapolation { velocity: held, temperature: thermal, pressure: line } =
            wall.layers[ghost[wall.axis].abs_diff(wall.first) - 1];
        let inner = |layers: isize| self.gas(wall.inside(ghost, layers), read);
        let (a, b) = (inner(wall.skipped), inner(wall.skipped + 1));
        let [c, d] = if wall.is_held || wall.skipped == 0 { [a, b] } else { [inner(0), a] };
        let temperature = thermal[0] * wall.thermals[place][0]
            + thermal[1] * c.temperature
            + thermal[2] * d.temperature;
        let pressure = line[0] * a.density * a.temperature + line[1] * b.density * b.temperature;
        let velocity = std::array::from_fn(|k| {
            held[0] * wall.velocities[place][k] + held[1] * a.velocity[k] + held[2] * b.velocity[k]
        });
        Primitive { density: pressure / temperature, velocity, temperature }
    }
}
