//! D2Q9 with the BGK collision, Guo's force and halfway walls, on Krook's grid engine.
//!
//! The engine brings threads, tiles in cache, ranks and checkpoints. Inside, a cell is 1 wide and a step lasts 1.

use krook_grid::{Access, Engine, Field, Fields, Layout, Model, Segment, Stage, cut_links};
use krook_sdk::{
    Description, Discretisation, Error, Expression, Nodes, Plan, Plugin, Problem, Result, Scheme,
    Solver,
};

krook_sdk::export!(Plugin::of::<Bgk>());

/// The velocities, their weights, and the direction opposite to each.
const C: [[i32; 3]; 9] = [
    [0, 0, 0],
    [1, 0, 0],
    [-1, 0, 0],
    [0, 1, 0],
    [0, -1, 0],
    [1, 1, 0],
    [-1, -1, 0],
    [1, -1, 0],
    [-1, 1, 0],
];
const W: [f64; 9] = [4.0 / 9.0, FACE, FACE, FACE, FACE, EDGE, EDGE, EDGE, EDGE];
const FACE: f64 = 1.0 / 9.0;
const EDGE: f64 = 1.0 / 36.0;
const OPPOSITE: [usize; 9] = [0, 2, 1, 4, 3, 6, 5, 8, 7];

type Populations = [f64; 9];

/// `c_i · v`.
fn along(i: usize, v: [f64; 2]) -> f64 {
    f64::from(C[i][0]) * v[0] + f64::from(C[i][1]) * v[1]
}

fn equilibrium(rho: f64, u: [f64; 2]) -> Populations {
    let squared = u[0] * u[0] + u[1] * u[1];
    std::array::from_fn(|i| {
        W[i] * rho * (1.0 + along(i, u) * (3.0 + 4.5 * along(i, u)) - 1.5 * squared)
    })
}

/// The density, and the velocity after the acceleration `a` has acted for so many `steps`.
fn moments(f: &Populations, a: [f64; 2], steps: f64) -> (f64, [f64; 2]) {
    let rho: f64 = f.iter().sum();
    let momentum = |axis: usize| (0..9).map(|i| f64::from(C[i][axis]) * f[i]).sum::<f64>();
    (
        rho,
        [0, 1].map(|axis| momentum(axis) / rho + steps * a[axis]),
    )
}

/// A step reads the collided populations of the step before at neighbours, so they are double-buffered.
fn layout() -> Layout {
    Layout::new(9).double_buffered()
}

struct Bgk;

impl Scheme for Bgk {
    fn describe() -> Description {
        let name = "SCHEME_NAME";
        let description = Description::new(name, "0.1.0", "D2Q9 with BGK", Discretisation::Grid);
        // A step has one phase, which reaches one cell.
        krook_grid::on_ranks(description, 1, 1)
            .dimensions(&[2])
            .boundaries(&["wall"])
            .features(&["acceleration", "forces"])
    }

    /// The longest step that keeps the Mach number, and a relaxation time of at most 1.
    fn plan(problem: &Problem) -> Result<Plan> {
        // What the scheme cannot do is refused here, before the run.
        let force = problem.source("acceleration");
        if force.is_some_and(|force| force.varies_in_space() || force.varies_in_time()) {
            let message = "this scheme takes only a constant acceleration";
            return Err(Error::bad_input("fluid.acceleration", message).help("give numbers"));
        }
        for patch in problem.patches() {
            let velocity = patch.value("velocity");
            if velocity.is_some_and(Expression::varies_in_time) {
                let key = format!("boundary.{}.velocity", patch.name());
                let message = "this scheme takes only a steady velocity";
                return Err(Error::bad_input(key, message).help("leave out `t`"));
            }
        }
        let (h, given) = (problem.grid()?.spacing(), problem.parameters());
        let by_mach = h * given.number("mach")? / (3f64.sqrt() * given.number("peak_speed")?);
        let by_viscosity = h * h / (6.0 * given.number("viscosity")?);
        Ok(Plan::new(
            by_mach.min(by_viscosity),
            layout().bytes::<f64>(problem),
        ))
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        let (engine, results) = Engine::uniform::<f64, _>(&problem, |builder| {
            let step = Step::new(builder.field(layout())?, builder.fields_mut())?;
            builder.stage(step.clone());
            Ok(step)
        })?;
        krook_grid::solver(engine, results)
    }
}

/// A link from a cell to a wall.
#[derive(Clone)]
struct Wall {
    x: usize,
    direction: usize,
    patch: usize,
    /// What the wall's motion adds to the population that returns.
    momentum: f64,
}

#[derive(Clone)]
struct Step {
    collided: Field<f64>,
    /// For each segment of a row.
    walls: Vec<Vec<Wall>>,
    tau: f64,
    acceleration: [f64; 2],
    /// A unit of velocity and one of pressure, in the case's units.
    speed: f64,
    pressure: f64,
}

