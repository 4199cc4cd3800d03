//! The lattice Boltzmann method in its plainest form: D2Q9, BGK, and walls halfway between nodes.
//!
//! The host speaks in the case's units. In here, the spacing, the time step and the density are 1.

use krook_sdk::{
    Archive, Cell, Description, Discretisation, Error, Expression, Grid, Nodes, Plan, Plugin,
    Point, Problem, Result, Scheme, Solver,
};

krook_sdk::export!(Plugin::of::<Method>());

/// The velocities, their weights, and the opposite of each.
const CX: [f64; 9] = [0., 1., 0., -1., 0., 1., -1., -1., 1.];
const CY: [f64; 9] = [0., 0., 1., 0., -1., 1., 1., -1., -1.];
const WEIGHTS_IN_36THS: [f64; 9] = [16., 4., 4., 4., 4., 1., 1., 1., 1.];
const OPPOSITE: [usize; 9] = [0, 3, 4, 1, 2, 7, 8, 5, 6];

struct Method;

impl Scheme for Method {
    // The host refuses a case that asks for more than this.
    fn describe() -> Description {
        let name = "SCHEME_NAME";
        Description::new(name, "0.1.0", "D2Q9 with BGK", Discretisation::Grid)
            .dimensions(&[2])
            .boundaries(&["wall"])
            .features(&["acceleration", "forces"])
    }

    // The longest step that keeps the Mach number low, and the relaxation time at most 1.
    fn plan(problem: &Problem) -> Result<Plan> {
        let (grid, given) = (problem.grid()?, problem.parameters());
        let h = grid.spacing();
        let by_mach = h * given.number("mach")? / (3f64.sqrt() * given.number("peak_speed")?);
        let by_viscosity = h * h / (6.0 * given.number("viscosity")?);
        let bytes = grid.nodes() * size_of::<[f64; 25]>();
        Ok(Plan::new(by_mach.min(by_viscosity), bytes as u64))
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        Ok(Box::new(Lattice::new(problem)?))
    }
}

/// Where a population would leave the fluid.
struct Link {
    node: usize,
    direction: usize,
    patch: usize,
    /// The point on the wall.
    point: Point,
}

struct Lattice<'a> {
    problem: Problem<'a>,
    grid: Grid<'a>,
    links: Vec<Link>,
    /// The relaxation time.
    tau: f64,
    /// The time step, and the lattice's units of velocity and pressure.
    dt: f64,
    speed: f64,
    pressure: f64,
    /// The acceleration of each node.
    force: Vec<Point>,
    /// The populations of each node, before their collision.
    f: Vec<[f64; 9]>,
    step: u64,
}

fn weight(i: usize) -> f64 {
    WEIGHTS_IN_36THS[i] / 36.0
}

fn along(i: usize, vector: Point) -> f64 {
    CX[i] * vector[0] + CY[i] * vector[1]
}

fn equilibrium(i: usize, density: f64, u: Point) -> f64 {
    let (cu, uu) = (along(i, u), u[0] * u[0] + u[1] * u[1]);
    weight(i) * density * (1.0 + 3.0 * cu + 4.5 * cu * cu - 1.5 * uu)
}

/// The density, and the velocity with half of the step's acceleration `a` in it.
fn moments(f: &[f64; 9], a: Point) -> (f64, Point) {
    let density: f64 = f.iter().sum();
    let mean = |c: [f64; 9]| (0..9).map(|i| c[i] * f[i]).sum::<f64>() / density;
    (density, [mean(CX) + a[0] / 2.0, mean(CY) + a[1] / 2.0, 0.0])
}

/// BGK, with the force term of Guo, Zheng and Shi (2002).
fn collide(f: &[f64; 9], a: Point, tau: f64) -> [f64; 9] {
    let (density, u) = moments(f, a);
    std::array::from_fn(|i| {
        let work = u[0] * a[0] + u[1] * a[1];
        let push = 3.0 * (along(i, a) - work) + 9.0 * along(i, u) * along(i, a);
        let relaxed = f[i] - (f[i] - equilibrium(i, density, u)) / tau;
        relaxed + (1.0 - 0.5 / tau) * weight(i) * density * push
    })
}

