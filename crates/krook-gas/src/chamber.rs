//! A gas in a box.

use crate::wall::Wall;
use crate::{GasUnits, Index, Padded};
use krook_sdk::{Archive, Error, Point, Problem, Result};

/// The state of a gas at a node, or at a vector of them.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs)]
pub struct Primitive<L> {
    pub density: L,
    pub velocity: [L; 3],
    pub temperature: L,
}

impl<L: Copy> Primitive<L> {
    /// The lines that it takes in a [`Padded`].
    pub const LINES: usize = 5;

    /// In the order of its lines.
    #[inline(always)]
    pub fn lines(self) -> [L; 5] {
        [self.density, self.velocity[0], self.velocity[1], self.velocity[2], self.temperature]
    }

    /// From that order.
    #[inline(always)]
    pub fn from_lines([density, u, v, w, temperature]: [L; 5]) -> Self {
        Self { density, velocity: [u, v, w], temperature }
    }
}

impl Primitive<f64> {
    /// That of a cell.
    #[inline]
    pub fn at(state: &Padded, cell: Index) -> Self {
        let (values, pitch) = (&state.values()[state.place(cell)..], state.pitch());
        Self::from_lines([
            values[0],
            values[pitch],
            values[2 * pitch],
            values[3 * pitch],
            values[4 * pitch],
        ])
    }

    #[inline]
    pub(crate) fn put(self, state: &mut Padded, cell: Index) {
        let (place, pitch) = (state.place(cell), state.pitch());
        self.lines()
            .into_iter()
            .enumerate()
            .for_each(|(line, value)| state.values_mut()[place + line * pitch] = value);
    }

    /// The place along a row's lines of the first of `count` cells whose density or temperature is not positive.
    #[inline(always)]
    pub fn first_broken(lines: &[f64], pitch: usize, count: usize) -> Option<usize> {
        let mut sound = lines[..count]
            .iter()
            .zip(&lines[4 * pitch..])
            .map(|(&density, &temperature)| (density > 0.0) & (temperature > 0.0));
        if sound.clone().fold(true, |all, is| all & is) { None } else { sound.position(|is| !is) }
    }
}

/// The part of a run that every scheme for a gas has.
pub struct Chamber<'a> {
    pub(crate) problem: Problem<'a>,
    pub(crate) units: GasUnits,
    pub(crate) walls: Vec<Wall>,
    pub(crate) initial_mass: f64,
    step: u64,
    /// The [`Primitive`] of each cell.
    pub state: Padded,
}

impl<'a> Chamber<'a> {
    /// At time zero, with its ghosts filled. With `skips_first`, the walls' parabolas go through the second and
    /// third nodes: on a lattice, the first would feed a chequerboard.
    pub fn new(problem: Problem<'a>, units: GasUnits, skips_first: bool) -> Result<Self> {
        let mut state = Padded::new(&problem, Primitive::<f64>::LINES)?;
        let mut cells = state.cells();
        Self::for_each_initial(&problem, &units, |primitive| {
            cells.next().into_iter().for_each(|cell| primitive.put(&mut state, cell))
        })?;
        let mut chamber = Self {
            walls: Wall::all(&problem, &state, skips_first.into())?,
            problem,
            units,
            initial_mass: 0.0,
            step: 0,
            state,
        };
        chamber.initial_mass = chamber.mass();
        chamber.set_step(0)?;
        chamber.extend();
        Ok(chamber)
    }

