//! Gives the examples in the SDK's documentation a real problem to work on.

use krook_case::Source;
use krook_host::{Registry, SavedState, Setup, Simulation};
use krook_sdk::{
    Archive, Description, Discretisation, Nodes, Plan, Plugin, Problem, Result, Scheme, Solver,
};
use std::cell::Cell;

/// The case that the SDK's front page describes.
const CASE: &str = r#"
geometry = { box = { min = [0, 0], max = [2, 1] }, spacing = 0.125, periodic = ["x"] }
fluid = { viscosity = 0.1, acceleration = [0.8, 0] }
boundary = { ymin.type = "wall", ymax = { type = "wall", velocity = ["sin(t)", 0] } }
initial.velocity = ["y", 0]
scheme.name = "example"
run.steps = 1
"#;

/// What to do with the problem, with some nodes, and with an archive.
#[derive(Clone, Copy)]
struct Example {
    discretisation: Discretisation,
    problem: fn(&Problem) -> Result<()>,
    nodes: fn(Nodes, &mut [f64]) -> Result<()>,
    archive: fn(&mut Archive) -> Result<()>,
}

const IDLE: Example = Example {
    discretisation: Discretisation::Grid,
    problem: |_| Ok(()),
    nodes: |_, _| Ok(()),
    archive: |_| Ok(()),
};

thread_local!(static EXAMPLE: Cell<Example> = const { Cell::new(IDLE) });

/// Hands `work` the problem on these nodes.
pub fn with_problem(discretisation: Discretisation, work: fn(&Problem) -> Result<()>) {
    run(Example { discretisation, problem: work, ..IDLE });
}

/// Asks `work` for the pressure at the nodes 3 to 5.
pub fn with_nodes(work: fn(Nodes, &mut [f64]) -> Result<()>) {
    run(Example { nodes: work, ..IDLE });
}

/// Hands `work` an archive that reads back what is written.
pub fn with_archive(work: fn(&mut Archive) -> Result<()>) {
    run(Example { archive: work, ..IDLE });
}

fn run(example: Example) {
    EXAMPLE.set(example);
    let registry = Registry::linked(&[Plugin::of::<Example>()]).expect("a sound table");
    let setup = Setup::read(&Source::new("case.toml".as_ref(), CASE), &registry);
    let outcome = setup.and_then(|setup| {
        let simulation = Simulation::new(&setup)?;
        simulation.field_at("pressure", &[3, 4, 5])?;
        simulation.save(&mut SavedState::default())
    });
    outcome.expect("the example runs");
}

impl Scheme for Example {
    fn describe() -> Description {
        Description::new("example", "1", "", EXAMPLE.get().discretisation)
            .boundaries(&["wall"])
            .features(&["acceleration"])
            .choice("collision", &["bgk", "trt"], "")
    }

    fn plan(_: &Problem) -> Result<Plan> {
        Ok(Plan::new(0.01, 0))
    }

    fn create<'a>(problem: Problem<'a>) -> Result<Box<dyn Solver + 'a>> {
        (EXAMPLE.get().problem)(&problem).map(|()| Box::new(EXAMPLE.get()) as _)
    }
}

impl Solver for Example {
    fn advance(&mut self, _: u64) -> Result<()> {
        Ok(())
    }

    fn read_field(&self, _: &str, nodes: Nodes, values: &mut [f64]) -> Result<()> {
        (self.nodes)(nodes, values)
    }

    fn save(&self, archive: &mut Archive) -> Result<()> {
        (self.archive)(archive)
    }
}
