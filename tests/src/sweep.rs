//! Small flows at high Reynolds numbers, drawn from a seed, with no option set. None may diverge, or get far faster than it states.

use crate::{Frame, Trial};

/// The most that a flow may get, in its fastest stated speed.
pub const MAX_SPEED_RATIO: f64 = 4.0;

const KINDS: [&str; 7] =
    ["body", "jet", "cavity", "duct", "wheel", "refined body", "refined wheel"];

/// One of them. Its fastest stated speed is `speed`.
pub struct Flow {
    /// Its kind, dimension and Reynolds number.
    pub name: String,
    /// Its case file.
    pub case: String,
    speed: f64,
}

/// Steele, Lea and Flood's (2014) generator.
struct Random(u64);

impl Random {
    fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_add(0x9e37_79b9_7f4a_7c15);
        let mixed = [(30, 0xbf58_476d_1ce4_e5b9), (27, 0x94d0_49bb_1331_11eb)]
            .into_iter()
            .fold(self.0, |z, (shift, factor)| (z ^ z >> shift).wrapping_mul(factor));
        low + (high - low) * ((mixed ^ mixed >> 31) >> 11) as f64 / (1u64 << 53) as f64
    }

    fn pick<'a>(&mut self, choices: &[&'a str]) -> &'a str {
        choices[self.between(0.0, choices.len() as f64) as usize]
    }
}

/// Lengths are in units of the flow's own, and the case's constant `U` is its speed.
struct Draft {
    dimension: usize,
    random: Random,
}

impl Draft {
    fn point(&self, point: [f64; 3]) -> String {
        format!("{:?}", &point[..self.dimension])
    }

    fn corners(&self, min: [f64; 3], max: [f64; 3]) -> String {
        format!("{{ min = {}, max = {} }}", self.point(min), self.point(max))
    }

    fn velocity(&self, [x, y]: [&str; 2]) -> String {
        format!("['{x}', '{y}'{}]", if self.dimension == 3 { ", 0" } else { "" })
    }

    /// An inlet at the start of x, a way out at its end, and the other sides.
    fn stream(&mut self) -> String {
        let (stream, sides) =
            (self.velocity(["U", "0"]), self.random.pick(&["farfield", "symmetry", "wall"]));
        let sides = if sides == "farfield" {
            format!("'farfield', velocity = {stream}")
        } else {
            format!("'{sides}'")
        };
        let start = self.random.pick(&["", "initial.velocity = STREAM"]).replace("STREAM", &stream);
        let (inlet, outlet) = (
            self.random.pick(&["velocity", "farfield"]),
            self.random.pick(&["outflow", "pressure"]),
        );
        format!(
            "boundary.xmin = {{ type = '{inlet}', velocity = {stream} }}\nboundary.xmax.type = '{outlet}'\n\
             boundary.default = {{ type = {sides} }}\n{start}\n"
        )
    }

    fn body(&mut self) -> String {
        let (thickness, angle) = (self.random.between(0.03, 0.5), self.random.between(0.0, 90.0));
        let shape = match self.random.pick(&["round", "box"]) {
            "round" => format!(
                "{} = {{ center = {}, radius = 0.5 }}",
                ["circle", "sphere"][self.dimension - 2],
                self.point([0.0, 0.02, 0.03])
            ),
            _ => format!(
                "box = {}, rotate = {angle}",
                self.corners([-thickness, -0.5, -0.4], [thickness, 0.5, 0.4])
            ),
        };
        // In a plane, the stream has only two sides to pass by.
        let (side, length) = ([4.0, 1.5][self.dimension - 2], self.random.between(3.0, 5.0));
        format!(
            "geometry.box = {}\ngeometry.solid = [{{ name = 'body', {shape} }}]\nboundary.body.type = 'wall'\n{}",
            self.corners([-2.0, -side, -side], [length, side, side]),
            self.stream()
        )
    }

    fn jet(&mut self) -> String {
        let (aside, sides) =
            (self.random.between(-0.3, 0.3), self.random.pick(&["pressure", "outflow", "wall"]));
        let length = self.random.between(4.0, 6.0);
        let speed = format!(
            "if((y - {aside})^2 + {} < 0.25, U, 0)",
            if self.dimension == 3 { "z^2" } else { "0" }
        );
        format!(
            "geometry.box = {}\nboundary.xmin = {{ type = 'velocity', velocity = {} }}\nboundary.xmax.type = '{}'\n\
             boundary.default.type = '{sides}'\n",
            self.corners([0.0, -1.6, -1.6], [length, 1.6, 1.6]),
            self.velocity([&speed, "0"]),
            if aside < 0.0 { "pressure" } else { "outflow" }
        )
    }

    fn cavity(&mut self) -> String {
        let (width, lid) =
            (self.random.between(2.0, 4.0), self.random.pick(&["U", "U*cos(t*U/3)"]));
        format!(
            "geometry.box = {}\nboundary.ymax = {{ type = 'wall', velocity = {} }}\nboundary.default.type = 'wall'\n",
            self.corners([0.0; 3], [width, 3.0, 2.0]),
            self.velocity([lid, "0"])
        )
    }