impl<'a> Lattice<'a> {
    fn new(problem: Problem<'a>) -> Result<Self> {
        let (grid, given) = (problem.grid()?, problem.parameters());
        let (h, dt) = (grid.spacing(), problem.dt().unwrap_or_default());
        let mut lattice = Self {
            links: find_links(&problem)?,
            tau: 0.5 + 3.0 * given.number("viscosity")? * dt / (h * h),
            speed: h / dt,
            pressure: given.number("density")? * (h / dt).powi(2) / 3.0,
            force: Vec::new(),
            f: Vec::new(),
            step: 0,
            problem: problem.clone(),
            grid,
            dt,
        };
        lattice.update_force()?;
        let velocities = lattice.at_nodes::<3>(problem.initial("velocity"))?;
        let pressures = lattice.at_nodes::<1>(problem.initial("pressure"))?;
        let level = given.number("rest_pressure")?;
        for (node, a) in lattice.force.iter().enumerate() {
            let [pressure] = pressures.get(node).copied().unwrap_or([level]);
            let velocity = velocities.get(node).copied().unwrap_or_default();
            let density = 1.0 + (pressure - level) / lattice.pressure;
            let u = [0, 1, 2].map(|k| velocity[k] / lattice.speed - a[k] / 2.0);
            let f = std::array::from_fn(|i| equilibrium(i, density, u));
            lattice.f.push(f);
        }
        Ok(lattice)
    }

    /// A value of the case at every node, now; empty if the case does not give it.
    fn at_nodes<const N: usize>(&self, given: Option<&Expression>) -> Result<Vec<[f64; N]>> {
        let Some(expression) = given else {
            return Ok(Vec::new());
        };
        let (grid, host) = (self.grid, self.problem.host());
        let points: Vec<_> = (0..grid.nodes()).map(|node| grid.position(node)).collect();
        let mut values = vec![[0.0; N]; points.len()];
        host.evaluate(expression, self.step as f64 * self.dt, &points, &mut values)?;
        Ok(values)
    }

    fn update_force(&mut self) -> Result<()> {
        let source = self.problem.source("acceleration");
        if self.force.is_empty() || source.is_some_and(Expression::varies_in_time) {
            let in_lattice_units = |a: Point| a.map(|part| part * self.dt / self.speed);
            let values = self.at_nodes(source)?.into_iter();
            self.force = values.map(in_lattice_units).collect();
            self.force.resize(self.grid.nodes(), [0.0; 3]);
        }
        Ok(())
    }

    /// What the motion of its wall takes from a link's population.
    fn drag(&self, link: &Link) -> Result<f64> {
        let (mut velocity, time) = ([[0.0; 3]], (self.step as f64 + 0.5) * self.dt);
        if let Some(given) = self.problem.patches()[link.patch].value("velocity") {
            let host = self.problem.host();
            host.evaluate(given, time, &[link.point], &mut velocity)?;
        }
        Ok(6.0 * weight(link.direction) * along(link.direction, velocity[0]) / self.speed)
    }

    fn collided(&self, node: usize) -> [f64; 9] {
        collide(&self.f[node], self.force[node], self.tau)
    }

    fn take_step(&mut self) -> Result<()> {
        // Collide, and stream to the neighbours. Every axis wraps round; walls overrule that below.
        let (grid, mut next) = (self.grid, self.f.clone());
        let [nx, ny, _] = grid.shape();
        for node in (0..grid.nodes()).filter(|&node| grid.is_fluid(node)) {
            let [x, y, _] = grid.indices(node);
            for (i, population) in self.collided(node).into_iter().enumerate() {
                let x = (x + nx).wrapping_add_signed(CX[i] as isize) % nx;
                let y = (y + ny).wrapping_add_signed(CY[i] as isize) % ny;
                next[grid.node([x, y, 0])][i] = population;
            }
        }
        // What meets a wall comes back.
        for link in &self.links {
            let sent = self.collided(link.node)[link.direction];
            next[link.node][OPPOSITE[link.direction]] = sent - self.drag(link)?;
        }
        (self.f, self.step) = (next, self.step + 1);
        self.update_force()
    }
}

/// Asks the host which links meet a surface.
fn find_links(problem: &Problem) -> Result<Vec<Link>> {
    let (grid, mut links) = (problem.grid()?, Vec::new());
    for node in (0..grid.nodes()).filter(|&node| grid.cell(node) == Cell::Border) {
        let [x, y, z] = grid.position(node);
        for direction in 1..9 {
            let [dx, dy] = [CX[direction], CY[direction]].map(|c| c * grid.spacing());
            let segment = [[x, y, z], [x + dx, y + dy, z]];
            if let Some(hit) = problem.host().trace(&[segment])?[0] {
                links.push(Link {
                    node,
                    direction,
                    patch: hit.patch,
                    point: [x + hit.fraction * dx, y + hit.fraction * dy, z],
                });
            }
        }
    }
    Ok(links)
}