impl Step {
    /// Also sets the populations of time zero.
    fn new(collided: Field<f64>, fields: &mut Fields) -> Result<Self> {
        let block = fields.block().clone();
        let (problem, h, dt) = (block.problem(), block.grid().spacing(), block.dt());
        let (number, speed) = (|name| problem.parameters().number(name), h / dt);
        let vector = |given: Option<&Expression>, point, unit: f64| {
            let mut value = [[0.0; 3]];
            given.map_or(Ok(()), |given| {
                problem.host().evaluate(given, 0.0, &[point], &mut value)
            })?;
            Ok([value[0][0] / unit, value[0][1] / unit])
        };
        let mut step = Self {
            collided,
            walls: vec![Vec::new(); block.segments()],
            tau: 0.5 + 3.0 * number("viscosity")? * dt / (h * h),
            acceleration: vector(problem.source("acceleration"), [0.0; 3], speed / dt)?,
            speed,
            pressure: number("density")? * speed * speed,
        };
        for segment in 0..block.segments() {
            for link in cut_links(&block, segment, &C)? {
                let (patch, direction) = (link.hit.patch, link.direction);
                let given = &problem.patches()[patch];
                let u = vector(given.value("velocity"), link.point, speed)?;
                let momentum = -6.0 * W[direction] * along(direction, u);
                step.walls[segment].push(Wall {
                    x: link.x,
                    direction,
                    patch,
                    momentum,
                });
            }
            for node in block.active_nodes(segment) {
                let (point, mut p) = (block.grid().position(node), [[0.0]]);
                problem.initial("pressure").map_or(Ok(()), |given| {
                    problem.host().evaluate(given, 0.0, &[point], &mut p)
                })?;
                let u = vector(problem.initial("velocity"), point, speed)?;
                step.set(fields, node, 1.0 + 3.0 * p[0][0] / step.pressure, u);
            }
        }
        Ok(step)
    }

    /// Puts a node at equilibrium, as after a collision.
    fn set(&self, fields: &mut Fields, node: usize, rho: f64, u: [f64; 2]) {
        let u = [0, 1].map(|axis| u[axis] + 0.5 * self.acceleration[axis]);
        self.collided.set_cell(fields, node, &equilibrium(rho, u));
    }

    fn moments_at(&self, fields: &Fields, node: usize) -> (f64, [f64; 2]) {
        moments(
            &std::array::from_fn(|i| self.collided.get(fields, i, node)),
            self.acceleration,
            -0.5,
        )
    }
}

impl Stage for Step {
    fn access(&self) -> Access {
        Access::new()
            .reads(&self.collided, 1)
            .writes(&self.collided)
    }

    fn update(&self, segment: &Segment) -> Option<usize> {
        let (old, mut new) = (self.collided.read(segment), self.collided.write(segment));
        let (mut walls, a) = (
            self.walls[segment.number()].iter().peekable(),
            self.acceleration,
        );
        for node in segment.block().active_nodes(segment.number()) {
            // Streaming, and bounce-back.
            let x = node - segment.nodes().start;
            let mut f: Populations = std::array::from_fn(|i| old.at(i, C[OPPOSITE[i]], x));
            while let Some(wall) = walls.next_if(|wall| wall.x == x) {
                f[OPPOSITE[wall.direction]] = old.at(wall.direction, [0; 3], x) + wall.momentum;
            }
            // Collision.
            let (rho, u) = moments(&f, a, 0.5);
            let (balanced, work) = (equilibrium(rho, u), u[0] * a[0] + u[1] * a[1]);
            for i in 0..9 {
                let force =
                    W[i] * rho * (3.0 * (along(i, a) - work) + 9.0 * along(i, u) * along(i, a));
                new.set(
                    i,
                    x,
                    f[i] + (balanced[i] - f[i]) / self.tau + (1.0 - 0.5 / self.tau) * force,
                );
            }
            if rho.is_nan() || rho <= 0.0 {
                return Some(x);
            }
        }
        None
    }
}

impl Model for Step {
    fn read_field(
        &self,
        engine: &Engine,
        name: &str,
        nodes: Nodes,
        values: &mut [f64],
    ) -> Result<()> {
        engine.read_nodes(nodes, values, |block, node, value| {
            let (rho, [u, v]) = self.moments_at(engine.fields(block), node);
            match name {
                "velocity" => value.copy_from_slice(&[u * self.speed, v * self.speed, 0.0]),
                _ => value[0] = (rho - 1.0) / 3.0 * self.pressure,
            }
        });
        Ok(())
    }

    fn write_field(
        &mut self,
        engine: &mut Engine,
        name: &str,
        nodes: Nodes,
        values: &[f64],
    ) -> Result<()> {
        let fields = engine.fields_mut(0);
        for (node, value) in nodes
            .iter()
            .zip(values.chunks(if name == "velocity" { 3 } else { 1 }))
        {
            match (self.moments_at(fields, node), value) {
                _ if !fields.block().is_active(node) => {}
                ((rho, _), &[u, v, _]) => {
                    self.set(fields, node, rho, [u / self.speed, v / self.speed])
                }
                ((_, u), _) => self.set(fields, node, 1.0 + 3.0 * value[0] / self.pressure, u),
            }
        }
        Ok(())
    }

    /// The force, by momentum exchange. No fluid passes a wall.
    fn read_patch(
        &self,
        engine: &Engine,
        name: &str,
        patch: usize,
        values: &mut [f64],
    ) -> Result<()> {
        let (fields, block) = (engine.fields(0), engine.fields(0).block());
        values.fill(0.0);
        for segment in block.own_segments().filter(|_| name == "force") {
            for wall in self.walls[segment]
                .iter()
                .filter(|wall| wall.patch == patch)
            {
                let sent =
                    self.collided
                        .get(fields, wall.direction, block.nodes(segment).start + wall.x);
                let exchanged = 2.0 * (sent - W[wall.direction]) + wall.momentum;
                for (value, c) in values.iter_mut().zip(C[wall.direction]) {
                    *value += f64::from(c) * exchanged * self.pressure * block.grid().spacing();
                }
            }
        }
        Ok(())
    }
}