    /// Visits the state that the case gives at each node in turn, and refuses one that is not a gas's.
    pub fn for_each_initial(
        problem: &Problem,
        units: &GasUnits,
        mut visit: impl FnMut(Primitive<f64>),
    ) -> Result<()> {
        let (grid, host) = (problem.grid()?, problem.host());
        if let Some(axis) = (0..problem.dimension())
            .find(|&axis| problem.period(axis).is_none() && grid.shape()[axis] < 4)
        {
            return Err(Error::bad_input(
                "geometry.spacing",
                format!(
                    "only {} cells lie between two walls, and a gas needs 4",
                    grid.shape()[axis]
                ),
            )
            .help("lower the spacing"));
        }
        let given = match (problem.initial("pressure"), problem.initial("density")) {
            (Some(_), Some(_)) => {
                return Err(Error::bad_input(
                    "initial.density",
                    "a gas's density follows from its pressure and temperature",
                )
                .help("remove `density` or `pressure`"));
            }
            (Some(_), None) => "pressure",
            _ => "density",
        };
        for first in (0..grid.nodes()).step_by(grid.shape()[0]) {
            let points: Vec<_> =
                (first..first + grid.shape()[0]).map(|node| grid.position(node)).collect();
            let scalars = |name: &str, usual: f64| {
                let mut values = vec![[usual]; points.len()];
                problem
                    .initial(name)
                    .map_or(Ok(()), |field| host.evaluate(field, 0.0, &points, &mut values))
                    .map(|()| values)
            };
            let mut velocities: Vec<Point> = vec![[0.0; 3]; points.len()];
            problem
                .initial("velocity")
                .map_or(Ok(()), |field| host.evaluate(field, 0.0, &points, &mut velocities))?;
            let temperatures =
                scalars("temperature", problem.parameters().number("initial_temperature")?)?;
            for ((velocity, [temperature]), [amount]) in
                velocities.into_iter().zip(temperatures).zip(scalars(given, units.density)?)
            {
                if amount <= 0.0 {
                    return Err(Error::bad_input(
                        format!("initial.{given}"),
                        format!("the {given} of a gas cannot be {amount}"),
                    )
                    .help("give an absolute value, above zero"));
                }
                let temperature = temperature / units.temperature;
                let density = amount
                    / if given == "pressure" {
                        units.pressure() * temperature
                    } else {
                        units.density
                    };
                visit(Primitive {
                    density,
                    velocity: velocity.map(|u| u / units.velocity),
                    temperature,
                });
            }
        }
        Ok(())
    }

    /// The problem.
    pub fn problem(&self) -> &Problem<'a> {
        &self.problem
    }

    /// The units.
    pub fn units(&self) -> &GasUnits {
        &self.units
    }

    /// The steps taken.
    pub fn step(&self) -> u64 {
        self.step
    }

    /// Moves the walls' values on by a step.
    pub fn tick(&mut self) -> Result<()> {
        self.step += 1;
        let varying = self.walls.iter_mut().filter(|wall| wall.varies);
        { varying }.try_for_each(|wall| wall.evaluate(&self.problem, &self.units, self.step))
    }

    fn set_step(&mut self, step: u64) -> Result<()> {
        self.step = step;
        self.walls.iter_mut().try_for_each(|wall| wall.evaluate(&self.problem, &self.units, step))
    }

    /// Fills the ghosts of its own state.
    pub fn extend(&mut self) {
        extend(&self.walls, &mut self.state);
    }

    /// Fills the ghosts of another state: round periodic axes, and with parabolas through the walls' values.
    pub fn extend_other(&self, state: &mut Padded) {
        extend(&self.walls, state);
    }

    /// The patch and the velocity of the wall that a ghost lies beyond. In a corner, the last axis counts.
    pub fn wall_of(&self, ghost: Index) -> Option<(usize, Point)> {
        let wall = self
            .walls
            .iter()
            .rfind(|wall| (ghost[wall.axis] - wall.cells[0][wall.axis]) * wall.inwards < 0)?;
        let key =
            |cell: &Index| [2, 1, 0].map(|axis| if axis == wall.axis { 0 } else { cell[axis] });
        Some((
            wall.patch,
            wall.velocities[wall.cells.binary_search_by_key(&key(&ghost), key).ok()?],
        ))
    }

    /// The failure in step number `steps` of a call, at a cell.
    pub fn divergence(&self, steps: u64, cell: Index) -> Error {
        let node = self.problem.grid().ok().map(|grid| grid.node(cell.map(|index| index as usize)));
        Error::diverged(steps, node, "the density or the temperature is no longer positive")
    }

    /// Writes the step and the state.
    pub fn save(&self, archive: &mut Archive) -> Result<()> {
        archive.write("step", &self.step.to_le_bytes())?;
        self.state.save(archive, "state")
    }

    /// Reads what [`save`](Self::save) wrote.
    pub fn load(&mut self, archive: &mut Archive) -> Result<()> {
        let mut step = [0; 8];
        archive.read("step", &mut step)?;
        self.state.load(archive, "state")?;
        self.set_step(u64::from_le_bytes(step)).map(|()| self.extend())
    }
}

fn extend(walls: &[Wall], state: &mut Padded) {
    for axis in 0..3 {
        state.wrap(axis);
        walls.iter().filter(|wall| wall.axis == axis).for_each(|wall| wall.extend(state));
    }
}