impl Solver for Lattice<'_> {
    fn advance(&mut self, steps: u64) -> Result<()> {
        for taken in 1..=steps {
            self.take_step()?;
            let is_sound = |node: usize| self.f[node].iter().sum::<f64>() > 0.0;
            let mut fluid = (0..self.grid.nodes()).filter(|&node| self.grid.is_fluid(node));
            if let Some(node) = fluid.find(|&node| !is_sound(node)) {
                let error = Error::diverged(taken, Some(node), "the density is not positive");
                return Err(error.help("lower the spacing"));
            }
        }
        Ok(())
    }

    fn read_field(&self, name: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        let level = self.problem.parameters().number("rest_pressure")?;
        let components = if name == "velocity" { 3 } else { 1 };
        for (node, value) in nodes.iter().zip(values.chunks_mut(components)) {
            let (density, u) = moments(&self.f[node], self.force[node]);
            match name {
                _ if !self.grid.is_fluid(node) => value.fill(0.0),
                "velocity" => value.copy_from_slice(&u.map(|u| u * self.speed)),
                _ => value[0] = level + (density - 1.0) * self.pressure,
            }
        }
        Ok(())
    }

    // The momentum and the mass that a patch's links exchange in a step.
    fn read_patch(&self, name: &str, patch: usize, values: &mut [f64]) -> Result<()> {
        let level = self.problem.parameters().number("rest_pressure")? / self.pressure;
        let h = self.grid.spacing();
        values.fill(0.0);
        for link in self.links.iter().filter(|link| link.patch == patch) {
            let (i, drag) = (link.direction, self.drag(link)?);
            let momentum = 2.0 * (self.collided(link.node)[i] + weight(i) * (level - 1.0)) - drag;
            if name == "force" {
                values[0] += CX[i] * momentum * 3.0 * self.pressure * h;
                values[1] += CY[i] * momentum * 3.0 * self.pressure * h;
            } else {
                values[0] += drag * self.speed * h;
            }
        }
        Ok(())
    }

    // With these two, a run can be stopped and resumed.
    fn save(&self, archive: &mut Archive) -> Result<()> {
        archive.write("step", &self.step.to_le_bytes())?;
        archive.write_numbers("populations", self.f.as_flattened())
    }

    fn load(&mut self, archive: &mut Archive) -> Result<()> {
        let mut step = [0; 8];
        archive.read("step", &mut step)?;
        self.step = u64::from_le_bytes(step);
        archive.read_numbers("populations", self.f.as_flattened_mut())?;
        self.update_force()
    }

    // With this, a program can set a field. Only the equilibrium changes.
    fn write_field(&mut self, name: &str, nodes: Nodes, values: &[f64]) -> Result<()> {
        let level = self.problem.parameters().number("rest_pressure")?;
        let components = if name == "velocity" { 3 } else { 1 };
        for (node, value) in nodes.iter().zip(values.chunks(components)) {
            let (density, u) = moments(&self.f[node], [0.0; 3]);
            let wanted = |k: usize| value[k] / self.speed - self.force[node][k] / 2.0;
            let (new_density, new_u) = match name {
                _ if !self.grid.is_fluid(node) => continue,
                "velocity" => (density, [0, 1, 2].map(wanted)),
                _ => (1.0 + (value[0] - level) / self.pressure, u),
            };
            for (i, f) in self.f[node].iter_mut().enumerate() {
                *f += equilibrium(i, new_density, new_u) - equilibrium(i, density, u);
            }
        }
        Ok(())
    }

    // With these three, the host can treat the state as a vector.
    fn state_size(&self) -> Option<usize> {
        Some(9 * self.f.len())
    }

    fn read_state(&self, values: &mut [f64]) -> Result<()> {
        values.copy_from_slice(self.f.as_flattened());
        Ok(())
    }

    fn write_state(&mut self, values: &[f64]) -> Result<()> {
        self.f.as_flattened_mut().copy_from_slice(values);
        Ok(())
    }
}