    /// At an angle to the grid, between two slanted ends.
    fn duct(&mut self) -> String {
        let (angle, eddies) = (
            self.random.between(0.0, 45.0),
            self.random.pick(&["", ", turbulence = { intensity = 0.1, length = 0.3 }"]),
        );
        let (sin, cos) = angle.to_radians().sin_cos();
        let wall = match self.dimension {
            2 => format!("box = {}", self.corners([-9.0, -0.75, 0.0], [9.0, 0.75, 0.0])),
            _ => "cylinder = { center = [0, 0, 0], axis = 'x', radius = 0.75 }".into(),
        };
        let end = |name: &str, from: f64| {
            format!(
                "{{ name = '{name}', box = {}, rotate = {angle} }}",
                self.corners([from, -9.0, -9.0], [from + 9.0, 9.0, 9.0])
            )
        };
        format!(
            "geometry.box = {}\ngeometry.solid = [{{ name = 'duct', {wall}, rotate = {angle}, invert = true }}, {}, {}]\n\
             boundary.in = {{ type = 'velocity', velocity = {}{eddies} }}\nboundary.out.type = '{}'\nboundary.default.type = 'wall'\n",
            self.corners([-1.0, -1.0, -0.9], [5.0 * cos + 1.0, 5.0 * sin + 1.0, 0.9]),
            end("in", -9.0),
            end("out", 5.0),
            self.velocity([&format!("{cos}*U"), &format!("{sin}*U")]),
            self.random.pick(&["outflow", "pressure"])
        )
    }

    /// It rolls on a road, into which it sinks a little.
    fn wheel(&mut self) -> String {
        let (height, side) = (self.random.between(0.45, 0.5), [7.0, 2.5][self.dimension - 2]);
        let shape = match self.dimension {
            2 => format!("circle = {{ center = [0, {height}], radius = 0.5 }}"),
            _ => format!(
                "cylinder = {{ center = [0, {height}, 0], axis = 'z', radius = 0.5, length = 0.6 }}"
            ),
        };
        format!(
            "geometry.box = {}\ngeometry.solid = [{{ name = 'wheel', {shape} }}]\nboundary.wheel = {{ type = 'wall', velocity = {} }}\n\
             boundary.ymin = {{ type = 'wall', velocity = {} }}\n{}",
            self.corners([-2.0, 0.0, -1.5], [4.0, side, 1.5]),
            self.velocity([&format!("-2*U*(y - {height})"), "2*U*x"]),
            self.velocity(["U", "0"]),
            self.stream()
        )
    }
}

impl Flow {
    /// The kinds take turns, in 2-D and in 3-D. Reynolds numbers run from 1e3 to 1e8.
    pub fn new(seed: u64) -> Self {
        let (kind, dimension) = (KINDS[seed as usize % KINDS.len()], 2 + seed as usize % 2);
        let mut draft = Draft { dimension, random: Random(seed) };
        let [reynolds, speed] = [[3.0, 8.0], [-1.0, 2.0]]
            .map(|[low, high]| 10f64.powf(draft.random.between(low, high)));
        let mut cells = draft.random.between(6.0, 10.0) * [2.0, 1.0][dimension - 2];
        let mut flow = match kind.trim_start_matches("refined ") {
            "body" => draft.body(),
            "jet" => draft.jet(),
            "cavity" => draft.cavity(),
            "duct" => draft.duct(),
            _ => draft.wheel(),
        };
        if kind.starts_with("refined") {
            let (end, finest) = (draft.random.between(0.3, 1.5), 1.2 * cells);
            flow += &format!(
                "geometry.refine = [{{ box = {}, spacing = {} }}]\n",
                draft.corners([-0.6; 3], [end, 0.6, 0.6]),
                1.0 / finest
            );
            cells = finest / if draft.random.between(0.0, 2.0) < 1.0 { 2.0 } else { 4.0 };
        }
        let end_time = [60.0, 20.0][dimension - 2] / speed;
        let case = format!(
            "constants.U = {speed}\nfluid.viscosity = {:e}\ngeometry.spacing = {}\n{flow}run.end_time = {end_time}\n\
             output = {{ every = {}, fields = ['velocity'] }}\n",
            speed / reynolds,
            1.0 / cells,
            end_time / 30.0
        );
        Self { name: format!("{seed}: {kind} in {dimension}-D at Re {reynolds:.1e}"), case, speed }
    }

    /// Runs it on one thread. Gives its fastest speed in 30 frames over the stated one, and how often its step was halved; or else
    /// what went wrong.
    pub fn run(&self) -> Result<(f64, u64), String> {
        let run = Trial::new(&self.case).args(&["--threads", "1"]).attempt();
        if run.status != Some(0) {
            return Err(run
                .stderr
                .lines()
                .find(|line| line.starts_with("error"))
                .unwrap_or(&run.stderr)
                .into());
        }
        Ok((
            Frame::fastest(&run) / self.speed,
            run.summary["figures"]["step_halvings"].as_u64().unwrap_or(0),
        ))
    }
}
